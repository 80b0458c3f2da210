"""A view as text for the terminal."""

from __future__ import annotations

import re
import shutil
from collections.abc import Sequence
from typing import TYPE_CHECKING, TextIO

from netftp.views.document import Table, View, cell_text, is_number

if TYPE_CHECKING:
    from rich.console import Console

MOST_ROWS = 20
_LONGEST_PATH = 9
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """The text with control characters spelt out, so that a name cannot steer the terminal. Lines stay lines."""
    return "\n".join(_CONTROL.sub(lambda found: ascii(found[0])[1:-1], line) for line in text.split("\n"))


def print_view(view: View, stream: TextIO, *, all_rows: bool = False) -> None:
    """The finding, then the tables; long ones are cut unless `all_rows`."""
    for line in view.finding():
        print(printable(line), file=stream)
    for table in view.tables():
        if table.rows and (table.in_terminal or all_rows):
            print(file=stream)
            _print_table(table, stream, all_rows or not table.can_be_cut)


def _print_table(table: Table, stream: TextIO, all_rows: bool) -> None:
    rows = table.rows if all_rows or len(table.rows) <= MOST_ROWS + 5 else table.rows[:MOST_ROWS]
    to_right = [any(is_number(row[index]) for row in rows) for index in range(len(table.columns))]
    cells = [[_one_line(cell_text(cell), all_rows) for cell in row] for row in [table.columns, *rows]]
    lines = _aligned(cells, to_right)
    if stream.isatty():
        _print_styled(printable(table.title), cells, to_right, max(map(_width, lines)), stream)
    else:
        print(printable(table.title), *lines, sep="\n", file=stream)
    if len(rows) < len(table.rows):
        more = len(table.rows) - len(rows)
        print(f"... and {more:,} more rows; --all shows them, and -o FILE.xlsx saves them.", file=stream)
    if table.note:
        print(printable(table.note), file=stream)


def _one_line(text: str, in_full: bool) -> str:
    stops = text.split(" -> ")
    if len(stops) > _LONGEST_PATH and not in_full:
        text = " -> ".join([*stops[:3], f"({len(stops) - 6} more)", *stops[-3:]])
    return printable(text).replace("\n", "\\n")


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _aligned(cells: Sequence[Sequence[str]], to_right: Sequence[bool]) -> list[str]:
    """Plain lines that are never wrapped, for pipes and files."""
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]

    def line(row: Sequence[str]) -> str:
        gaps = [" " * (width - _width(text)) for text, width in zip(row, widths, strict=True)]
        padded = [gap + text if right else text + gap for text, gap, right in zip(row, gaps, to_right, strict=True)]
        return "  ".join(padded).rstrip()

    return [line(cells[0]), line(["-" * width for width in widths]), *map(line, cells[1:])]


def _print_styled(
    title: str, cells: Sequence[Sequence[str]], to_right: Sequence[bool], width: int, stream: TextIO
) -> None:
    from rich import box
    from rich.table import Table as RichTable
    from rich.text import Text

    styled = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header, right in zip(cells[0], to_right, strict=True):
        styled.add_column(Text(header), justify="right" if right else "left", overflow="fold", no_wrap=right)
    for row in cells[1:]:
        styled.add_row(*map(Text, row))
    # Text wraps to fit, but figures must stay whole: a table that is far too wide runs over the edge.
    figures = sum(max(map(len, column)) + 2 if right else 14 for right, *column in zip(to_right, *cells, strict=True))
    console = _console(stream, max(shutil.get_terminal_size().columns, min(width, figures)))
    console.print(Text(title, style="bold"))
    console.print(styled)


def _console(stream: TextIO, width: int) -> Console:
    from rich.console import Console

    return Console(file=stream, width=width, highlight=False, markup=False, emoji=False)
