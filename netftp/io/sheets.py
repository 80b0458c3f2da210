"""A network as the tables of a workbook or a CSV folder."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from netftp.io.records import ARC_FIELDS, NODE_FIELDS, Cells, Records, arc_records, names_as, node_records
from netftp.model.network import Network
from netftp.views.document import Table


def network_tables(network: Network, remarks: list[str]) -> list[Table]:
    """The tables nodes, arcs and, where there are any, items."""
    names = names_as(network, lambda name: str(name).strip(), "a table", remarks)
    nodes, arcs = _node_rows(network, names), arc_records(network.arcs.as_rows(), names)
    tables = [
        _table("nodes", nodes.merged({"item", *NODE_FIELDS}.__contains__, remarks)),
        _table("arcs", arcs.merged(set(ARC_FIELDS).__contains__, remarks)),
    ]
    if network.items:
        tables.append(Table("items", ["item", "weight"], [[item.name, item.weight] for item in network.items]))
    return tables


def _table(title: str, cells: Cells) -> Table:
    return Table(title, list(cells), list(zip(*cells.values(), strict=True)))


def _node_rows(network: Network, names: Sequence[Hashable]) -> Records:
    """A row for every node, and then one for each item of which a node has something to say."""
    parts = [node_records(network.nodes, names)]
    for item in network.items:
        own = node_records(item.nodes, names)
        columns = zip(*own.known.values(), *own.extra.values(), strict=True)
        rows = [row for row, (_, *cells) in enumerate(columns) if any(cell is not None for cell in cells)]
        known, extra = ({key: [cells[row] for row in rows] for key, cells in c.items()} for c in (own.known, own.extra))
        parts.append(Records(known | {"item": [item.name] * len(rows)}, extra))
    given = {"supply", "demand"}.union(*(part.known for part in parts))
    fields = [field for field in ("name", "item", *NODE_FIELDS) if field in given]
    headers = dict.fromkeys(header for part in parts for header in part.extra)
    return Records(
        {key: [cell for part in parts for cell in part.known.get(key, [None] * len(part))] for key in fields},
        {key: [cell for part in parts for cell in part.extra.get(key, [None] * len(part))] for key in headers},
    )
