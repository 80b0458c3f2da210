"""Nodes and arcs added one at a time, checked as they come and joined to the tables when those are needed."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netftp.errors import InputError
from netftp.fuzzy import columns as fuzzy
from netftp.fuzzy.number import given_corners
from netftp.model import rules
from netftp.model.tables import (
    ARC_DEFAULTS,
    ARC_QUANTITIES,
    NODE_DEFAULTS,
    NODE_QUANTITIES,
    ArcTable,
    Extra,
    Item,
    NodeTable,
)

_FLAGS = ("transit", "two_way", "has_supply")
_PLAIN_NODE = {name: (value,) for name, value in NODE_DEFAULTS.items()}
_PLAIN_ARC = {name: (value,) for name, value in ARC_DEFAULTS.items()}


@dataclass(frozen=True, slots=True)
class Row:
    """The cells that were given: known columns as corners, and the user's others as they came."""

    values: Mapping[str, rules.Corners]
    extra: Mapping[str, Any]


def node_row(place: str, given: Mapping[str, Any], extra: Mapping[str, Any]) -> Row:
    given = {**given, "has_supply": given["supply"] is not None}
    return _checked_row(place, given, extra, _PLAIN_NODE, NODE_QUANTITIES, rules.node_rules)


def arc_row(place: str, given: Mapping[str, Any], extra: Mapping[str, Any]) -> Row:
    return _checked_row(place, given, extra, _PLAIN_ARC, ARC_QUANTITIES, rules.arc_rules)


def _checked_row(
    place: str,
    given: Mapping[str, Any],
    extra: Mapping[str, Any],
    plain: rules.Row,
    quantities: Sequence[str],
    row_rules: Callable[[rules.Row], rules.Verdicts],
) -> Row:
    values: dict[str, rules.Corners] = {}
    for name, value in given.items():
        if value is None:
            continue
        try:
            values[name] = (_flag(value),) if name in _FLAGS else given_corners(value)
            if name not in quantities and len(values[name]) > 1:
                raise InputError("give one number, not a fuzzy one")
            if (height := getattr(value, "height", 1)) != 1:
                if name != "cost":
                    raise InputError("only a cost can have a height")
                values["height"] = (float(height),)
        except InputError as error:
            raise InputError(f"{place}, {name}: {error}") from None
    if fault := rules.first_fault(row_rules, {**plain, **values}):
        raise InputError(f"{place}, {fault[0]}: {fault[1]}")
    if extra:
        _refuse_near_misses(place, extra, list(given))
    return Row(values, extra)


def _flag(value: Any) -> bool:
    answer = {"yes": True, "no": False}.get(value.lower()) if isinstance(value, str) else value
    if answer not in (True, False):
        raise InputError(f"{value!r} is neither True nor False")
    return bool(answer)


def _refuse_near_misses(place: str, extra: Mapping[str, Any], known: list[str]) -> None:
    from difflib import get_close_matches

    for keyword in extra:
        for meant in get_close_matches(keyword.lower(), known, n=1, cutoff=0.85):
            raise InputError(f"{place}: there is no column {keyword!r}; did you mean {meant!r}?")


@dataclass
class PendingRows:
    """What has been added since the tables were last built."""

    new_names: dict[Hashable, int] = field(default_factory=dict)
    nodes: dict[str | None, dict[int, Row]] = field(default_factory=dict)  # by item, then by position
    weights: dict[str, float] = field(default_factory=dict)
    arcs: list[Row] = field(default_factory=list)
    ends: list[tuple[int, int]] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.new_names or self.nodes or self.weights or self.arcs)

    def joined_nodes(self, nodes: NodeTable, item: str | None = None) -> NodeTable:
        """The table with the new names at its end and the rows of `item` filled in."""
        rows = self.nodes.get(item, {})
        if not rows and not self.new_names:
            return nodes
        names = [*nodes.name, *self.new_names]
        columns, extra = _joined_columns(nodes, NODE_DEFAULTS, len(names), rows)
        return NodeTable.of(names, extra, **columns).with_plain_signs()

    def joined_items(self, nodes: NodeTable, items: Sequence[Item]) -> tuple[Item, ...]:
        known = {item.name: item for item in items}
        for name in [*self.weights, *self.nodes]:
            if name is not None and name not in known:
                known[name] = Item(name, 1, NodeTable.of(nodes.name))
        return tuple(
            Item(name, self.weights.get(name, item.weight), self.joined_nodes(item.nodes, name))
            for name, item in known.items()
        )

    def joined_arcs(self, arcs: ArcTable) -> ArcTable:
        if not self.arcs:
            return arcs
        arcs = arcs.as_rows()
        rows = dict(enumerate(self.arcs, start=len(arcs)))
        columns, extra = _joined_columns(arcs, ARC_DEFAULTS, len(arcs) + len(rows), rows)
        tail, head = np.concatenate([[arcs.tail, arcs.head], np.transpose(self.ends)], axis=1)
        return ArcTable.of(tail, head, extra, **columns).with_reverses()


def _joined_columns(
    table: NodeTable | ArcTable, defaults: Mapping[str, Any], count: int, rows: Mapping[int, Row]
) -> tuple[dict[str, fuzzy.Column], Extra]:
    columns = {}
    for name, default in defaults.items():
        old = getattr(table, name)
        given = {position: row.values[name] for position, row in rows.items() if name in row.values}
        if not given and not len(old):
            continue
        column = np.concatenate(fuzzy.aligned([old, fuzzy.constant(default, count - len(old))]))
        if given:
            column = fuzzy.replaced(column, list(given), fuzzy.from_corners(list(given.values())))
        columns[name] = column.astype(bool) if name in _FLAGS else column
    extra = {key: np.concatenate([old, np.full(count - len(old), None)]) for key, old in table.extra.items()}
    for position, row in rows.items():
        for key, value in row.extra.items():
            if key not in extra:
                extra[key] = np.full(count, None)
            extra[key][position] = value
    return columns, extra
