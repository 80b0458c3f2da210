"""Networks from files as people save them, and from data frames.

Bytes become grids of cells that remember their place (`grids`), tables and matrices are found on the grids
(`layouts`), and their cells become numbers (`cells`).
"""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from netftp.errors import InputWarning
from netftp.fuzzy.number import Quantity
from netftp.io.reading.loading import Settings, load_frames, load_network
from netftp.io.reading.remarks import Remarks
from netftp.io.reading.sources import Input
from netftp.model.network import Network

__all__ = ["from_tables", "read"]


def read(
    *inputs: Input,
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    supply: Mapping[Hashable, Quantity | str] | None = None,
    demand: Mapping[Hashable, Quantity | str] | None = None,
) -> Network:
    """The network in a folder, a workbook, one file, or a node file and an arc file; paths or open files.

    The keywords mirror the flags: `columns` maps a field to its header, and `decimal` is "point" or "comma". What looks
    wrong comes as an `InputWarning`.

    >>> import io
    >>> lanes = io.StringIO("Origin;Destination;Euro\\nPort;Hub;2,5\\nHub;Camp;(1; 2; 4)")
    >>> read(lanes, columns={"cost": "Euro"}, supply={"Port": 80}, demand={"Camp": 60})
    <Network: 3 nodes, 2 arcs>
    """
    sheets = [] if sheet is None else [sheet] if isinstance(sheet, str | int) else sheet
    settings = Settings(list(map(str, sheets)), encoding, decimal, *(_as_dict(x) for x in (columns, supply, demand)))
    remarks = Remarks()
    network = load_network(inputs, settings, remarks)
    _warn(remarks)
    return network


def from_tables(nodes: Any, arcs: Any, items: Any = None, *, columns: Mapping[str, str] | None = None) -> Network:
    """The network in pandas or Polars frames, lists of dicts, or dicts of columns, with headers as in a file.

    None and NaN are empty cells.

    >>> nodes = [{"name": "Port", "supply": (80, 100, 110)}, {"name": "Camp", "demand": 60}]
    >>> from_tables(nodes, [{"from": "Port", "to": "Camp", "cost": "(2, 3, 5, 6)"}])
    <Network: 2 nodes, 1 arc>
    """
    remarks = Remarks()
    network = load_frames({"nodes": nodes, "arcs": arcs, "items": items}, _as_dict(columns), remarks)
    _warn(remarks)
    return network


def _as_dict(given: Mapping[Any, Any] | None) -> dict[Any, Any]:
    return {} if given is None else dict(given)


def _warn(remarks: Remarks) -> None:
    for text in remarks.warnings:
        warnings.warn(text, InputWarning, stacklevel=3)
