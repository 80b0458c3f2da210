"""Gathers the node columns from node tables, long or wide, from a matrix's margins, and from the flags."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netftp.fuzzy import columns as fuzzy
from netftp.io.reading.cells.columns import Parsed
from netftp.io.reading.grids.grid import Mask, Rows
from netftp.io.reading.layouts.headers import ITEM_FIELDS
from netftp.io.reading.layouts.roster import Roster
from netftp.io.reading.layouts.table import Table
from netftp.io.reading.layouts.words import BY_ROLE, FIELDS, NODES, squashed
from netftp.io.reading.names import name_key
from netftp.io.reading.remarks import ENOUGH, Place, Remarks, quoted
from netftp.model.rules import Fault
from netftp.model.tables import NODE_DEFAULTS, Item, NodeTable

_ROLES = {
    "supply": ("supply", "source", "supplier", "origin", "stock", "plant", "factory"),
    "demand": ("demand", "sink", "customer", "destination", "need", "market"),
}


@dataclass(frozen=True)
class Entry:
    """Values of one field for some nodes. `rows` are theirs in `parsed`, and `place` gives a row's."""

    field: str
    item: str | None
    nodes: Rows
    rows: Rows
    parsed: Parsed
    place: Callable[[int], Place]
    overrides: bool = False


