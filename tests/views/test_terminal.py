import io
import re

import pytest

import netftp
from netftp.views.present import view_of
from netftp.views.terminal import print_view


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown(monkeypatch, columns, all_rows=False):
    monkeypatch.setenv("COLUMNS", str(columns))
    net = netftp.Network.from_matrix([[(100, 200, 300, 400)]], [1500], [1500], sources=["[red]Port"], sinks=["Camp"])
    print_view(view_of(netftp.solve(net)), stream := Terminal(), all_rows=all_rows)
    return re.sub("\x1b\\[[0-9;]*m", "", stream.getvalue())


@pytest.mark.parametrize(("columns", "all_rows"), [(100, False), (50, True)])
def test_a_row_is_one_line_where_there_is_room_or_all_is_asked_for(monkeypatch, columns, all_rows):
    row = r"\[red\]Port +Camp +1,500 +250 +375,000 +\(150000, 300000, 450000, 600000\)"
    assert re.search(row, shown(monkeypatch, columns, all_rows))


def test_a_narrow_terminal_keeps_the_figures_and_says_what_it_left_out(monkeypatch):
    text = shown(monkeypatch, 50)
    assert re.search(r"Camp +1,500 +250 +375,000\n", text)
    assert "No room here for fuzzy cost" in text
