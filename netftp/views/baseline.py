"""Today's plan beside the best one."""

from __future__ import annotations

from typing import Any

import numpy as np

from netftp.analysis.baseline import Baseline, Violation
from netftp.fuzzy.scaled import as_fraction, as_number
from netftp.model.plan import Plan
from netftp.views.document import Table, View
from netftp.views.present import view_of
from netftp.wording import count_text, list_text, number_text, percent_text

_BREACHES = {
    "capacity": "takes {amount}, above its capacity of {allowed}",
    "minimum": "carries {amount}, below its minimum of {allowed}",
    "supply": "sends {amount} of its own, but has {allowed}",
    "demand": "is left with {amount}, but needs {allowed}",
    "transit": "passes on {amount}, but allows no transit",
}
_MOST_TOLD = 5


class BaselineView(View):
    """All that the plan's own view shows, and then the comparison."""

    title = "Plan against today's"
    plan: Plan

    def __init__(self, result: Baseline, plan_view: View | None = None) -> None:
        self.result, self._inner = result, plan_view or view_of(result.plan)
        self.plan, self.base = result.plan, self._inner.base
        self.network, self.options = result.plan.network, result.plan.options

    def finding(self) -> list[str]:
        today = self.result
        unmet = f"leaves {number_text(today.shortfall)} unmet" if today.shortfall else "meets all demand"
        limits = f"breaks {count_text(len(today.violations), 'limit')}" if today.violations else "keeps every limit"
        costs = f"Today's plan costs {number_text(today.cost)}, {unmet} and {limits}."
        return [*self._inner.finding(), costs, self._saving_text()]

    def warnings(self) -> list[str]:
        broken, lines = self.result.violations, []
        if broken:
            told = [self._violation_text(violation) for violation in broken[:_MOST_TOLD]]
            more = [f"The table Broken limits has all {len(broken):,}."] if len(broken) > _MOST_TOLD else []
            lines.append("\n".join(["Today's plan cannot be carried out as written:", *told, *more]))
        return [*self._inner.warnings(), *lines]

    def notes(self) -> list[str]:
        return [*self._inner.notes(), *self.result.notes]

    def tables(self) -> list[Table]:
        today = self.result
        broken = [[self._place(x), x.limit, x.allowed, x.amount] for x in today.violations]
        most_first = sorted(today.unmet.items(), key=lambda pair: -pair[1])
        missed = [[str(sink), unmet, self.plan.unmet.get(sink, 0)] for sink, unmet in most_first]
        own = [
            Table("Broken limits", ["where", "limit", "allowed", "today"], broken),
            Table("Missed today", ["node", "unmet today", "unmet in new plan"], missed),
            Table("Changes", ["from", "to", "today", "new plan", "change"], self._changes()),
        ]
        first, *rest = self._inner.tables()
        return [first, *(table for table in own if table.rows), *rest]

    def json(self) -> dict[str, Any]:
        today = self.result
        data = {"cost": today.cost, "fuzzy_cost": today.fuzzy_cost, "saving": today.saving}
        data |= {"delivered": today.delivered, "shortfall": today.shortfall, "unmet": today.unmet}
        return self._inner.json() | {
            "baseline": data | {"violations": list(map(self._violation_json, today.violations))}
        }

    def _saving_text(self) -> str:
        today, saving = self.result, self.result.saving
        part = f" ({percent_text(abs(saving / today.cost))})" if today.cost else ""
        size = number_text(abs(saving))
        facts = [f"saves {size}{part}" if saving > 0 else f"costs {size} more{part}" if saving else "costs the same"]
        if more := as_fraction(today.shortfall) - as_fraction(self.plan.shortfall):
            facts.append(f"delivers {number_text(abs(more))} {'more' if more > 0 else 'less'}")
        if today.violations:
            facts.append("keeps every limit")
        return f"The new plan {list_text(facts)}."

    def _changes(self) -> list[list[Any]]:
        new = {line.arc: line.amount for line in self.plan.shipments}
        rows = []
        for arc in sorted(new.keys() | self.result.flow.keys()):
            before, after = self.result.flow.get(arc, 0), new.get(arc, 0)
            if before != after:
                change = as_number(as_fraction(after) - as_fraction(before))
                rows.append([*map(str, self._ends(arc)), before, after, change])
        return sorted(rows, key=lambda row: -abs(row[-1]))

    def _ends(self, arc: int) -> list[Any]:
        network = self.plan.network
        return [network.nodes.name[ends[0]] for ends in network.arcs.ends_of(np.array([arc]))]

    def _place(self, violation: Violation) -> str:
        return str(violation.node) if violation.arc is None else self.plan.network.arc_name(violation.arc)

    def _violation_text(self, violation: Violation) -> str:
        figures = {"amount": number_text(violation.amount), "allowed": number_text(violation.allowed)}
        return f"{self._place(violation)} {_BREACHES[violation.limit].format_map(figures)}."

    def _violation_json(self, violation: Violation) -> dict[str, Any]:
        data = {"limit": violation.limit, "allowed": violation.allowed, "amount": violation.amount}
        if violation.arc is None:
            data["node"] = violation.node
        else:
            data |= dict(zip(("from", "to"), self._ends(violation.arc), strict=True)) | {"arc": violation.arc}
        return data | {"message": self._violation_text(violation)}
