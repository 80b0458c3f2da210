"""What holds for the view of every analysis."""

import pytest

import netftp
from netftp.views.present import view_of


def test_a_number_that_names_a_node_is_text():
    network = netftp.Network.from_arrays([0], [1200], [1], [5, *[0] * 1199, -9])
    for result in (netftp.sensitivity(network), netftp.scenarios(network, sample=1), netftp.baseline(network, [])):
        cells = [cell for table in view_of(result).tables() for row in table.rows for cell in row]
        assert "1200" in cells
        assert 1200 not in cells


def test_charts_take_figures_beyond_64_bits(tmp_path):
    network = netftp.Network.from_matrix([[(1, 2, 3)]], [10**30], [10**24 + 1])
    netftp.write(netftp.scenarios(network, closures=True, sample=2), tmp_path / "chart.svg")
    assert "close S1" in (tmp_path / "chart.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["scenarios", "cost_range", "sensitivity", "tradeoff"])
def test_a_path_in_place_of_a_network_is_refused_by_name(name):
    with pytest.raises(netftp.InputError, match=f"{name} takes a Network"):
        getattr(netftp, name)("flood")
