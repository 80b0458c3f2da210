"""netftp sensitivity"""

from __future__ import annotations

from typing import Any

import click

import netftp
from netftp_cli.inputs import Source, input_options
from netftp_cli.options import ranking_options
from netftp_cli.output import Output, output_options


@click.command("sensitivity")
@output_options
@input_options
@ranking_options
def command(source: Source, output: Output, **options: Any) -> None:
    """Show what one more unit of each supply, demand and capacity is worth, and how far each cost may move.

    \b
    Example:
      netftp sensitivity flood -o sensitivity.xlsx
    """
    output.show(netftp.sensitivity(source.read(), **options))
