"""The map layout, by lat and lon. This module computes every position, and Graphviz only renders."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pydot

from netftp.geography.shapes import Box, Points, without_spikes
from netftp.views.charts import BLUE, GREEN, GREY, INK, RED
from netftp.views.diagram.basemap import Basemap
from netftp.views.diagram.canvas import long_string
from netftp.views.diagram.dot import link_style, place_style
from netftp.views.diagram.map_geometry import (
    LabelPlacer,
    Projection,
    clearest_curve,
    evenly_spaced,
    middle_longitude,
    sampled,
    size_of,
    spread,
    unwrapped,
)
from netftp.views.diagram.map_margins import draw_country_names, draw_margins, draw_region
from netftp.views.diagram.map_page import PALE, Page, spline, xy
from netftp.views.diagram.road_flows import RoadFlows
from netftp.views.diagram.scene import SINK, Link, Scene, SceneNode, Text

_GAP, _GAP_ON_ROADS = 24.0, 10.0  # points between markers, which leaves room for an arrow
_RADIUS, _SMALLEST_RADIUS, _LARGEST_RADIUS, _IDLE_RADIUS = 8.0, 5.0, 12.0, 3.0
_NEAR, _FAR = (2.0, 7.0), tuple(range(18, 700, 14))
_OTHER_FLOW, _MANY_FLOWS = "#4d9cc9", 2000
_MOST_SHUT_LABELLED = 15  # with more shut sites, each is named only if there is room
_MARGIN, _LEAST_SIZE = 105 + 60j, 620 + 380j


def map_graph(scene: Scene) -> pydot.Dot:
    return _Map(scene).drawn()


class _Map:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._leaders: dict[str, Points] = {}  # from a marker to its distant name
        lat, lon = scene.network.nodes.lat, scene.network.nodes.lon
        self._is_located = np.isfinite(lat + lon)
        roads = scene.network.nodes.roads
        self._roads = None if roads is None else RoadFlows(scene, roads)
        others = np.array(list(scene.other_arcs), dtype=int)
        ends = np.column_stack(scene.network.arcs.ends_of(others))
        is_shown = self._is_located[ends].all(axis=1)
        self._others, self._other_ends = others[is_shown], ends[is_shown]
        nodes = {place.node for place in scene.places}.union(*(link.stops for link in scene.links))
        nodes.update(self._other_ends.ravel().tolist(), scene.other_short)
        located = [node for node in nodes if self._is_located[node]] or [int(self._is_located.argmax())]
        middle = middle_longitude(lon[located])
        self._degrees = unwrapped(np.nan_to_num(lon + 1j * lat), middle)
        self._basemap = Basemap(
            self._degrees[located[:: 1 + len(located) // 500]], roads.roads.borders if roads else ()
        )
        extent = Box.around(np.append(self._basemap.extent().corners, self._degrees[located]))
        if self._roads:
            extent = Box.around(np.append(extent.corners, self._roads.degrees(middle)))
        busy = sum(not place.is_unused for place in scene.places)
        has_long_labels = any(len(place.facts) > 1 for place in scene.places if not place.state) or scene.is_crowded
        least = (1000 if has_long_labels else 800) if self._roads else 480
        side = min(max((205 if scene.is_crowded else 175) * math.sqrt(busy), least), 1800)
        self._projection = Projection.fitting(extent, side)
        if self._roads:
            self._roads.lay_out(self._projection)
        self._radius = _radii(scene.places, _RADIUS if scene.other_arcs else _LARGEST_RADIUS)
        linked = {scene.focus}.union(*(link.stops for link in scene.links))
        is_shut_small = sum(place.state == "shut" for place in scene.places) > _MOST_SHUT_LABELLED
        self._idle_places = [  # these are placed last
            place
            for place in scene.places
            if (place.state == "idle" or (place.state == "shut" and is_shut_small))
            and self._is_located[place.node]
            and place.node not in linked
        ]
        places = [place for place in scene.places if place not in self._idle_places]
        self._at = self._positions(places)
        self._frame = self._frame_round(self._projection.points(extent.corners))
        self._at |= self._rows_below([place.node for place in places if not self._is_located[place.node]])
        self._markers = np.array(list(self._at.values()), dtype=complex)
        self._paths = self._link_paths()
        self._page = Page(self._projection, self._frame, self._label_placer())

    def drawn(self) -> pydot.Dot:
        """Labels take their room in the order of importance."""
        scene, page, roads = self._scene, self._page, self._roads
        countries = self._basemap.paint(page.canvas, self._projection, self._frame)
        if roads:
            roads.paint(page.canvas, self._projection, self._frame)
        self._other_arcs()
        draw_margins(page, roads.credit if roads else "")
        if not all(self._is_located[node] for node in self._at):
            page.fixed_text(
                [Text("Not on the map (no lat and lon):", 11, GREY, bold=True)], self._frame.low + 105 - 80j
            )
        placed = [place for place in scene.places if place.node in self._at]
        for place in sorted(placed, key=lambda place: (place.state != "short", place.role is not SINK)):
            self._name(place)
        for index, path in self._paths.items():
            if index not in self._on_roads:
                self._arrow(index, path)
                self._arrow_label(index)
        if roads:
            roads.draw(page, self._paths, self._markers)
            for index in roads.write_amounts(page):
                self._arrow_label(index)
        for name, line in self._leaders.items():
            page.line([page.anchor(end) for end in line], line, id=f"{name}_leader", color=GREY, penwidth=0.7)
        for place in self._idle_places:
            self._at[place.node] = page.placer.near(
                self._true([place.node])[0], (2 + 2j) * (self._radius[place.node] + 1)
            )
        draw_region(page, self._basemap, self._true(self._other_ends))
        draw_country_names(page, self._basemap, countries)
        for place in self._idle_places:
            self._name_if_room(place)
        for place in scene.places:
            self._marker(place)
        return page.finished()

    def _label_placer(self) -> LabelPlacer:
        """Labels keep off the markers, the used links and the avoided areas."""
        lines = {index: path for index, path in self._paths.items() if not self._scene.links[index].is_faint}
        for at, ring in enumerate(self._roads.avoided(self._projection, self._frame) if self._roads else ()):
            lines |= {~at: evenly_spaced(np.append(ring, ring[0]), 3)} if len(ring) > 2 else {}
        placer = LabelPlacer(lines, self._markers, self._frame)
        for node, point in self._at.items():
            placer.take(point, (2 + 2j) * (self._radius[node] + 1.5))
        return placer

    @property
    def _on_roads(self) -> dict[int, Points]:
        return self._roads.paths if self._roads else {}

    def _true(self, nodes: Any) -> Points:
        return self._projection.points(self._degrees[nodes])

    def _positions(self, places: Sequence[SceneNode]) -> dict[int, complex]:
        nodes = [p.node for p in sorted(places, key=lambda place: place.role is SINK) if self._is_located[p.node]]
        radii = np.array([self._radius[node] + (_GAP_ON_ROADS if self._roads else _GAP) / 2 for node in nodes])
        return dict(zip(nodes, spread(self._true(nodes), radii).tolist(), strict=True))

    def _frame_round(self, extent: Points) -> Box:
        with_names = Box.around(np.array([extent.mean(), *self._at.values()])).grown(_MARGIN)
        frame = Box.around(np.append(Box.around(extent).grown(30).corners, with_names.corners))
        lacking = (_LEAST_SIZE - frame.size) / 2
        return frame.grown(complex(max(lacking.real, 0), max(lacking.imag, 0)))

    def _rows_below(self, nodes: Sequence[int]) -> dict[int, complex]:
        """Nodes without a position are put in rows under the map."""
        per_row, first = int(self._frame.size.real // 130), self._frame.low + 60 - 125j
        return {node: first + complex(k % per_row * 130, -(k // per_row) * 80) for k, node in enumerate(nodes)}

    def _link_paths(self) -> dict[int, Points]:
        """The path of each link, by index. The widest links are placed first, so they get the straightest paths."""
        links, paths, seen = self._scene.links, dict[int, Points](), Counter[tuple[int, int]]()
        drawn = np.zeros(0, dtype=complex)
        for index in sorted(range(len(links)), key=lambda index: -links[index].width):
            tail, *between, head = links[index].stops
            if index in self._on_roads:
                paths[index] = without_spikes(
                    evenly_spaced(np.array([self._at[tail], *self._on_roads[index], self._at[head]]), 3)
                )
                continue
            if between := [node for node in between if self._is_located[node]]:
                corners = np.array([self._at[tail], *self._true(between[:: 1 + len(between) // 200]), self._at[head]])
            else:
                corners = clearest_curve(self._at[tail], self._at[head], self._markers, drawn, seen[tail, head])
            seen[tail, head] += 1
            paths[index] = sampled(corners, self._radius[tail] + 1, self._radius[head] + 3)
            drawn = np.concatenate([drawn, paths[index][::3]])
        return paths

    def _arrow(self, index: int, path: Points) -> None:
        link = self._scene.links[index]
        style = link_style(self._widened(link), index)
        step = abs(path[1] - path[0]) or 1
        head = min(round((7 + link.width * 0.8) / step), (len(path) - 2) // (1 + link.two_way))
        body = path[head * link.two_way : len(path) - head]
        tips = [f"s,{xy(path[0])}"] * link.two_way + [f"e,{xy(path[-1])}"]
        corners = [*body[: -1 : 3 if len(link.arcs) > 1 else 3 + len(body) // 30], body[-1]]
        style["pos"] = long_string(" ".join([*tips, spline(corners)]))
        if self._scene.is_crowded:
            # Partly transparent, so that crossings stay clear, and the more so for a small flow.
            style["color"] += f"{round(min(70 + 45 * link.width, 215)):02x}"
        self._page.graph.add_edge(pydot.Edge(f"n{link.stops[0]}", f"n{link.stops[-1]}", **style))

    def _widened(self, link: Link) -> Link:
        return replace(link, width=self._roads.width(link.load)) if self._roads and link.load else link

    def _arrow_label(self, index: int) -> None:
        """The cost is added if it fits."""
        link, is_crowded = self._widened(self._scene.links[index]), self._scene.is_crowded
        brief = [line._replace(size=10) for line in link.headline]
        outline = link.stroke.colour + ("b3" if is_crowded else "66")
        for lines in filter(None, [brief] if is_crowded or self._roads else [link.headline + link.details, brief]):
            if self._page.flow_label(lines, f"a{index}_name", self._paths[index], link.width, outline, [index]):
                return

    def _marker(self, place: SceneNode) -> None:
        style = place_style(place)
        if place.state not in ("idle", "closed", "shut"):
            style["fillcolor"] = style["color"] if place.state == "short" else place.role.colour
            style |= {} if place.state or place.is_open_site else {"color": "white", "penwidth": 1}
        side = round(self._radius[place.node] / 36 * (0.9 if place.role.marker in ("square", "circle") else 1.25), 3)
        style |= {"shape": place.role.marker, "width": side, "height": side, "fixedsize": "true", "label": '""'}
        if place.state == "shut":  # dashes would not show at this size
            style |= {"style": "filled", "label": '"×"', "fontsize": 9, "fontcolor": GREY}
        style["peripheries"] = 1 + (place.node == self._scene.focus)
        self._page.graph.add_node(pydot.Node(place.id, pos=xy(self._at[place.node]), **style))

    def _name(self, place: SceneNode) -> None:
        point, radius = self._at[place.node], self._radius[place.node] + 3
        # On a crowded map, a source that sends everything needs no amounts: its arrows show them.
        is_brief = self._scene.is_crowded and place.is_used_up and not (self._roads or self._scene.other_arcs)
        is_brief = is_brief and not place.is_open_site
        lines = place.name_lines(13 if place.role is SINK else 11.5, GREY if place.is_unused else INK)
        lines += [] if is_brief else place.facts
        size = size_of(lines)
        spot = self._page.placer.beside(point, size, [radius + gap for gap in (*_NEAR, *_FAR[:4])])
        centre, gap = spot or self._page.placer.beside(point, size, _FAR) or (point, 0)
        self._caption(place, lines, centre)
        if gap > radius + _NEAR[-1]:
            x, y = (np.clip(f(point), f(centre - size / 2), f(centre + size / 2)) for f in (np.real, np.imag))
            self._leaders[place.id] = np.array([point, complex(x, y)])

    def _name_if_room(self, place: SceneNode) -> None:
        lines = place.name_lines(9, PALE)
        centre = self._page.placer.clear_beside(self._at[place.node], size_of(lines), self._radius[place.node] + 2)
        if centre is not None:
            self._caption(place, lines, centre)

    def _caption(self, place: SceneNode, lines: Sequence[Text], centre: complex) -> None:
        """Align the text towards its marker, so that it stays close to it in any font."""
        size, offset = size_of(lines), (centre - self._at[place.node]).real
        align = "CENTER" if abs(offset) < size.real / 2 else "LEFT" if offset > 0 else "RIGHT"
        self._page.text(lines, centre, f"{place.id}_name", align)

    def _other_arcs(self) -> None:
        """The flows that have no arrow, as thin lines, and their nodes as dots."""
        ends = self._true(self._other_ends)
        loads = np.array([self._scene.other_arcs[arc] for arc in self._others.tolist()])
        is_straight = ~np.isin(self._others, list(self._roads.other_drives) if self._roads else [])
        step = 0.2 if self._scene.links or len(loads) > _MANY_FLOWS else 0.5
        widths = np.ceil(loads / loads.max(initial=1e-300) * 4) * step
        for width in np.unique(widths):
            self._page.canvas.lines(ends[is_straight & (widths == width)], BLUE + "55", 0.15 + width)
        for path, width in self._roads.other_paths(self._projection, self._frame) if self._roads else ():
            self._page.canvas.lines([path], _OTHER_FLOW, width)
        self._page.canvas.dots(np.setdiff1d(ends[:, 1], ends[:, 0]), GREEN, 1.3 if len(loads) > _MANY_FLOWS else 2.2)
        self._page.canvas.dots(np.unique(ends[:, 0]), BLUE, 3)
        short = self._true([node for node in self._scene.other_short if self._is_located[node]])
        self._page.canvas.dots(short[self._frame.holds(short)], RED, 2.4)


def _radii(places: Sequence[SceneNode], most: float) -> dict[int, float]:
    """The size of each marker, which grows with its load."""
    largest = max((place.load for place in places), default=0)

    def radius(place: SceneNode) -> float:
        if place.state == "shut":
            return _SMALLEST_RADIUS
        if place.state == "idle" or not largest:
            return _IDLE_RADIUS if place.state == "idle" else _RADIUS
        size = _SMALLEST_RADIUS + (most - _SMALLEST_RADIUS) * math.sqrt(place.load / largest)
        return max(size, _RADIUS) if place.state or place.is_open_site else size

    return {place.node: radius(place) for place in places}
