"""Splits a flow into routes from source to sink, and cycles."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import compress, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netftp.compiled import compiled, worth_compiling
from netftp.fuzzy import columns as fuzzy
from netftp.fuzzy.number import Trapezoid
from netftp.fuzzy.ranking import Weights
from netftp.fuzzy.scaled import Scaled, whole_array, whole_sum_by
from netftp.model.amounts import Amounts, Costs, costs_of
from netftp.model.network import Network


@dataclass(frozen=True, slots=True)
class Route:
    """An amount that travels one path. `cost` and `fuzzy_cost` are for the whole amount, node costs included.

    A path of one node is demand met from that node's own supply.

    >>> import netftp
    >>> route = netftp.solve(netftp.Network.from_arrays([0, 1], [1, 2], [4, 2], [5, 0, -5])).routes[0]
    >>> route.path, route.amount, route.unit_cost, route.cost
    ((0, 1, 2), 5, 6, 30)
    """

    path: tuple[Hashable, ...]
    arcs: tuple[int, ...]
    amount: float
    unit_cost: float
    cost: float
    fuzzy_cost: Trapezoid
    item: str | None = None


def split_into_routes(
    network: Network, amounts: Amounts, weights: Weights, height: float
) -> tuple[list[Route], list[Route]]:
    """The routes and the cycles, each with the largest amount first."""
    leaving, arriving, moved = amounts.moves(network)
    drawn, received = amounts.drawn.whole, amounts.received.whole
    # Where goods may not travel on, all arrivals stay, so own supply covers just the rest of the demand.
    after_arrivals = np.maximum(received - whole_sum_by(arriving, moved, len(drawn)), 0)
    own_use = np.minimum(drawn, np.where(network.nodes.transit, received, after_arrivals))
    to_walk = [np.array(whole) for whole in fuzzy.aligned([moved, drawn - own_use, received - own_use])]
    walk = compiled(_walk) if to_walk[0].dtype == np.int64 and worth_compiling(len(moved)) else _walk
    steps, ends, origins, sizes, draws = walk(leaving, arriving, *to_walk)

    home = np.flatnonzero(own_use != 0)
    walks = _Walks(
        steps=np.array(steps, dtype=np.intp),
        bounds=np.array([0] * len(home) + ends, dtype=np.intp),
        origins=np.array([*home, *origins], dtype=np.intp),
        sizes=Scaled(whole_array([*own_use[home].tolist(), *map(int, sizes)]), amounts.flow.unit),
        draws=np.array([True] * len(home) + draws, dtype=bool),
    )
    found = _described(network, amounts, walks, _unit_costs(network, amounts, walks, weights, height))
    routes, cycles = (list(compress(found, kind.tolist())) for kind in (walks.draws, ~walks.draws))
    return sorted(routes, key=lambda route: -route.amount), sorted(cycles, key=lambda route: -route.amount)


@dataclass(frozen=True)
class _Walks:
    steps: NDArray[np.intp]  # positions among the used arcs, one walk after another
    bounds: NDArray[np.intp]  # where each walk starts in `steps`, and where the last one ends
    origins: NDArray[np.intp]
    sizes: Scaled
    draws: NDArray[np.bool_]  # false for a cycle


def _walk(
    leaving: NDArray[np.int32], arriving: NDArray[np.int32], moved: Any, drawn: Any, received: Any
) -> tuple[list[int], list[int], list[int], list[int], list[bool]]:
    """Follow loaded arcs from each source to a node that still needs goods, then round what is left."""
    node_count = len(drawn)
    first_arc = np.full(node_count, -1, dtype=np.int64)
    next_arc = np.empty(len(moved), dtype=np.int64)
    for arc in range(len(moved) - 1, -1, -1):
        next_arc[arc] = first_arc[leaving[arc]]
        first_arc[leaving[arc]] = arc
    path = np.empty(node_count + 1, dtype=np.int64)
    depth_of = np.full(node_count, -1, dtype=np.int64)
    steps, ends, origins, sizes, draws = [0][:0], [0], [0][:0], [0][:0], [True][:0]  # typed for numba
    for turn in range(2 * node_count):
        origin, is_source = turn % node_count, turn < node_count
        while (drawn[origin] > 0 or not is_source) and first_arc[origin] >= 0:
            node, depth = origin, 0
            while depth_of[node] < 0 and first_arc[node] >= 0 and not (depth and is_source and received[node] > 0):
                depth_of[node], path[depth] = depth, first_arc[node]
                node = np.int64(arriving[path[depth]])  # type: ignore[assignment]
                depth += 1
            is_route = is_source and received[node] > 0
            # A dead end is rounding left by a floating-point backend: its last arc is dropped.
            is_dead_end = not is_route and depth_of[node] < 0
            start = 0 if is_route else depth - 1 if is_dead_end else depth_of[node]
            size = min(drawn[origin], received[node]) if is_route else moved[path[start]]
            for step in range(start, depth):
                size = min(size, moved[path[step]])
            for step in range(depth):
                arc = path[step]
                depth_of[leaving[arc]] = -1
                if step >= start:
                    moved[arc] -= size
                    if moved[arc] == 0:
                        first_arc[leaving[arc]] = next_arc[arc]
                    if not is_dead_end:
                        steps.append(arc)
            if is_route:
                drawn[origin] -= size
                received[node] -= size
            if not is_dead_end:
                ends.append(len(steps))
                origins.append(origin if is_route else node)
                sizes.append(size)
                draws.append(is_route)
    return steps, ends, origins, sizes, draws


def _unit_costs(network: Network, amounts: Amounts, walks: _Walks, weights: Weights, height: float) -> Costs:
    """What one unit pays on each walk: its arcs, the nodes where it arrives, and the node that it is drawn from."""
    _, arriving, _ = amounts.moves(network)
    used = amounts.used
    columns = fuzzy.aligned([network.arcs.cost[used], network.nodes.cost[arriving], network.nodes.cost[walks.origins]])
    every = costs_of(np.concatenate(columns), weights, height)
    direction = np.where(amounts.flow.whole[used] < 0, -1, 1)

    def summed(cost: Scaled) -> Scaled:
        on_arcs, on_arrival, on_drawing = np.split(cost.whole, [len(used), 2 * len(used)])
        per_step = fuzzy.add(fuzzy.multiply(on_arcs, direction), on_arrival)
        per_step = fuzzy.widened(per_step, fuzzy.largest_size(per_step) * len(walks.steps))[walks.steps]
        running = np.concatenate([np.zeros((1, *per_step.shape[1:]), dtype=per_step.dtype), per_step.cumsum(axis=0)])
        drawing = fuzzy.multiply(on_drawing, walks.draws.astype(np.int64))
        return Scaled(fuzzy.add(np.diff(running[walks.bounds], axis=0), drawing), cost.unit)

    return Costs(summed(every.corners), summed(every.ranked), height)


def _described(network: Network, amounts: Amounts, walks: _Walks, unit_costs: Costs) -> list[Route]:
    names = network.nodes.name
    arrivals = [names[node] for node in amounts.moves(network)[1].tolist()]
    stops = [arrivals[step] for step in walks.steps.tolist()]
    arcs = amounts.used[walks.steps].tolist()
    totals = unit_costs.times(walks.sizes)
    figures = zip(
        walks.sizes.tolist(), unit_costs.ranked.tolist(), totals.ranked.tolist(), totals.trapezoids(), strict=True
    )
    return [
        Route((names[origin], *stops[start:end]), tuple(arcs[start:end]), *numbers)
        for origin, (start, end), numbers in zip(
            walks.origins.tolist(), pairwise(walks.bounds.tolist()), figures, strict=True
        )
    ]