class NodeColumns:
    def __init__(self, roster: Roster, remarks: Remarks) -> None:
        self._roster, self._remarks = roster, remarks
        self.entries: list[Entry] = []
        self.weights: dict[str, Any] = {}
        self._items: dict[str, str] = {}
        self._extras: list[tuple[str, Rows, NDArray[Any]]] = []

    def item(self, name: Hashable) -> str:
        """An item's name as it was first spelt."""
        return self._items.setdefault(name_key(name), str(name))

    def item_names(self) -> list[str]:
        return list(self._items.values())

    def add(
        self, field: str, nodes: Rows, parsed: Parsed, place: Callable[[int], Place], *, overrides: bool = False
    ) -> None:
        """The filled cells of a column that is for no item."""
        rows = np.flatnonzero(parsed.filled)
        self.entries.append(Entry(field, None, nodes[rows], rows, parsed, place, overrides))

    def add_table(self, table: Table) -> None:
        name, item = table.heading("name"), table.heading("item")
        assert name is not None
        groups: dict[str | None, Mask]
        groups = {None: np.ones(len(table), dtype=bool)} if item is None else self._rows_by_item(table)
        nodes = self._roster.define(table.placed(name), table.grid, apart=groups.get(None))
        for owner, is_in in groups.items():
            self._refuse_repeats(table, nodes, np.flatnonzero(is_in), owner)
        for (field, wide), headings in table.fields.columns.items():
            if field in ("name", "item", *BY_ROLE):
                continue
            parsed = table.parsed((field, wide), NODE_DEFAULTS[field], self._remarks)
            for owner, is_in in groups.items():
                rows = np.flatnonzero(is_in & parsed.filled)
                owner = self.item(wide) if wide else owner if field in ITEM_FIELDS else None
                self.entries.append(Entry(field, owner, nodes[rows], rows, parsed, table.placed(headings[0]).place))
        if table.heading("role"):
            self._add_by_role(table, nodes, groups)
        self._extras += [(header, nodes, values) for header, values in table.extras(FIELDS[NODES]).items()]

    def tables(self) -> tuple[NodeTable, list[Item]]:
        names, items = self._roster.names, self.item_names()
        if items:
            self._share_out(items)
        shared = NodeTable.of(names, self._extra(), **self._columns(None))
        order = [
            *(item for item in self.weights if item in items),
            *(item for item in items if item not in self.weights),
        ]
        return shared, [
            Item(item, self.weights.get(item, 1), NodeTable.of(names, **self._columns(item))) for item in order
        ]

    def locate(self, fault: Fault) -> Place:
        """The cell at fault, or else the first that describes the node."""
        about = [entry for entry in reversed(self.entries) if entry.item == fault.item and fault.row in entry.nodes]
        entry = next((entry for entry in about if entry.field == fault.column), about[-1])
        return entry.place(int(entry.rows[(entry.nodes == fault.row).argmax()]))

    def _add_by_role(self, table: Table, nodes: Rows, groups: dict[str | None, Mask]) -> None:
        roles, amounts = (table.placed(table.fields.columns[field, None][0]) for field in BY_ROLE)
        parsed = table.parsed(("quantity", None), 0, self._remarks)
        is_left = (fuzzy.corners(parsed.values) != 0).any(axis=1)
        # The role gives the sign, so a demand of -5 is one of 5.
        is_negative = fuzzy.corners(parsed.values)[:, 3] < 0
        sizes = replace(
            parsed, values=fuzzy.replaced(parsed.values, is_negative, fuzzy.negate(parsed.values[is_negative]))
        )
        said = np.array([squashed(str(role)) for role in roles.cells.values], dtype=object)[roles.cells.codes]
        for field, names in _ROLES.items():
            has_role = np.isin(said, names)
            is_left &= ~has_role
            for owner, is_in in groups.items():
                rows = np.flatnonzero(has_role & is_in & parsed.filled)
                self.entries.append(Entry(field, owner, nodes[rows], rows, sizes, amounts.place))
        for row in np.flatnonzero(is_left)[:ENOUGH].tolist():
            cause = f"{quoted(roles.cells[row])} does not say what the amount is; write supply or demand"
            self._remarks.problem(roles.place(row), cause)

    def _rows_by_item(self, table: Table) -> dict[str | None, Mask]:
        heading = table.heading("item")
        assert heading is not None
        cells = table.cells(heading)
        groups: dict[str | None, Mask] = {}
        for code in np.argsort(cells.first_rows()).tolist():
            owner = self.item(table.grid.text(cells.values[code])) if cells.values[code] != "" else None
            groups[owner] = groups.get(owner, False) | (cells.codes == code)
        return groups

    def _refuse_repeats(self, table: Table, nodes: Rows, rows: Rows, item: str | None) -> None:
        _, first, group = np.unique(nodes[rows], return_index=True, return_inverse=True)
        for at in np.flatnonzero(first[group] != np.arange(len(rows)))[:ENOUGH].tolist():
            name, earlier = self._roster.names[nodes[rows[at]]], table.place(rows[first[group[at]]]).row
            what = quoted(name) + ("" if item is None else f" with the item {quoted(item)}")
            cause = f"the node {what} is repeated: it is already on row {earlier}; join the two rows into one"
            self._remarks.problem(table.place(rows[at], table.heading("name")), cause)

    def _share_out(self, items: Sequence[str]) -> None:
        """A priority for no item holds for every item that has none. An amount for no item is an error."""
        for entry in [entry for entry in self.entries if entry.item is None]:
            if entry.field in ("supply", "demand"):
                is_amount = (fuzzy.corners(entry.parsed.values)[entry.rows] != 0).any(axis=1)
                for row in entry.rows[is_amount][:ENOUGH].tolist():
                    self._remarks.problem(entry.place(row), f"this {entry.field} is for no item; name the item")
            elif entry.field == "priority":
                self.entries = [replace(entry, item=item) for item in items] + self.entries
                self.entries = [
                    replace(other, overrides=True) if other.field == "priority" else other for other in self.entries
                ]

    def _columns(self, item: str | None) -> dict[str, Any]:
        count = len(self._roster.names)
        columns: dict[str, Any] = {}
        given: dict[str, Mask] = {}
        for entry in self.entries:
            if entry.item != item or not len(entry.rows):
                continue
            field, values = entry.field, entry.parsed.values[entry.rows]
            before = columns.get(field, fuzzy.constant(NODE_DEFAULTS[field], count))
            is_given = given.setdefault(field, np.zeros(count, dtype=bool))
            if not entry.overrides:
                self._refuse_clashes(entry, before, is_given[entry.nodes])
            columns[field] = fuzzy.replaced(before, entry.nodes, values)
            is_given[entry.nodes] = True
            if entry.parsed.height is not None:
                columns.setdefault("height", np.ones(count))[entry.nodes] = entry.parsed.height[entry.rows]
        return columns | ({"has_supply": given["supply"]} if "supply" in given else {})

    def _refuse_clashes(self, entry: Entry, before: Any, was_given: Mask) -> None:
        old, new = fuzzy.corners(before)[entry.nodes], fuzzy.corners(entry.parsed.values)[entry.rows]
        for at in np.flatnonzero(was_given & (old != new).any(axis=1))[:ENOUGH].tolist():
            name = quoted(self._roster.names[entry.nodes[at]])
            cause = f"another row gives {name} another {entry.field}; make the two agree"
            self._remarks.problem(entry.place(int(entry.rows[at])), cause)

    def _extra(self) -> dict[str, NDArray[Any]]:
        extra: dict[str, NDArray[Any]] = {}
        for header, nodes, values in self._extras:
            rows = np.flatnonzero([value is not None for value in values])[::-1]  # a node's first row counts
            extra.setdefault(header, np.full(len(self._roster.names), None))[nodes[rows]] = values[rows]
        return extra
