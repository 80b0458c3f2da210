"""Finds a cost matrix on a grid by its margins, labelled or not."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import islice

from netftp.io.reading.cells.numbers import looks_numeric
from netftp.io.reading.cells.units import without_unit
from netftp.io.reading.grids.grid import Cell, Grid, cell_at, is_blank
from netftp.io.reading.layouts.body import is_unit
from netftp.io.reading.layouts.finding import ROWS_SEARCHED, ROWS_SEARCHED_IF_LONG
from netftp.io.reading.layouts.headers import standard
from netftp.io.reading.layouts.words import LONGEST_HEADER, NODES, is_total, split_header, squashed

_CLOSED = re.compile(r"[-–—−]{1,3}|\+?(?:m|inf|infinity|∞)|big ?m|x|×|n/?a|n\.a\.|closed|none", re.IGNORECASE)
_BUFFER = re.compile(r"(?:[LB]\s*\+\s*(?P<after>.+?)|(?P<before>.+?)\s*\+\s*[LB]|[LB])(?:\s*=[^=]+)?")
_MOST_LABELS = 40
_MORE_MARGINS = {"ai": "supply", "si": "supply", "bj": "demand", "dj": "demand", "orders": "demand"}
_MORE_MARGINS |= {"provisions": "supply", "commandes": "demand", "capacities": "supply"}


@dataclass(frozen=True)
class Matrix:
    """Rows and columns of the grid. The side margin is a column, and the end margin a row."""

    sheet: Sheet
    rows: Sequence[int]
    columns: Sequence[int]
    label_row: int | None
    label_column: int | None
    side: int | None = None
    end: int | None = None
    side_is_demand: bool = False
    doubt: str = ""  # how unlabelled margins were told
    shift: int = 0  # how far the label row stands left of its columns, having no cell for the corner

    @property
    def grid(self) -> Grid:
        return self.sheet.grid


class Sheet:
    """A grid's rows, kept at hand."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid

    @cached_property
    def rows(self) -> list[list[Cell]]:
        return [self.grid.row(row) for row in range(self.grid.height)]

    def at(self, row: int, column: int) -> Cell:
        return cell_at(self.rows[row], column) if 0 <= row < len(self.rows) else ""

    def has(self, row: int, column: int) -> bool:
        return not is_blank(self.at(row, column))


def is_closed(cell: Cell) -> bool:
    return type(cell) is str and (not cell or (not cell[0].isdigit() and bool(_CLOSED.fullmatch(cell))))


def without_buffer(cell: Cell) -> Cell:
    """'30 + L' is 30, and 'L' is 0."""
    parts = _BUFFER.fullmatch(cell) if type(cell) is str and len(cell) < 200 else None
    return (parts["before"] or parts["after"] or "0") if parts else cell


def is_amount(cell: Cell) -> bool:
    """Whether a cell may stand in a margin. `B` alone is more likely a label."""
    if looks_numeric(cell):
        return True
    bare = without_buffer(cell)
    has_unit = bare[:1].isdigit() and len(bare) < LONGEST_HEADER and looks_numeric(without_unit(bare)[0])
    return cell != "B" and (looks_numeric(bare) or has_unit or bare.casefold() in ("inf", "∞", "unlimited"))


@lru_cache(maxsize=4096)
def margin_of(label: str) -> str | None:
    """'supply' or 'demand', if a label names that margin."""
    if len(label) > LONGEST_HEADER or not label or label[0].isdigit():
        return None
    heading = standard(NODES).heading(label)
    parts = [squashed(part) for part in split_header(label)[0]]
    if heading.item is not None:  # 'Plant capacity' is a margin, and 'Demand 1' and 'Supply points' are not
        word = squashed(heading.item)
        is_label = len(word) < 2 or any(map(str.isdigit, word)) or word.startswith(("point", "node", "cent", "site"))
        if is_label and word not in ("s", "d"):
            return None
    if heading.corner and len(parts[-1]) == 1:  # 'Demand A'
        return None
    margins = {"supply": "supply", "capacity": "supply", "demand": "demand"}
    return margins.get(heading.field or "") or _MORE_MARGINS.get("".join(parts))


def labelled_matrices(sheet: Sheet) -> list[Matrix]:
    """The matrices that have a supply label at the head of a column and a demand label at the start of a row, or the
    other way round."""
    labels = list(islice(_labels(sheet), _MOST_LABELS))
    found: dict[tuple[int, int], Matrix] = {}
    for top, side, margin in labels:
        ends = [(row, column) for row, column, other in labels if other != margin and row != top and column != side]
        for end, left in sorted(ends, key=lambda end: (end[0] < top - 1, abs(end[0] - top), abs(end[1] - side))):
            if matrix := _between(sheet, top, side, end, left):
                found.setdefault(
                    (matrix.rows[0], matrix.columns[0]), replace(matrix, side_is_demand=margin == "demand")
                )
                break
    return list(found.values())


