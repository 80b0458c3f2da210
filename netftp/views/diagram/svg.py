"""Graphviz's SVG, made fit for a browser."""

from __future__ import annotations

import html
import re

from netftp.views.charts import label
from netftp.views.diagram.scene import Scene

_TITLED = re.compile(r'(<g id="(\w+)" class="\w+"[^>]*>\s*)<title>[^<]*</title>')


def finished_svg(svg: str, scene: Scene) -> str:
    """With words in place of the generated ids that would show on hovering."""
    names = scene.network.nodes.name
    titles = {place.id: [label(place.name, 240), *(fact.words for fact in place.facts)] for place in scene.places}
    for index, link in enumerate(scene.links):
        ends = " → ".join(label(names[link.stops[end]], 240) for end in (0, -1))
        titles[f"a{index}"] = [ends, *([line.words for line in link.headline + link.details] or [link.stroke.meaning])]

    def retitled(found: re.Match[str]) -> str:
        lines = titles.get(found[2].partition("_")[0])
        return found[1] + (f"<title>{html.escape(', '.join(lines))}</title>" if lines else "")

    svg = re.sub(r"<!--.*?-->\n?", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    description = html.escape(label(" ".join([scene.title, *scene.summary]), 400))
    return _TITLED.sub(retitled, svg).replace("<svg", f'<svg role="img" aria-label="{description}"', 1)
