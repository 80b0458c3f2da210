"""The INPUT argument, and the flags that say how to read it."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from netftp_cli.options import Command, stacked
from netftp_cli.output import protect

if TYPE_CHECKING:
    from netftp.model.network import Network


@dataclass
class Source:
    inputs: tuple[str, ...]
    encoding: str | None
    decimal: str | None

    def read(self) -> Network:
        from netftp.io.reading import read

        protect(file for path in map(Path, self.inputs) for file in [path, *path.glob("*.csv")])
        return read(*self.inputs)

    def match(self, network: Network, name: str) -> Hashable:
        """The node that a name typed on the command line means."""
        from netftp.io.reading.names import NameFinder

        return network.nodes.name[NameFinder(network.nodes.name).position(name)]


def input_options(function: Command) -> Command:
    """Adds INPUT and the flags for reading it, and passes them as `source`."""

    @stacked(click.argument("inputs", nargs=-1, required=True, metavar="INPUT..."))
    @wraps(function)
    def with_source(inputs: tuple[str, ...], **arguments: Any) -> Any:
        return function(source=Source(inputs, None, None), **arguments)

    return with_source
