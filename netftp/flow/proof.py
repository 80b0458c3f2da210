"""A certified solution, and the prices and causes that can be read from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netftp.flow.cuts import find_bottlenecks
from netftp.flow.problem import FlowSolution, Integers
from netftp.flow.timing import without_time
from netftp.flow.translation import Translation
from netftp.fuzzy import columns as fuzzy
from netftp.fuzzy.scaled import Scaled, whole_times
from netftp.model.bottleneck import Bottleneck


@dataclass(frozen=True, eq=False)
class FlowProof:
    """What a plan keeps of its solve: enough to explain it, to range it, and to start the next solve from it."""

    translation: Translation
    solution: FlowSolution

    def prices(self) -> list[float]:
        if self.translation.time_weight:
            return FlowProof(*without_time(self.translation, self.solution)).prices()
        layout = self.translation.layout
        is_sink = self.translation.wanted[layout.demand_at] != 0
        at = np.where(is_sink, layout.demand_at, np.arange(layout.node_count))
        return Scaled(self.money_prices()[at], self.translation.cost_unit).tolist()

    def bottlenecks(self) -> list[Bottleneck]:
        return find_bottlenecks(self.translation, self.solution)

    def money_prices(self) -> Integers:
        """Per problem node, the duals of the cheapest way to deliver what this solution delivers.

        A tier is turned into the least money that keeps every reduced cost on its side of zero.
        """
        problem, tier, price = self.translation.problem, self.solution.tier, self.solution.price
        if not tier.any():
            return price
        tail, head = problem.ends_of()
        arcs = np.flatnonzero(tier[tail] != tier[head])
        arcs = arcs[problem.lower[arcs] != problem.upper[arcs]]
        tail, head = tail[arcs], head[arcs]
        sources = np.flatnonzero((tier != 0) & (problem.supply != 0))
        steps = np.concatenate([tier[tail] - tier[head], -tier[sources]])
        on_arcs = fuzzy.add(problem.cost[arcs], fuzzy.subtract(price[tail], price[head]))
        money = np.concatenate([on_arcs, fuzzy.subtract(problem.draw_cost[sources], price[sources])])
        worth = -int((money // steps).min()) if len(steps) else 0
        return fuzzy.add(price, whole_times(tier, worth))
