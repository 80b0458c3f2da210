"""How long `netftp.read` takes on long CSV files of invented arcs, beside a bare pass of `csv.reader`.

python -m benchmarks.reading [ROWS...]
"""

from __future__ import annotations

import csv
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import netftp

ARCS_PER_NODE = 10
REPEATS = 3
COSTS: dict[str, Callable[[int], str]] = {
    "whole": lambda cents: str(cents // 100),
    "decimal": lambda cents: f"{cents / 100}",
    "fuzzy": lambda cents: f'"({cents // 100}, {cents // 90}, {cents // 80 + 1}, {cents // 70 + 2})"',
}


def write_folder(folder: Path, rows: int, cost_text: Callable[[int], str]) -> None:
    random = np.random.default_rng(1)
    count = rows // ARCS_PER_NODE
    amounts = (("100,", ",80", ",", ",")[node % 4] for node in range(count))
    nodes = "".join(f"Place {node},{amount}\n" for node, amount in enumerate(amounts))
    cells = random.integers(0, [count, count, 100_000, 1000], (rows, 4)).tolist()
    arcs = "".join(f"Place {tail},Place {head},{cost_text(cost)},{limit}\n" for tail, head, cost, limit in cells)
    (folder / "nodes.csv").write_text("name,supply,demand\n" + nodes)
    (folder / "arcs.csv").write_text("from,to,cost,capacity\n" + arcs)


def bare_pass(folder: Path) -> None:
    for path in folder.iterdir():
        with path.open(newline="") as file:
            for _ in csv.reader(file):
                pass


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def main(sizes: list[int]) -> None:
    print("| arcs | costs | files, MB | `csv.reader`, s | `netftp.read`, s | ratio | peak memory, MB |")
    print("| ---: | --- | ---: | ---: | ---: | ---: | ---: |")
    for rows in sizes:
        for kind, cost_text in COSTS.items():
            with tempfile.TemporaryDirectory() as name:
                folder = Path(name)
                write_folder(folder, rows, cost_text)
                size = sum(path.stat().st_size for path in folder.iterdir()) / 1e6
                bare, read = partial(bare_pass, folder), partial(netftp.read, folder)
                floor, ours = np.min([(seconds(bare), seconds(read)) for _ in range(REPEATS)], axis=0)
                figures = f"{size:.0f} | {floor:.2f} | {ours:.2f} | {ours / floor:.1f} | {peak_megabytes(read):.0f}"
                print(f"| {rows:,} | {kind} | {figures} |", flush=True)


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [100_000, 1_000_000])
