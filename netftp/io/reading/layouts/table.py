"""A table on a grid: its headers, its rows, and its columns as values."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netftp.fuzzy import columns as fuzzy
from netftp.fuzzy.number import CORNER_PICKS
from netftp.io.reading.cells.columns import Parsed, answers, quantities
from netftp.io.reading.cells.notation import Notation, Placed
from netftp.io.reading.cells.numbers import COMMA
from netftp.io.reading.grids.grid import Cell, Cells, Grid, Mask, Rows, is_blank
from netftp.io.reading.layouts.fields import Key, fields_of
from netftp.io.reading.layouts.headers import FUZZY_FIELDS, Heading
from netftp.io.reading.layouts.words import squashed
from netftp.io.reading.remarks import ENOUGH, Place, Remarks

_LABELS = ("name", "node", "from", "to", "item", "scenario", "role")
_ANSWERS = ("transit", "two_way")
_COORDINATES = ("lat", "lon")
_PLAIN_NUMBER = re.compile(r"-?\d{1,15}(?:\.\d+)?|")


class Table:
    """`rows` are rows of the grid; elsewhere a row is a position in `rows`."""

    def __init__(self, grid: Grid, kind: str, header_row: int, headings: list[Heading], rows: Rows) -> None:
        self.grid, self.kind, self.header_row, self.headings, self.rows = grid, kind, header_row, headings, rows
        self.notation = Notation(grid.origin)
        self._cells: dict[int, Cells] = {}
        self.fields = fields_of(headings, self._are_alike)

    def __len__(self) -> int:
        return len(self.rows)

    def __bool__(self) -> bool:
        return True  # even without rows

    def __str__(self) -> str:
        return str(self.grid.origin)

    def heading(self, field: str) -> Heading | None:
        """The first column of a field that is for no item."""
        return next(iter(self.fields.columns.get((field, None), ())), None)

    def cells(self, heading: Heading) -> Cells:
        if heading.column not in self._cells:
            self._cells[heading.column] = self.grid.cells(heading.column, self.rows)
        return self._cells[heading.column]

    def empty_rows(self) -> Mask:
        """The rows that have nothing for any field."""
        used = self.fields.used()
        return np.asarray(np.logical_and.reduce([self.cells(h).blank for h in self.headings if h.column in used]))

    def keep(self, is_kept: Mask) -> None:
        if not is_kept.all():
            self.rows = self.rows[is_kept]
            self._cells = {column: cells.take(is_kept) for column, cells in self._cells.items()}

    def place(self, row: int | None, heading: Heading | None = None) -> Place:
        """Of a row or a cell; of the header for row None."""
        line = self.header_row if row is None else int(self.rows[row])
        return self.grid.place(line) if heading is None else self.grid.place(line, heading.column, heading.text)

    def placed(self, heading: Heading) -> Placed:
        return Placed(self.cells(heading), lambda row: self.place(row, heading))

    def numeric_columns(self, *, coordinates: bool = False) -> list[Placed]:
        fields = set(_COORDINATES) if coordinates else self.fields.names - {*_LABELS, *_ANSWERS, *_COORDINATES}
        groups = [group for (name, _), group in self.fields.columns.items() if name in fields]
        return [self.placed(heading) for group in groups for heading in group]

    @cached_property
    def others(self) -> list[Heading]:
        """The named columns that give no field."""
        used = self.fields.used()
        return [heading for heading in self.headings if heading.column not in used and not heading.is_unnamed]

    def parsed(self, key: Key, default: Any, remarks: Remarks) -> Parsed:
        name, headings = key[0], self.fields.columns[key]
        if name in _ANSWERS:
            return answers(self.placed(headings[0]), default, remarks)
        parts = [quantities(self.placed(heading), name, default, self.notation, remarks) for heading in headings]
        if len(parts) > 1 or name not in FUZZY_FIELDS:
            parts = [self._crisp(part, heading, remarks) for part, heading in zip(parts, headings, strict=True)]
        whole = parts[0] if len(parts) == 1 else self._from_corners(parts, headings, remarks)
        height = whole.height
        if key in self.fields.heights:
            heading = self.fields.heights[key]
            given = self._crisp(quantities(self.placed(heading), "height", 1, self.notation, remarks), heading, remarks)
            height = np.minimum(given.values.astype(np.float64), np.inf if height is None else height)
        return Parsed(fuzzy.compact(whole.values), whole.filled, height, whole.unit or headings[0].unit)

    def extras(self, reserved: Iterable[str]) -> dict[str, NDArray[Any]]:
        """The other columns, to be carried into the results under names that no field has."""
        extras: dict[str, NDArray[Any]] = {}
        taken = set(map(squashed, reserved))
        for heading in self.others:
            name = f"{heading.text} (unused)" if squashed(heading.text) in taken else heading.text
            while name in extras:
                name += " (again)"
            cells = self.cells(heading)
            values = np.empty(len(cells.values), dtype=object)
            for code, value in enumerate(self._carried(cells.values)):
                values[code] = None if is_blank(value) else value
            extras[name] = values[cells.codes]
        return extras

    def _carried(self, values: list[Cell]) -> list[Cell]:
        """Text, or numbers if the column is all numbers that print back the same."""
        if self.grid.origin.separator is None:
            return values
        if self.notation.mark != COMMA and all(map(_PLAIN_NUMBER.fullmatch, values)):
            numbers = [value and (float(value) if "." in value else int(value)) for value in values]
            if list(map(str, numbers)) == values:
                return numbers
        return list(map(self.grid.text, values))

    def _crisp(self, part: Parsed, heading: Heading, remarks: Remarks) -> Parsed:
        if part.values.ndim == 1:
            return part
        for row in np.flatnonzero(part.values[:, 0] < part.values[:, 3])[:ENOUGH].tolist():
            remarks.problem(self.place(row, heading), "give one number here, not a fuzzy one")
        return Parsed(part.values[:, 0], part.filled, unit=part.unit)

    def _from_corners(self, parts: list[Parsed], headings: list[Heading], remarks: Remarks) -> Parsed:
        """A row may give just the likely value, or just the two ends."""
        given = np.stack(fuzzy.aligned(part.values for part in parts), axis=1)
        filled = np.stack([part.filled for part in parts], axis=1)
        values = given[:, CORNER_PICKS[len(parts)]]
        count = filled.sum(axis=1)
        is_crisp = (count == 1) & filled[:, 1] & (len(parts) == 3)
        is_interval = (count == 2) & filled[:, 0] & filled[:, -1]
        values[is_crisp] = given[is_crisp][:, 1:2]
        values[is_interval] = given[is_interval][:, [0, 0, -1, -1]]
        for row in np.flatnonzero((count % len(parts) > 0) & ~is_crisp & ~is_interval)[:ENOUGH].tolist():
            empty = headings[int(filled[row].argmin())]
            remarks.problem(self.place(row, empty), "this corner is empty and others are filled; give them all")
            values[row] = given[row, filled[row].argmax()]
        return Parsed(values, count > 0, unit=parts[0].unit)

    def _are_alike(self, one: Heading, other: Heading) -> bool:
        left, right = self.cells(one), self.cells(other)
        return left.values == right.values and bool((left.codes == right.codes).all())
