"""A scene by lat and lon. Everything gets its position here, and Graphviz only paints."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from itertools import count, pairwise
from typing import Any

import numpy as np
import pydot

from netftp.views.charts import GREY, INK
from netftp.views.diagram.dot import lines_label, link_style, new_graph, place_style
from netftp.views.diagram.labelling import Sheet, size_of
from netftp.views.diagram.projection import Points, Projection, spread
from netftp.views.diagram.scene import SINK, TRANSIT, Link, Place, Scene, Text

_GAP = 36.0  # points between markers, which leaves room for an arrow
_RADIUS, _IDLE_RADIUS = 8.0, 3.5
_NEAR, _FAR = (2.0, 7.0), tuple(range(18, 700, 14))
_GRID, _PALE = "#e9edf0", "#8793a0"
_MOST_DETAILED = 30  # arcs; with more, their costs would bury the map


def map_graph(scene: Scene) -> pydot.Dot:
    return _Map(scene).drawn()


class _Map:
    def __init__(self, scene: Scene) -> None:
        self._scene, self._ids = scene, count()
        self._graph = new_graph(layout="nop2", outputorder="edgesfirst", splines="true")
        self._lat, self._lon = scene.network.nodes.lat, scene.network.nodes.lon
        self._is_located = np.isfinite(self._lat + self._lon)
        nodes = {place.node for place in scene.places}.union(*(link.stops for link in scene.links))
        located = [node for node in nodes if self._is_located[node]] or [int(self._is_located.argmax())]
        busy = sum(place.state != "idle" for place in scene.places)
        side = min(max(190 * math.sqrt(busy), 420), 1500)
        self._projection = Projection.fitting(self._lat[located], self._lon[located], side)
        self._corner = complex(*(f(self._true(located)).max() for f in (np.real, np.imag)))
        self._at = self._positions()
        self._radius = {place.node: _IDLE_RADIUS if place.state == "idle" else _RADIUS for place in scene.places}

    def drawn(self) -> pydot.Dot:
        scene, seen = self._scene, Counter[tuple[int, int]]()
        paths = []
        for link in scene.links:
            paths.append(self._path(link, seen[link.stops[0], link.stops[-1]]))
            seen[link.stops[0], link.stops[-1]] += 1
        strong = [path for link, path in zip(scene.links, paths, strict=True) if not link.is_faint]
        sheet = Sheet(np.concatenate([np.zeros(0, dtype=complex), *strong]))
        for node, point in self._at.items():
            sheet.take(point, (2 + 2j) * (self._radius[node] + 1.5))
        self._background(sheet)
        busy = [place for place in scene.places if place.state != "idle" or place.node == scene.focus]
        for place in sorted(busy, key=lambda place: place.state != "short"):
            self._name(place, sheet)
        for index in sorted(range(len(paths)), key=lambda index: -scene.links[index].width):
            self._link(index, paths[index], sheet)
        for place in scene.places:
            self._marker(place)
            if place not in busy:
                self._idle_name(place, sheet)
        return self._graph

    def _true(self, nodes: Sequence[int]) -> Points:
        return self._projection.points(self._lat[list(nodes)], self._lon[list(nodes)])

    def _positions(self) -> dict[int, complex]:
        """Idle nodes give way to busy ones, and those without a position stand in rows under the map."""
        places = sorted(self._scene.places, key=lambda place: place.role is SINK)
        busy, idle = (
            [p.node for p in places if self._is_located[p.node] and (p.state == "idle") == wanted] for wanted in (0, 1)
        )
        at = dict(zip(busy, spread(self._true(busy), _GAP).tolist(), strict=True))
        rings = np.concatenate([[0], *(radius * np.exp(2j * np.pi * np.arange(8) / 8) for radius in range(9, 99, 9))])
        for node, point in zip(idle, self._true(idle), strict=True):
            clear = abs((point + rings)[:, None] - np.array(list(at.values()))).min(axis=1, initial=99) >= 15
            at[node] = point + rings[clear.argmax()]
        lost = [place.node for place in places if not self._is_located[place.node]]
        per_row = max(int(self._corner.real // 130), 3)
        return at | {node: complex(k % per_row * 130, -140 - k // per_row * 80) for k, node in enumerate(lost)}

    def _path(self, link: Link, twins: int) -> Points:
        """Points a few apart along the arc. It bends to its right, and each parallel arc bends more."""
        start, end = self._at[link.stops[0]], self._at[link.stops[-1]]
        between = [node for node in link.stops[1:-1] if self._is_located[node]]
        if between:
            corners = np.array([start, *self._true(between[:: 1 + len(between) // 200]), end])
        elif start == end:
            corners = start + (14 + 6 * twins) * (1j - 1j * np.exp(2j * np.pi * np.linspace(0, 1, 30)))
        else:
            shares, chord = np.linspace(0, 1, 30), end - start
            bend = 0.05 * abs(chord) + 16 * twins
            corners = start + chord * shares - 4j * chord / abs(chord) * bend * shares * (1 - shares)
        lengths = np.concatenate([[0], abs(np.diff(corners)).cumsum()])
        first, last = self._radius[link.stops[0]] + 1, lengths[-1] - self._radius[link.stops[-1]] - 3
        return np.asarray(np.interp(np.linspace(first, last, max(int((last - first) / 3), 6)), lengths, corners))

    def _link(self, index: int, path: Points, sheet: Sheet) -> None:
        link = self._scene.links[index]
        style = link_style(link, index)
        step = abs(path[1] - path[0]) or 1
        head = min(round((7 + link.width * 0.8) / step), (len(path) - 2) // (1 + link.two_way))
        body = path[head * link.two_way : len(path) - head]
        tips = [f"s,{_xy(path[0])}"] * link.two_way + [f"e,{_xy(path[-1])}"]
        style["pos"] = " ".join([*tips, _spline([*body[:-1:3], body[-1]])])
        choices = [link.headline + link.details] * (len(self._scene.links) <= _MOST_DETAILED) + [link.headline]
        for lines in filter(None, choices):
            if (centre := sheet.along(path, size_of(lines), link.width / 2 + 2)) is not None:
                style |= {"label": lines_label(lines), "lp": _xy(centre)}
                break
        self._graph.add_edge(pydot.Edge(f"n{link.stops[0]}", f"n{link.stops[-1]}", **style))

    def _marker(self, place: Place) -> None:
        style = place_style(place)
        if place.state not in ("idle", "closed"):
            style["fillcolor"] = style["color"] if place.state == "short" else place.role.colour
        side = round(self._radius[place.node] / 36 * (0.9 if place.role.marker in ("square", "circle") else 1.25), 3)
        style |= {"shape": place.role.marker, "width": side, "height": side, "fixedsize": "true", "label": '""'}
        style["peripheries"] = 1 + (place.node == self._scene.focus)
        self._graph.add_node(pydot.Node(place.id, pos=_xy(self._at[place.node]), **style))

    def _name(self, place: Place, sheet: Sheet) -> None:
        point, radius = self._at[place.node], self._radius[place.node] + 2
        lines = place.name_lines(11.5 if place.role is TRANSIT else 12.5, INK) + place.facts
        size = size_of(lines)
        spot = sheet.beside(point, size, [radius + gap for gap in (*_NEAR, *_FAR[:3])])
        centre, gap = spot or sheet.beside(point, size, _FAR) or (point, 0)
        self._caption(place, lines, centre)
        if gap > radius + _NEAR[-1]:
            x, y = (np.clip(f(point), f(centre - size / 2), f(centre + size / 2)) for f in (np.real, np.imag))
            self._line(point, complex(x, y), color=_PALE, penwidth=0.6)

    def _idle_name(self, place: Place, sheet: Sheet) -> None:
        lines = place.name_lines(9, _PALE)
        if spot := sheet.beside(self._at[place.node], size_of(lines), [_IDLE_RADIUS + 2]):
            self._caption(place, lines, spot[0])

    def _caption(self, place: Place, lines: Sequence[Text], centre: complex) -> None:
        """Text beside a marker hugs it, whatever the font."""
        size, offset = size_of(lines), (centre - self._at[place.node]).real
        align = "CENTER" if abs(offset) < size.real / 2 else "LEFT" if offset > 0 else "RIGHT"
        self._text(lines, centre, f"{place.id}_name", align)

    def _background(self, sheet: Sheet) -> None:
        low, high = -60 - 50j, self._corner + 60 + 50j
        meridians, parallels = self._projection.grid(low, high)
        ends = [(complex(x, low.imag), complex(x, high.imag), name, -8j) for x, name in meridians]
        ends += [(complex(low.real, y), complex(high.real, y), name, -22) for y, name in parallels]
        for start, end, name, offset in ends:
            self._line(start, end, color=_GRID, penwidth=0.8)
            self._fixed_text(Text(name, 9, _PALE), start + offset, sheet)
        length, distance = self._projection.scale_bar(130)
        self._line(low - 30j, low - 30j + length, color=INK, penwidth=2)
        self._fixed_text(Text(distance, 10, INK), low - 30j + length + 28, sheet)
        if not all(self._is_located[node] for node in self._at):
            self._fixed_text(Text("Not on the map, for want of lat and lon:", 11, GREY, bold=True), 70 - 105j, sheet)

    def _fixed_text(self, text: Text, centre: complex, sheet: Sheet) -> None:
        sheet.take(centre, size_of([text]))
        self._text([text], centre, f"t{next(self._ids)}")

    def _text(self, lines: Sequence[Text], centre: complex, name: str, align: str = "CENTER") -> None:
        words = lines_label(lines, align, size_of(lines).real)
        self._graph.add_node(pydot.Node(name, id=name, shape="plain", label=words, pos=_xy(centre)))

    def _line(self, start: complex, end: complex, **style: Any) -> None:
        names = [f"p{next(self._ids)}" for _ in range(2)]
        for name, point in zip(names, (start, end), strict=True):
            self._graph.add_node(pydot.Node(name, shape="point", style="invis", width=0, pos=_xy(point)))
        self._graph.add_edge(pydot.Edge(*names, dir="none", pos=_spline([start, end]), **style))


def _xy(point: complex) -> str:
    return f"{point.real:.1f},{point.imag:.1f}"


def _spline(points: Sequence[complex]) -> str:
    """Straight pieces, in the cubic form that Graphviz wants."""
    pieces = [start + (end - start) * third / 3 for start, end in pairwise(points) for third in (1, 2, 3)]
    return " ".join(map(_xy, [points[0], *pieces]))
