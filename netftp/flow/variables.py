"""An optimal solution as one circulation, for reading margins from it.

With m arcs and n nodes, node n is the outside world, and the variables are the arcs, then drawing at each node, then
receiving at each node. A cost is `tier * unit + money`, as in the simplex.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netftp.compiled import compiled, interpreted, worth_compiling
from netftp.flow.problem import UNLIMITED, FlowSolution, Integers
from netftp.flow.simplex.limits import Extent
from netftp.flow.translation import NEGLIGIBLE, Translation
from netftp.fuzzy.scaled import whole_array
from netftp.model.graph import first_reached_from


class Variables:
    """Each variable's ends, reduced cost and room, and the spanning tree of the basis.

    `rise` and `fall` say how far a variable can move. They are only ever compared, so they are positions in `sizes`:
    0 is no room, and `endless` is no limit.
    """

    def __init__(self, translation: Translation, solution: FlowSolution) -> None:
        problem = self.problem = translation.problem
        extent, nodes = Extent.of(problem), np.arange(problem.node_count)
        self.outside, self.unit = problem.node_count, extent.unit
        self.never = 2 * (extent.levels + 2) * extent.unit  # above the reduced cost of every shortest path
        self.kind = np.int64 if extent.costs_fit else object

        (tail, head), outside = problem.ends_of(), np.full(len(nodes), self.outside)
        self.tail, self.head = np.concatenate([tail, outside, nodes]), np.concatenate([head, nodes, outside])
        self.price = np.append(solution.tier.astype(self.kind) * self.unit + solution.price.astype(self.kind), 0)
        cost = np.concatenate([problem.cost, problem.draw_cost, problem.level.astype(self.kind) * -self.unit])
        self.reduced = cost.astype(self.kind) + self.price[self.tail] - self.price[self.head]

        amount = np.concatenate([solution.flow, solution.drawn, solution.received])
        upper = np.concatenate([problem.upper, problem.supply, problem.demand])
        room, spare = upper - amount, amount - np.concatenate([problem.lower, 0 * nodes, 0 * nodes])
        if translation.noise:  # room that is only floating-point rounding in the input is no room
            dust = np.minimum(upper.astype(object) // NEGLIGIBLE, int(translation.noise / translation.amount_unit))
            room = np.where(room <= dust, 0, room)
        both = np.concatenate([[0], np.where(upper == UNLIMITED, 0, room), spare])
        self.sizes, ranks = np.unique(whole_array(both), return_inverse=True)
        self.endless = len(self.sizes)
        self.rise = np.where(upper == UNLIMITED, self.endless, ranks[1 : len(upper) + 1])
        self.fall = ranks[len(upper) + 1 :]

        basis = solution.basis
        self.place = np.argsort(basis.node)  # of each node in the tree, where parents come first
        self.parent = basis.parent.astype(np.int64)
        hook = basis.step >> 1
        self.hung = 1 + np.flatnonzero(hook[1:] < len(upper))  # the places that hang on a real variable,
        self.basic = hook[self.hung]  # that variable,
        self.points_up = self.place[self.tail[self.basic]] == self.hung  # and whether it leads to the parent

    def drawing(self, nodes: NDArray[np.intp]) -> NDArray[np.intp]:
        return self.problem.arc_count + nodes

    def receiving(self, nodes: NDArray[np.intp]) -> NDArray[np.intp]:
        return self.problem.arc_count + self.outside + nodes

    def split(self, costs: Integers) -> tuple[Integers, Integers]:
        """The tiers and the money in some costs."""
        tier = (costs + self.unit // 2) // self.unit
        return tier, costs - tier * self.unit

    @cached_property
    def moves(self) -> tuple[NDArray[np.intp], NDArray[np.int64]]:
        """Each way in which a variable can move: the variable, and 1 for up or -1 for down."""
        up, down = np.flatnonzero(self.rise), np.flatnonzero(self.fall)
        return np.concatenate([up, down]), np.repeat([1, -1], [len(up), len(down)])

    def ends(self, variables: NDArray[np.intp], way: NDArray[np.int64]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Where goods leave and arrive when variables move up (1) or down (-1)."""
        tail, head = self.tail[variables], self.head[variables]
        return np.where(way > 0, tail, head), np.where(way > 0, head, tail)

    @cached_property
    def is_degenerate(self) -> NDArray[np.bool_]:
        """Per variable: no chain of variables that can move both ways ties its ends, so its price may not be unique."""
        free = (self.rise > 0) & (self.fall > 0)
        ends, count = (self.tail[free], self.head[free]), self.outside + 1
        part = first_reached_from(np.concatenate(ends), np.concatenate(ends[::-1]), np.arange(count), count)
        return np.asarray(part[self.tail] != part[self.head])

    def loop(self, function: Callable[..., Any], *, on_costs: bool = False) -> Callable[..., Any]:
        """The quickest form of a loop over these variables."""
        fits = self.kind is np.int64 or not on_costs
        return compiled(function) if fits and worth_compiling(len(self.tail)) else interpreted(function)
