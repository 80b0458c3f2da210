"""A sheet of cells, whatever it was saved in."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from netftp.errors import InputError
from netftp.io.reading.limits import MOST_COLUMNS
from netftp.io.reading.remarks import Place

Cell: TypeAlias = Any
"""Text without outer spaces, "" when empty; a workbook's number; or any object of a frame."""

Rows: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

UNSAVED_FORMULA = "#UNSAVED!"
"""Stands in a workbook's cell that holds a formula and no value."""

_GUARDED = re.compile(r"'+[=+\-@\t\r]")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')


@dataclass(frozen=True)
class Cells:
    """A column as its different values and a code for each row, so that each value is worked on once.

    A value may be listed twice, but each is used by some row.
    """

    values: list[Cell]
    codes: Rows

    @classmethod
    def of(cls, cells: Sequence[Cell]) -> Cells:
        seen: dict[Cell, int] = {}
        try:
            codes = np.array([seen.setdefault(cell, len(seen)) for cell in cells], dtype=np.intp)
        except TypeError:  # a frame may hold objects that have no hash
            return cls(list(map(trimmed, cells)), np.arange(len(cells)))
        return cls(list(map(trimmed, seen)), codes)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> Cell:
        return self.values[self.codes[row]]

    def take(self, rows: Rows | Mask) -> Cells:
        codes = self.codes[rows]
        is_used = np.zeros(len(self.values), dtype=bool)
        is_used[codes] = True
        values = [self.values[code] for code in np.flatnonzero(is_used).tolist()]
        return Cells(values, (np.cumsum(is_used) - 1)[codes])

    def where(self, test: Callable[[Cell], object]) -> Mask:
        return np.array([bool(test(value)) for value in self.values], dtype=bool)[self.codes]

    @cached_property
    def blank(self) -> Mask:
        return self.where(is_blank) if "" in self.values else np.zeros(len(self), dtype=bool)

    def first_rows(self) -> Rows:
        """For each value, the first row that has it."""
        first = np.full(len(self.values), len(self), dtype=np.intp)
        np.minimum.at(first, self.codes, np.arange(len(self)))
        return first


@dataclass(frozen=True)
class Origin:
    """Where a grid comes from. A text file has a `separator` (" " for runs of spaces), and a workbook a `sheet`."""

    file: str
    separator: str | None = None
    sheet: str | None = None

    def __str__(self) -> str:
        return self.file if self.sheet is None else f"{self.file}, sheet {self.sheet}"

    @property
    def is_frame(self) -> bool:
        return self.separator is None and self.sheet is None


class Grid:
    """Rows of cells, counted from 0. `counts` has the number of cells that each row was saved with."""

    def __init__(self, origin: Origin, counts: Rows) -> None:
        self.origin, self.counts = origin, counts
        self.height, self.width = len(counts), int(counts.max(initial=0))
        if self.width > MOST_COLUMNS:
            place = self.place(int(counts.argmax()))
            raise InputError(f"{place}: there are {self.width:,} columns, and the limit is {MOST_COLUMNS:,}")

    def row(self, row: int) -> list[Cell]:
        """The cells that a row was saved with."""
        raise NotImplementedError

    def cells(self, column: int, rows: Rows) -> Cells:
        raise NotImplementedError

    def place(self, row: int, column: int | None = None, header: str = "") -> Place:
        # A frame's rows are counted as `iloc` counts them.
        number = row - 1 if self.origin.is_frame else row + 1
        if column is None:
            return Place(str(self.origin), number if number >= 0 else None)
        letters = column_letters(column)
        label = " ".join(header.split()) or letters
        if self.origin.sheet is not None:
            label += f" (cell {letters}{number})"
        return Place(str(self.origin), number if number >= 0 else None, label)

    def text(self, cell: Cell) -> str:
        """A cell as text, without what keeps a spreadsheet from taking it for a formula or a number."""
        if type(cell) is not str:
            return str(cell)
        if cell[:1] in "'=" and self.origin.separator is not None:
            if _GUARDED.match(cell):
                return cell[1:]
            if formula := _TEXT_FORMULA.fullmatch(cell):
                return formula[1]
        return cell


class RowGrid(Grid):
    """A grid held as a list of rows."""

    def __init__(self, origin: Origin, rows: Sequence[Sequence[Cell]]) -> None:
        super().__init__(origin, np.fromiter(map(len, rows), np.intp, len(rows)))
        self._rows = rows

    def row(self, row: int) -> list[Cell]:
        return list(map(trimmed, self._rows[row]))

    def cells(self, column: int, rows: Rows) -> Cells:
        chosen = map(self._rows.__getitem__, rows.tolist())
        return Cells.of([row[column] if column < len(row) else "" for row in chosen])


def trimmed(cell: Cell) -> Cell:
    return cell.strip() if type(cell) is str else cell


def is_blank(cell: Cell) -> bool:
    return type(cell) is str and not cell


def cell_at(row: Sequence[Cell], column: int) -> Cell:
    return row[column] if 0 <= column < len(row) else ""


def column_letters(column: int) -> str:
    """0 is A, and 26 is AA."""
    rest, last = divmod(column, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)
