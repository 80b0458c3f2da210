"""netftp draw"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from netftp.errors import InputError
from netftp_cli.drawing import HOLD_A_DIAGRAM, drawing_options
from netftp_cli.inputs import Source, input_options
from netftp_cli.options import file_options
from netftp_cli.output import Output, tell
from netftp_cli.progress import showing_progress


@click.command("draw")
@file_options("The picture to write: .svg, .png, .pdf, .dot or .html.")
@drawing_options
@click.option("--item", metavar="NAME", help="Of several items, show the stock and needs of this one alone.")
@input_options
def command(source: Source, files: tuple[Path, ...], as_json: bool, drawing: dict[str, Any], item: str | None) -> None:
    """Draw the network as it was read, unsolved. To draw a plan, use solve with -o.

    \b
    Example:
      netftp draw flood --layout map -o flood.svg
    """
    from netftp.io.writing import check_target, save
    from netftp.views.diagram import draw
    from netftp.views.present import json_text

    if not files:
        raise InputError("say where to draw, such as -o network.svg")
    for file in files:
        if file.suffix.lower() not in HOLD_A_DIAGRAM:
            raise InputError(f"{file} holds no picture; use one of {', '.join(HOLD_A_DIAGRAM)}, or netftp convert")
        check_target(file)
    Output(as_json, files, all_rows=False).register()
    with showing_progress:
        diagram = draw(source.read(), item=item, **drawing)
        for file in files:
            save(diagram, file)
    scene, written = diagram.scene, list(map(str, files))
    for omission in scene.omissions:
        tell("note", omission)
    if as_json:
        sizes = {"nodes": len(scene.network.nodes), "arcs": len(scene.network.arcs)}
        click.echo(json_text(sizes | {"files": written, "notes": scene.omissions}), nl=False)
    else:
        click.echo(f"{scene.title}, drawn in {', '.join(written)}.")
