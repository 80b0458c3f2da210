"""Node and arc tables from the user's NumPy arrays."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netftp.errors import InputError
from netftp.fuzzy import columns as fuzzy
from netftp.fuzzy.columns import Column
from netftp.fuzzy.number import Trapezoid
from netftp.model.tables import ArcTable, NodeTable


def column_of(name: str, values: Any, count: int | None = None) -> dict[str, Column]:
    """{name: column}, with the heights of generalised costs beside it. One number or Trapezoid serves all rows."""
    if count is not None and _is_one_value(values):
        columns = column_of(name, [values])
        return {key: fuzzy.repeated(column, count) for key, column in columns.items()}
    try:
        columns = {name: fuzzy.as_column(values)}
    except (InputError, TypeError) as error:
        raise InputError(f"{name}: {error}") from None
    if count is not None and len(columns[name]) != count:
        raise InputError(f"{name} has {len(columns[name]):,} entries where {count:,} are needed")
    if isinstance(values, list | tuple) or getattr(values, "dtype", None) == np.dtype(object):
        heights = np.array([getattr(value, "height", 1) for value in values], dtype=float)
        if (heights != 1).any():
            if name != "cost":
                raise InputError(f"{name}: only a cost can have a height")
            columns["height"] = heights
    return columns


def _is_one_value(values: Any) -> bool:
    return isinstance(values, Trapezoid) or not hasattr(values, "__len__") or getattr(values, "ndim", None) == 0


def tables_from_arrays(
    tail: Any, head: Any, supply: Any, names: Sequence[Hashable] | None, **arc_values: Any
) -> tuple[NodeTable, ArcTable]:
    stock = column_of("supply", supply)["supply"]
    nodes = NodeTable.of(_names("names", names, range(len(stock))), supply=stock, has_supply=_is_stocked(stock))
    tail, head = _positions("tail", tail, len(nodes)), _positions("head", head, len(nodes))
    if len(tail) != len(head):
        raise InputError(f"tail has {len(tail):,} entries and head has {len(head):,}; give one of each per arc")
    columns: dict[str, Any] = {}
    for name, values in arc_values.items():
        if values is not None:
            columns |= column_of(name, values, len(tail))
    return nodes, ArcTable.of(tail, head, **columns)


def tables_from_matrix(
    cost: Any, supply: Any, demand: Any, sources: Sequence[Hashable] | None, sinks: Sequence[Hashable] | None
) -> tuple[NodeTable, ArcTable]:
    stock, need = column_of("supply", supply)["supply"], column_of("demand", demand)["demand"]
    rows, columns = len(stock), len(need)
    names = [
        *_names("sources", sources, [f"S{row + 1}" for row in range(rows)]),
        *_names("sinks", sinks, [f"D{column + 1}" for column in range(columns)]),
    ]
    nodes = NodeTable.of(
        _names("sources and sinks", names, names),
        supply=np.concatenate(fuzzy.aligned([stock, fuzzy.constant(0, columns)])),
        demand=np.concatenate(fuzzy.aligned([fuzzy.constant(0, rows), need])),
        has_supply=np.arange(rows + columns) < rows,
    )
    arcs = ArcTable.of_matrix((rows, columns), **column_of("cost", _cells(cost, rows, columns)))
    if arcs.cost.dtype.kind != "i" and (closed := fuzzy.corners(arcs.cost)[:, 0] == inf).any():
        arcs = arcs.take(np.flatnonzero(~closed))
    return nodes, arcs


def _cells(cost: Any, rows: int, columns: int) -> Any:
    if hasattr(cost, "__array__"):
        cost = cost if hasattr(cost, "filled") else np.asarray(cost)  # a mask must not get lost
        if cost.shape[:2] == (rows, columns):
            return cost.reshape(rows * columns, *cost.shape[2:])
    elif (
        isinstance(cost, Sequence)
        and len(cost) == rows
        and all(isinstance(row, Sequence | np.ndarray) and len(row) == columns for row in cost)
    ):
        return [cell for row in cost for cell in row]
    raise InputError(f"cost must have {rows:,} rows, one per supply, of {columns:,} cells, one per demand")


def _is_stocked(supply: Column) -> NDArray[np.bool_]:
    return np.asarray(fuzzy.corners(supply)[:, 3] > 0)


def _names(argument: str, names: Sequence[Hashable] | None, default: Sequence[Hashable]) -> Sequence[Hashable]:
    if names is None:
        return default
    listed: list[Hashable] = names.tolist() if isinstance(names, np.ndarray) else list(names)
    if len(listed) != len(default):
        raise InputError(f"{argument} has {len(listed):,} entries where {len(default):,} are needed")
    if len(set(listed)) < len(listed):
        name = Counter(listed).most_common(1)[0][0]
        raise InputError(f"{argument}: {name!r} occurs twice; each node needs a name of its own")
    return listed


def _positions(argument: str, values: Any, node_count: int) -> NDArray[Any]:
    positions = np.asarray(values)
    kind = positions.dtype.kind
    if positions.ndim != 1 or kind not in "iuf" or (kind == "f" and (positions != np.floor(positions)).any()):
        raise InputError(f"{argument} must be a flat array of whole node numbers")
    if len(positions) and (positions.min() < 0 or positions.max() >= node_count):
        arc = int(np.flatnonzero((positions < 0) | (positions >= node_count))[0])
        raise InputError(f"{argument}[{arc}] is {positions[arc]}, but supply numbers the nodes 0 to {node_count - 1}")
    return positions
