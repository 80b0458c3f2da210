"""The flags that shape a diagram."""

from __future__ import annotations

from functools import wraps
from typing import Any

import click

from netftp.errors import InputError
from netftp_cli.options import Command, stacked

HOLD_A_DIAGRAM = (".svg", ".png", ".pdf", ".dot", ".html")


def drawing_options(function: Command) -> Command:
    """Adds --layout and --focus, and passes those given as `drawing`, for `output.show(result, **drawing)`."""

    @stacked(
        click.option(
            "--layout",
            type=click.Choice(["flow", "map"]),
            help="Draw from left to right (flow, the default) or by lat and lon (map).",
        ),
        click.option("--focus", metavar="NODE", help="Draw only what passes through this node."),
    )
    @wraps(function)
    def with_drawing(layout: str | None, focus: str | None, **arguments: Any) -> Any:
        drawing = {name: value for name, value in (("layout", layout), ("focus", focus)) if value is not None}
        files = click.get_current_context().params.get("files", ())
        if drawing and not any(file.suffix.lower() in HOLD_A_DIAGRAM for file in files):
            raise InputError(f"--{next(iter(drawing))} shapes a picture, and none is written; add -o plan.svg or .html")
        return function(drawing=drawing, **arguments)

    return with_drawing
