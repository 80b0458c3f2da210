"""netftp scenarios"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import netftp
from netftp_cli.inputs import Source, input_options
from netftp_cli.options import ranking_options, share_option
from netftp_cli.output import Output, output_options
from netftp_cli.side_files import read_side_file


@click.command("scenarios")
@output_options
@input_options
@click.option(
    "--file",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A table with the columns scenario, probability, node, from, to, field and value.",
)
@click.option(
    "--vary", multiple=True, metavar="10%,20%", help="Move costs, supplies, demands and capacities up and down."
)
@click.option("--closures", is_flag=True, help="Close each arc and transit node of the plan in turn.")
@click.option("--sample", type=int, metavar="N", help="Draw every fuzzy quantity at random, N times.")
@click.option("--seed", type=int, metavar="S", help="Picks the draws of --sample; 0 by default.")
@click.option("--workers", type=int, metavar="N", help="Solve on N cores of this machine.")
@click.option("--scheduler", metavar="ADDRESS", help="Solve on the Dask cluster with this scheduler.")
@ranking_options
@share_option
def command(source: Source, output: Output, file: Path | None, vary: tuple[str, ...], **options: Any) -> None:
    """Solve changed copies of the network and list them beside the base plan, the worst first.

    \b
    Examples:
      netftp scenarios flood --file flood/scenarios.csv
      netftp scenarios flood --closures -o closures.png
      netftp scenarios flood --sample 1000 --seed 1
    """
    network = source.read()
    given = read_side_file(netftp.read_scenarios, file, source, network) if file else ()
    output.show(netftp.scenarios(network, given, vary=",".join(vary) if vary else (), **options))
