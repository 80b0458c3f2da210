"""The model's columns under NetworkX's names and signs, for graphs in memory and in GraphML."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from netftp.io.records import ARC_FIELDS, NODE_FIELDS, Cells, Records

_NODE_NAMES = {"name", "latitude", "longitude", *NODE_FIELDS}
_ARC_NAMES = {"from", "to", "weight", *ARC_FIELDS}


def node_attributes(nodes: Records, remarks: list[str]) -> Cells:
    """A supply is a negative `demand`. Only a node that also has a demand, or an empty store, keeps `supply`."""
    cells = nodes.merged(_NODE_NAMES, remarks)
    del cells["name"]
    if "supply" in cells:
        supplies, demands = cells["supply"], cells.setdefault("demand", [None] * len(nodes))
        for row, supply in enumerate(supplies):
            if demands[row] is None and supply not in (None, 0):
                supplies[row], demands[row] = None, -supply
    return cells


def arc_attributes(arcs: Records, remarks: list[str]) -> Cells:
    cells = arcs.merged(_ARC_NAMES, remarks)
    del cells["from"], cells["to"]
    return {"weight": cells.pop("cost"), **cells}


def records_of(names: Cells, attributes: Cells, fields: Mapping[str, Any]) -> Records:
    """`fields` says which attribute holds each column of the model; the other attributes are the user's own."""
    known = {field: attributes[key] for field, key in fields.items() if key in attributes}
    extra = {str(key): cells for key, cells in attributes.items() if key not in fields.values()}
    return Records(names | known, extra)


def node_fields(attributes: Cells) -> dict[str, Any]:
    long_names = {"lat": "latitude", "lon": "longitude"}
    return {field: field if field in attributes else long_names.get(field, field) for field in NODE_FIELDS}


def arc_fields(cost: Any) -> dict[str, Any]:
    return {field: field for field in ARC_FIELDS} | {"cost": cost}
