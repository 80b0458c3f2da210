"""netftp convert"""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

import click

from netftp.errors import InputError
from netftp_cli.inputs import Source, input_options
from netftp_cli.options import file_options
from netftp_cli.output import Output, tell
from netftp_cli.progress import showing_progress


@click.command("convert")
@file_options(".xlsx, .json, .min (DIMACS), .graphml, .geojson, or a folder for CSV tables.")
@input_options
def command(source: Source, files: tuple[Path, ...], as_json: bool) -> None:
    """Save a network in another format, and say what that format cannot hold.

    \b
    Example:
      netftp convert flood -o flood.xlsx
    """
    from netftp.io.writing import check_target, save
    from netftp.views.present import json_text
    from netftp.wording import count_text

    if not files:
        source, files = _with_last_as_output(source)
    Output(as_json, files, all_rows=False).register()
    for file in files:
        check_target(file, network=True)
    with showing_progress:
        network = source.read()
        losses = [loss for file in files for loss in save(network, file)]
    for loss in losses:
        tell("warning", loss)
    nodes, arcs, written = len(network.nodes), len(network.arcs), list(map(str, files))
    if as_json:
        click.echo(json_text({"nodes": nodes, "arcs": arcs, "files": written, "warnings": losses}), nl=False)
    else:
        click.echo(f"Wrote {count_text(nodes, 'node')} and {count_text(arcs, 'arc')} to {', '.join(written)}.")


def _with_last_as_output(source: Source) -> tuple[Source, tuple[Path]]:
    """`convert IN OUT`, where OUT cannot be meant as an input."""
    *inputs, last = source.inputs
    if not inputs:
        raise InputError("say where to write, such as -o network.xlsx")
    if last == "-" or os.path.lexists(last) or all(name.lower().endswith(".csv") for name in source.inputs):
        raise InputError(f"{last} could be an input or the output; name the output with -o")
    return replace(source, inputs=tuple(inputs)), (Path(last),)
