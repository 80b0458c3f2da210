"""netftp preposition"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import netftp
from netftp_cli.inputs import Source, input_options
from netftp_cli.options import ranking_options
from netftp_cli.output import Output, output_options
from netftp_cli.side_files import read_side_file


@click.command("preposition")
@output_options
@input_options
@click.option(
    "--file",
    required=True,
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The scenarios, as for netftp scenarios --file.",
)
@click.option("--worst", is_flag=True, help="Plan for the worst scenario in place of the average.")
@ranking_options
def command(source: Source, output: Output, file: Path, **options: Any) -> None:
    """Spread today's stock over the nodes whose supply cell is filled (0 counts), to be ready for the scenarios.

    \b
    Example:
      netftp preposition cyclone --file cyclone/scenarios.csv -o stock.png
    """
    # Whom today's stock can reach is beside the point: the stock is about to move, and scenarios bring the demand.
    network = source.read(check_reach=False)
    output.show(netftp.preposition(network, read_side_file(netftp.read_scenarios, file, source, network), **options))
