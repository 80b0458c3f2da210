"""New values for a network's quantities, as exact as the old ones."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from netftp.fuzzy import columns as fuzzy
from netftp.fuzzy.columns import Column
from netftp.fuzzy.ranking import rank_floats, rank_scaled, without_infinities
from netftp.fuzzy.scaled import Scaled
from netftp.model.network import Network, unchecked_network
from netftp.model.tables import ARC_QUANTITIES, NODE_QUANTITIES, ArcTable, NodeTable

AnyTable = TypeVar("AnyTable", NodeTable, ArcTable)
Rewrite = Callable[[NodeTable | ArcTable, str], Column]
"""Gives the new column for a table and a column's name."""


def node_tables(network: Network) -> list[NodeTable]:
    return [network.nodes, *(item.nodes for item in network.items)]


def quantity_columns(network: Network) -> Iterator[tuple[str, Column]]:
    """Every quantity but time, by name."""
    for nodes in node_tables(network):
        yield from ((name, getattr(nodes, name)) for name in NODE_QUANTITIES)
    yield from ((name, getattr(network.arcs, name)) for name in ARC_QUANTITIES if name != "time")


def with_columns(table: AnyTable, **columns: Column) -> AnyTable:
    """A copy with columns that are known to be sound; the table itself if they are its own."""
    changed = {name: column for name, column in columns.items() if column is not getattr(table, name)}
    for column in changed.values():
        column.setflags(write=False)
    return replace(table, **changed) if changed else table  # type: ignore[arg-type]


def rewritten(network: Network, rewrite: Rewrite) -> Network:
    """A copy with each quantity column passed through `rewrite`, always in the same order."""

    def new_nodes(nodes: NodeTable) -> NodeTable:
        return with_columns(nodes, **{name: rewrite(nodes, name) for name in NODE_QUANTITIES}).with_plain_signs()

    arcs = with_columns(network.arcs, **{name: rewrite(network.arcs, name) for name in ARC_QUANTITIES})
    items = [replace(item, nodes=new_nodes(item.nodes)) for item in network.items]
    return unchecked_network(new_nodes(network.nodes), arcs, items)


def cut_end(column: Column, alpha: Fraction, *, high: bool) -> Column:
    """The low or the high end of each entry's alpha-cut, without the rounding of float arithmetic."""
    if column.ndim == 1:
        return column
    low_weights = (alpha.denominator - alpha.numerator, alpha.numerator, 0, 0)
    weights = low_weights[::-1] if high else low_weights
    finite, unlimited = without_infinities(column, weights)
    corners = Scaled.of_decimals(finite)
    if corners is None:
        return rank_floats(column, weights)
    ends = rank_scaled(corners, weights).numbers()
    if unlimited is None:
        return ends
    return fuzzy.replaced(ends, unlimited, np.full(1, math.inf))


def other_directions(arcs: ArcTable, positions: NDArray[np.intp]) -> NDArray[np.intp]:
    """The opposite arc of each of these that belongs to a two-way lane."""
    later = positions[positions > 0]
    return np.concatenate([positions[arcs.two_way[positions]] + 1, later[arcs.two_way[later - 1]] - 1])
