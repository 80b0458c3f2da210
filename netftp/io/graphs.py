"""Networks to and from NetworkX graphs."""

from __future__ import annotations

import warnings
from typing import Any

import networkx as nx

from netftp.errors import InputError, InputWarning
from netftp.fuzzy.number import Trapezoid
from netftp.io.assembly import Located, assemble, columns_of
from netftp.io.attributes import arc_attributes, arc_fields, node_attributes, node_fields, records_of
from netftp.io.records import Cells, Records, arc_records, node_records, one_way, rows_of
from netftp.io.spelling import short_corners
from netftp.model.network import Network
from netftp.model.plan import Plan

_KEY_COLUMN = "edge key"


def from_networkx(graph: Any, *, demand: str = "demand", capacity: str = "capacity", weight: str = "weight") -> Network:
    """The network of a graph, with its nodes and edges in the graph's order. The keywords name attributes.

    As in NetworkX, a negative demand is a supply, a missing capacity is no limit and a missing weight is 0. A tuple is
    a fuzzy number, and an undirected edge is a two-way arc.

    >>> import networkx as nx, netftp
    >>> graph = nx.DiGraph([("Port", "Camp", {"weight": (2, 3, 5, 6)})])
    >>> nx.set_node_attributes(graph, {"Port": -100, "Camp": 60}, "demand")
    >>> netftp.solve(from_networkx(graph)).cost
    240
    """
    if not isinstance(graph, nx.Graph):
        raise InputError(f"from_networkx takes a NetworkX graph, not {type(graph).__name__}")
    names, edges = list(graph), edge_list(graph)
    node_cells, edge_cells = columns_of(list(graph.nodes.values())), columns_of([edge[-1] for edge in edges])
    for usual, given, cells in (
        ("demand", demand, node_cells),
        ("capacity", capacity, edge_cells),
        ("weight", weight, edge_cells),
    ):
        if given != usual and given not in cells and edges:
            raise InputError(f"{usual}={given!r}: the graph has no such attribute")
    if weight not in edge_cells and "cost" in edge_cells:
        weight = "cost"
    edge_cells[weight] = [0 if cell is None else cell for cell in edge_cells.get(weight, [None] * len(edges))]
    if not graph.is_directed():
        edge_cells["two_way"] = [True] * len(edges)
    if graph.is_multigraph():
        edge_cells[_KEY_COLUMN] = [edge[2] for edge in edges]
    ends = {"from": [edge[0] for edge in edges], "to": [edge[1] for edge in edges]}
    nodes = records_of({"name": names}, node_cells, node_fields(node_cells) | {"demand": demand})
    arcs = records_of(ends, edge_cells, arc_fields(weight) | {"capacity": capacity})
    return assemble(Located(nodes, lambda i: f"node {names[i]!r}"), Located(arcs, lambda i: f"edge {edges[i][:-1]!r}"))


def to_networkx(result: Network | Plan) -> Any:
    """A DiGraph of a network or a plan; a MultiDiGraph where there are parallel arcs, or it came from one.

    Costs are `weight` and supplies are negative `demand`. A plan adds `flow` to each edge, and `price`, `unmet` and
    `unused` to each node.

    >>> import netftp
    >>> graph = to_networkx(netftp.solve(netftp.Network.from_matrix([[(1, 2, 6)]], supply=[30], demand=[10])))
    >>> graph.edges["S1", "D1"], graph.nodes["S1"]["demand"]
    ({'weight': (1, 2, 6), 'flow': 10}, -30)
    """
    network = result.network if isinstance(result, Plan) else result
    if not isinstance(network, Network):
        raise InputError(f"to_networkx takes a network or a plan, not {type(result).__name__}")
    if network.items:
        raise InputError("a NetworkX graph holds one kind of goods; give the plan of one item, plan.items[NAME]")
    names, remarks = network.nodes.name, list[str]()
    nodes, arcs = node_records(network.nodes, names), arc_records(one_way(network.arcs), names)
    if isinstance(result, Plan):
        nodes, arcs = _with_results(result, nodes, arcs)
    ends = list(zip(arcs.known["from"], arcs.known["to"], strict=True))
    keys = _edge_keys(ends, arcs.extra)
    graph = nx.DiGraph() if keys is None else nx.MultiDiGraph()
    graph.add_nodes_from(zip(names, _attributes(node_attributes(nodes, remarks), len(nodes)), strict=True))
    for arc, attributes in enumerate(_attributes(arc_attributes(arcs, remarks), len(arcs))):
        edge = ends[arc] if keys is None else (*ends[arc], keys[arc])
        graph.add_edge(*edge)
        graph.edges[edge].update(attributes)
    if isinstance(result, Plan):
        graph.graph.update({key: getattr(result, key) for key in ("status", "cost", "fuzzy_cost", "shortfall")})
    for remark in remarks:
        warnings.warn(remark, InputWarning, stacklevel=2)
    return graph


def edge_list(graph: Any) -> list[tuple[Any, ...]]:
    """Each edge as (tail, head, attributes), or in a multigraph as (tail, head, key, attributes)."""
    return list(iter(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)))


def _with_results(plan: Plan, nodes: Records, arcs: Records) -> tuple[Records, Records]:
    amounts = plan.amounts
    at_nodes = {"price": list(plan.prices.values()), "unmet": amounts.unmet.tolist(), "unused": amounts.unused.tolist()}
    return Records(nodes.known | at_nodes, nodes.extra), Records(
        arcs.known | {"flow": amounts.flow.tolist()}, arcs.extra
    )


def _edge_keys(ends: list[tuple[Any, Any]], extra: Cells) -> list[Any] | None:
    """None for a simple graph. The keys of the graph that the network came from are taken out of `extra`."""
    given = extra.get(_KEY_COLUMN)
    if given is not None and None not in given and len(set(zip(ends, given, strict=True))) == len(ends):
        return extra.pop(_KEY_COLUMN)
    counts: dict[tuple[Any, Any], int] = {}
    keys = []
    for pair in ends:
        counts[pair] = counts.get(pair, -1) + 1
        keys.append(counts[pair])
    return keys if len(counts) < len(ends) else None


def _attributes(cells: Cells, count: int) -> list[dict[str, Any]]:
    def plain(cell: Any) -> Any:
        return short_corners(cell) if isinstance(cell, Trapezoid) and cell.height == 1 else cell

    return list(rows_of({key: list(map(plain, values)) for key, values in cells.items()}, count))
