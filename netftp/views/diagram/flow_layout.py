"""A scene from left to right: sources, transit points, sinks."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from typing import Any

import pydot

from netftp.views.charts import GREY, INK
from netftp.views.diagram.dot import badge_style, lines_label, link_style, new_graph, place_style
from netftp.views.diagram.scene import SINK, SOURCE, TRANSIT, Link, Place, Scene, Text

_POINTS_PER_INCH = 72
# The share of a shape's width that is there at a height, from -1 (its bottom) to 1 (its top).
_BREADTH: dict[str, Callable[[float], float]] = {
    "box": lambda _: 1,
    "ellipse": lambda height: math.sqrt(1 - height**2),
    "hexagon": lambda height: 1 - abs(height) / 2,
    "house": lambda height: min(1, 1.4 * (1 - height)),
}


def flow_graph(scene: Scene, badges: bool) -> pydot.Dot:
    """With `badges`, an arc's figures are a node that it runs through. Beside it, they could be its neighbour's."""
    graph = new_graph(rankdir="LR", nodesep=0.14, ranksep=_rank_gap(scene), mclimit=8)
    widths = {place.role: 0.0 for place in scene.places}
    for place in scene.places:
        widths[place.role] = max(widths[place.role], min(_size(place)[0], 2.2))
    for place in scene.places:
        width, height = _size(place)
        width = width if place.role is TRANSIT else max(width, widths[place.role])
        outline: dict[str, Any] = {
            "shape": place.role.shape,
            "width": width,
            "height": height,
            "fixedsize": "true",
            "margin": 0,
        }
        outline["peripheries"] = 1 + (place.node == scene.focus)
        graph.add_node(pydot.Node(place.id, label=lines_label(_lines(place)), **place_style(place), **outline))
    badges = badges and any(link.headline for link in scene.links)
    for index, link in enumerate(scene.links):
        _add_link(graph, link, index, badges)
    _add_columns(graph, scene)
    return graph


def _add_columns(graph: pydot.Dot, scene: Scene) -> None:
    """Sources at the far left and sinks at the far right."""
    for rank, role, end in (("source", SOURCE, -1), ("sink", SINK, 0)):
        inner = {link.stops[end] for link in scene.links}
        column = pydot.Subgraph(f"{rank}s", rank=rank)
        for place in scene.places:
            if place.role is role and place.node not in inner:
                column.add_node(pydot.Node(place.id))
        graph.add_subgraph(column)


def _add_link(graph: pydot.Dot, link: Link, index: int, badges: bool) -> None:
    tail, head = (f"n{link.stops[end]}" for end in (0, -1))
    style: dict[str, Any] = link_style(link, index) | {"weight": 1 if link.is_faint else 2 + round(link.width)}
    lines = link.headline + link.details
    if not lines or not badges or tail == head:
        words: dict[str, Any] = {"label": lines_label(lines, below=link.width / 2 + 2)} if lines else {}
        graph.add_edge(pydot.Edge(tail, head, minlen=1 + badges, **style, **words))
        return
    badge = f"a{index}_name"
    graph.add_node(pydot.Node(badge, id=badge, label=lines_label(lines), **badge_style("none")))
    first_half: dict[str, Any] = {"id": f"a{index}_start", "dir": "back" if link.two_way else "none", "headport": "w"}
    first_half["weight"] = style["weight"] + 1  # keeps the figures at the start of a long arrow
    second_half: dict[str, Any] = {"dir": "forward", "tailport": "e"}
    graph.add_edge(pydot.Edge(tail, badge, **style | first_half))
    graph.add_edge(pydot.Edge(badge, head, **style | second_half))


def _rank_gap(scene: Scene) -> float:
    """In inches: wider where many arrows fan out or in, and would else be steep."""
    fans = Counter((end, link.stops[end]) for link in scene.links for end in (0, -1))
    tails = {link.stops[0] for link in scene.links}
    has_tiers = any(link.stops[-1] in tails for link in scene.links)
    return round(min((0.2 if has_tiers else 0.9) + 0.05 * max(fans.values(), default=0), 1.5), 2)


def _lines(place: Place) -> list[Text]:
    return place.name_lines(12, GREY if place.state == "idle" else INK) + place.facts


def _size(place: Place) -> tuple[float, float]:
    """In inches. Graphviz would fit the shape round the text's corners, which leaves more shape than text."""
    lines, shape = _lines(place), place.role.shape
    top = sum(line.size * 1.25 for line in lines) / 2
    height, width = 2 * top * {"ellipse": 1.2, "house": 1.6}.get(shape, 1) + 10, 0.0
    for line in lines:
        breadth = min(_BREADTH[shape]((top - line.size * part) / height * 2) for part in (0.3, 0.95))
        width = max(width, (line.width + (14 if shape == "box" else 4)) / breadth, 44)
        top -= line.size * 1.25
    return round(width / _POINTS_PER_INCH, 2), round(height / _POINTS_PER_INCH, 2)
