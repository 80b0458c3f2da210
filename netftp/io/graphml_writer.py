"""Writes a network as GraphML, with the attributes that `to_networkx` gives."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from netftp.fuzzy.columns import FLOAT_EXACT
from netftp.io.attributes import arc_attributes, node_attributes
from netftp.io.graphml import ITEMS_KEY
from netftp.io.network_json import items_data
from netftp.io.records import Cells, arc_records, names_as, node_records, one_way, rows_of
from netftp.io.spelling import exact_text
from netftp.model.network import Network

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def graphml_bytes(network: Network, remarks: list[str]) -> bytes:
    names = names_as(network, lambda name: _NOT_IN_XML.sub("\ufffd", str(name)), "GraphML", remarks)
    arcs = arc_records(one_way(network.arcs), names)
    if network.arcs.two_way.any():
        remarks.append("a directed GraphML graph cannot hold two-way arcs; each is written as two arcs")
    items = {ITEMS_KEY: [json.dumps(items_data(network, names, remarks))]} if network.items else {}
    nodes = node_attributes(node_records(network.nodes, names), remarks)
    keys: list[str] = []
    graph_data, node_data, edge_data = (
        _data(kind, cells, count, keys)
        for kind, cells, count in (
            ("graph", items, 1),
            ("node", nodes, len(names)),
            ("edge", arc_attributes(arcs, remarks), len(arcs)),
        )
    )
    edges = zip(arcs.known["from"], arcs.known["to"], edge_data, strict=True)
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *keys,
        f'  <graph edgedefault="directed">{next(graph_data)}',
        *(f"    <node id={quoteattr(name)}>{data}</node>" for name, data in zip(names, node_data, strict=True)),
        *(f"    <edge source={quoteattr(tail)} target={quoteattr(head)}>{data}</edge>" for tail, head, data in edges),
        "  </graph>",
        "</graphml>\n",
    ]
    text, replaced = _NOT_IN_XML.subn("\ufffd", "\n".join(lines))
    if replaced:
        remarks.append("XML cannot hold control characters; each is written as U+FFFD")
    return text.encode()


def _data(kind: str, cells: Cells, count: int, keys: list[str]) -> Iterator[str]:
    """Each element's <data> tags. Their declarations are added to `keys`."""
    texts: Cells = {}
    for header, values in cells.items():
        if all(value is None for value in values):
            continue
        key, declared = f"d{len(keys)}", _type_of(values)
        keys.append(f'  <key id="{key}" for="{kind}" attr.name={quoteattr(header)} attr.type="{declared}"/>')
        spell = json.dumps if declared == "boolean" else _escaped
        texts[key] = [None if value is None else spell(value) for value in values]
    return ("".join(f'<data key="{key}">{text}</data>' for key, text in row.items()) for row in rows_of(texts, count))


def _escaped(cell: Any) -> str:
    return escape(exact_text(cell), {"\r": "&#13;"})


def _type_of(values: list[Any]) -> str:
    kinds = set(map(type, values)) - {type(None)}
    largest = max((abs(value) for value in values if type(value) is int), default=0)
    if kinds == {bool}:
        return "boolean"
    if kinds == {int} and largest < 2**63:
        return "long"
    return "double" if kinds <= {int, float} and largest <= FLOAT_EXACT else "string"
