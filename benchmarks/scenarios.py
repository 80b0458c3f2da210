"""Closures on an invented road grid: from the base plan against cold solves, and two workers against one."""

from __future__ import annotations

import argparse
import os
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import netftp
from benchmarks.solver.harness import print_table
from benchmarks.solver.instances import generate
from benchmarks.solver.peers import network_of
from netftp.analysis.parallel import run
from netftp.analysis.scenario_generation import closures_of


class Run(NamedTuple):
    seconds: float
    cpu: float  # of the workers too
    figures: list[Any]


def _measured(call: Callable[[], list[Any]]) -> Run:
    start, before = time.perf_counter(), sum(os.times()[:4])
    figures = call()
    return Run(time.perf_counter() - start, sum(os.times()[:4]) - before, figures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arcs", type=int, nargs="+", default=[100_000, 400_000])
    parser.add_argument("--closures", type=int, default=1000)
    parser.add_argument("--cold", type=int, default=20, help="how many of them to solve cold; the rest is scaled up")
    options = parser.parse_args()
    for arcs in options.arcs:
        _compare(arcs, options)


def _compare(arcs: int, options: argparse.Namespace) -> None:
    network = network_of(generate("grid", arcs))
    every = closures_of(network, netftp.solve(network))  # this also loads the compiled solver
    chosen = [every[index] for index in np.random.default_rng(1).choice(len(every), options.closures, replace=False)]

    def from_base(workers: int) -> list[tuple[float | None, float | None]]:
        tally = run(netftp.solve(network), chosen, None, workers, None)
        return [(outcome.cost, outcome.shortfall) for outcome in tally.outcomes]

    def from_nothing() -> list[tuple[float, float]]:
        plans = (netftp.solve(closure.apply(network)) for closure in chosen[: options.cold])
        return [(plan.cost, plan.shortfall) for plan in plans]

    one, two, cold = _measured(lambda: from_base(1)), _measured(lambda: from_base(2)), _measured(from_nothing)
    if one.figures != two.figures or one.figures[: len(cold.figures)] != cold.figures:
        raise SystemExit("the ways of solving disagree")
    scale = len(chosen) / len(cold.figures)
    runs = {
        f"cold solves (scaled up from {len(cold.figures):,})": (cold.seconds * scale, cold.cpu * scale, None),
        "from the base plan, 1 worker": (one.seconds, one.cpu, cold.seconds * scale),
        "from the base plan, 2 workers": (two.seconds, two.cpu, one.seconds),
    }
    print_table(
        f"{len(chosen):,} closures of used arcs and nodes on a road grid of {len(network.arcs):,} arcs",
        ["how", "seconds", "CPU seconds", "times quicker than the row above"],
        (
            [how, f"{seconds:.1f}", f"{cpu:.1f}", f"{above / seconds:.2f}" if above else ""]
            for how, (seconds, cpu, above) in runs.items()
        ),
    )


if __name__ == "__main__":
    main()
