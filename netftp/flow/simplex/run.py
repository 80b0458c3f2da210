"""One run of the simplex: plant a tree, then draw up shortlists and pivot on them until no arc gains."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import isqrt
from typing import Any

import numpy as np

from netftp import progress
from netftp.compiled import compiled, interpreted, worth_compiling
from netftp.flow.problem import UNLIMITED, FlowProblem, Integers
from netftp.flow.simplex import sifting
from netftp.flow.simplex.basis import Basis
from netftp.flow.simplex.cycle import arcs_round
from netftp.flow.simplex.graph import EMPTY, FULL, Graph
from netftp.flow.simplex.kernel import ALLOWANCE, BLOCK, COUNT, CURSOR, EXHAUSTED, PAUSED, PIVOTS, improve
from netftp.flow.simplex.limits import Extent, stored
from netftp.flow.simplex.pricing import blank_shortlist
from netftp.flow.simplex.start import lay_out, shorten_paths
from netftp.flow.simplex.tree import blank_tree, plant, renumber

P = {"BF": 1.0, "RF": 0.075, "LANES": 0, "LEAN": 2, "WBF": 1}

COMPILED_SLICE, INTERPRETED_SLICE = 50_000_000, 400_000
"""The work between two returns to Python, where Ctrl-C and progress are seen: about a tenth of a second."""

DENSE = 24
"""Arcs per node from which a node gets more seats, and shortest paths make no better a start than the first list."""

MOST_SWEEPS = 64


class Run:
    def __init__(self, problem: FlowProblem, extent: Extent, graph: Graph, start: Basis | None) -> None:
        self.problem, self.extent, self.graph, self.is_warm = problem, extent, graph, start is not None
        kind = graph.cost.dtype
        native = kind == np.int64 and worth_compiling(problem.arc_count + graph.nodes // 4)
        self._fast: Callable[[Any], Any] = partial(compiled, allocates=False) if native else interpreted
        self._slice = COMPILED_SLICE if native else INTERPRETED_SLICE
        self.tree, self._spare = blank_tree(graph.nodes + 1, kind), blank_tree(graph.nodes + 1, kind)
        self._density = problem.arc_count // max(graph.nodes, 1)
        self._sieve = sifting.blank_sieve(
            graph, int(P["LANES"]) or (2 if self._density < DENSE else 4 if self._density < 10 * DENSE else 8)
        )
        self._shortlist = blank_shortlist(2 * len(self._sieve.least) + 1, kind)
        self._tally = np.zeros(6, np.int64)
        self._pivots = 0
        self.state = self._first_state(start)
        if start is None:
            self._lay_out_shortest_paths()
        else:
            self.tree.node[:], self.tree.parent[:], self.tree.step[:] = start.node, start.parent, start.step
        self._fast(plant)(graph, self.tree, self.state, self._excess().take(self.tree.node))

    def _first_state(self, start: Basis | None) -> Integers:
        graph, m = self.graph, self.problem.arc_count
        state = np.empty(m + 2 * graph.nodes, np.int8) if start is None else start.state.copy()
        same = start and start.problem.upper is self.problem.upper and start.problem.lower is self.problem.lower
        for part, room in [(state[m:], graph.outside_room), (state[:m], graph.room)][: 1 if same else 2]:
            if start is None:
                part[:] = room != 0
            else:
                part |= EMPTY  # leaves FULL as it is
                part *= room != 0
                full = np.flatnonzero(part == FULL)
                part[full[np.broadcast_to(room, part.shape)[full] == UNLIMITED]] = EMPTY
        return state

    def _lay_out_shortest_paths(self) -> None:
        graph, n = self.graph, self.graph.nodes
        needs = graph.outside_room[n:] != 0
        way_on = np.arange(n) + np.where(needs, n, 2 * n) + self.problem.arc_count
        distance = graph.outside_cost[n:].copy()
        distance[~needs] = graph.penalty
        for sweep in range(MOST_SWEEPS if self._density < DENSE else 0):
            if self._fast(shorten_paths)(graph, self.state, distance, way_on, sweep % 2 == 0) <= n // MOST_SWEEPS:
                break
        self._fast(lay_out)(graph, way_on, self.tree, *np.zeros((2, n + 1), np.int64))

    def _resting_flow(self) -> tuple[Integers, Integers]:
        """The real arcs that carry something when the tree carries nothing, and how much."""
        problem, full = self.problem, self.state[: self.problem.arc_count] == FULL
        if stored(problem.lower).any():
            arcs = np.flatnonzero(full | (problem.lower != 0))
            return arcs, np.where(full[arcs], problem.upper[arcs], problem.lower[arcs]).astype(self.graph.cost.dtype)
        arcs = np.flatnonzero(full)
        return arcs, problem.upper[arcs].astype(self.graph.cost.dtype, copy=False)

    def _resting_outside(self) -> Integers:
        return np.where(self.state[self.problem.arc_count :] == FULL, self.graph.outside_room, 0)

    def _excess(self) -> Integers:
        """Per node, what the arcs outside the tree bring less what they take."""
        n, outside, (arcs, amounts) = self.graph.nodes, self._resting_outside(), self._resting_flow()
        excess = np.zeros(n + 1, outside.dtype)
        np.subtract(outside[:n], outside[n:], out=excess[:n])
        tails, heads = self.problem.ends_of(arcs)
        np.add.at(excess, heads, amounts)
        np.subtract.at(excess, tails, amounts)
        return excess

    def optimise(self) -> tuple[int, ...]:
        """Pivot to the optimum and return (), or stop at a cycle that gains without limit and return its arcs."""
        lean_rounds = P["LEAN"] if self.is_warm else 0
        gains = self._sift(0 if lean_rounds else self.graph.never)
        cycle: tuple[int, ...] = ()
        rounds = 1
        while gains:
            outcome = self._pivot()
            if outcome >= 0:
                source, target, _, step = (int(column[outcome]) for column in self._shortlist)
                cycle = arcs_round(self.tree, source, target, step >> 1)
                break
            if outcome == EXHAUSTED and self._tally[COUNT] <= len(self._sieve.least) and rounds != lean_rounds:
                gains = self._sift(0)
            else:
                self._tidy()
                gains = self._sift(self.graph.never)
            rounds += 1
        self._tidy()
        return cycle

    def _sift(self, bar: int) -> bool:
        """Add to the shortlist the best arcs with reduced costs under `bar`, and say whether any gains."""
        graph, sieve, tally = self.graph, self._sieve, self._tally
        self._fast(sifting.open_seats)(graph, self.tree, sieve, self.state, bar)
        self._fast(sifting.sift_table if graph.columns else sifting.sift_list)(graph, sieve, self.state, bar)
        stride = isqrt(graph.nodes // sifting.NEIGHBOURS) | 1
        count, gains = self._fast(sifting.enlist)(
            graph, sieve, self.state, self._shortlist, int(tally[COUNT]), bar, stride
        )
        tally[COUNT], tally[BLOCK], tally[ALLOWANCE] = (
            count,
            P["WBF" if self.is_warm else "BF"] * isqrt(count),
            50 + P["RF"] * len(sieve.least),
        )
        return bool(gains)

    def _pivot(self) -> int:
        while True:
            outcome: int = self._fast(improve)(self.graph, self.tree, self._shortlist, self._tally, self._slice)
            if outcome != EXHAUSTED:
                progress.report("Solving", self._pivots + int(self._tally[PIVOTS]))
            if outcome != PAUSED:
                return outcome

    def _tidy(self) -> None:
        """Empty the shortlist, and bring the tree's places back into order."""
        self._fast(sifting.release)(self.graph, self.state, self._shortlist, int(self._tally[COUNT]))
        if self._tally[PIVOTS]:
            self._fast(renumber)(self.tree, self._spare)
            self.tree, self._spare = self._spare, self.tree
        self._pivots += int(self._tally[PIVOTS])
        self._tally[[COUNT, CURSOR, PIVOTS]] = 0

    def basis(self) -> Basis:
        node, parent = self.tree.node.copy(), self.tree.parent.copy()
        return Basis(self.problem, self.extent, node, parent, self.tree.step, self.state)

    def prices(self) -> Integers:
        """Per node, the outside last, with tier and money in one number."""
        price = np.empty_like(self.tree.price)
        price[self.tree.node] = self.tree.price
        return price

    def amounts(self) -> Integers:
        """The flow on every arc of the graph, artificial ones included, with the lower bounds added back."""
        m, n, tree = self.problem.arc_count, self.graph.nodes, self.tree
        flow = np.zeros(m + 3 * n, self.graph.cost.dtype)
        arcs, resting = self._resting_flow()
        flow[arcs], flow[m : m + 2 * n] = resting, self._resting_outside()
        carried = np.where(tree.step & 1, tree.room_up, tree.room_down)
        used = np.flatnonzero(carried != 0)
        flow[tree.step[used] >> 1] += carried[used]
        return flow
