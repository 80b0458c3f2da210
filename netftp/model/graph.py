"""Searches on arcs given as arrays of node positions."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from netftp.compiled import compiled, worth_compiling


def reachable(tail: NDArray[np.integer], head: NDArray[np.integer], start: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which nodes a path leads to from a `start` node, those included."""
    return first_reached_from(tail, head, np.flatnonzero(start), len(start)) >= 0


def first_reached_from(
    tail: NDArray[np.integer], head: NDArray[np.integer], starts: NDArray[np.integer], node_count: int
) -> NDArray[np.int64]:
    """For each node the first of `starts` from which a path leads to it, or -1."""
    search = compiled(_search) if worth_compiling(len(tail)) else _search
    return search(np.array(tail, dtype=np.int32), np.array(head, dtype=np.int32), starts.astype(np.int64), node_count)


def _search(
    tail: NDArray[np.int32], head: NDArray[np.int32], starts: NDArray[np.int64], node_count: int
) -> NDArray[np.int64]:
    first_arc = np.full(node_count, -1, dtype=np.int32)
    next_arc = np.empty(len(tail), dtype=np.int32)
    for arc in range(len(tail)):
        next_arc[arc] = first_arc[tail[arc]]
        first_arc[tail[arc]] = arc
    origin = np.full(node_count, -1, dtype=np.int64)
    stack = np.empty(node_count, dtype=np.int32)
    for start in starts:
        if origin[start] >= 0:
            continue
        origin[start] = stack[0] = start
        waiting = 1
        while waiting:
            waiting -= 1
            arc = first_arc[stack[waiting]]
            while arc >= 0:
                if origin[head[arc]] < 0:
                    origin[head[arc]] = start
                    stack[waiting] = head[arc]
                    waiting += 1
                arc = next_arc[arc]
    return origin
