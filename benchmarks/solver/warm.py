"""Re-solving after a small change, beside a cold solve and pylmcf's warm restart.

The changes follow one another, each from the plan before, since pylmcf keeps only its last basis.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from benchmarks.solver.harness import Case, isolated, milliseconds, print_table, timed
from benchmarks.solver.instances import Array, Graph, generate
from benchmarks.solver.peers import network_of

KINDS = ("costs", "closure", "capacities", "supplies")
REPEATS = 3
PATIENCE = 12
"""Seconds for one change, and for all of them, after which pylmcf gets no more."""


class Change(NamedTuple):
    column: str
    where: Array
    values: Array


def _draw(kind: str, graph: Graph, flow: Array, random: np.random.Generator) -> Change:
    """1% of costs move by up to 5%; 5% of one supply moves; five used arcs lose a tenth of their load; one closes."""
    if kind == "costs":
        arcs = random.choice(len(flow), max(len(flow) // 100, 1), replace=False)
        return Change("cost", arcs, np.rint(graph.cost[arcs] * random.uniform(0.95, 1.05, len(arcs))).astype(np.int64))
    if kind == "supplies":
        nodes = random.choice(np.flatnonzero(graph.supply > 1), 2, replace=False)
        return Change("supply", nodes, graph.supply[nodes] + np.array([-1, 1]) * (graph.supply[nodes[0]] // 20 + 1))
    arcs = random.choice(np.flatnonzero(flow), 5 if kind == "capacities" else 1, replace=False)
    return Change("capacity", arcs, flow[arcs] * 9 // 10 if kind == "capacities" else flow[arcs] * 0)


def _again(plan: Any, change: Change) -> Any:
    import netftp

    network = plan.network
    if change.column == "supply":
        network = network.with_nodes([network.nodes.name[node] for node in change.where], supply=change.values)
    else:
        network = network.with_arcs(change.where, **{change.column: change.values})
    return netftp.solve(network, warm=plan)


def _ours(case: Case) -> Iterator[Any]:
    """The time of a cold solve, then (change, seconds, optimum) for changes that keep all demand met."""
    import netftp

    instance, random = case.load(), np.random.default_rng(1)
    netftp.solve(network_of(generate(str(case.source), 10_000)))
    cold, plan = min((timed(lambda: netftp.solve(network_of(instance))) for _ in range(2)), key=lambda run: run[0])
    yield cold
    graph = Graph(*(None if column is None else column.copy() for column in vars(instance.graph()).values()))
    for kind in KINDS * REPEATS:
        while True:
            change = _draw(kind, graph, plan.flow, random)
            seconds, changed = min((timed(_again, plan, change) for _ in range(3)), key=lambda run: run[0])
            if changed.status == "optimal":
                break
        getattr(graph, change.column)[change.where], plan = change.values, changed
        yield change, seconds, int(plan.cost)


def _pylmcf(case: Case, changes: Sequence[Change]) -> Iterator[Any]:
    import pylmcf

    graph = case.load().graph()
    solver = pylmcf.Graph(len(graph.supply), graph.tail, graph.head)
    setters = {"cost": solver.set_edge_costs, "supply": solver.set_node_supply, "capacity": solver.set_edge_capacities}

    def again(column: str) -> int:
        setters[column](getattr(graph, column))
        solver.solve()
        solver.result()
        return int(solver.total_cost())

    setters["supply"](graph.supply)
    setters["capacity"](graph.capacity)
    yield again("cost")
    spent = 0.0
    for change in changes:
        getattr(graph, change.column)[change.where] = change.values
        seconds, optimum = timed(again, change.column)
        yield seconds, optimum
        if (spent := spent + seconds) > PATIENCE:
            return


def _row(case: Case) -> list[str]:
    cold, *own = isolated(_ours, case)
    _, *peer = isolated(_pylmcf, case, [change for change, _, _ in own], patience=PATIENCE)
    if any(ours[2] != theirs[1] for ours, theirs in zip(own, peer, strict=False)):
        raise SystemExit(f"{case}: pylmcf and netftp disagree after a change")
    cells = [str(case), milliseconds(cold)]
    for kind in range(len(KINDS)):
        own_time = median(run[1] for run in own[kind :: len(KINDS)])
        peer_times = [run[0] for run in peer[kind :: len(KINDS)]]
        was_stopped = kind == len(peer) and sum(run[0] for run in peer) <= PATIENCE
        peer_time = (
            milliseconds(median(peer_times)) if peer_times else f"> {PATIENCE},000" if was_stopped else "not run"
        )
        cells.append(f"{milliseconds(own_time)} ({cold / own_time:.0f}x) / {peer_time}")
    return cells


def compare(cases: Sequence[Case]) -> None:
    title = f"Re-solving: netftp (times quicker than cold) / pylmcf (ms, median of up to {REPEATS} changes)"
    print_table(title, ["instance", "cold", *KINDS], map(_row, cases))
