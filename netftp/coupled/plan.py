"""The plan of one item among several, and the plan of them all."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from netftp.coupled.weighing import added
from netftp.fuzzy.scaled import Scaled, as_fraction
from netftp.model.amounts import Amounts
from netftp.model.bottleneck import Bottleneck
from netftp.model.network import Network
from netftp.model.options import Options
from netftp.model.plan import Plan, Shipment
from netftp.model.routes import Route


@dataclass(frozen=True, eq=False, repr=False)
class ItemPlan(Plan):
    """In the item's own unit."""

    dust: float = 0.0  # a route that carries no more than this is rounding

    @property
    def routes(self) -> list[Route]:
        return [route for route in super().routes if route.amount > self.dust]

    @property
    def cycles(self) -> list[Route]:
        return [cycle for cycle in super().cycles if cycle.amount > self.dust]

    @cached_property
    def _cost_totals(self) -> list[Fraction]:
        """The amounts are clean fractions by now, and a sum in floats would bring the dust back."""
        return Plan(self.network, self.options, self.amounts, self.proof)._cost_totals


class ItemsPlan(Plan):
    """Totals are in weight. A shipment, a route or a bottleneck names its item, and is in that item's unit."""

    @classmethod
    def of(cls, network: Network, options: Options, parts: Sequence[Plan]) -> ItemsPlan:
        weights = [as_fraction(item.weight) for item in network.items]

        def total(name: str) -> Scaled:
            columns = [getattr(part.amounts, name) for part in parts]
            return added([Scaled(x.whole, x.unit * weight) for x, weight in zip(columns, weights, strict=True)])

        amounts = Amounts(*(total(column.name) for column in fields(Amounts)))
        items = {item.name: part for item, part in zip(network.items, parts, strict=True)}
        notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
        exact = all(part.exact for part in parts)
        return cls(network, options, amounts, _Proofs(items, weights), exact, notes, items=items)

    @cached_property
    def time(self) -> float | None:
        times = [part.time for part in self.items.values() if len(part.amounts.used)]
        if not times or None in times:
            return None if times else next(iter(self.items.values())).time
        return self._number(sum((as_fraction(time or 0) for time in times), Fraction()))

    @cached_property
    def shipments(self) -> list[Shipment]:
        lines = [replace(line, item=name) for name, part in self.items.items() for line in part.shipments]
        return sorted(lines, key=lambda line: line.arc)

    @cached_property
    def _cost_totals(self) -> list[Fraction]:
        totals = zip(*(part._cost_totals for part in self.items.values()), strict=True)
        return [sum(corner, Fraction()) for corner in totals]

    @cached_property
    def _routes_and_cycles(self) -> tuple[list[Route], list[Route]]:
        weights = {item.name: item.weight for item in self.network.items}

        def heaviest_first(kind: str) -> list[Route]:
            found = [replace(route, item=name) for name, part in self.items.items() for route in getattr(part, kind)]
            return sorted(found, key=lambda route: -route.amount * weights[route.item])

        return heaviest_first("routes"), heaviest_first("cycles")


@dataclass(frozen=True, eq=False)
class _Proofs:
    items: Mapping[str, Plan]
    weights: Sequence[Fraction]

    def prices(self) -> list[float]:
        """Per unit of weight, of the mix of items that the node needs; where it needs none, of the mix in all."""
        weights, parts = np.array(self.weights, dtype=float)[:, None], self.items.values()
        prices = np.array([part.proof.prices() for part in parts], dtype=float) / weights
        needs = np.array([added([p.amounts.received, p.amounts.unmet]).numbers() for p in parts], dtype=float) * weights
        overall = needs.sum(axis=1, keepdims=True) if needs.any() else np.ones_like(weights)
        mix = np.where(needs.any(axis=0), needs, overall)
        return [float(f"{price:.12g}") for price in ((prices * mix).sum(axis=0) / mix.sum(axis=0)).tolist()]

    def bottlenecks(self) -> list[Bottleneck]:
        return [replace(group, item=name) for name, part in self.items.items() for group in part.bottleneck]
