"""Large problems with numbers past 64 bits.

Compiled runs on stand-ins that fit bring the basis to the optimum or close to it. The last run is always on the true
numbers, in Python ints, so nothing here can make an answer inexact: a poor stand-in only costs time.
"""

from __future__ import annotations

from dataclasses import replace
from math import isqrt

import numpy as np

from netftp.compiled import frozen
from netftp.flow.problem import UNLIMITED, FlowProblem, FlowSolution, Integers
from netftp.flow.simplex.basis import Basis
from netftp.flow.simplex.graph import graph_of
from netftp.flow.simplex.limits import AMOUNT_LIMIT, Extent, cost_limit, total_of
from netftp.flow.simplex.run import Run

MOST_REFINEMENTS = 40


def without_vast_limits(problem: FlowProblem) -> FlowProblem | None:
    """The problem without the limits that are far above all needs, as people write for "no limit"; if that fits."""
    needed = total_of(problem.demand, problem.lower)
    vast = max(needed, AMOUNT_LIMIT // (2 * (problem.arc_count + problem.node_count)))
    if needed > AMOUNT_LIMIT:
        return None
    upper, supply = (
        np.where(limit > vast, UNLIMITED, limit).astype(np.int64) for limit in (problem.upper, problem.supply)
    )
    relaxed = replace(problem, upper=upper, supply=supply)
    return relaxed if Extent.of(relaxed).amounts_fit else None


def keeps_limits(problem: FlowProblem, solution: FlowSolution) -> bool:
    pairs = (solution.flow, problem.upper), (solution.drawn, problem.supply)
    return all(((amount <= limit) | (limit == UNLIMITED)).all() for amount, limit in pairs)


def approach(problem: FlowProblem, extent: Extent, start: Basis | None) -> Basis:
    """A basis for `problem` that leaves few pivots to do, if any."""
    if not extent.amounts_fit:
        problem = _with_coarse_amounts(problem)
    coarse = problem if extent.costs_fit else _with_coarse_costs(problem, cost_limit(extent.nodes, extent.levels))
    coarse_extent = Extent.of(coarse)
    run = Run(coarse, coarse_extent, graph_of(coarse, coarse_extent), start)
    run.optimise()
    return run.basis() if extent.costs_fit else _refined(problem, run)


def _with_coarse_amounts(problem: FlowProblem) -> FlowProblem:
    """Keep the leading bits of the needs, and cap the limits."""
    ceiling = AMOUNT_LIMIT // (2 * (problem.arc_count + problem.node_count))
    shift = (max(int(problem.demand.max()), int(problem.lower.max())) // ceiling).bit_length()

    def coarse(amounts: Integers) -> Integers:  # shifting leaves UNLIMITED as it is
        return np.array(np.minimum(amounts.astype(object) >> shift, ceiling), np.int64)

    lower, upper, supply, demand = map(coarse, (problem.lower, problem.upper, problem.supply, problem.demand))
    return replace(problem, lower=lower, upper=upper, supply=supply, demand=demand)


def _with_coarse_costs(problem: FlowProblem, limit: int) -> FlowProblem:
    """Keep the leading bits of the typical cost, and cap the few that are far larger."""
    sample = sorted(abs(cost) for cost in problem.cost[:: problem.arc_count // 500 + 1].tolist() if cost)
    shift = (1024 * sample[len(sample) // 2] // limit).bit_length() if sample else 0
    return replace(
        problem, cost=_fitted(problem.cost, shift, limit), draw_cost=_fitted(problem.draw_cost, shift, limit)
    )


def _fitted(costs: Integers, shift: int, limit: int) -> Integers:
    """Rounded up, so that rounding makes no cycle negative."""
    scaled = -(-costs.astype(object, copy=False) >> shift) if shift else costs
    return np.maximum(np.minimum(scaled, limit), -limit).astype(np.int64)


def _refined(problem: FlowProblem, run: Run) -> Basis:
    """Solve again and again on the exact reduced costs, each time magnified so that the largest gain left just fits.

    Reduced costs rank all plans as the costs do, and those far above every gain can be capped without harm.
    """
    extent, m, n = Extent.of(problem), problem.arc_count, problem.node_count
    exact, (tails, heads), limit = graph_of(problem, extent), problem.ends_of(), cost_limit(n, 1)
    for _ in range(MOST_REFINEMENTS):
        basis = run.basis()
        price = Run(problem, extent, exact, basis).prices()
        outside = exact.outside_cost + np.concatenate([-price[:n], price[:n]])
        reduced = np.concatenate([exact.cost + price[tails] - price[heads], outside])
        gain = -(reduced * basis.state).min()
        if gain <= 0:
            break
        cost = _fitted(reduced, (gain * min(n, isqrt(limit)) // limit).bit_length(), limit)
        graph = run.graph._replace(cost=frozen(cost[:m]), outside_cost=cost[m:], penalty=0, never=2**62)
        run = Run(run.problem, run.extent, graph, basis)
        if run.optimise():
            break
    return run.basis()
