"""The margins of a plan as words, tables, a chart and JSON."""

from __future__ import annotations

from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from netftp.analysis.sensitivity import ArcMargin, NodeMargin, Sensitivity, Worth
from netftp.model.plan import Plan
from netftp.views.charts import label
from netftp.views.document import Chart, Table, View
from netftp.wording import count_text, number_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 12
_MOST_UPGRADES_TOLD = 3
_NO_UPGRADE = "No supply or capacity, raised alone, would improve the plan."


class SensitivityView(View):
    title = "Sensitivity"
    plan: Plan

    def __init__(self, result: Sensitivity) -> None:
        self.result, self.plan = result, result.plan
        self.network, self.options = result.plan.network, result.plan.options

    def finding(self) -> list[str]:
        plan, upgrades = self.plan, self.result.upgrades
        outcome = "meets all demand" if plan.status == "optimal" else f"leaves {number_text(plan.shortfall)} unmet"
        opening = f"The plan costs {number_text(plan.cost)} and {outcome}."
        if not upgrades:
            return [f"{opening} {_NO_UPGRADE}"]
        told = [self._sentence(worth) for worth in upgrades[:_MOST_UPGRADES_TOLD]]
        lines = [f"{opening} {'The best upgrades' if len(told) > 1 else 'The one upgrade that helps'}:", *told]
        if plan.status == "short" and not upgrades[0].delivered_change:
            lines.append("No supply or capacity, raised alone, would deliver more.")
        return lines

    def warnings(self) -> list[str]:
        return [self.plan.message] if self.plan.status == "short" else []

    def notes(self) -> list[str]:
        notes = list(self.plan.notes)
        if degenerate := sum(worth.degenerate for worth in self._worths):
            notes.append(
                f"The plan is degenerate at {count_text(degenerate, 'limit')}: there the figure holds for one more "
                "unit, but one unit less may cost more than one more saves."
            )
        if skipped := sum(worth.units == 0 for worth in self._worths):
            notes.append(
                f"For {count_text(skipped, 'full arc')}, shown for 0 units, the saving is only an upper bound: "
                "the network is too large to search for them all."
            )
        return notes

    def tables(self) -> list[Table]:
        return [self._limit_table(), self._arc_table()]

    def charts(self) -> list[Chart]:
        """Delivery and money do not share a scale, so each has a chart of its own."""
        serving = [worth for worth in self.result.upgrades if _service(worth)][:_MOST_BARS]
        saving = [worth for worth in self.result.upgrades if not _service(worth)][:_MOST_BARS]
        parts = [("Upgrades that serve more", serving), ("Upgrades that save money", saving)]
        return [
            Chart(title, self._description(worths), partial(self._draw, worths), height=1.3 + 0.32 * len(worths))
            for title, worths in [part for part in parts if part[1]] or parts[1:]
        ]

    def json(self) -> dict[str, Any]:
        plan, result = self.plan, self.result
        return {
            "status": plan.status,
            "cost": plan.cost,
            "shortfall": plan.shortfall,
            "exact": plan.exact,
            "upgrades": [{"kind": w.kind, **self._place_json(w), **_worth_json(w)} for w in result.upgrades],
            "arcs": list(map(_arc_json, result.arcs)),
            "nodes": list(map(_node_json, result.nodes)),
        }

    @cached_property
    def _worths(self) -> list[Worth]:
        at_nodes = [worth for node in self.result.nodes for worth in (node.supply, node.demand, node.capacity)]
        return [worth for worth in [*at_nodes, *(arc.capacity for arc in self.result.arcs)] if worth]

    def _place(self, worth: Worth) -> str:
        if worth.kind != "arc capacity":
            return str(self.result.nodes[worth.position].name)
        arc = self.result.arcs[worth.position]
        return f"{arc.tail} -> {arc.head}"

    def _place_json(self, worth: Worth) -> dict[str, Any]:
        if worth.kind != "arc capacity":
            return {"node": self.result.nodes[worth.position].name}
        arc = self.result.arcs[worth.position]
        return {"from": arc.tail, "to": arc.head, "arc": worth.position}

    def _sentence(self, worth: Worth) -> str:
        what = {"supply": "supply at", "node capacity": "capacity at", "arc capacity": "capacity on"}[worth.kind]
        effect = " and ".join(filter(None, [_service(worth), _money_text(worth)]))
        span = "any number of units" if worth.units is None else f"the next {number_text(worth.units)}"
        return f"Each unit more of {what} {self._place(worth)} {effect}, for {span}."

    def _limit_table(self) -> Table:
        others = [worth for worth in self._worths if not worth.is_upgrade]
        worths = [*self.result.upgrades, *sorted(others, key=lambda worth: worth.kind != "demand")]
        columns: dict[str, list[Any]] = {
            "limit": [worth.kind for worth in worths],
            "where": [self._place(worth) for worth in worths],
            "now": [worth.limit for worth in worths],
            "delivers": [_delivery_cell(worth) for worth in worths],
            "cost change": [worth.cost_change for worth in worths],
            "for units": [worth.units for worth in worths],
            "degenerate": [worth.degenerate or None for worth in worths],
        }
        if self.plan.status == "optimal" and all(w.delivered_change == (w.kind == "demand") for w in worths):
            del columns["delivers"]
        if not any(columns["degenerate"]):
            del columns["degenerate"]
        note = (
            "The effect of one more unit of that limit alone, the best upgrades first.\n"
            "A cost change below 0 is a saving, and an empty 'for units' is any number."
        )
        return Table("Limits", list(columns), list(zip(*columns.values(), strict=True)), note)

    def _arc_table(self) -> Table:
        columns = ["from", "to", "amount", "unit cost", "reduced cost", "lowest cost", "highest cost", "degenerate"]
        arcs = self.result.arcs
        width = len(columns) - (not any(arc.degenerate for arc in arcs))
        rows = [
            (str(a.tail), str(a.head), a.amount, a.unit_cost, a.reduced_cost, *a.cost_range, a.degenerate or None)[
                :width
            ]
            for a in arcs
        ]
        note = "The plan stays the best while one arc's cost is between its lowest and highest; empty is no limit."
        return Table("Arcs", columns[:width], rows, note)

    def _description(self, worths: list[Worth]) -> str:
        return f"A bar for each upgrade. {self._sentence(worths[0])}" if worths else _NO_UPGRADE

    def _draw(self, worths: list[Worth], axes: Axes) -> None:
        if not worths:
            axes.text(0, 0.5, _NO_UPGRADE)
            axes.set_axis_off()
            return
        serves = bool(_service(worths[0]))
        lengths = [float((worth.units or 0) if serves else -worth.cost_change) for worth in worths]
        bars = axes.barh(range(len(worths)), lengths, color="C2" if serves else "C0")
        axes.bar_label(bars, [_bar_text(worth) for worth in worths], padding=4, fontsize=9)
        axes.set_yticks(range(len(worths)), [f"{label(self._place(w))} ({w.kind.split()[-1]})" for w in worths])
        axes.set_xlabel("units delivered by raising the limit as much" if serves else "saving for each unit more")
        axes.set_xlim(0, 1.8 * max(lengths))  # room for the labels
        axes.invert_yaxis()


