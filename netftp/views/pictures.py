"""The picture of any result: its charts, or else its diagram."""

from __future__ import annotations

from typing import Any

from netftp.errors import InputError
from netftp.views.charts import chart_bytes
from netftp.views.diagram import Diagram, draw
from netftp.views.document import View
from netftp.views.network import NetworkView
from netftp.views.plan import PlanView

_KEYWORDS = ("layout", "focus", "item", "base")


def picture_bytes(view: View, format: str, **drawing: Any) -> bytes:
    """`format` is dot, svg, png or pdf. To give `drawing`, or to want dot, is to ask for the diagram."""
    charts = view.charts()
    if charts and format != "dot" and not drawing:
        return chart_bytes(charts, format)
    if charts and view.plan is None:
        wish = f"--{next(iter(drawing))} shapes" if drawing else "a .dot file holds"
        mend = "leave it out" if drawing else "write .svg, .png or .pdf"
        raise InputError(f"{wish} a diagram, and the picture of this result is a chart; {mend}")
    return diagram_of(view, **drawing).picture(format)


def has_diagram(view: View) -> bool:
    """Whether a diagram belongs in the result unasked. An analysis has a network too, but is not about it."""
    return view.plan is not None or isinstance(view, NetworkView | Diagram)


def diagram_of(view: View, **drawing: Any) -> Diagram:
    if unknown := [name for name in drawing if name not in _KEYWORDS]:
        raise InputError(f"{unknown[0]!r} is no keyword of a picture; those are {', '.join(_KEYWORDS)}")
    if isinstance(view, Diagram):
        if drawing:
            raise InputError(f"this diagram is drawn already; give {next(iter(drawing))} to draw() instead")
        return view
    subject = view.plan or view.network
    if subject is None:
        raise InputError("this result has no chart and no diagram; write .html or .xlsx")
    drawing.setdefault("base", view.base if view.plan else None)
    diagram = draw(subject, **drawing)
    if isinstance(view, PlanView) and view.title != PlanView.title:  # one item's plan does not know its item
        diagram.scene.title = f"{view.title}. {diagram.scene.title}"
    return diagram
