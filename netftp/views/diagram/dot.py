"""What both layouts put in a pydot graph: labels, colours, the heading and the legend."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Sequence
from typing import Any

import pydot

from netftp.views.charts import GREY, INK, ORANGE, RED, label
from netftp.views.diagram.scene import GLYPHS, ROLES, Key, Link, Place, Scene, Text

_FONT = "Arial,Helvetica,Liberation Sans,sans-serif"
_STATES = {  # outline, fill and pen width
    "short": (RED, "#fde3d3", 3.0),
    "bottleneck": (RED, None, 3.0),
    "full": (ORANGE, None, 2.5),
    "closed": (RED, "#ffffff", 1.5),
    "idle": ("#b8c1ca", "#ffffff", 1.0),
}
_KEYS_PER_ROW, _LETTERS_PER_ROW = 11, 145


def new_graph(**attributes: Any) -> pydot.Dot:
    graph = pydot.Dot("netftp", graph_type="digraph", fontname=_FONT, pad=0.25, bgcolor="white", **attributes)
    graph.set_node_defaults(fontname=_FONT)
    graph.set_edge_defaults(fontname=_FONT)
    return graph


def lines_label(lines: Sequence[Text], align: str = "CENTER", width: float = 0, below: float = 0) -> str:
    """`width` is the least width, and `below` is blank space under the text."""
    rows = [[_cell(_font(line), align, width)] for line in lines]
    return f"<{_table(rows + _gap(below) if below else rows)}>"


def place_style(place: Place) -> dict[str, Any]:
    colour, fill, width = _STATES.get(place.state, (place.role.colour, None, 1.3))
    style = "filled,dashed" if place.state == "closed" else "filled"
    return {"id": place.id, "color": colour, "fillcolor": fill or place.role.tint, "penwidth": width, "style": style}


def link_style(link: Link, index: int) -> dict[str, Any]:
    # Graphviz grows an arrowhead with the pen, which would make those of wide arcs huge.
    style = {"id": f"a{index}", "color": link.stroke.colour, "penwidth": round(link.width, 2)}
    style |= {"style": link.stroke.style, "arrowsize": 0.7 if link.width < 4 else 0.5}
    return style | ({"dir": "both"} if link.two_way else {})


def badge_style(outline: str) -> dict[str, Any]:
    """A box for figures that sits on its arrow."""
    style = {"shape": "box", "style": "filled,rounded", "fillcolor": "white", "color": outline}
    return style | {"margin": "0.05,0.02", "width": 0, "height": 0, "penwidth": 0.7}


def legend(scene: Scene, on_map: bool) -> list[Key]:
    def glyph(place: Place) -> str:
        return GLYPHS[place.role.marker if on_map else place.role.shape]

    places = sorted(scene.places, key=lambda place: (1, 0, 2, 3)[ROLES.index(place.role)])
    keys = [Key(glyph(place), place.role.colour, place.role.name) for place in places if place.state != "idle"]
    keys += [Key("○", GREY, "idle") for place in places if place.state == "idle" and on_map]
    keys += [Key(glyph(place), RED, "goes short") for place in places if place.state == "short"][:1]
    strokes = sorted({link.stroke for link in scene.links}, key=lambda stroke: (stroke.style != "solid", stroke.colour))
    return list(dict.fromkeys(keys + [Key(GLYPHS[s.style], s.colour, s.meaning) for s in strokes]))


def add_heading(graph: pydot.Dot, scene: Scene, keys: Sequence[Key], summary: bool) -> None:
    """The total, the legend and what is left out, above the picture."""
    lines = [Text(scene.title, 18, INK, bold=True), *(Text(line, 13, INK) for line in scene.summary)]
    rows = [row for line in lines for row in _paragraph(line)] + _gap(7) if summary else []
    for start in range(0, len(keys), _KEYS_PER_ROW):
        entries = [
            _font(Text(key.glyph, 13, key.colour)) + _font(Text(f" {key.meaning}     ", 11, INK))
            for key in keys[start : start + _KEYS_PER_ROW]
        ]
        rows.append([_cell("".join(entries), "LEFT")])
    rows += [row for line in scene.captions for row in _paragraph(Text(line, 11, GREY))] + _gap(14)
    for name, value in {"label": f"<{_table(rows)}>", "labelloc": "t", "labeljust": "l"}.items():
        graph.set(name, value)


def _gap(height: float) -> list[list[str]]:
    return [[f'<TD HEIGHT="{height:.0f}"></TD>']]


def _paragraph(text: Text) -> list[list[str]]:
    lines = textwrap.wrap(label(text.words, 400), round(_LETTERS_PER_ROW * 11 / text.size))
    return [[_cell(_font(text._replace(words=line)), "LEFT")] for line in lines]


def _table(rows: Sequence[Sequence[str]]) -> str:
    body = "".join(f"<TR>{''.join(cells)}</TR>" for cells in rows)
    return f'<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0">{body}</TABLE>'


def _cell(content: str, align: str, width: float = 0) -> str:
    least = f' WIDTH="{width:.0f}"' if width else ""
    return f'<TD ALIGN="{align}"{least}>{content}</TD>'


def _font(text: Text) -> str:
    # Even in such a label, Graphviz reads \G and \N as the names of the graph and the node.
    words = html.escape(text.words).replace("\\", "\\\\").replace("]", "&#93;") or " "
    return f'<FONT POINT-SIZE="{text.size}" COLOR="{text.colour}">{f"<B>{words}</B>" if text.bold else words}</FONT>'
