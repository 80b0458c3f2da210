"""The comparison of the textbook methods as words, a table, a chart and JSON."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from netftp.analysis.compare import ZERO_POINT, Comparison
from netftp.views.document import Chart, Share, Table, View
from netftp.wording import count_text, list_text, number_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ComparisonView(View):
    title = "Methods compared"

    def __init__(self, comparison: Comparison) -> None:
        self.comparison, self.options = comparison, comparison.options
        self.network = comparison.tableau.translation.network

    def finding(self) -> list[str]:
        starts = {name: result for name, result in self.comparison.methods.items() if name != ZERO_POINT}
        gap = min(result.gap for result in starts.values())
        best = list_text([name for name, result in starts.items() if result.gap == gap], len(starts))
        verdict = f"The best first plan, by {best}, costs {number_text(gap)} more."
        if not gap:
            verdict = f"The first plan is already optimal with {best}."
        return [f"The optimum is {number_text(self.comparison.optimum)}. {verdict}"]

    def warnings(self) -> list[str]:
        shortfall = self.comparison.shortfall
        text = f"Every plan leaves {number_text(shortfall)} of the demand unmet; netftp solve says where and why."
        return [text] if shortfall else []

    def notes(self) -> list[str]:
        return [f"{ZERO_POINT}: {note}" for note in self.comparison.notes[:1]]

    def tables(self) -> list[Table]:
        optimum, methods = self.comparison.optimum, self.comparison.methods
        rows = [
            [name, m.cost, m.fuzzy_cost, m.gap, Share(m.gap / abs(optimum)) if optimum else None, m.pivots]
            for name, m in methods.items()
        ]
        note = "The pivots are those of the transportation simplex, from that plan until it is proved optimal."
        repaired = [f"{name} ({count_text(m.repairs, 'pivot')})" for name, m in methods.items() if m.repairs]
        if repaired:
            note += (
                " Where a method ran into forbidden cells, the cost is that after the pivots that empty them: "
                f"{list_text(repaired, len(repaired))}."
            )
        return [Table("Methods", ["method", "cost", "fuzzy cost", "gap", "relative gap", "pivots"], rows, note)]

    def charts(self) -> list[Chart]:
        description = f"A bar for the cost of each method's plan, and a line at the optimum. {self.finding()[0]}"
        return [Chart("Cost by method", description, self._draw, height=3.2)]

    def json(self) -> dict[str, Any]:
        comparison = self.comparison
        methods = {name: asdict(m) | {"fuzzy_cost": m.fuzzy_cost} for name, m in comparison.methods.items()}
        data = {"optimum": comparison.optimum, "shortfall": comparison.shortfall}
        return data | {"height": comparison.tableau.height, "methods": methods}

    def _draw(self, axes: Axes) -> None:
        methods, optimum = self.comparison.methods, self.comparison.optimum
        colours = ["C1" if result.gap else "C0" for result in methods.values()]
        bars = axes.barh(list(methods), [float(result.cost) for result in methods.values()], color=colours)
        labels = [number_text(result.cost) + ("" if result.gap else " (optimal)") for result in methods.values()]
        axes.bar_label(bars, labels, padding=4)
        axes.axvline(float(optimum), color="0.3", linestyle="--", linewidth=1, zorder=0)
        axes.set_xlabel("cost")
        axes.margins(x=0.25)
        axes.invert_yaxis()
