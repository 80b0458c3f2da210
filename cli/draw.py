"""netftp draw"""

from __future__ import annotations

from typing import Any

import click

from netftp_cli.drawing import drawing_options
from netftp_cli.inputs import Source, input_options
from netftp_cli.output import Output, output_options


@click.command("draw")
@output_options
@input_options
@drawing_options
def command(source: Source, output: Output, drawing: dict[str, Any]) -> None:
    """Draw the network as it was read, unsolved."""
    output.show(source.read(), **drawing)
