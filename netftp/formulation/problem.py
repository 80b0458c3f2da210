"""The problem that every backend solves, in whole numbers, and the form of its answer.

Choose `flow` per arc, and `drawn` and `received` per node, with

    lower <= flow <= upper        0 <= drawn <= supply        0 <= received <= demand
    drawn + inflow = received + outflow        at every node

so that, in this order of importance,

    1. sum(level * received) is greatest, which serves each level in full before the next lower one;
    2. sum(cost * flow) + sum(draw_cost * drawn) is least.

Delivery and money are never mixed, so a dual value is a pair (tier, price), compared by tier first. The pair of the
outside world, where goods are drawn from and received into, is (0, 0). The reduced costs are

    arc         (tier[tail] - tier[head],   cost + price[tail] - price[head])
    drawing     (-tier,                     draw_cost - price)
    receiving   (tier - level,              price)

and a solution is optimal when each variable with a reduced cost above (0, 0) is at its lower bound, and each with one
below (0, 0) is at its upper bound.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from netftp.fuzzy.columns import SparseColumn
from netftp.model.schema import arc_ends

Integers = NDArray[Any]
"""int64, or Python ints in an object array where some value does not fit. May be read-only or a broadcast view."""

UNLIMITED = -1
"""Marks an `upper` or a `supply` without a limit. It is a flag, never used as a number."""


@dataclass(frozen=True, eq=False)
class FlowProblem:
    """A min-cost flow with optional supply and prioritised demand. Its arrays never change once it is built.

    A full table has `shape` = (rows, columns) and no `ends`: arc `i * columns + j` runs from node `i` to node
    `rows + j`.
    """

    ends: tuple[NDArray[np.int32], NDArray[np.int32]] | None
    shape: tuple[int, int] | None
    cost: Integers
    lower: Integers  # never negative
    upper: Integers  # at least `lower`, or UNLIMITED
    supply: Integers
    draw_cost: Integers
    demand: Integers
    level: NDArray[np.int64]  # 1 for the lowest priority, then 2, 3, ...

    @property
    def node_count(self) -> int:
        return len(self.supply)

    @property
    def arc_count(self) -> int:
        return len(self.cost)

    def ends_of(self, arcs: NDArray[np.integer] | None = None) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """The tails and heads of the given arcs, or of all."""
        return arc_ends(self.ends, self.shape, arcs)

    def with_excess(self, excess: Integers) -> FlowProblem:
        """The problem with a fixed amount added at each node, or taken away. It passes through one further node."""
        nodes, total = np.flatnonzero(excess), int(excess.sum())
        amount, further = np.abs(excess[nodes]), np.full(len(nodes), self.node_count)
        ends = np.where(excess[nodes] > 0, [further, nodes], [nodes, further])
        tail, head = (np.append(old, new).astype(np.int32) for old, new in zip(self.ends_of(), ends, strict=True))
        return FlowProblem(
            ends=(tail, head),
            shape=None,
            cost=np.append(self.cost, 0 * nodes),
            lower=np.append(self.lower, amount),
            upper=np.append(self.upper, amount),
            supply=np.append(self.supply, max(total, 0)),
            draw_cost=np.append(self.draw_cost, 0),
            demand=np.append(self.demand, max(-total, 0)),
            level=np.append(self.level, 1),
        )


@dataclass(frozen=True, eq=False)
class FlowSolution:
    """A backend's answer, still to be certified.

    When `infeasible`, the amounts keep their bounds and break conservation by as little as possible in all. When
    `unbounded` (and feasible), `cycle` lists arcs without a limit that form a cycle of negative cost, in order.
    """

    status: Literal["optimal", "infeasible", "unbounded"]
    stored_flow: Integers | SparseColumn
    drawn: Integers
    received: Integers
    tier: NDArray[np.int64]
    price: Integers
    cycle: tuple[int, ...] = ()
    basis: Any = None  # the network simplex's spanning tree; None from other backends

    @property
    def flow(self) -> Integers:
        return self.stored_flow.dense if isinstance(self.stored_flow, SparseColumn) else self.stored_flow


Solver = Callable[[FlowProblem], FlowSolution]

AMOUNT_LIMIT = 2**60
"""The largest total of all finite bounds, supplies and demands that compiled code takes."""


def cost_limit(node_count: int, levels: int) -> int:
    """The largest |cost| that compiled code takes.

    >>> cost_limit(1_000_000, 1) > 10**11
    True
    """
    return 2**59 // ((node_count + 2) * (levels + 2))
