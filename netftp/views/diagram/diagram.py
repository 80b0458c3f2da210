"""draw(): checks what is asked for, and takes it from scene to graph to picture."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pydot

from netftp.errors import InputError
from netftp.model.changes import unknown_name_text
from netftp.model.network import Network
from netftp.model.plan import Plan
from netftp.views.diagram.dot import add_heading, legend
from netftp.views.diagram.flow_layout import flow_graph
from netftp.views.diagram.graphviz import render
from netftp.views.diagram.map_layout import map_graph
from netftp.views.diagram.network_scene import network_scene
from netftp.views.diagram.plan_scene import PlanScene
from netftp.views.diagram.scene import Canvas, Room, Scene
from netftp.views.diagram.svg import finished_svg
from netftp.views.document import Table, View
from netftp.views.plan import PlanView
from netftp.views.present import view_of
from netftp.wording import count_text

_CANVASES = {
    "flow": Canvas(whole=Room(70, 100), part=Room(32, 36), idle_nodes=12, may_bundle=True, detailed_links=100),
    "map": Canvas(whole=Room(120, 150), part=Room(70, 70), idle_nodes=120, may_bundle=False, detailed_links=24),
}


def draw(
    subject: Plan | Network,
    layout: str = "flow",
    focus: Hashable | None = None,
    item: str | None = None,
    base: Plan | None = None,
) -> Diagram:
    """A diagram of a plan or a network. It shows in a notebook, and `write` saves it.

    `layout` is "flow" (left to right) or "map" (by lat and lon). `focus` keeps the routes through one node, and
    `item` those of one item. With `base`, a plan for the same arcs, the diagram shows what changed since.

    >>> import netftp
    >>> plan = netftp.solve(netftp.Network.from_matrix([[4, 6]], supply=[30], demand=[10, 20]))
    >>> draw(plan, focus="D2")
    <Diagram: 2 nodes, 1 arc>
    >>> draw(plan).to_pydot().get("rankdir")
    'LR'
    """
    return Diagram(subject, layout, focus, item, base)


class Diagram(View):
    """The result of `draw`. Saved in a format that holds no picture, it stands for its plan or network."""

    network: Network

    def __init__(
        self, subject: Plan | Network, layout: str, focus: Hashable | None, item: str | None, base: Plan | None
    ) -> None:
        if not isinstance(subject, Plan | Network):
            raise InputError(f"draw takes a plan or a network, not a {type(subject).__name__}")
        if layout not in _CANVASES:
            raise InputError(f"layout {layout!r} is not known; use flow or map")
        self.plan, self.network = (subject, subject.network) if isinstance(subject, Plan) else (None, subject)
        self.layout, self.base, self.options = layout, base, self.plan.options if self.plan else None
        self.title = "Plan" if self.plan else "Network"
        if layout == "map" and not np.isfinite(self.network.nodes.lat + self.network.nodes.lon).any():
            raise InputError("--layout map needs positions, and no node has any; add lat and lon columns to the nodes")
        if base is not None:
            _check_base(self.plan, base)
        items = [each.name for each in self.network.items]
        if item is not None and not items:
            raise InputError(f"--item {item} picks one of several items, and this network has none; leave it out")
        self._focus = None if focus is None else _position("node", focus, self.network.nodes.name)
        self._item = None if item is None else items[_position("item", item, items)]

    def to_pydot(self) -> pydot.Dot:
        """A new pydot graph, to restyle. The node at position 3 is "n3"."""
        return self._graph(summary=True, keys=True, badges=False)

    def picture(self, format: str, *, summary: bool = True, keys: bool = True) -> bytes:
        """As dot, svg, png or pdf. A page that has the total (`summary`) or the legend (`keys`) leaves it out."""
        dot = self._graph(summary, keys, badges=format != "dot").to_string()
        if format == "dot":
            return dot.encode()
        picture = render(dot, "nop2" if self.layout == "map" else "dot", format)
        return finished_svg(picture.decode(), self.scene).encode() if format == "svg" else picture

    @cached_property
    def scene(self) -> Scene:
        if self.plan is None:
            return network_scene(self.network, self._focus, self._item, _CANVASES[self.layout])
        return PlanScene(self.plan, self.base, self._focus, self._item, _CANVASES[self.layout]).scene()

    def finding(self) -> list[str]:
        return self._subject.finding()

    def warnings(self) -> list[str]:
        return self._subject.warnings()

    def notes(self) -> list[str]:
        return self._subject.notes()

    def tables(self) -> list[Table]:
        return self._subject.tables()

    def json(self) -> dict[str, Any]:
        return self._subject.json()

    def _repr_svg_(self) -> str:
        return self.picture("svg").decode()

    def __repr__(self) -> str:
        return f"<Diagram: {count_text(len(self.scene.places), 'node')}, {count_text(len(self.scene.links), 'arc')}>"

    def _graph(self, summary: bool, keys: bool, badges: bool) -> pydot.Dot:
        graph = map_graph(self.scene) if self.layout == "map" else flow_graph(self.scene, badges)
        if keys:
            add_heading(graph, self.scene, legend(self.scene, self.layout == "map"), summary)
        return graph

    @cached_property
    def _subject(self) -> View:
        return PlanView(self.plan, self.base) if self.plan and self.base else view_of(self.plan or self.network)


def _position(kind: str, typed: Hashable, names: Sequence[Hashable]) -> int:
    """The exact name, else the only one that is spelt the same but for case and spaces."""
    if typed in names:
        return names.index(typed)
    wanted = str(typed).casefold().split()
    found = [position for position, name in enumerate(names) if str(name).casefold().split() == wanted]
    if len(found) != 1:
        raise InputError(unknown_name_text(kind, typed, names))
    return found[0]


def _check_base(plan: Plan | None, base: Plan) -> None:
    if plan is None or not isinstance(base, Plan):
        raise InputError("base compares two plans; solve both networks first")
    now, before = plan.network, base.network
    is_alike = list(now.nodes.name) == list(before.nodes.name) and list(plan.items) == list(base.items)
    if not is_alike or not all(map(np.array_equal, now.arcs.ends_of(), before.arcs.ends_of())):
        raise InputError("base must be a plan for the same nodes, arcs and items; close arcs with with_closed()")
