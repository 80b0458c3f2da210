"""Flags that several commands share. Each passes its value on under the name of the `solve` keyword."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import click

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


def stacked(*decorators: Decorator) -> Decorator:
    """One decorator from several; the help lists their options in the order given."""

    def decorate(function: Command) -> Command:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def completing(module: str, table: str) -> Callable[[click.Context, click.Parameter, str], list[str]]:
    """Shell completion from the keys of a table in the library, which loads only when Tab is pressed."""
    return lambda _, __, typed: [name for name in getattr(import_module(module), table) if name.startswith(typed)]


ranking_options = stacked(
    click.option(
        "--rank",
        default="robust",
        metavar="NAME",
        shell_complete=completing("netftp.fuzzy.ranking", "RANKINGS"),
        help="How a fuzzy number becomes crisp: robust (default), magnitude, graded, or weights W,W,W,W.",
    ),
    click.option("--risk", type=float, metavar="R", help="Rank costs from their low side (0) to their high side (1)."),
)

share_option: Decorator = click.option(
    "--share",
    type=click.Choice(["cheapest", "fair"]),
    default="cheapest",
    help="When there is not enough: serve the cheapest first (default), or level the fill rates.",
)


def file_options(what_is_written: str) -> Decorator:
    """--json and -o, passed as `as_json` and `files`."""
    return stacked(
        click.option("--json", "as_json", is_flag=True, help="Print JSON in place of text."),
        click.option(
            "-o",
            "--output",
            "files",
            multiple=True,
            type=click.Path(path_type=Path),
            metavar="FILE",
            help=f"{what_is_written} May repeat.",
        ),
    )