def _service(worth: Worth) -> str:
    return (
        "delivers one more" if worth.delivered_change else "serves a higher priority" if worth.serves_priority else ""
    )


def _delivery_cell(worth: Worth) -> str:
    return "1 more" if worth.delivered_change else "higher priority" if worth.serves_priority else "no more"


def _money_text(worth: Worth) -> str:
    return f"{'saves' if worth.cost_change < 0 else 'costs'} {number_text(abs(worth.cost_change))}"


def _bar_text(worth: Worth) -> str:
    if _service(worth):
        return f"{'to a higher priority, ' if worth.serves_priority else ''}each {_money_text(worth)}"
    saving = number_text(-worth.cost_change)
    return saving if worth.units is None else f"{saving} for the next {number_text(worth.units)}"


def _worth_json(worth: Worth) -> dict[str, Any]:
    keys = ("limit", "cost_change", "delivered_change", "serves_priority", "units", "degenerate")
    return {key: getattr(worth, key) for key in keys}


def _arc_json(arc: ArcMargin) -> dict[str, Any]:
    return {
        "from": arc.tail,
        "to": arc.head,
        "amount": arc.amount,
        "unit_cost": arc.unit_cost,
        "reduced_cost": arc.reduced_cost,
        "cost_range": arc.cost_range,
        "degenerate": arc.degenerate,
        "capacity": arc.capacity and _worth_json(arc.capacity),
    }


def _node_json(node: NodeMargin) -> dict[str, Any]:
    worths = {"supply": node.supply, "demand": node.demand, "capacity": node.capacity}
    return {"name": node.name, "price": node.price} | {key: w and _worth_json(w) for key, w in worths.items()}
