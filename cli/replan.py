"""The flags of `netftp solve` that set a plan beside another: closures, and the plan in use today."""

from __future__ import annotations

from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import netftp
from netftp_cli.inputs import Source
from netftp_cli.options import Command, stacked
from netftp_cli.output import tell
from netftp_cli.side_files import read_side_file

if TYPE_CHECKING:
    from netftp.model.network import Network
    from netftp.model.plan import Plan


@dataclass(frozen=True)
class Replan:
    lanes: tuple[tuple[str, str], ...]
    nodes: tuple[str, ...]
    baseline: Path | None

    def solve(self, source: Source, network: Network, **options: Any) -> object:
        """The plan, or a view of it beside the plan without the closures and beside today's."""
        if not (self.lanes or self.nodes or self.baseline):
            return netftp.solve(network, **options)

        from netftp.io.baseline_file import read_baseline
        from netftp.views.baseline import BaselineView
        from netftp.views.present import view_of

        today = read_side_file(read_baseline, self.baseline, source, network) if self.baseline else None
        base, closed = None, network
        if self.lanes or self.nodes:
            closed, base = self._closed(source, network), _base_plan(network, options)
        plan = netftp.solve(closed, **options, warm=base)
        view = view_of(plan)
        view.base = base
        return view if today is None else BaselineView(netftp.baseline(plan, today), view)

    def _closed(self, source: Source, network: Network) -> Network:
        from netftp.analysis.whatif.generators import with_lanes_closed

        lanes = [(source.match(network, tail), source.match(network, head)) for tail, head in self.lanes]
        closed, notes = with_lanes_closed(network, lanes, [source.match(network, name) for name in self.nodes])
        for note in notes:
            tell("note", note)
        return closed


def _base_plan(network: Network, options: dict[str, Any]) -> Plan | None:
    """None where it takes the closure to make a plan possible."""
    quietly: dict[str, Any] = options | {"strict": False, "steps": False}
    try:
        return netftp.solve(network, **quietly)
    except netftp.NoPlanError:
        return None


def replan_options(function: Command) -> Command:
    """Adds --close, --close-node and --baseline, and passes them as `replan`."""

    @stacked(
        click.option("--close", nargs=2, multiple=True, metavar="FROM TO", help="Plan without this lane. May repeat."),
        click.option("--close-node", multiple=True, metavar="NAME", help="Plan without this node. May repeat."),
        click.option(
            "--baseline",
            type=click.Path(path_type=Path),
            metavar="FILE",
            help="Cost and check the plan in use today: a table of from, to and amount.",
        ),
    )
    @wraps(function)
    def with_replan(
        close: tuple[tuple[str, str], ...], close_node: tuple[str, ...], baseline: Path | None, **arguments: Any
    ) -> Any:
        return function(replan=Replan(close, close_node, baseline), **arguments)

    return with_replan
