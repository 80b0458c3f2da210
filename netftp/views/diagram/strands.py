"""Picks the routes that fit in one picture, and adds them up arc by arc."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from netftp.model.routes import Route
from netftp.views.diagram.scene import Room

Totals = Mapping[tuple[int, str | None], float]
"""The amount by arc and item."""

_LONG_ROUTE = 6  # arcs


@dataclass
class Strand:
    """What one item moves along an arc, along a chain of arcs, or by a bundle of routes with the same ends."""

    arcs: list[int]
    stops: list[int]
    item: str | None
    amount: float = 0
    before: float = 0  # in the base plan
    routes: list[Route] = field(default_factory=list)
    is_bundle: bool = False


@dataclass(frozen=True)
class Weaver:
    positions: Mapping[Hashable, int]
    landmarks: Collection[int]  # nodes that are never folded into a chain
    change: tuple[Totals, Totals] | None  # now and before, where plans are compared

    def fit(
        self, routes: Sequence[Route], whole: Room, part: Room, may_bundle: bool
    ) -> tuple[Sequence[Route], list[Strand]]:
        """All the routes if they fit `whole`, else as many of the first as fit `part`."""
        if len(routes) <= 2 * (whole.nodes + whole.links):
            strands = self._strands(routes)
            if self._fits(routes, strands, whole if _longest(routes) < part.nodes else part):
                return routes, strands
            if self._fits(routes, chains := self._chained(routes, strands), part):
                return routes, chains
        if may_bundle and _longest(routes[: part.links]) >= _LONG_ROUTE:
            return self._bundled(routes, part)
        count = 1
        while count < min(len(routes), part.links):
            more = routes[: count + 1]
            if not self._fits(more, self._chained(more, self._strands(more)), part):
                break
            count += 1
        routes = routes[:count]
        strands = self._strands(routes)
        return routes, strands if self._fits(routes, strands, part) else self._chained(routes, strands)

    def ends(self, routes: Iterable[Route]) -> set[int]:
        return {self.positions[route.path[end]] for route in routes for end in (0, -1)}

    def _fits(self, routes: Sequence[Route], strands: Sequence[Strand], room: Room) -> bool:
        nodes = self.ends(routes) | {strand.stops[end] for strand in strands for end in (0, -1)}
        return len(strands) <= room.links and len(nodes) <= room.nodes

    def _strands(self, routes: Sequence[Route]) -> list[Strand]:
        strands: dict[tuple[int, str | None], Strand] = {}
        for route in routes:
            for arc, ends in zip(route.arcs, pairwise(route.path), strict=True):
                if (arc, route.item) not in strands:
                    strands[arc, route.item] = Strand([arc], [self.positions[name] for name in ends], route.item)
                strands[arc, route.item].amount += route.amount
                strands[arc, route.item].routes.append(route)
        if self.change is not None:  # the split into routes is arbitrary, so only whole arcs can be compared
            for key, strand in strands.items():
                strand.amount, strand.before = (totals.get(key, 0) for totals in self.change)
        return list(strands.values())

    def _bundled(self, routes: Sequence[Route], room: Room) -> tuple[list[Route], list[Strand]]:
        """Who sends how much to whom. On long routes, the junctions between would only be a tangle."""
        bundles: dict[tuple[Hashable, Hashable, str | None], Strand] = {}
        for route in routes:
            key = route.path[0], route.path[-1], route.item
            if key not in bundles:
                bundles[key] = Strand([], [self.positions[name] for name in key[:2]], route.item, is_bundle=True)
            bundles[key].amount += route.amount
            bundles[key].routes.append(route)
        kept: list[Strand] = []
        for bundle in sorted(bundles.values(), key=lambda bundle: -bundle.amount):
            if not self._fits((), [*kept, bundle], room):
                break
            bundle.arcs = [arc for route in bundle.routes for arc in route.arcs]
            kept.append(bundle)
        return [route for bundle in kept for route in bundle.routes], [bundle for bundle in kept if bundle.arcs]

    def _chained(self, routes: Sequence[Route], strands: Sequence[Strand]) -> list[Strand]:
        """The strands joined end to end wherever the goods only pass through."""
        arriving, leaving = defaultdict[int, list[Strand]](list), defaultdict[int, list[Strand]](list)
        for strand in strands:
            leaving[strand.stops[0]].append(strand)
            arriving[strand.stops[-1]].append(strand)
        kept = self.ends(routes) | set(self.landmarks)
        onward = {
            node: out[0]
            for node, out in leaving.items()
            if node not in kept and len(out) == len(arriving[node]) == 1 and out[0].item == arriving[node][0].item
        }
        if self.change is not None:
            onward = {node: out for node, out in onward.items() if _sizes(out) == _sizes(arriving[node][0])}
        chains = [replace(s, arcs=[*s.arcs], stops=[*s.stops]) for s in strands if s.stops[0] not in onward]
        for chain in chains:
            while (following := onward.get(chain.stops[-1])) is not None:
                chain.arcs += following.arcs
                chain.stops += following.stops[1:]
        return chains


def _longest(routes: Iterable[Route]) -> int:
    return max((len(route.arcs) for route in routes), default=0)


def _sizes(strand: Strand) -> tuple[float, float]:
    return strand.amount, strand.before
