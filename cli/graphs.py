"""The commands for questions about the graph itself: the maximum flow, and the best routes."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import click

import netftp
from netftp.errors import InputError
from netftp_cli.inputs import Source, closure_options, input_options, with_item
from netftp_cli.options import HOLD_A_DIAGRAM, completing, ranking_options, time_options
from netftp_cli.output import Output, output_options

if TYPE_CHECKING:
    from netftp.model.network import Network

_item_option = click.option("--item", metavar="NAME", help="Use this item's own rates, lanes and limits.")
_layout_option = click.option(
    "--layout",
    type=click.Choice(["flow", "map"]),
    help="Draw from left to right (flow, the default) or by lat and lon (map).",
)


@click.command("maxflow")
@output_options
@input_options
@click.option("--from", "starts", multiple=True, metavar="NODE", help="Start here, not at the supplies. May repeat.")
@click.option("--to", "ends", multiple=True, metavar="NODE", help="End here, not at the demands. May repeat.")
@closure_options
@click.option(
    "--rank",
    default="robust",
    metavar="NAME",
    shell_complete=completing("netftp.fuzzy.ranking", "RANKINGS"),
    help="How a fuzzy limit becomes crisp: robust (default), magnitude, graded, or weights W,W,W,W.",
)
@_item_option
@_layout_option
def maxflow_command(
    source: Source, output: Output, starts: Sequence[str], ends: Sequence[str], layout: str | None, **options: Any
) -> None:
    """Find the most that can get from here to there, and the minimum cut that limits it. It needs no costs.

    \b
    Examples:
      netftp maxflow flood -o cut.svg
      netftp maxflow problem.max
    """
    _check_layout(layout, output)
    network = _read(source, needs_costs=False)
    sources, sinks = (_nodes(network, names) or None for names in (starts, ends))
    result = netftp.maxflow(network, sources, sinks, **with_item(network, options))
    output.show(result.draw(layout or "flow"))


@click.command("paths")
@output_options
@input_options
@click.option("--from", "start", metavar="NODE", help="Where the routes start; by default the only source.")
@click.option("--to", "end", metavar="NODE", help="Where the routes end; by default the only sink.")
@click.option("-k", type=int, default=3, metavar="N", help="How many routes to list; 3 by default.")
@closure_options
@ranking_options
@time_options
@_item_option
@_layout_option
def paths_command(
    source: Source, output: Output, start: str | None, end: str | None, layout: str | None, **options: Any
) -> None:
    """List the k cheapest or fastest routes between two nodes, and the possibility that each is in truth the best.

    \b
    Example:
      netftp paths roads.csv --from Port --to Camp -k 5 -o routes.svg
    """
    _check_layout(layout, output)
    network = _read(source, needs_costs=options["minimize"] == "cost")
    ends = _terminal(network, start, "--from", "is_source"), _terminal(network, end, "--to", "is_sink")
    output.show(netftp.paths(network, *ends, **with_item(network, options)).draw(layout or "flow"))


def _read(source: Source, needs_costs: bool) -> Network:
    from netftp.io.reading.bare_graphs import load_graph

    return replace(source, loader=partial(load_graph, needs_costs=needs_costs)).read(check_reach=False)


def _check_layout(layout: str | None, output: Output) -> None:
    if layout and not any(file.suffix.lower() in HOLD_A_DIAGRAM for file in output.files):
        raise InputError("--layout shapes a picture, and none is written; add -o picture.svg or .html")


def _nodes(network: Network, typed: Sequence[str]) -> list[Hashable]:
    from netftp.io.reading.names import NameFinder

    names = network.nodes.name
    return [names[position] for position in map(NameFinder(names).position, typed)]


def _terminal(network: Network, typed: str | None, flag: str, role: str) -> Hashable:
    """The node that was named, or else the only one with this role."""
    from netftp.model.network import node_tables

    if typed is not None:
        return _nodes(network, [typed])[0]
    found = {node for table in node_tables(network) for node in getattr(table, role).nonzero()[0].tolist()}
    if len(found) != 1:
        raise InputError(f"name a node with {flag}; it can be left out only if there is just one {role[3:]}")
    name: Hashable = network.nodes.name[found.pop()]
    return name
