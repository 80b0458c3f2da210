"""The names of a network's nodes, gathered across tables that may spell them a little differently."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from netftp.io.reading.cells.notation import Placed
from netftp.io.reading.cells.numbers import flaw_text
from netftp.io.reading.grids.grid import Cell, Grid, Rows
from netftp.io.reading.names import name_key, name_keys
from netftp.io.reading.remarks import Remarks, quoted


class Roster:
    """Names in the order they first came, each as it was first spelt."""

    def __init__(self, remarks: Remarks) -> None:
        self.names: list[Hashable] = []
        self._remarks = remarks
        self._exact: dict[Hashable, int] = {}
        self._loose: dict[str, int] = {}
        self._twins: dict[str, Hashable] = {}  # keys that more than one name has

    def position(self, name: Hashable) -> int | None:
        return self._exact.get(name, self._loose.get(name_key(name)))

    def define(self, column: Placed, grid: Grid | None, *, keeps_twins: bool) -> Rows:
        """The position of each row's name. With `keeps_twins`, 'Port' and 'PORT' in this column are two nodes.

        Without a `grid`, the cells are names already.
        """
        names = self._names_in(column, grid)
        first, known = column.cells.first_rows(), len(self.names)
        positions = np.empty(len(names), dtype=np.intp)
        keys = name_keys(names)
        for code in np.argsort(first).tolist():
            name, key = names[code], keys[code]
            position = self._exact.get(name, self._loose.get(key))
            if position is not None and keeps_twins and position >= known and str(self.names[position]) != str(name):
                twin = self._twins[key] = self.names[position]
                text = f"{quoted(name)} and {quoted(twin)} are two nodes; if they are one, give it one row"
                self._remarks.warn(column.place(first[code]), text)
                position = None
            if position is None:
                position = self._exact[name] = len(self.names)
                self._loose.setdefault(key, position)
                self.names.append(name)
            positions[code] = position
        return positions[column.cells.codes]

    def ends(self, tails: Placed, heads: Placed, grid: Grid) -> tuple[Rows, Rows]:
        """The positions of arcs' ends. New names are added in the order of the rows."""
        names = self._names_in(tails, grid) + self._names_in(heads, grid)
        first = np.concatenate([2 * tails.cells.first_rows(), 2 * heads.cells.first_rows() + 1])
        order = np.argsort(first)
        ordered = list(map(names.__getitem__, order.tolist()))
        exact = self._exact
        new = [name for name in dict.fromkeys(ordered) if name not in exact]
        for name, key in zip(new, name_keys(new), strict=True):
            position = exact[name] = self._loose.setdefault(key, len(self.names))
            if position == len(self.names):
                self.names.append(name)
            elif key in self._twins:
                row, end = divmod(int(first[names.index(name)]), 2)
                cause = f"{quoted(name)} could be more than one node; spell it as in the node table"
                self._remarks.problem((tails, heads)[end].place(row), cause)
        positions = np.fromiter(map(exact.__getitem__, names), np.int32, len(names))
        return positions[tails.cells.codes], positions[len(tails.cells.values) :][heads.cells.codes]

    def _names_in(self, column: Placed, grid: Grid | None) -> list[Hashable]:
        values = column.cells.values
        if grid and grid.origin.separator is not None:
            text = "\n" + "\n".join(values)
            if not any(f"\n{start}" in text for start in ("'", "=", "#", "Err:")):
                return values
        for code, cell in enumerate(values):
            if cause := _fault_of(cell):
                self._remarks.problem(column.place_of_value(code), cause)
        if grid is None:
            return values
        return [cell if grid.origin.is_frame and not _fault_of(cell) else grid.text(cell) for cell in values]


def _fault_of(cell: Cell) -> str | None:
    try:
        hash(cell)
    except TypeError:
        return f"{quoted(cell)} cannot be the name of a node"
    return flaw_text(cell)
