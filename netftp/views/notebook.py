"""Any result as a cell's output in a notebook: words, pictures and the top of each table. It needs no script."""

from __future__ import annotations

from markupsafe import Markup

from netftp.views.pictures import diagram_of, has_diagram
from netftp.views.present import view_of
from netftp.views.report.page import chart_svg
from netftp.views.report.tables import sheet_of
from netftp.views.report.templates import rendered

_MOST_ROWS = 20
_MOST_ARCS_DRAWN = 200_000  # showing a value must not take long; draw() has no such limit


def to_html(result: object) -> str:
    view = view_of(result)
    pictures = [chart_svg(chart) for chart in view.charts()]
    if not pictures and has_diagram(view) and view.network and len(view.network.arcs) <= _MOST_ARCS_DRAWN:
        pictures = [Markup(diagram_of(view).picture("svg", summary=False).decode())]
    sheets = [sheet_of(table, _MOST_ROWS) for table in view.tables()]
    return rendered("notebook.html", view=view, pictures=pictures, sheets=sheets)
