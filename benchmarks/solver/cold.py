"""From NumPy arrays to the optimum, in a warm process, beside the peers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from statistics import geometric_mean
from typing import Any

from benchmarks.solver.harness import Case, isolated, milliseconds, print_table, timed
from benchmarks.solver.instances import Table, generate
from benchmarks.solver.peers import SOLVERS

FAST_PEERS = ("POT", "LEMON cost scaling", "LEMON simplex", "OR-Tools", "LEMON capacity scaling")
SLOW_PEERS = ("HiGHS", "NetworkX")


def _runs(solver: str, case: Case) -> Iterator[Any]:
    """Whether the solver takes the instance, then (seconds, optimum) of up to 9 runs that fit in about a second."""
    instance = case.load()
    try:
        run = SOLVERS[solver](instance)
    except NotImplementedError:
        yield False
        return
    SOLVERS[solver](generate("uniform" if isinstance(instance, Table) else "sparse", 10_000))()
    yield True
    spent = 0.0
    for _ in range(9):
        seconds, optimum = timed(run)
        yield seconds, optimum
        if (spent := spent + seconds) > 1:
            return


def _row(case: Case, peers: Sequence[str], least_patience: float, ratios: list[float]) -> list[str]:
    """A peer is stopped once it has taken `least_patience` seconds and twice as long as the fastest so far."""
    _, *own = isolated(_runs, "netftp", case)
    own_time, optimum = min(own)
    cells, times = [str(case), milliseconds(own_time)], list[float]()
    for peer in peers:
        patience = max(least_patience, 2 * min(times, default=60))
        takes_it, *runs = isolated(_runs, peer, case, patience=patience)
        if any(found != optimum for _, found in runs):
            raise SystemExit(f"{case}: {peer} finds {runs[0][1]}, and netftp {optimum}")
        times += [seconds for seconds, _ in runs]
        cells.append(milliseconds(min(runs)[0]) if runs else f"> {milliseconds(patience)}" if takes_it else "")
    if not times:
        return [*cells, ""]
    ratios.append(min(times) / own_time)
    return [*cells, f"{ratios[-1]:.1f}"]


def compare(title: str, cases: Sequence[Case], peers: Sequence[str], least_patience: float) -> None:
    ratios: list[float] = []
    rows = (_row(case, peers, least_patience, ratios) for case in cases)
    print_table(f"{title} (ms, best run)", ["instance", "netftp", *peers, "fastest peer / netftp"], rows)
    if ratios:
        print(f"\nAll optima agree. Ratio's geometric mean: {geometric_mean(ratios):.1f}; least: {min(ratios):.1f}.")
