"""The names of a network's nodes, gathered across tables that may spell them a little differently."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from itertools import count

import numpy as np

from netftp.io.reading.cells.notation import Placed
from netftp.io.reading.cells.numbers import flaw_text
from netftp.io.reading.grids.grid import Cell, Grid, Mask, Rows
from netftp.io.reading.names import name_keys
from netftp.io.reading.remarks import Place, Remarks, quoted

_TWINS_LISTED = 10


class Roster:
    """Names in the order they first came, each as it was first spelt."""

    def __init__(self, remarks: Remarks) -> None:
        self.names: list[Hashable] = []
        self._remarks = remarks
        self._tickets: dict[str, int] = {}  # by key
        self._positions: Rows = np.zeros(0, dtype=np.intp)  # by ticket
        self._twins: dict[str, dict[str, str]] = {}  # for a key that several names have, a key of its own for each

    def define(self, column: Placed, grid: Grid | None, apart: Mask | None = None) -> Rows:
        """The position of each row's name. 'Port' and 'PORT' are two nodes if both are on rows that are `apart`.

        Without a `grid`, the cells are names already.
        """
        first = column.cells.first_rows()
        names = self._names_in(column, grid)
        keys = name_keys(names)
        if apart is not None and len(set(keys)) < len(keys):
            codes = np.unique(column.cells.codes[apart])
            self._note_twins(codes[np.argsort(first[codes])].tolist(), names, keys, column)
        return self._enter(names, keys, first, column.place)[column.cells.codes]

    def ends(self, tails: Placed, heads: Placed, grid: Grid) -> tuple[Rows, Rows]:
        """The positions of arcs' ends. New names are added in the order of the rows."""
        names = self._names_in(tails, grid) + self._names_in(heads, grid)
        first = np.concatenate([2 * tails.cells.first_rows(), 2 * heads.cells.first_rows() + 1])
        positions = self._enter(names, name_keys(names), first, lambda at: (tails, heads)[at % 2].place(at // 2))
        return positions[tails.cells.codes], positions[len(tails.cells.values) :][heads.cells.codes]

    def _enter(self, names: list[Hashable], keys: list[str], first: Rows, place: Callable[[int], Place]) -> Rows:
        """The position of each name. The new ones are added in the order of `first`."""
        for code in [code for code, key in enumerate(keys) if key in self._twins] if self._twins else ():
            if (entry := self._twins[keys[code]].get(str(names[code]))) is None:
                cause = f"{quoted(names[code])} could be more than one node; spell it as in the node table"
                self._remarks.problem(place(int(first[code])), cause)
            keys[code] = entry or keys[code]
        # Each new key takes the next ticket. Tickets become positions afterwards, which saves a second dict.
        known = len(self._positions)
        tickets = np.fromiter(map(self._tickets.setdefault, keys, count(known)), np.intp, len(keys))
        new = np.flatnonzero(tickets >= known)
        new = new[np.argsort(first[new])]
        openers = new[np.sort(np.unique(tickets[new], return_index=True)[1])]
        self._positions = np.concatenate([self._positions, np.zeros(len(keys), dtype=np.intp)])
        self._positions[tickets[openers]] = len(self.names) + np.arange(len(openers))
        self.names += map(names.__getitem__, openers.tolist())
        return self._positions[tickets]

    def _note_twins(self, order: list[int], names: list[Hashable], keys: list[str], column: Placed) -> None:
        spellings: dict[str, dict[str, int]] = {}
        for code in order:
            spellings.setdefault(keys[code], {}).setdefault(str(names[code]), code)
        for key, codes in spellings.items():
            one, *others = codes
            if others:
                self._twins[key] = {one: key} | {other: f"{key}\0{other}" for other in others}
            if others and len(self._twins) <= _TWINS_LISTED:
                text = f"{quoted(others[0])} and {quoted(one)} are two nodes; if they are one, give it one row"
                self._remarks.warn(column.place_of_value(codes[others[0]]), text)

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
