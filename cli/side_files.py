"""Reads a file that goes with the network, such as scenarios, as the network itself is read."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from netftp.errors import InputWarning
from netftp_cli.inputs import Source
from netftp_cli.output import protect, tell

if TYPE_CHECKING:
    from netftp.model.network import Network

Content = TypeVar("Content")


def read_side_file(reader: Callable[..., Content], file: Path, source: Source, network: Network) -> Content:
    protect([file])
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always", InputWarning)
        content = reader(file, network, encoding=source.encoding, decimal=source.decimal)
    for doubt in doubts:
        tell("warning", str(doubt.message))
    return content
