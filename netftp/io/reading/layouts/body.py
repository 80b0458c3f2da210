"""Tells a table's rows of data from its blank rows, units, totals and footnotes, and finds rows that have slipped."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from netftp.io.reading.cells.columns import is_dash
from netftp.io.reading.cells.numbers import looks_numeric
from netftp.io.reading.cells.units import UNITS
from netftp.io.reading.grids.grid import Cell, cell_at, is_blank
from netftp.io.reading.layouts.headers import Heading
from netftp.io.reading.layouts.table import Table
from netftp.io.reading.layouts.words import is_total
from netftp.io.reading.remarks import ENOUGH, Remarks, quoted
from netftp.wording import list_text

_UNIT = re.compile(r"\(\D*\)|\[\D*\]|#[a-z_]+(?: ?\+\w+)*|.*(?:/|\bper )[^\W\d].*|text|name|number|%|°")
_FOOTNOTE = re.compile(r"#.|\*.|//|(?:notes?|sources?|nb|remarks?|updated)\b.*[:.]", re.IGNORECASE)
_MOST_ROWS_SUMMED = 100_000


def trim(table: Table, keys: Sequence[Heading], remarks: Remarks, is_known: Callable[[Cell], bool]) -> None:
    """Keep the rows that have all their `keys`, the columns that name what a row is about.

    Any other row is left out where it is plainly no data, and else a problem. `is_known` tells the names that other
    tables use, which makes them data whatever they look like.
    """
    is_odd = np.logical_or.reduce([table.cells(key).blank for key in keys])
    is_kept = ~is_odd
    is_odd[:1] = is_odd[-10:] = True
    if len(keys) == 1:
        is_odd |= table.cells(keys[0]).where(_may_be_remark)
    judge = _RowJudge(table, keys, is_known)
    skipped: dict[str, list[str]] = {}
    for row in np.flatnonzero(is_odd).tolist():
        if judge.is_empty(row):
            continue
        if what := judge.remark_kind(row):
            is_kept[row] = False
            skipped.setdefault(what, []).append(str(table.place(row).row))
        elif not is_kept[row] and len(remarks.problems) < 10 * ENOUGH:
            empty = next(key for key in keys if is_blank(table.cells(key)[row]))
            remarks.problem(table.place(row, empty), "the name is missing; fill it in, or remove the row")
    for what, rows in skipped.items():
        remarks.note(str(table), f"left out {'row' if len(rows) == 1 else 'rows'} {list_text(rows)} as {what}")
    table.keep(is_kept)
    check_lengths(table, remarks)


def _may_be_remark(cell: Cell) -> bool:
    return type(cell) is str and bool(_FOOTNOTE.match(cell) or ("total" in cell.casefold() and is_total(cell)))


class _RowJudge:
    def __init__(self, table: Table, keys: Sequence[Heading], is_known: Callable[[Cell], bool]) -> None:
        self._table, self._is_known = table, is_known
        self._keys = [key.column for key in keys]
        self._values = [column for column in table.fields.used() if column not in self._keys]
        self._all = [heading.column for heading in table.headings]
        self._last = int(np.flatnonzero(~table.cells(keys[-1]).blank).max(initial=-1))

    def _cells(self, row: int, columns: Sequence[int]) -> list[Cell]:
        cells = self._table.grid.row(self._table.rows[row])
        return [cell for column in columns if not is_blank(cell := cell_at(cells, column))]

    def is_empty(self, row: int) -> bool:
        return not self._cells(row, self._keys + self._values)

    def remark_kind(self, row: int) -> str | None:
        """What a row is, if it is no data."""
        names, values = self._cells(row, self._keys), self._cells(row, self._values)
        is_whole = len(names) == len(self._keys)
        if all(map(is_dash, names + values)) and not (is_whole and self._is_known(names[0])):
            return "units" if row == 0 else "empty"
        if row == 0 and values and all(map(_is_unit, values)) and all(map(_is_unit, names)):
            return "units"
        if self._table.grid.origin.is_frame and is_whole:
            return None
        if any(map(self._is_known, names)):
            is_subtotal = not is_whole and any(_is_total(cell) for cell in self._cells(row, self._all))
            return "a total" if is_subtotal else None
        if is_whole and len(names) > 1:  # a footnote may have commas
            return "text" if not values and _FOOTNOTE.match(str(names[0])) else None
        if any(map(_is_total, names or self._cells(row, self._all))) and (values or not is_whole):
            return "a total"
        if not names:
            is_sum = row > self._last and self._is_sum(row)
            return "a total" if is_sum else None if any(map(looks_numeric, values)) or row < self._last else "text"
        return "text" if self._is_footnote(row, names[0], values, is_whole) else None

    def _is_footnote(self, row: int, name: Cell, values: list[Cell], is_whole: bool) -> bool:
        is_marked = type(name) is str and bool(_FOOTNOTE.match(name))
        if not is_whole:
            return not any(map(looks_numeric, values)) and (is_marked or not values)
        grid, line = self._table.grid, self._table.rows[row]
        is_short = grid.counts[line] < grid.counts[self._table.header_row]
        after_gap = row > 0 and self.is_empty(row - 1)
        is_sentence = type(name) is str and " " in name
        return not values and ((is_marked and (is_short or is_sentence)) or (after_gap and (is_marked or is_sentence)))

    def _is_sum(self, row: int) -> bool:
        """Whether each number of an unnamed last row is the sum of its column."""
        table = self._table
        if len(table) > _MOST_ROWS_SUMMED:
            return False
        columns = [table.cells(heading) for heading in table.headings if heading.column in self._values]
        numbers = [np.array(list(map(_rough_number, cells.values)))[cells.codes] for cells in columns]
        sums = [(column[row], np.nansum(column[:row])) for column in numbers if column[row] == column[row]]
        return row > 1 and bool(sums) and all(np.isclose(given, total, rtol=1e-3) for given, total in sums)


def _rough_number(cell: Cell) -> float:
    try:
        return float(cell.replace(",", ".") if type(cell) is str else cell)
    except (ValueError, TypeError, OverflowError):
        return np.nan


def _is_total(cell: Cell) -> bool:
    return type(cell) is str and is_total(cell)


def _is_unit(cell: Cell) -> bool:
    return type(cell) is str and (is_dash(cell) or cell.casefold() in UNITS or bool(_UNIT.fullmatch(cell.casefold())))


def check_lengths(table: Table, remarks: Remarks) -> None:
    """A cell too many or too few moves all the others under the wrong headers."""
    grid, separator = table.grid, table.grid.origin.separator
    if separator is None or not len(table):
        return
    counts, expected = grid.counts[table.rows], int(grid.counts[table.header_row])
    if separator == " ":
        for row in np.flatnonzero((counts != expected) & (counts > 1))[:ENOUGH].tolist():
            cause = f"there are {counts[row]} cells under {expected} headers, and spaces do not show which is which"
            remarks.problem(table.place(row), f"{cause}; separate the cells with commas or tabs")
        return
    last = table.headings[-1].column
    if any(not is_blank(cell) for cell in grid.row(table.header_row)[last + 1 :]):
        return  # another table stands beside it
    first = min(table.fields.used())
    usual = max(expected, int(counts.min()))
    is_long = (counts > usual) | ~table.cells(Heading("", last + 1)).blank if grid.width > last + 1 else counts > usual
    found = 0
    for row in np.flatnonzero(is_long)[: 1000 * ENOUGH].tolist():
        cells = grid.row(table.rows[row])
        surplus = cell_at(cells, last + 1)
        is_cut = separator == "," and counts[row] > usual and _has_cut_number(cells[first:])
        if found < ENOUGH and (is_cut or (looks_numeric(surplus) and counts[row] > expected)):
            found += 1
            cause = f"there are {len(cells)} cells under {expected} headers"
            mend = (
                'a comma in a name or a number needs quotes, as in "1,250"; else remove the surplus or give it a header'
            )
            remarks.problem(table.place(row), f"{cause}; {mend if separator == ',' else mend.partition('else ')[2]}")
        elif not found and looks_numeric(surplus):
            remarks.warn(table.place(row), f"{quoted(surplus)} is under no header, so its column was left out")
            return


def _has_cut_number(cells: Sequence[Cell]) -> bool:
    return any(
        re.fullmatch(r"\D?\d{1,3}", left) and re.fullmatch(r"\d{3}(\.\d+)?", right) for left, right in pairwise(cells)
    )
