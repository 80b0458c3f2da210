"""The primal network simplex."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netftp import progress
from netftp.compiled import compiled, worth_compiling
from netftp.flow.problem import UNLIMITED, FlowProblem, FlowSolution
from netftp.flow.simplex.kernel import PAUSED, pivots, plant

AMOUNT_LIMIT = 2**60


def cost_limit(node_count: int, levels: int) -> int:
    """The largest |cost| that the 64-bit path takes."""
    return 2**59 // ((node_count + 2) * (levels + 2))


@dataclass(frozen=True, eq=False)
class Basis:
    """The final spanning tree."""

    arc_count: int
    link: Any

    def basic(self) -> tuple[Any, Any, Any]:
        """The arcs, drawing nodes and receiving nodes in the tree."""
        m, n, link = self.arc_count, len(self.link), np.sort(self.link)
        arcs, drawing, receiving, _ = np.split(link, np.searchsorted(link, [m, m + n, m + 2 * n]))
        return arcs, drawing - m, receiving - m - n


def _narrow(values: Any) -> Any:
    try:
        return np.asarray(values, dtype=np.int64)
    except OverflowError:
        return np.array(values, dtype=object)


def minimise(problem: FlowProblem, start: Basis | None = None) -> FlowSolution:
    """Solve `problem` exactly."""
    n, m = problem.node_count, problem.arc_count
    levels = int(problem.level.max(initial=1))
    dearest = max(max(int(c.max(initial=0)), -int(c.min(initial=0))) for c in (problem.cost, problem.draw_cost))
    amounts = (problem.lower, problem.lower, problem.upper, problem.supply, problem.demand)
    most = sum(int(np.maximum(a, 0).sum(dtype=object)) for a in amounts)
    fits = most <= AMOUNT_LIMIT and dearest <= cost_limit(n, levels)
    kind: Any = np.int64 if fits else object
    unit = 4 * (n + 2) * max(dearest, 1)
    nodes, root = np.arange(n), np.full(n, n)
    tails, heads = problem.ends_of()
    tail, head = np.concatenate([tails, root, nodes, nodes]), np.concatenate([heads, nodes, root, root])
    parts = [problem.cost, problem.draw_cost, -problem.level.astype(kind) * unit, np.full(n, (levels + 1) * unit, kind)]
    cost = np.concatenate([part.astype(kind) for part in parts])
    lower = problem.lower.astype(kind)
    room = np.concatenate([a.astype(kind) for a in (problem.upper, problem.supply, problem.demand, np.full(n, -1))])
    endless = room == UNLIMITED
    room[:m] -= lower
    room[endless] = 2 * most + 2
    excess = np.zeros(n + 1, kind)
    np.add.at(excess, heads, lower)
    np.subtract.at(excess, tails, lower)
    state = (room > 0).astype(np.int64)
    flow = np.zeros(len(tail), kind)
    link = np.append(m + 2 * n + nodes, 0)
    flow[m + n : m + 2 * n] = room[m + n : m + 2 * n]
    excess[:n] -= room[m + n : m + 2 * n]
    state[m + n : m + 2 * n] *= -1
    link[:n] = np.where(excess[:n] < 0, m + n + nodes, link[:n])
    arrays: list[Any] = [tail, head, cost, room, flow, state]
    tree: Any = (np.full(n + 1, n), link, np.ones(n + 1, int), link * 0, link * 0, np.zeros(n + 1, kind))
    cursor: Any = np.zeros(2, int)
    if fits and worth_compiling(m):
        run, prepare = compiled(pivots, allocates=False), compiled(plant, allocates=False)
    else:
        run, prepare, excess, cursor = pivots, plant, excess.tolist(), [0, 0]
        arrays, tree = [a.tolist() for a in arrays], tuple(a.tolist() for a in tree)
    prepare(*arrays, excess, nodes, tree)  # type: ignore[call-arg]
    while (outcome := run(*arrays, tree, cursor, most)) == PAUSED:  # type: ignore[call-arg]
        progress.report("Solving", int(cursor[1]))
    if outcome >= 0:
        free = minimise(replace(problem, cost=np.zeros(m, int), draw_cost=np.zeros(n, int)))
        if free.status == "infeasible":
            return free
        paths = [[int(tail[outcome])], [int(head[outcome])]]
        while paths[0][-1] != paths[1][-1]:
            path = min(paths, key=lambda p: tree[2][p[-1]])
            path.append(tree[0][path[-1]])
        cycle = (outcome, *(int(tree[1][v]) for v in paths[1][:-1] + paths[0][-2::-1]))
        return replace(free, status="unbounded", cycle=cycle, basis=None)
    flow, packed = np.array(arrays[4], kind), np.array(tree[5], kind)[:n]
    tier = (packed + unit // 2) // unit
    return FlowSolution(
        "infeasible" if flow[m + 2 * n :].any() else "optimal",
        _narrow(flow[:m] + lower),
        _narrow(flow[m : m + n]),
        _narrow(flow[m + n : m + 2 * n]),
        tier.astype(np.int64),
        _narrow(packed - tier * unit),
        basis=Basis(m, np.array(tree[1][:n], np.int64)),
    )
