"""netftp tradeoff"""

from __future__ import annotations

from typing import Any

import click

import netftp
from netftp_cli.inputs import Source, input_options
from netftp_cli.options import ranking_options, share_option
from netftp_cli.output import Output, output_options


@click.command("tradeoff")
@output_options
@input_options
@ranking_options
@share_option
def command(source: Source, output: Output, **options: Any) -> None:
    """List every plan on the frontier between cost and time, and what each hour saved costs.

    \b
    Example:
      netftp tradeoff flood -o frontier.png
    """
    output.show(netftp.tradeoff(source.read(), **options))
