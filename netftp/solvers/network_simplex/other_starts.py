"""Bases from other algorithms, for the large networks on which the simplex is slow.

The simplex goes on from such a basis with the exact numbers, so these algorithms cannot make an answer wrong.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netftp.formulation.problem import AMOUNT_LIMIT, FlowProblem, FlowSolution, Integers
from netftp.solvers.cost_scaling import scale_costs
from netftp.solvers.forest_flow import Links, forest_flow
from netftp.solvers.network_simplex.basis import Basis, initial_state, nonbasic_excess
from netftp.solvers.network_simplex.crossover import Circulation, free_forest
from netftp.solvers.network_simplex.graph import Extent, Graph, graph_of
from netftp.solvers.preflow import flow_from_preflow
from netftp.solvers.residual_graph import ResidualGraph, Vector, residual_graph

OUTSIDE_FOREST = 16
"""A network counts as a forest if at most one arc in this many is outside its spanning forest."""

EPSILON_SHARE = 4
"""Cost scaling starts with an epsilon of a typical cost over this number."""


def _limits(circulation: Circulation) -> Integers | None:
    """The capacities, lowered to more than an optimal flow is likely to need. None if their sum is too large."""
    problem, capacity = circulation.problem, circulation.capacity
    on_paths = int(problem.demand.sum() + problem.lower.sum()) + 1
    gains = capacity[: problem.arc_count][problem.cost < 0].sum(dtype=float)
    on_cycles = int(min(gains, capacity[capacity < circulation.graph.infinite_flow].sum(dtype=float)))
    for most in (on_paths + on_cycles, on_paths):
        limits: Integers = np.minimum(capacity, most)
        if limits.sum(dtype=float) < 4 * AMOUNT_LIMIT:
            return limits
    return None


def _typical_cost(problem: FlowProblem) -> float:
    """About what a path pays for each node that it enters: the median of the cheapest cost into a node that has one."""
    paid, unset = np.flatnonzero(problem.cost), np.iinfo(np.int64).max
    least = np.full(problem.node_count, unset)
    np.minimum.at(least, problem.ends_of(paid)[1], np.abs(problem.cost[paid]).astype(np.int64))
    return float(np.median(least[least < unset]) * np.mean(least < unset)) if len(paid) else 1


def basis_by_cost_scaling(problem: FlowProblem, extent: Extent, graph: Graph) -> Basis | None:
    """A basis near the optimum. None if the problem is infeasible or its amounts are too large."""
    circulation = Circulation(problem, extent, graph)
    if (limits := _limits(circulation)) is None:
        return None
    wanted = _typical_cost(problem) / EPSILON_SHARE
    most = max(min(2**20, 2**56 // graph.infinite_cost), 1)  # costs are scaled up, so that epsilon is a power of two
    bits = max(int(most * wanted).bit_length() - 1, 0)
    scale = min(max(round(2**bits / wanted), 1), most)
    residual = circulation.residual(limits, np.zeros(len(limits), np.int64))
    cost = circulation.by_edge(residual, scale * circulation.cost, -scale * circulation.cost)
    excess = nonbasic_excess(problem, graph, initial_state(problem, graph, None))
    price = scale_costs(residual, cost, excess, bits, (scale * extent.cost).bit_length() - 1, circulation.fast)
    if price is None:
        return None
    flow, balanced = limits - residual.room[residual.forward], np.zeros(problem.node_count, np.int64)
    # Arcs without a cost may carry goods round a cycle, which is optimal but of no use.
    arcs = np.flatnonzero(problem.cost >= 0)
    acyclic = flow[arcs]
    flow_from_preflow(*problem.ends_of(arcs), acyclic, balanced, balanced)
    flow[arcs] = acyclic
    residual.room[:] = circulation.by_edge(residual, limits - flow, flow)
    return circulation.basis(residual, cost, price)


@dataclass(frozen=True, eq=False)
class DeferredBasis:
    """Stands for the basis of a maximum flow. To build it takes as long as the solve, and only ranging needs it."""

    problem: FlowProblem
    solution: FlowSolution

    def built(self) -> Basis:
        """An optimal basis. Its own flow may differ from the solution's, but the same prices prove both."""
        problem, solution, extent = self.problem, self.solution, Extent.of(self.problem)
        graph = graph_of(problem, extent)
        circulation = Circulation(problem, extent, graph)
        flow = np.concatenate([solution.flow, solution.drawn, solution.received])[circulation.arc]
        residual = circulation.residual(circulation.capacity - flow, flow)
        cost = circulation.by_edge(residual, circulation.cost, -circulation.cost)
        return circulation.basis(residual, cost, np.append(solution.tier * extent.unit, 0))


def basis_from_forest(problem: FlowProblem, extent: Extent, graph: Graph) -> Basis | None:
    """The optimal basis of a spanning forest, if that is nearly the whole network and has no minimum or gain."""
    m, n = problem.arc_count, problem.node_count
    if m - m // OUTSIDE_FOREST > 2 * n or problem.lower.any() or problem.cost.min(initial=0) < 0:
        return None
    circulation, (tail, head), ones = Circulation(problem, extent, graph), problem.ends_of(), np.ones(m, np.int64)
    forest = free_forest(residual_graph(tail, head, n, ones, ones, circulation.fast), circulation.fast)
    up, down = (_arcs_to_parents(forest.parent, *ends) for ends in ((tail, head), (head, tail)))
    limits = _limits(circulation)
    if limits is None or np.count_nonzero(up >= 0) + np.count_nonzero(down >= 0) < m - m // OUTSIDE_FOREST:
        return None
    cost, capacity, length = np.append(graph.cost, 0), np.append(limits[:m], 0), np.zeros(2 * n, np.int64)
    length[graph.outside_arcs] = limits[m:]
    links = Links(forest.order, forest.parent, cost[up], capacity[up], cost[down], capacity[down])
    taken, upwards = forest_flow(links, graph.outside_cost * np.repeat([1, -1], n), length, circulation.fast)
    taken[n:] = length[n:] - taken[n:]
    flow = np.zeros(m + 1, np.int64)
    flow[up], flow[down] = np.maximum(upwards, 0), np.maximum(-upwards, 0)
    flow = np.concatenate([flow[:m], taken[graph.outside_arcs]])
    residual = circulation.residual(circulation.capacity - flow, flow)
    edge_cost = circulation.by_edge(residual, circulation.cost, -circulation.cost)
    distance = np.append(np.full(n, graph.penalty), 0)
    circulation.fast(_distances_in_forest)(residual, edge_cost, forest.order, forest.parent, distance)
    return circulation.basis(residual, edge_cost, -distance)


def _arcs_to_parents(parent: Integers, child: Integers, other: Integers) -> Integers:
    """For each node, the last arc that has it as `child` and its parent as the `other` end, or -1."""
    arcs, chosen = np.flatnonzero((parent[child] == other) & (child != other)), np.full(len(parent), -1)
    np.maximum.at(chosen, child[arcs], arcs)
    return chosen


def _distances_in_forest(graph: ResidualGraph, cost: Vector, order: Vector, parent: Vector, distance: Vector) -> None:
    """The distance to the outside node. A path in a tree goes up and then down, so two passes find it."""
    for turn in range(2 * len(order)):
        node = order[len(order) - 1 - turn if turn < len(order) else turn - len(order)]
        for edge in range(graph.first[node], graph.first[node + 1]):
            other = graph.target[edge]
            if graph.room[edge] and (other == len(order) or other == parent[node] or parent[other] == node):
                distance[node] = min(distance[node], distance[other] + cost[edge])
