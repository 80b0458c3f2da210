"""Gathers the parts of the report."""

from __future__ import annotations

import base64
import hashlib
import re
from dataclasses import fields
from typing import Any

from markupsafe import Markup

import netftp
from netftp.model.options import Options
from netftp.model.plan import Plan
from netftp.views.charts import chart_bytes
from netftp.views.diagram.dot import legend
from netftp.views.document import Chart, View
from netftp.views.network import NetworkView
from netftp.views.pictures import diagram_of, has_diagram
from netftp.views.report.choices import Choices
from netftp.views.report.tables import FIRST_ROWS, sheet_of
from netftp.views.report.templates import asset, rendered
from netftp.wording import number_text, percent_text

_MOST_ROWS, _MOST_INPUT_ROWS = 25_000, 2_000
_SCRIPTS = ("diagram.js", "tables.js")


def report_html(view: View, **drawing: Any) -> str:
    """The finding, the pictures, the tables, and then the input and options. `drawing` has the keywords of `draw`."""
    charts, is_network = view.charts(), has_diagram(view) and view.plan is None
    diagram = diagram_of(view, **drawing) if has_diagram(view) or drawing else None
    choices = diagram and Choices(diagram.scene, diagram.plan)
    given = None if view.network is None or is_network else NetworkView(view.network, warnings=())
    script = "\n".join(map(asset, _SCRIPTS))
    return rendered(
        "report.html",
        view=view,
        tiles=_tiles(view.plan) if view.plan and not charts else None,
        charts=[(chart, chart_svg(chart)) for chart in charts],
        scene=diagram and diagram.scene,
        keys=diagram and legend(diagram.scene, diagram.layout == "map"),
        svg=diagram and Markup(diagram.picture("svg", summary=False, keys=False).decode()),
        lit=choices and choices.lit,
        sheets=[sheet_of(table, _MOST_ROWS, choices.chooser(table) if choices else None) for table in view.tables()],
        input_summary=given.finding()[:-1] if given else [],
        input_sheets=[sheet_of(table, _MOST_INPUT_ROWS) for table in (given.tables() if given else ())],
        options=_option_texts(view.options) if view.options else [],
        first_rows=FIRST_ROWS,
        version=netftp.__version__,
        style=Markup(asset("report.css")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def chart_svg(chart: Chart) -> Markup:
    """For use inside a page: no prologue, no style that would leak, and no ids that two charts would share."""
    svg = chart_bytes([chart], "svg").decode()
    svg = re.sub(r'<style.*?</style>|(?<=<g) id="[^"]*"', "", svg[svg.index("<svg") + 4 :], flags=re.DOTALL)
    return Markup('<svg role="img" aria-label="{}"').format(f"{chart.title}. {chart.description}") + Markup(svg)


def _tiles(plan: Plan) -> dict[str, Any]:
    demand, fuzzy = plan.delivered + plan.shortfall, plan.fuzzy_cost
    share, width = plan.delivered / demand if demand else 1, float(fuzzy.d - fuzzy.a)
    return {
        "cost": number_text(plan.cost),
        "corners": None if fuzzy.is_crisp else list(map(number_text, fuzzy)),
        "places": [round(100 * float(corner - fuzzy.a) / width, 1) if width else 0 for corner in fuzzy],
        "met": percent_text(share),
        "share": round(100 * share, 1),
        "short": number_text(plan.shortfall) if plan.shortfall else None,
    }


def _option_texts(options: Options) -> list[tuple[str, str]]:
    """Each option in force under the name of its flag."""
    texts = []
    for option in fields(options):
        value = getattr(options, option.name)
        if value is not None and value is not False:
            listed = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
            texts.append((option.name.replace("_", "-"), "yes" if value is True else listed))
    return texts
