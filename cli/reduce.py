"""netftp reduce"""

from __future__ import annotations

from typing import Any

import click

import netftp
from netftp_cli.inputs import Source, input_options
from netftp_cli.options import ranking_options
from netftp_cli.output import Output, output_options


@click.command("reduce")
@output_options
@input_options
@ranking_options
def command(source: Source, output: Output, **options: Any) -> None:
    """Show the balanced transportation tableau of a network, with its buffer stock.

    \b
    Example:
      netftp reduce clothing -o tableau.tex
    """
    output.show(netftp.reduce(source.read(), **options))