def _labels(sheet: Sheet) -> Iterator[tuple[int, int, str]]:
    """The cells that name a margin. A long sheet is searched at its top and bottom only."""
    rows: Sequence[int] = range(sheet.grid.height)
    if len(rows) > ROWS_SEARCHED:
        rows = [*rows[:ROWS_SEARCHED_IF_LONG], *rows[-ROWS_SEARCHED_IF_LONG:]]
    for row in rows:
        for column, cell in enumerate(sheet.grid.row(row)):
            if type(cell) is str and cell[:1].isalpha() and (margin := margin_of(cell)):
                yield row, column, margin


def _between(sheet: Sheet, top: int, side: int, end: int, left: int) -> Matrix | None:
    """The matrix whose side margin is headed at (top, side), and whose end margin is labelled at (end, left)."""
    shift = _shift(sheet, top, side, end)
    side += shift
    if side < left - 1 or end < top - 1:
        return None
    label_row = _label_row(sheet, top, side - shift, end, left)
    label_column = _label_column(sheet, label_row, side, end, left)
    first = label_column + 1
    after_row = next((row for row in range(label_row + 1, len(sheet.rows)) if any(sheet.rows[row])), end)
    if end > after_row:
        rows = [row for row in range(label_row + 1, end) if _is_row(sheet, row, first, side, end)]
    else:
        rows = list(_rows_below(sheet, max(end, label_row) + 1, label_column, side))
    columns = [
        column
        for column in range(first, side)
        if sheet.has(label_row, column - shift) or sheet.has(end, column) or any(sheet.has(r, column) for r in rows)
    ]
    if not columns:
        columns = list(_columns_beside(sheet, max(side + 1, first), label_row, end))
    if rows and all(is_blank(cell) or is_unit(cell) for cell in sheet.rows[rows[0]]):
        rows = rows[1:]
    rows = [row for row in rows if not is_total(sheet.at(row, label_column))]
    columns = [column for column in columns if not is_total(sheet.at(label_row, column - shift))]
    has_side = any(is_amount(sheet.at(row, side)) for row in rows)
    has_end = any(is_amount(sheet.at(end, column)) for column in columns)
    if not (has_side and has_end):
        return None
    return Matrix(sheet, rows, columns, label_row, label_column, side, end, shift=shift)


def _shift(sheet: Sheet, top: int, side: int, end: int) -> int:
    """1 where the header row of pasted text has lost the empty cell at its start."""
    if sheet.grid.origin.separator is None or side != len(sheet.rows[top]) - 1 or not sheet.has(top, 0):
        return 0
    rows = [row for row in range(top + 1, end) if sheet.has(row, side)]
    return int(bool(rows) and all(is_amount(sheet.at(row, side + 1)) for row in rows))


def _label_row(sheet: Sheet, top: int, side: int, end: int, left: int) -> int:
    """The labels may be a row below the margin's, under a title such as 'Destination'."""
    below = top + 1
    if below == end or (sheet.has(below, side) and sheet.at(below, side) != sheet.at(top, side)):
        return top
    span = range(left + 1, side) if side > left + 1 else range(side + 1, sheet.grid.width)
    upper, lower = ([cell for c in span if not is_blank(cell := sheet.at(row, c))] for row in (top, below))
    is_title = len(set(upper)) <= 1 < len(lower) or (lower and not any(map(looks_numeric, lower)))
    return below if is_title and not all(map(is_closed, lower)) else top


def _label_column(sheet: Sheet, top: int, side: int, end: int, left: int) -> int:
    """The labels may be a column right of the margin's, beside a title such as 'Sources'."""
    beside = left + 1
    if beside == side or sheet.has(end, beside):
        return left
    cells = [cell for row in range(top + 1, end) if not is_blank(cell := sheet.at(row, beside))]
    titles = {sheet.at(row, left) for row in range(top + 1, end)} - {""}
    is_text = not any(looks_numeric(cell) or is_closed(cell) for cell in cells)
    return beside if cells and (is_text or len(titles) <= 1 < len(cells)) else left


def _is_row(sheet: Sheet, row: int, first: int, side: int, end: int) -> bool:
    """A row with nothing but a label is a heading."""
    stop = side if side > first else len(sheet.rows[end])
    return sheet.has(row, side) or any(not is_blank(cell) for cell in sheet.rows[row][first:stop])


def _rows_below(sheet: Sheet, start: int, left: int, side: int) -> Iterator[int]:
    def is_filled(row: int) -> bool:
        return sheet.has(row, side) or (sheet.has(row, left) and any(map(looks_numeric, sheet.rows[row])))

    return _run(range(start, len(sheet.rows)), is_filled, lambda row: sheet.at(row, side))


def _columns_beside(sheet: Sheet, start: int, top: int, end: int) -> Iterator[int]:
    def is_filled(column: int) -> bool:
        return sheet.has(top, column) or is_amount(sheet.at(end, column))

    return _run(range(start, sheet.grid.width), is_filled, lambda column: sheet.at(end, column))


def _run(lines: range, is_filled: Callable[[int], bool], margin: Callable[[int], Cell]) -> Iterator[int]:
    """The filled rows or columns, up to the first that follows a gap and has no amount in the margin."""
    last = lines.start - 1
    for line in filter(is_filled, lines):
        if line > last + 1 and not is_amount(margin(line)):
            return
        last = line
        yield line
