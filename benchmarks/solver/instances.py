"""Seeded families of invented min-cost flow instances. Each is balanced and feasible, so that every peer takes it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import isqrt
from pathlib import Path
from typing import Any

import numpy as np

Array = Any


@dataclass(frozen=True)
class Graph:
    """Arcs in order of (tail, head), which pylmcf requires, and a signed supply per node."""

    tail: Array
    head: Array
    cost: Array
    capacity: Array
    supply: Array
    minimum: Array = None

    def graph(self) -> Graph:
        return self


@dataclass(frozen=True)
class Table:
    """A dense transport problem."""

    cost: Array
    supply: Array
    demand: Array

    def graph(self) -> Graph:
        rows, columns = self.cost.shape
        tail, column = np.divmod(np.arange(self.cost.size), columns)
        capacity = np.full(self.cost.size, self.supply.sum())
        return Graph(tail, column + rows, self.cost.ravel(), capacity, np.concatenate([self.supply, -self.demand]))


Instance = Graph | Table


def _graph(parts: list[tuple[Array, Array, Array, Array]], supply: Array) -> Graph:
    """Join groups of (tail, head, cost, capacity)."""
    columns = zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
    tail, head, cost, capacity = (np.concatenate(column).astype(np.int64) for column in columns)
    order = np.lexsort((head, tail))
    return Graph(tail[order], head[order], cost[order], capacity[order], supply)


def _shares(random: np.random.Generator, total: int, count: int) -> Array:
    """`total` cut at random into `count` positive parts."""
    weights = random.uniform(0.1, 1, count)
    return 1 + random.multinomial(total - count, weights / weights.sum())


def sparse(arcs: int, random: np.random.Generator) -> Graph:
    """Like NETGEN-8: 8 arcs a node, sqrt(n) sources and sinks, and a dear skeleton that keeps it feasible."""
    nodes = arcs // 8
    ends = isqrt(nodes)
    supply = np.zeros(nodes, np.int64)
    supply[:ends] = _shares(random, 1000 * ends, ends)
    parts = []
    for source, middle in enumerate(np.array_split(ends + random.permutation(nodes - 2 * ends), ends)):
        chain = np.append(source, middle)
        sinks = nodes - ends + np.append(source, random.integers(ends, size=2))
        np.subtract.at(supply, sinks, _shares(random, supply[source], 3))
        parts += [
            (chain[:-1], chain[1:], 10_000, supply[source]),
            (random.choice(chain, 3), sinks, 10_000, supply[source]),
        ]
    rest = arcs - sum(len(part[0]) for part in parts)
    tail, head = random.integers(nodes - ends, size=rest), random.integers(ends, nodes, size=rest)
    return _graph([*parts, (tail, head, random.integers(1, 10_001, rest), random.integers(1, 1001, rest))], supply)


def grid(arcs: int, random: np.random.Generator) -> Graph:
    """Two-way streets, of which every eighth is a faster and wider main road, with sqrt(n) sources and sinks."""
    side = isqrt(arcs // 4)
    node = np.arange(side * side).reshape(side, side)
    main = np.repeat(np.arange(side) % 8 == 0, side - 1)
    parts = []
    for lines in (node, node.T):
        here, there = lines[:, :-1].ravel(), lines[:, 1:].ravel()
        cost = random.integers(30, 300, len(here)) // np.where(main, 3, 1)
        capacity = random.choice([400, 600, 800], len(here)) * np.where(main, 3, 1)
        parts += [(here, there, cost, capacity), (there, here, cost, capacity)]
    supply = np.zeros(side * side, np.int64)
    sources, sinks = random.choice(node[1:-1, 1:-1].ravel(), (2, side), replace=False)
    supply[sources], supply[sinks] = _shares(random, 500 * side, side), -_shares(random, 500 * side, side)
    return _graph(parts, supply)


def layered(arcs: int, random: np.random.Generator) -> Graph:
    """Plants, hubs, depots and customers on a ring; each is linked to ten of the nearer ones in the layer before."""
    sizes = [max(2, arcs * share // 1000) for share in (2, 6, 20, 74)]
    starts = np.cumsum([0, *sizes])
    need = random.integers(10, 100, sizes[-1])
    supply = np.zeros(starts[-1], np.int64)
    supply[starts[-2] :] = -need
    parts = []
    for layer in (3, 2, 1):
        here, before = sizes[layer], sizes[layer - 1]
        head, reach = np.repeat(np.arange(here), 10), max(5, before // 10)
        tail = (head * before // here + random.integers(-reach, reach + 1, len(head))) % before
        # A hidden plan that splits each need over two links sets the supplies and keeps the capacities feasible.
        hidden = np.zeros(len(head), np.int64)
        hidden[::10], hidden[1::10] = need // 2, need - need // 2
        capacity = np.maximum(hidden, random.integers(1, need.mean() + 2, len(head)))
        parts.append((starts[layer - 1] + tail, starts[layer] + head, random.integers(1, 1001, len(head)), capacity))
        need = np.bincount(tail, hidden, before).astype(np.int64)
    supply[: sizes[0]] = need
    return _graph(parts, supply)


def _table(cost: Array, random: np.random.Generator) -> Table:
    side = len(cost)
    return Table(cost, _shares(random, 100 * side, side), _shares(random, 100 * side, side))


def geometric(arcs: int, random: np.random.Generator) -> Table:
    """A square table of distances between random points of a square."""
    here, there = random.uniform(0, 10_000, (2, 2, isqrt(arcs)))
    distance = np.hypot(here[0][:, None] - there[0], here[1][:, None] - there[1])
    return _table(np.rint(distance).astype(np.int64), random)


def uniform(arcs: int, random: np.random.Generator) -> Table:
    """A square table of independent random costs."""
    return _table(random.integers(1, 10_001, (isqrt(arcs), isqrt(arcs))), random)


FAMILIES: dict[str, Callable[[int, np.random.Generator], Instance]] = {
    family.__name__: family for family in (sparse, grid, layered, geometric, uniform)
}


def generate(family: str, arcs: int, seed: int = 1) -> Instance:
    return FAMILIES[family](arcs, np.random.default_rng(seed))


def read_dimacs(path: Path) -> Graph:
    """The arrays of a DIMACS `p min` file; a capacity of -1 becomes one that no flow reaches."""
    lines = [line.split() for line in path.read_text().splitlines() if line.strip()]
    supply = np.zeros(next(int(line[2]) for line in lines if line[0] == "p"), np.int64)
    for _, node, amount in (line for line in lines if line[0] == "n"):
        supply[int(node) - 1] = int(amount)
    arcs = np.array([line[1:] for line in lines if line[0] == "a"], np.int64)
    tail, head, minimum, capacity, cost = arcs[np.lexsort((arcs[:, 1], arcs[:, 0]))].T.copy()
    capacity[capacity == -1] = np.abs(supply).sum() + np.abs(capacity).sum() + np.abs(minimum).sum()
    return Graph(tail - 1, head - 1, cost, capacity, supply, minimum if minimum.any() else None)
