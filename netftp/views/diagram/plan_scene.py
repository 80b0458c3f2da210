"""Chooses what to show of a plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netftp.model.plan import Plan
from netftp.model.routes import Route
from netftp.views.diagram.plan_labels import PlanLabels
from netftp.views.diagram.scene import Canvas, Link, Scene
from netftp.views.diagram.strands import Strand, Totals, Weaver
from netftp.views.plan import PlanView
from netftp.wording import count_text, number_text, percent_text

_MOST_UNUSED_ARCS = 16
_LONGEST_CAUSE = 220  # letters; the picture tells a longer story better
_MOST_ADDED = 8  # short sinks, or closed arcs, that none of the routes drawn would bring in


@dataclass(frozen=True)
class PlanScene:
    plan: Plan
    base: Plan | None
    focus: int | None
    item: str | None
    canvas: Canvas

    def scene(self) -> Scene:
        network, labels = self.plan.network, self._labels
        landmarks = {*labels.bottleneck_nodes, *([] if self.focus is None else [self.focus])}
        weaver, canvas = Weaver(network.nodes.positions, landmarks, self._change), self.canvas
        may_bundle = canvas.may_bundle and self.base is None and self.focus is None
        routes, strands = weaver.fit(self._wanted, canvas.whole, canvas.part, may_bundle)
        is_bundled = any(strand.is_bundle for strand in strands)
        is_whole = len(routes) == len(self._wanted) and self.focus is None and not is_bundled
        links = sorted(labels.links(strands) + self._empty_links(strands, is_whole), key=lambda link: link.arcs[0])
        nodes = weaver.ends(routes) | {link.stops[end] for link in links for end in (0, -1)}
        if self.focus is not None:
            nodes.add(self.focus)
        else:
            nodes.update(labels.short_nodes[: canvas.whole.nodes // 2 if is_whole else _MOST_ADDED])
        if is_whole and len(network.nodes) <= canvas.idle_nodes and all(len(link.arcs) == 1 for link in links):
            nodes.update(range(len(network.nodes)))
        is_crowded = len(strands) > canvas.detailed_links
        omissions = [self._selection_text(routes, is_bundled), self._hidden_text(nodes, links, is_whole)]
        guide = labels.guide(is_crowded) if strands else ""
        if self.base is None and any(labels.whole_amount(strand) for strand in strands):
            guide += " “3 of 8” means that these routes carry 3 of the 8 on that arc."
        title, *summary = PlanView(labels.shown, labels.shown_base).finding()
        causes = [group for group in self.plan.bottleneck if self.item in (None, group.item)][:1]
        summary += [text for group in causes if len(text := group.describe(network)) <= _LONGEST_CAUSE]
        title = title if self.item is None else f"{self.item}. {title}"
        places = [labels.place(node) for node in sorted(nodes)]
        return Scene(network, title, summary, places, links, [*filter(None, omissions)], guide, self.focus, is_crowded)

    @cached_property
    def _labels(self) -> PlanLabels:
        return PlanLabels(self.plan, self.base, self.item)

    @cached_property
    def _change(self) -> tuple[Totals, Totals] | None:
        if self.base is None:
            return None
        now, before = ({(s.arc, s.item): abs(s.amount) for s in plan.shipments} for plan in (self.plan, self.base))
        return now, before

    @cached_property
    def _wanted(self) -> list[Route]:
        """The routes asked for, the most telling first."""
        plans = [self.plan] if self.base is None else [self.plan, self.base]
        routes = [route for plan in plans for route in (*plan.routes, *plan.cycles)]
        if self.item is not None:
            routes = [route for route in routes if route.item == self.item]
        if self.focus is not None:
            name = self.plan.network.nodes.name[self.focus]
            routes = [route for route in routes if name in route.path]
        if self._change is None:
            return sorted(routes, key=lambda route: -self._labels.weight_of(route))
        (now, before), closed = self._change, self._labels.closed_arcs

        def interest(route: Route) -> tuple[bool, float]:
            moved = (abs(now.get((arc, route.item), 0) - before.get((arc, route.item), 0)) for arc in route.arcs)
            return not closed.isdisjoint(route.arcs), min(route.amount, max(moved, default=0))

        return sorted(routes, key=interest, reverse=True)

    def _empty_links(self, strands: Sequence[Strand], is_whole: bool) -> list[Link]:
        """Closed arcs, and the unused ones if they are few."""
        arcs, drawn = self.plan.network.arcs, {arc for strand in strands for arc in strand.arcs}
        empty = sorted(self._labels.closed_arcs - drawn)[:_MOST_ADDED] if self.focus is None else []
        if is_whole and len(arcs) <= 2 * self.canvas.whole.links:
            lanes = np.arange(len(arcs)) - np.roll(arcs.two_way, 1)  # the two arcs of a two-way row are one lane
            unused = np.setdiff1d(lanes, lanes[sorted(drawn.union(empty))]).tolist()
            empty += unused if len(unused) <= min(_MOST_UNUSED_ARCS, 2 + len(drawn) // 2) else []
        return [self._labels.empty_link(arc) for arc in empty]

    def _selection_text(self, routes: Sequence[Route], is_bundled: bool) -> str:
        through = "" if self.focus is None else f" through {self.plan.network.nodes.name[self.focus]}"
        summed = " Each arrow sums the routes from one source to one sink." if is_bundled else ""
        if len(routes) == len(self._wanted) and is_bundled:
            return f"Too big to draw arc by arc, with {count_text(len(routes), 'route')}.{summed}"
        if len(routes) == len(self._wanted):
            return through and (f"Only the routes{through} are drawn." if routes else f"No route passes{through}.")
        if self.base is not None:
            return f"Too big to draw whole: these are the routes{through} that change most."
        share = percent_text(sum(map(self._labels.weight_of, routes)) / sum(map(self._labels.weight_of, self._wanted)))
        return (
            f"Too big to draw whole: the largest {len(routes):,} of {count_text(len(self._wanted), 'route')}{through}, "
            f"with {share} of the goods.{summed}"
        )

    def _hidden_text(self, nodes: set[int], links: Sequence[Link], is_whole: bool) -> str:
        network, hidden = self.plan.network, []
        if self.focus is None and (short := len(set(self._labels.short_nodes) - nodes)):
            hidden.append(f"{number_text(short)} more short {'sink' if short == 1 else 'sinks'}")
        if is_whole:
            if not any(link.is_faint for link in links):
                drawn = {arc for link in links for arc in link.arcs}
                lanes = {arc - bool(arc and network.arcs.two_way[arc - 1]) for arc in drawn}
                unused = len(network.arcs) - int(network.arcs.two_way.sum()) - len(lanes)
                hidden += [count_text(unused, "unused arc")] if unused else []
            passed = nodes.union(self._labels.short_nodes, *(link.stops for link in links))
            hidden += [count_text(idle, "idle node")] if (idle := len(network.nodes) - len(passed)) else []
        return f"Not drawn: {', '.join(hidden)}." if hidden else ""
