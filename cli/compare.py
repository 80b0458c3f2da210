"""netftp compare"""

from __future__ import annotations

from typing import Any

import click

import netftp
from netftp_cli.inputs import Source, input_options
from netftp_cli.options import ranking_options
from netftp_cli.output import Output, output_options


@click.command("compare")
@output_options
@input_options
@ranking_options
def command(source: Source, output: Output, **options: Any) -> None:
    """Compare the start methods and the zero point method with the optimum.

    \b
    Example:
      netftp compare fully-fuzzy --rank magnitude
    """
    output.show(netftp.compare(source.read(), **options))
