"""One run of the simplex: plant a tree, then draw up shortlists and pivot on them until no arc gains.

Every choice here follows from the problem alone, so a plan is the same whether or not the loops run compiled.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import isqrt
from typing import Any

import numpy as np

from netftp import progress
from netftp.compiled import compiled, interpreted, worth_compiling
from netftp.flow.problem import FlowProblem, Integers
from netftp.flow.simplex import resting, sifting
from netftp.flow.simplex.basis import Basis
from netftp.flow.simplex.cycle import arcs_round
from netftp.flow.simplex.graph import Graph
from netftp.flow.simplex.kernel import ALLOWANCE, BLOCK, COUNT, CURSOR, EFFORT, EXHAUSTED, PAUSED, PIVOTS, improve
from netftp.flow.simplex.limits import Extent
from netftp.flow.simplex.pricing import blank_shortlist
from netftp.flow.simplex.start import lay_out, shorten_paths
from netftp.flow.simplex.tree import add_tree_flows, blank_tree, plant, renumber

COMPILED_SLICE, INTERPRETED_SLICE = 80_000_000, 600_000
"""The work between two returns to Python, where Ctrl-C and progress are seen: about a tenth of a second."""

DENSE = 24
"""Arcs per node from which a node gets more seats, and shortest paths make no better a start than the first list."""

MOST_SWEEPS = 64

MOST_TOP_UPS = 16
"""A top-up adds only arcs that gain. It is quick, but lets a change travel just one arc further each time."""


class Run:
    """Making one plants its tree, from `start` or afresh; `optimise` does the rest.

    `given` is what each node, the outside last, has of itself and must pass on.
    """

    def __init__(
        self, problem: FlowProblem, extent: Extent, graph: Graph, start: Basis | None, given: Integers | None = None
    ) -> None:
        self.problem, self.extent, self.graph = problem, extent, graph
        kind, density = graph.cost.dtype, problem.arc_count // max(graph.nodes, 1)
        native = kind == np.int64 and worth_compiling(problem.arc_count + graph.nodes // 4)
        self._fast: Callable[[Any], Any] = partial(compiled, allocates=False) if native else interpreted
        self._slice = COMPILED_SLICE if native else INTERPRETED_SLICE
        self._is_warm, self._is_dense = start is not None, density >= DENSE
        self._tree, self._spare = blank_tree(graph.nodes + 1, kind), blank_tree(graph.nodes + 1, kind)
        self._sieve = sifting.blank_sieve(graph, lanes=8 if density >= 10 * DENSE else 4 if self._is_dense else 2)
        self._shortlist = blank_shortlist(2 * len(self._sieve.least) + 1, kind)
        self._tally, self._earlier_pivots = np.zeros(EFFORT + 1, np.int64), 0
        self._state = resting.first_state(problem, graph, start)
        if start is None:
            self._lay_out_shortest_paths()
        else:
            self._tree.node[:], self._tree.parent[:], self._tree.step[:] = start.node, start.parent, start.step
        excess = resting.excess(problem, graph, self._state)
        if given is not None:
            excess += given
        self._fast(plant)(graph, self._tree, self._state, excess.take(self._tree.node))

    def _lay_out_shortest_paths(self) -> None:
        graph, n = self.graph, self.graph.nodes
        needs = graph.outside_room[n:] != 0
        way_on = np.arange(n) + np.where(needs, n, 2 * n) + self.problem.arc_count
        distance = graph.outside_cost[n:].copy()
        distance[~needs] = graph.penalty
        for sweep in range(0 if self._is_dense or graph.columns else MOST_SWEEPS):
            if self._fast(shorten_paths)(graph, self._state, distance, way_on, sweep % 2 == 0) <= n // MOST_SWEEPS:
                break
        self._fast(lay_out)(graph, way_on, self._tree, *np.zeros((2, n + 1), np.int64))

    def optimise(self) -> tuple[int, ...]:
        """Pivot to the optimum and return (), or stop at a cycle that gains without limit and return its arcs."""
        cycle: tuple[int, ...] = ()
        top_ups = int(self._is_warm and not self.graph.columns)  # on a table, a top-up is hardly quicker
        while not cycle and self._sift(bar=0 if top_ups else self.graph.never):
            outcome = self._pivot()
            if outcome >= 0:
                source, target, _, step = (int(column[outcome]) for column in self._shortlist)
                cycle = arcs_round(self._tree, source, target, step >> 1)
            elif outcome == EXHAUSTED and top_ups < MOST_TOP_UPS and self._tally[COUNT] <= len(self._sieve.least):
                top_ups += 1
            else:
                top_ups = 0
                self._tidy()
        self._tidy()
        return cycle

    def _sift(self, bar: int) -> bool:
        """Add to the shortlist the best arcs with reduced costs under `bar`, and say whether any of them gains."""
        graph, sieve, state, tally = self.graph, self._sieve, self._state, self._tally
        self._fast(sifting.open_seats)(graph, self._tree, sieve, state, bar)
        self._fast(sifting.sift_table if graph.columns else sifting.sift_list)(graph, sieve, state, bar)
        stride = isqrt(graph.nodes // sifting.NEIGHBOURS) | 1
        count, gains = self._fast(sifting.enlist)(graph, sieve, state, self._shortlist, int(tally[COUNT]), bar, stride)
        tally[COUNT], tally[BLOCK] = count, isqrt(count) * (2 if self._is_dense else 1)
        tally[ALLOWANCE] = 50 + isqrt(graph.nodes * len(graph.cost)) // (10 if self._is_dense else 14)
        return bool(gains)

    def _pivot(self) -> int:
        while True:
            outcome: int = self._fast(improve)(self.graph, self._tree, self._shortlist, self._tally, self._slice)
            progress.report("Solving", self._earlier_pivots + int(self._tally[PIVOTS]))
            if outcome != PAUSED:
                return outcome

    def _tidy(self) -> None:
        """Empty the shortlist, and bring the tree's places back into order."""
        tally = self._tally
        self._fast(sifting.release)(self.graph, self._state, self._shortlist, int(tally[COUNT]))
        if tally[PIVOTS]:
            self._fast(renumber)(self._tree, self._spare)
            self._tree, self._spare = self._spare, self._tree
        self._earlier_pivots += int(tally[PIVOTS])
        tally[COUNT] = tally[CURSOR] = tally[PIVOTS] = 0

    def basis(self) -> Basis:
        tree = self._tree
        return Basis(self.problem, self.extent, tree.node.copy(), tree.parent.copy(), tree.step, self._state)

    def prices(self) -> Integers:
        """Per node, the outside last, with tier and money in one number."""
        price: Integers = np.empty_like(self._tree.price)
        price[self._tree.node] = self._tree.price
        return price

    def amounts(self) -> Integers:
        """The flow on every arc of the graph, artificial ones included, with the lower bounds added back."""
        flow = resting.flows(self.problem, self.graph, self._state)
        self._fast(add_tree_flows)(self._tree, flow)
        return flow
