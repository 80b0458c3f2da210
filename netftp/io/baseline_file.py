"""Reads the shipments of the plan in use today."""

from __future__ import annotations

import math
import warnings
from collections.abc import Hashable
from typing import Any

from netftp.analysis.baseline import Lanes, check_one_item
from netftp.errors import InputError, InputWarning
from netftp.io.reading.names import NameFinder
from netftp.io.reading.side import Row, read_table
from netftp.io.scenario_file import placed
from netftp.model.network import Network

_COLUMNS = {"from": [], "to": [], "amount": ["flow", "quantity", "qty", "shipped", "units", "volume"]}

Shipment = tuple[Hashable, Hashable, float]


def read_baseline(
    source: Any, network: Network, *, encoding: str | None = None, decimal: str | None = None
) -> list[Shipment]:
    """The rows of from, to and amount, with the names as `network` spells them. A saved plan reads as it is."""
    check_one_item(network)
    table = read_table(
        source, fields=_COLUMNS, required=list(_COLUMNS), prefer="baseline", encoding=encoding, decimal=decimal
    )
    finder, lanes = NameFinder(network.nodes.name), Lanes(network)

    def node(row: Row, column: str) -> Hashable:
        with placed(row.place(column)):
            return network.nodes.name[finder.position(row.text(column))]

    def shipment(row: Row) -> Shipment:
        tail, head, amount = node(row, "from"), node(row, "to"), row.number("amount")
        if amount is None or not math.isfinite(amount):
            raise InputError(f"{row.place('amount')}: give the amount as a finite number, or 0 for a lane not in use")
        if amount:
            with placed(row.place()):
                lanes.find(tail, head)
        return tail, head, amount

    shipments, problems = [], []
    for row in table:
        try:
            shipments.append(shipment(row))
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError.listing(problems)
    for doubt in table.warnings:
        warnings.warn(doubt, InputWarning, stacklevel=2)
    return shipments
