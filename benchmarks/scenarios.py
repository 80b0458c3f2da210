"""Closures on an invented road grid: from the base plan against cold solves, and two workers against one."""

from __future__ import annotations

import argparse

import numpy as np

import netftp
from benchmarks.solver.harness import print_table, timed
from benchmarks.solver.instances import generate
from benchmarks.solver.peers import network_of
from netftp.analysis.whatif.generators import closures_of
from netftp.analysis.whatif.runner import run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arcs", type=int, default=100_000)
    parser.add_argument("--closures", type=int, default=1000)
    parser.add_argument("--cold", type=int, default=50, help="how many of them to solve cold; the rest is scaled up")
    options = parser.parse_args()

    network = network_of(generate("grid", options.arcs))
    every = closures_of(netftp.solve(network))  # this also loads the compiled solver
    chosen = [every[index] for index in np.random.default_rng(1).choice(len(every), options.closures, replace=False)]

    def from_base(workers: int) -> list[tuple[float | None, float | None]]:
        tally = run(netftp.solve(network), chosen, None, workers, None)
        return [(outcome.cost, outcome.shortfall) for outcome in tally.outcomes]

    def from_nothing() -> list[tuple[float, float]]:
        plans = (netftp.solve(closure.apply(network)) for closure in chosen[: options.cold])
        return [(plan.cost, plan.shortfall) for plan in plans]

    (one, alone), (two, together), (some, cold) = timed(from_base, 1), timed(from_base, 2), timed(from_nothing)
    if alone != together or alone[: len(cold)] != cold:
        raise SystemExit("the ways of solving disagree")
    all_cold = some * len(chosen) / len(cold)
    print_table(
        f"{len(chosen):,} closures of used arcs and nodes on a road grid of {len(network.arcs):,} arcs",
        ["how", "seconds", "times quicker than the row above"],
        [
            [f"cold solves (scaled up from {len(cold):,})", f"{all_cold:.1f}", ""],
            ["from the base plan, 1 worker", f"{one:.1f}", f"{all_cold / one:.1f}"],
            ["from the base plan, 2 workers", f"{two:.1f}", f"{one / two:.2f}"],
        ],
    )


if __name__ == "__main__":
    main()
