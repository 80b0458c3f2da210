"""Proves a backend's answer in exact arithmetic, sharing no code with the solver.

The conditions are those of `netftp.flow.problem`: bounds, conservation and complementary slackness.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from netftp.compiled import compiled, worth_compiling
from netftp.errors import CertificateError
from netftp.flow.problem import UNLIMITED, FlowProblem, FlowSolution, Integers

SAFE = 2**61
"""Three numbers below this add up within 64 bits."""

SOUND, OVERFLOW = -1, -2


def certify(problem: FlowProblem, solution: FlowSolution) -> None:
    """Raise `CertificateError` unless an optimal solution is optimal, or an unbounded one has its cycle."""
    if solution.status == "unbounded":
        _check_cycle(problem, solution.cycle)
    elif solution.status == "optimal":
        per_node = (solution.drawn, solution.received, solution.tier, solution.price)
        if len(solution.flow) != problem.arc_count or any(len(values) != problem.node_count for values in per_node):
            raise _failure("the answer has the wrong size")
        _check_nodes(problem, solution, _check_arcs(problem, solution))


def _failure(reason: str) -> CertificateError:
    return CertificateError(
        f"the solver's answer failed its proof: {reason}. This is a fault in netftp; please report it"
    )


def _check_cycle(problem: FlowProblem, cycle: tuple[int, ...]) -> None:
    arcs = np.array(cycle, dtype=np.int64)
    if not len(arcs) or arcs.min() < 0 or arcs.max() >= problem.arc_count:
        raise _failure("it names no cycle")
    tails, heads = problem.ends_of(arcs)
    if (np.roll(tails, -1) != heads).any():
        raise _failure("the arcs of its cycle do not join up")
    if (problem.upper[arcs] != UNLIMITED).any() or sum(problem.cost[arcs].tolist()) >= 0:
        raise _failure("its cycle has a limit or does not gain")


def _check_arcs(problem: FlowProblem, solution: FlowSolution) -> Integers:
    """Check every arc, and return each node's inflow less its outflow."""
    columns = (problem.cost, problem.lower, problem.upper, solution.flow, solution.tier, solution.price)
    fault = OVERFLOW
    if worth_compiling(problem.arc_count) and all(column.dtype == np.int64 for column in columns):
        inflow = np.zeros(problem.node_count, np.int64)
        fault = _scan_natively(problem, columns, inflow) if _small(solution.tier, solution.price) else OVERFLOW
    if fault == OVERFLOW:
        fault, inflow = _scan_exactly(problem, solution)
    if fault != SOUND:
        raise _failure(f"arc {fault} is outside its bounds or could lower the cost")
    return inflow


def _small(*columns: Integers) -> bool:
    return all(-SAFE < int(column.min(initial=0)) and int(column.max(initial=0)) < SAFE for column in columns)


def _frozen(column: Any) -> Any:
    """A read-only contiguous array, of one item for a broadcast column, so that one compiled version serves all."""
    view = np.ascontiguousarray(column[:1] if column.strides == (0,) else column).view()
    view.flags.writeable = False
    return view


def _scan_natively(problem: FlowProblem, columns: tuple[Integers, ...], inflow: Integers) -> int:
    no_ends = np.empty(0, np.int32)
    tails, heads = (np.ascontiguousarray(end, np.int32) for end in problem.ends or (no_ends, no_ends))
    rows, width = (0, 0) if problem.ends is not None or problem.shape is None else problem.shape
    cost, lower, upper, *answer = columns
    whole = [np.ascontiguousarray(column) for column in (cost, *answer)]
    arrays = tuple(_frozen(column) for column in (lower, upper, *whole))
    return compiled(_scan, allocates=False)(_frozen(tails), _frozen(heads), rows, width, arrays, inflow)


def _scan(tails: Any, heads: Any, rows: int, width: int, columns: Any, inflow: Any) -> int:
    """The first arc at fault, or SOUND, or OVERFLOW where 64 bits might not do. A table has a `width` and no ends."""
    lower, upper, cost, flow, tier, price = columns
    lower_step, upper_step = int(len(lower) > 1), int(len(upper) > 1)
    row = column = moved = 0
    for arc in range(len(cost)):
        if width:
            tail, head = row, rows + column
            row, column = (row, column + 1) if column + 1 < width else (row + 1, 0)
        else:
            tail, head = tails[arc], heads[arc]
        amount, least, most = flow[arc], lower[arc * lower_step], upper[arc * upper_step]
        if not -SAFE < cost[arc] < SAFE:
            return OVERFLOW
        reduced = tier[tail] - tier[head]
        if reduced == 0:
            reduced = cost[arc] + price[tail] - price[head]
        if amount != least and (reduced > 0 or amount < least or (most != UNLIMITED and amount > most)):
            return arc
        if reduced < 0 and (amount != most or most == UNLIMITED):
            return arc
        if amount:
            if amount >= SAFE - moved:
                return OVERFLOW
            moved += amount
            inflow[head] += amount
            inflow[tail] -= amount
    return SOUND


def _scan_exactly(problem: FlowProblem, solution: FlowSolution) -> tuple[int, Integers]:
    tails, heads = problem.ends_of()
    tier, price, flow = (column.astype(object) for column in (solution.tier, solution.price, solution.flow))
    reduced = (tier[tails] - tier[heads], problem.cost.astype(object) + price[tails] - price[heads])
    faults = _faults(flow, problem.lower, problem.upper, *reduced)
    inflow = np.zeros(problem.node_count, object)
    used = np.flatnonzero(flow)
    np.add.at(inflow, heads[used], flow[used])
    np.subtract.at(inflow, tails[used], flow[used])
    return int(faults[0]) if len(faults) else SOUND, inflow


def _faults(amount: Integers, lower: Integers | int, upper: Integers, tier: Integers, money: Integers) -> Integers:
    """The variables that break a bound, or that are not at the bound which their reduced cost (tier, money) asks."""
    reduced = np.where(tier == 0, money, tier)
    limited = upper != UNLIMITED
    outside = (amount < lower) | (limited & (amount > upper))
    return np.flatnonzero(
        outside | ((reduced > 0) & (amount != lower)) | ((reduced < 0) & ~(limited & (amount == upper)))
    )


def _check_nodes(problem: FlowProblem, solution: FlowSolution, inflow: Integers) -> None:
    columns = [solution.drawn, solution.received, solution.tier, solution.price, problem.draw_cost, inflow]
    drawn, received, tier, price, draw_cost, inflow = (
        columns if _small(*columns) else (c.astype(object) for c in columns)
    )
    for faults, reason in (
        (np.flatnonzero(drawn + inflow != received), "gains or loses goods"),
        (_faults(drawn, 0, problem.supply, -tier, draw_cost - price), "draws the wrong amount"),
        (_faults(received, 0, problem.demand, tier - problem.level, price), "receives the wrong amount"),
    ):
        if len(faults):
            raise _failure(f"node {faults[0]} {reason}")
