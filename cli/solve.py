"""netftp solve"""

from __future__ import annotations

from typing import Any

import click

import netftp
from netftp_cli.inputs import Source, input_options
from netftp_cli.options import ranking_options, share_option
from netftp_cli.output import Output, output_options


@click.command("solve")
@output_options
@input_options
@ranking_options
@share_option
@click.option("--strict", is_flag=True, help="Exit with 3 if any demand goes unmet.")
@click.option(
    "--minimize", type=click.Choice(["cost", "time"]), default="cost", help="time: the fastest plan, then the cheapest."
)
@click.option("--time-value", type=float, metavar="V", help="Add V to the cost for each unit of amount times time.")
@click.option(
    "--backend",
    type=click.Choice(["flow", "simplex", "zero-point"]),
    default="flow",
    help="flow: network simplex (default). simplex, zero-point: textbook methods on the tableau.",
)
@click.option("--start", metavar="METHOD", help="The first plan for --backend simplex; vogel by default.")
@click.option("--reduce", is_flag=True, help="Give the flow backend the buffer-stock tableau.")
@click.option("--steps", is_flag=True, help="Show each step of a textbook method.")
def command(source: Source, output: Output, **options: Any) -> None:
    """Find the cheapest plan that delivers as much as the network allows.

    \b
    Example:
      netftp solve flood --risk 0.8 -o plan.svg -o plan.xlsx
    """
    output.show(netftp.solve(source.read(), **options))
