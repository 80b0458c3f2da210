"""Tornadoes and a cost histogram."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from netftp.analysis.scenarios import Scenarios
from netftp.analysis.whatif.outcome import Outcome
from netftp.model.plan import Plan
from netftp.views.charts import BLUE, GREY, RED, label
from netftp.views.document import Chart
from netftp.views.outcome import outcome_text
from netftp.wording import count_text, number_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLES = {"given": "Scenarios", "vary": "Quantities up and down", "closure": "Closures"}
_MOST_BARS = {"given": 20, "vary": 28, "closure": 20}
_FEWEST_FOR_HISTOGRAM = 10
_LONGEST_LABEL = 44


def charts_of(result: Scenarios) -> list[Chart]:
    charts = []
    for kind, title in _TITLES.items():
        outcomes = result.of_kind(kind)
        if not outcomes:
            continue
        shown = dict(list(outcomes.items())[: _MOST_BARS[kind]])
        part = f", the worst {len(shown)} of {len(outcomes):,}" if len(shown) < len(outcomes) else ", worst first"
        name, worst = next(iter(shown.items()))
        description = f"Bars of the change in cost from the base plan. The worst is {name}: {outcome_text(worst)}."
        charts.append(Chart(title + part, description, partial(_tornado, result.base, shown), 1.6 + 0.27 * len(shown)))
    if len(result.probabilities) >= _FEWEST_FOR_HISTOGRAM:
        charts += _histogram_chart(result.base, result.of_kind("given"), result.probabilities, "scenario")
    draws = result.of_kind("sample")
    return charts + _histogram_chart(result.base, draws, dict.fromkeys(draws, 1 / max(len(draws), 1)), "draw")


def _tornado(base: Plan, outcomes: Mapping[str, Outcome], axes: Axes) -> None:
    """The bars are costs, so each also says what it leaves unmet: a short plan looks cheap."""
    rows = list(enumerate(outcomes.values()))
    groups = {
        ("delivers less than the base plan", RED): [x for x in rows if (x[1].shortfall or 0) > base.shortfall],
        ("delivers no less", BLUE): [x for x in rows if (x[1].shortfall or 0) <= base.shortfall],
    }
    for (meaning, colour), members in groups.items():
        if members:
            changes = [0 if outcome.cost is None else outcome.cost - base.cost for _, outcome in members]
            axes.barh([row for row, _ in members], changes, height=0.7, color=colour, label=meaning)
    axes.axvline(0, color=GREY, linewidth=1)
    labels = [label(name, _LONGEST_LABEL) for name in outcomes]
    axes.set_yticks(range(len(labels)), labels)
    axes.set(ylim=(len(labels) - 0.4, -0.6), xlabel=f"change from the base plan's cost of {number_text(base.cost)}")
    axes.use_sticky_edges = False
    for row, outcome in rows:
        unmet = f"{number_text(outcome.shortfall)} unmet" if outcome.shortfall else ""
        remark = outcome.status if outcome.cost is None else unmet
        axes.text(1.02, row, remark, transform=axes.get_yaxis_transform(), verticalalignment="center", size="small")
    axes.figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)


def _histogram_chart(
    base: Plan, outcomes: Mapping[str, Outcome], chances: Mapping[str, float], noun: str
) -> list[Chart]:
    points = [(x.cost, chances[name], x.status) for name, x in outcomes.items() if x.cost is not None]
    if not points:
        return []
    low, high = (number_text(end(cost for cost, _, _ in points)) for end in (min, max))
    description = f"A histogram of costs from {low} to {high}, with short plans marked."
    return [Chart(f"Cost over {count_text(len(points), noun)}", description, partial(_histogram, base, points))]


def _histogram(base: Plan, points: list[tuple[float, float, str]], axes: Axes) -> None:
    import numpy as np

    costs, chances = (np.array([point[index] for point in points], dtype=float) for index in (0, 1))
    is_short = np.array([status == "short" for _, _, status in points])
    pad = max(abs(costs[0]) / 100, 0.5) if np.ptp(costs) <= 1e-9 * abs(costs[0]) else 0
    edges = np.linspace(costs.min() - pad, costs.max() + pad, min(max(round(len(costs) ** 0.5), 9), 40) + 1)
    below = np.zeros(len(edges) - 1)
    for chosen, colour, meaning in ((~is_short, BLUE, "all demand met"), (is_short, RED, "demand goes unmet")):
        if chosen.any():
            heights = 100 * np.histogram(costs[chosen], edges, weights=chances[chosen])[0]
            axes.bar(edges[:-1], heights, np.diff(edges), below, align="edge", color=colour, ec="white", label=meaning)
            below = below + heights
    axes.axvline(base.cost, color=GREY, linestyle="--", label="base plan")
    axes.set(xlabel="cost", ylabel="chance (%)", ylim=(0, 1.05 * below.max() or 1))
    axes.legend()
