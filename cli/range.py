"""netftp range"""

from __future__ import annotations

from typing import Any

import click

import netftp
from netftp_cli.inputs import Source, input_options
from netftp_cli.options import ranking_options, share_option
from netftp_cli.output import Output, output_options


@click.command("range")
@output_options
@input_options
@click.option(
    "--levels", type=int, default=11, metavar="N", help="How many values of alpha from 0 to 1; 11 by default."
)
@ranking_options
@share_option
def command(source: Source, output: Output, **options: Any) -> None:
    """Solve the best and the worst case, from all that is possible (alpha 0) to the most likely values (alpha 1).

    \b
    Example:
      netftp range flood --levels 5 -o range.png
    """
    output.show(netftp.cost_range(source.read(), **options))
