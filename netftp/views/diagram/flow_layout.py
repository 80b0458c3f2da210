"""A scene from left to right: sources, transit points, sinks."""

from __future__ import annotations

from typing import Any

import pydot

from netftp.views.charts import GREY, INK
from netftp.views.diagram.dot import lines_label, link_style, new_graph, place_style
from netftp.views.diagram.scene import SINK, SOURCE, Place, Scene

_POINTS_PER_INCH = 72
# How much wider and higher than its text each shape must be.
_SLACK = {"box": (1, 1), "ellipse": (1.15, 1.3), "hexagon": (1.28, 1.05), "house": (1.15, 1.7)}


def flow_graph(scene: Scene) -> pydot.Dot:
    graph = new_graph(
        rankdir="LR", nodesep=0.2, ranksep=0.3 if any(k.headline for k in scene.links) else 1.2, mclimit=4
    )
    for place in scene.places:
        graph.add_node(pydot.Node(place.id, **place_style(place), **_outline(place, place.node == scene.focus)))
    for index, link in enumerate(scene.links):
        lines = link.headline + link.details
        words: dict[str, Any] = {"label": lines_label(lines)} if lines else {}
        weight = 1 if link.is_faint else 2 + round(link.width)
        ends = (f"n{link.stops[end]}" for end in (0, -1))
        graph.add_edge(pydot.Edge(*ends, weight=weight, **link_style(link, index), **words))
    for rank, role, end in (("source", SOURCE, -1), ("sink", SINK, 0)):
        inner = {link.stops[end] for link in scene.links}
        column = pydot.Subgraph(f"{rank}s", rank=rank)
        for place in scene.places:
            if place.role is role and place.node not in inner:
                column.add_node(pydot.Node(place.id))
        graph.add_subgraph(column)
    return graph


def _outline(place: Place, is_focus: bool) -> dict[str, Any]:
    """Graphviz would fit the shape round the text's corners, which leaves more shape than text."""
    lines = place.name_lines(12, GREY if place.state == "idle" else INK) + place.facts
    wider, higher = _SLACK[place.role.shape]
    width = (max(line.width for line in lines) * wider + 14) / _POINTS_PER_INCH
    height = (sum(line.size * 1.25 for line in lines) * higher + 10) / _POINTS_PER_INCH
    outline = {"label": lines_label(lines), "shape": place.role.shape, "fixedsize": "shape", "margin": 0}
    return outline | {"width": round(width, 2), "height": round(height, 2), "peripheries": 1 + is_focus}
