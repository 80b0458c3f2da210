"""A start for a cost matrix with few *hubs* on one side and many *spokes* on the other, such as depots and customers.

Each pivot of the simplex would change the potentials of all the spokes of a hub. But the prices of a sample of the
spokes already show which hub most spokes take. So only the doubtful spokes are solved, as a smaller matrix, and the
others are added to its basis as leaves. The simplex goes on from there, so a wrong guess only costs time.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from netftp.formulation.problem import UNLIMITED, FlowProblem, FlowSolution, Integers
from netftp.fuzzy.columns import constant
from netftp.solvers.network_simplex.basis import Basis, initial_state
from netftp.solvers.network_simplex.graph import AT_UPPER, Extent, Graph, stored_values

FEWEST_SPOKES, SPOKES_PER_HUB = 2000, 40
"""A matrix is narrow if it has this many spokes in all, and this many for each hub."""

SAMPLE_RATIO, DOUBTFUL_RATIO = 8, 3
"""One spoke in the first number is in the sample, and one in the second is taken as doubtful."""

Solver = Callable[[FlowProblem], FlowSolution]


def basis_of_narrow_matrix(problem: FlowProblem, extent: Extent, graph: Graph, solve: Solver) -> Basis | None:
    """A basis near the optimum. None unless the problem is a narrow matrix without bounds. Its numbers must fit."""
    few, many = sorted((graph.rows, graph.columns))
    if few < 2 or many < max(FEWEST_SPOKES, SPOKES_PER_HUB * few):
        return None
    matrix = _NarrowMatrix(problem, extent, graph)
    if not matrix.is_plain:
        return None
    hub, is_served, regret = matrix.choices(matrix.sample_prices(solve))
    is_leaf = ~_doubtful(np.where(is_served, hub, few), regret)
    left = matrix.hub_amount.copy()
    np.subtract.at(left, hub[is_served & is_leaf], matrix.spoke_amount[is_served & is_leaf])
    part = solve(matrix.part(np.flatnonzero(~is_leaf), left)).basis
    return matrix.with_leaves(part, is_leaf, hub, is_served)


def _doubtful(group: Integers, regret: Integers) -> NDArray[np.bool_]:
    """The spokes with the least regret in each group, so that every hub can give some up."""
    order, size = np.lexsort((regret, group)), np.bincount(group)
    rank = np.arange(len(group)) - np.repeat(size.cumsum() - size, size)
    is_doubtful = np.zeros(len(group), dtype=bool)
    is_doubtful[order] = rank * DOUBTFUL_RATIO < np.repeat(size, size)
    return is_doubtful


class _NarrowMatrix:
    """The amount of a row is its supply, and that of a column its demand."""

    def __init__(self, problem: FlowProblem, extent: Extent, graph: Graph) -> None:
        self._problem, self._extent, self._graph = problem, extent, graph
        self._is_wide = graph.rows < graph.columns
        sides = np.arange(graph.rows), np.arange(graph.rows, graph.nodes)
        self._hubs, self._spokes = sides if self._is_wide else sides[::-1]
        self._cost = graph.cost.reshape(graph.rows, graph.columns)
        self._own_arc = np.append(sides[0], graph.nodes + sides[1])  # by node: its outside arc
        amount = graph.outside_capacity[self._own_arc]
        self.hub_amount, self.spoke_amount = amount[self._hubs], amount[self._spokes]

    @property
    def is_plain(self) -> bool:
        """Whether only rows have supply, only columns have demand, no cell has a bound, and no spoke is unlimited."""
        problem, rows = self._problem, self._graph.rows
        has_bounds = stored_values(problem.lower).any() or (self._graph.capacity != UNLIMITED).any()
        is_mixed = problem.supply[rows:].any() or problem.demand[:rows].any()
        return not (has_bounds or is_mixed or (self.spoke_amount == UNLIMITED).any())

    def sample_prices(self, solve: Solver) -> Integers:
        """What each hub adds to the cost of a spoke, if a sample of the spokes gets its share of the hubs' amounts."""
        sampled, few = np.arange(0, len(self._spokes), SAMPLE_RATIO), len(self._hubs)
        share = int(self.spoke_amount[sampled].sum()) / max(int(self.spoke_amount.sum()), 1)
        sample = solve(self.part(sampled, np.ceil(self.hub_amount * share).astype(np.int64)))
        potential = sample.tier * self._extent.unit + sample.price
        return potential[:few] if self._is_wide else -potential[-few:]

    def choices(self, price: Integers) -> tuple[Integers, NDArray[np.bool_], Integers]:
        """Each spoke's best hub at these prices; whether it gains by it; and how much worse its second choice is."""
        hub = np.zeros(len(self._spokes), np.int64)
        least, second = np.full((2, len(hub)), self._graph.infinite_cost)
        for at, costs in enumerate(self._cost if self._is_wide else self._cost.T):
            offer = costs + price[at]
            hub[offer < least] = at
            np.minimum(second, np.maximum(offer, least), out=second)
            np.minimum(least, offer, out=least)
        unserved = -self._graph.outside_cost[self._own_arc[self._spokes]]
        is_served = (least < unserved) & (self.spoke_amount != 0)
        return hub, is_served, np.abs(np.minimum(second, unserved) - least)

    def _sides(self, spokes: Integers) -> tuple[Integers, Integers]:
        """The nodes of the rows and of the columns of a part."""
        return (self._hubs, self._spokes[spokes]) if self._is_wide else (self._spokes[spokes], self._hubs)

    def part(self, spokes: Integers, hub_amount: Integers) -> FlowProblem:
        """The matrix with only these spokes. A hub without a limit keeps none."""
        problem, nodes = self._problem, np.concatenate(self._sides(spokes))
        cost = self._cost.take(spokes, axis=int(self._is_wide))
        amount = self._graph.outside_capacity.copy()
        amount[self._own_arc[self._hubs]] = np.where(self.hub_amount == UNLIMITED, UNLIMITED, hub_amount.clip(0))
        supply, demand = amount.reshape(2, -1)[:, nodes]
        lower, upper = constant(0, cost.size), constant(UNLIMITED, cost.size)
        shape = len(cost), cost.shape[1]
        return FlowProblem(
            None, shape, cost.ravel(), lower, upper, supply, problem.draw_cost[nodes], demand, problem.level[nodes]
        )

    def with_leaves(
        self, part: Basis, is_leaf: NDArray[np.bool_], hub: Integers, is_served: NDArray[np.bool_]
    ) -> Basis:
        """The basis of the part without the leaves, as a basis of the whole matrix."""
        graph, m, n = self._graph, self._problem.arc_count, self._graph.nodes
        rows, columns = self._sides(np.flatnonzero(~is_leaf))
        nodes = np.append(rows, columns)
        arcs = np.concatenate([self._cell(rows[:, None], columns).ravel(), m + nodes, m + n + nodes, m + 2 * n + nodes])
        state = initial_state(self._problem, graph, None)
        state[arcs[: len(part.state)]] = part.state
        is_used_up = (part.problem.supply | part.problem.demand == 0) & np.isin(nodes, self._hubs)
        state[m + self._own_arc[np.append(nodes[is_used_up], self._spokes[is_leaf & is_served])]] = AT_UPPER
        state[m:] *= graph.outside_capacity != 0
        node, position = np.append(nodes, n)[part.node], np.zeros(n + 1, np.uint32)
        position[node] = np.arange(len(node))
        leaves, hubs = self._spokes[is_leaf], self._hubs[hub[is_leaf]]
        if self._is_wide:  # a column that receives nothing hangs from the outside node
            parent = np.where(is_served[is_leaf], position[hubs], 0)
            step = np.where(is_served[is_leaf], 2 * self._cell(hubs, leaves) + 1, 2 * (m + n + leaves))
        else:
            parent, step = position[hubs], 2 * self._cell(leaves, hubs)
        node, parent = np.append(node, leaves).astype(np.uint32), np.append(part.parent, parent).astype(np.uint32)
        step = np.append(2 * arcs[part.step >> 1] + (part.step & 1), step)
        return Basis(self._problem, self._extent, node, parent, step, state)

    def _cell(self, row_node: Integers, column_node: Integers) -> Integers:
        return np.asarray(row_node * self._graph.columns + column_node - self._graph.rows)
