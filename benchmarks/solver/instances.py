"""Seeded families of invented instances. Each min-cost flow is balanced and feasible, so that the peers take it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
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


@dataclass(frozen=True)
class MaximumFlow:
    """As much as possible from the first node to the last, without costs."""

    tail: Array
    head: Array
    capacity: Array
    nodes: int

    def graph(self) -> Graph:
        raise NotImplementedError("a solver for balanced problems does not take a maximum flow")


Instance = Graph | Table | MaximumFlow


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


def _streets(node: Array, random: np.random.Generator) -> list[tuple[Array, Array, Array, Array]]:
    """Two-way streets, of which every eighth is a faster and wider main road."""
    main = np.repeat(np.arange(len(node)) % 8 == 0, len(node) - 1)
    parts = []
    for lines in (node, node.T):
        here, there = lines[:, :-1].ravel(), lines[:, 1:].ravel()
        cost = random.integers(30, 300, len(here)) // np.where(main, 3, 1)
        capacity = random.choice([400, 600, 800], len(here)) * np.where(main, 3, 1)
        parts += [(here, there, cost, capacity), (there, here, cost, capacity)]
    return parts


def grid(arcs: int, random: np.random.Generator) -> Graph:
    """A grid of streets with sqrt(n) scattered sources and sinks."""
    side = isqrt(arcs // 4)
    node = np.arange(side * side).reshape(side, side)
    parts, supply = _streets(node, random), np.zeros(side * side, np.int64)
    sources, sinks = random.choice(node[1:-1, 1:-1].ravel(), (2, side), replace=False)
    supply[sources], supply[sinks] = _shares(random, 500 * side, side), -_shares(random, 500 * side, side)
    return _graph(parts, supply)


def crossing(arcs: int, random: np.random.Generator) -> Graph:
    """A grid of narrow streets with random costs. The sources are on one side and the sinks on the other."""
    side = isqrt(arcs // 4)
    node = np.arange(side * side).reshape(side, side)
    ends = [(lines[:, :-1].ravel(), lines[:, 1:].ravel()) for lines in (node, node.T)]
    parts = [
        (tail, head, random.integers(1, 101, len(tail)), random.integers(50, 200, len(tail)))
        for here, there in ends
        for tail, head in ((here, there), (there, here))
    ]
    supply = np.zeros(side * side, np.int64)
    supply[node[:, 0]], supply[node[:, -1]] = 50, -50
    return _graph(parts, supply)


PERIODS = 150


def periods(arcs: int, random: np.random.Generator) -> Graph:
    """A grid of streets copied for each period. Every node can store goods, and supply comes before it is needed."""
    side = max(isqrt(arcs // (5 * PERIODS)), 4)
    node = np.arange(PERIODS * side * side).reshape(PERIODS, -1)
    streets = _streets(node[0].reshape(side, side), random)
    parts = [(tail + first, head + first, cost, most) for first in node[:, 0] for tail, head, cost, most in streets]
    need = random.integers(20, 200, (PERIODS, side))
    parts.append((node[:-1].ravel(), node[1:].ravel(), np.tile(random.integers(1, 20, side**2), PERIODS - 1), 10**6))
    supply = np.zeros(node.shape, np.int64)
    sources, sinks = random.choice(side * side, (2, side), replace=False)
    supply[:, sinks] = -need
    for first in range(0, PERIODS, 5):
        supply[first, sources] = _shares(random, need[first : first + 5].sum(), side)
    return _graph(parts, supply.ravel())


def _balanced(random: np.random.Generator, nodes: int) -> Array:
    """Half of the nodes have a supply, and the others a demand."""
    total = 25 * nodes
    return random.permutation(np.append(_shares(random, total, nodes // 2), -_shares(random, total, -(-nodes // 2))))


def chain(arcs: int, random: np.random.Generator) -> Graph:
    """One two-way road, on which every node has a supply or a demand."""
    here, cost = np.arange(arcs // 2), random.integers(1, 100, arcs // 2)
    supply = _balanced(random, len(here) + 1)
    return _graph([(here, here + 1, cost, 25 * len(supply)), (here + 1, here, cost, 25 * len(supply))], supply)


def hub(arcs: int, random: np.random.Generator) -> Graph:
    """One hub with two-way spokes, each to a node with a supply or a demand."""
    spoke, cost = 1 + np.arange(arcs // 2), random.integers(1, 1000, arcs // 2)
    return _graph([(0, spoke, cost, 1000), (spoke, 0, cost, 1000)], np.append(0, _balanced(random, len(spoke))))


def ring(arcs: int, random: np.random.Generator) -> Graph:
    """A chain whose ends are joined."""
    here, cost = np.arange(arcs // 2), random.integers(1, 100, arcs // 2)
    there, most = np.roll(here, 1), 25 * len(here)
    return _graph([(here, there, cost, most), (there, here, cost, most)], _balanced(random, len(here)))


def hubs(arcs: int, random: np.random.Generator) -> Graph:
    """Ten linked hubs with two-way spokes. A fifth of the spokes can also be served by a second hub."""
    spoke = 10 + np.arange(arcs * 5 // 11)
    own, cost = random.integers(10, size=len(spoke)), random.integers(1, 1000, len(spoke))
    shared, (one, other) = spoke[::5] - 10, np.nonzero(1 - np.eye(10))
    parts = [(own, spoke, cost, 1000), (spoke, own, cost, 1000)]
    parts.append(((own[shared] + 1) % 10, spoke[shared], cost[shared] + 5, 1000))
    parts.append((one, other, random.integers(100, 900, len(one)), 25 * len(spoke)))
    return _graph(parts, np.append(np.zeros(10, np.int64), _balanced(random, len(spoke))))


def everywhere(arcs: int, random: np.random.Generator) -> Graph:
    """A grid of wide streets, on which every node has a supply or a demand."""
    graph = crossing(arcs, random)
    return replace(graph, capacity=1000 * graph.capacity, supply=_balanced(random, len(graph.supply)))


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


def assignment(arcs: int, random: np.random.Generator) -> Table:
    """A square table of random costs, with one unit in each row and column."""
    ones = np.ones(isqrt(arcs), np.int64)
    return Table(uniform(arcs, random).cost, ones, ones)


def depots(arcs: int, random: np.random.Generator) -> Table:
    """A table of distances from 50 depots to many customers."""
    here, there = random.uniform(0, 10_000, (2, 50)), random.uniform(0, 10_000, (2, arcs // 50))
    distance, demand = np.hypot(*(here[:, :, None] - there[:, None])), random.integers(1, 100, arcs // 50)
    return Table(np.rint(distance).astype(np.int64), _shares(random, demand.sum(), 50), demand)


def _maximum_flow(tail: Array, head: Array, capacity: Array, sources: Array, sinks: Array) -> MaximumFlow:
    """Add a first node before the sources and a last node behind the sinks."""
    last, plenty = max(tail.max(), head.max()) + 2, 10**6
    parts = [(tail + 1, head + 1, 0, capacity), (0, sources + 1, 0, plenty), (sinks + 1, last, 0, plenty)]
    graph = _graph(parts, None)
    return MaximumFlow(graph.tail, graph.head, graph.capacity, last + 1)


def flow_sparse(arcs: int, random: np.random.Generator) -> MaximumFlow:
    """A maximum flow on random arcs, 8 a node, between sqrt(n) sources and sinks."""
    nodes = arcs // 8
    ends = random.choice(nodes, (2, isqrt(nodes)), replace=False)
    return _maximum_flow(*random.integers(nodes, size=(2, arcs)), random.integers(1, 1001, arcs), *ends)


def flow_grid(arcs: int, random: np.random.Generator) -> MaximumFlow:
    """A maximum flow from one side of a grid with random capacities to the other."""
    side = isqrt(arcs // 4)
    node = np.arange(side * side).reshape(side, side)
    streets = _graph(_streets(node, random), None)
    capacity = random.integers(1, 1001, len(streets.tail))
    return _maximum_flow(streets.tail, streets.head, capacity, node[:, 0], node[:, -1])


def circulation(arcs: int, random: np.random.Generator) -> Graph:
    """The maximum flow across a grid, posed with an arc from the last node back to the first at a cost of -1."""
    flow = flow_grid(arcs, random)
    parts = [(flow.tail, flow.head, 0, flow.capacity), (np.array([flow.nodes - 1]), 0, -1, 10**7)]
    return _graph(parts, np.zeros(flow.nodes, np.int64))


FAMILIES: dict[str, Callable[[int, np.random.Generator], Instance]] = {
    family.__name__: family
    for family in (
        *(sparse, grid, crossing, periods, layered, chain, hub),
        *(geometric, uniform, assignment, depots, flow_sparse, flow_grid),
        *(ring, hubs, everywhere, circulation),
    )
}


SIZES = {
    "sparse": (260_000,),
    "grid": (250_000,),
    "crossing": (100_000, 400_000),
    "periods": (300_000,),
    "layered": (300_000,),
    "chain": (60_000,),
    "hub": (200_000,),
    "geometric": (4_000_000,),
    "uniform": (1_000_000,),
    "assignment": (4_000_000,),
    "depots": (1_000_000,),
    "flow_sparse": (500_000,),
    "flow_grid": (250_000,),
    "ring": (60_000,),
    "hubs": (200_000,),
    "everywhere": (200_000,),
    "circulation": (250_000,),
}
"""The arc counts at which each family is compared with the peers."""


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
