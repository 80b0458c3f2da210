"""A year of days on 3,000 lanes: from tables to a plan, beside `from_arrays` on the expanded network.

python -m benchmarks.periods [DAYS]    # the data is invented
"""

from __future__ import annotations

import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd

import netftp

PLANTS, HUBS, TOWNS = 20, 80, 500
RUNS = 7


def instance(days: int, folder: Path) -> Callable[[], netftp.Network]:
    """Writes the tables, and returns a function that gives the same problem, expanded by hand, to `from_arrays`."""
    random, count = np.random.default_rng(0), PLANTS + HUBS + TOWNS
    hubs, towns = PLANTS + np.arange(HUBS), PLANTS + HUBS + np.arange(TOWNS)
    feeders = random.choice(PLANTS * HUBS, 500, replace=False)
    servers = np.concatenate([random.choice(hubs, 5, replace=False) for _ in towns])
    tail, head = np.append(feeders // HUBS, servers), np.append(hubs[feeders % HUBS], towns.repeat(5))
    cost, capacity, delay = (random.integers(*ends, len(tail)) for ends in ((10, 100), (20, 120), (0, 3)))
    storage, holding = random.integers(50, 500, count), random.integers(1, 4, count)
    season = 1 + 0.3 * np.sin(np.arange(days) / 58)[:, None]
    supply = np.zeros((days, count), dtype=np.int64)
    supply[:, :PLANTS] = random.integers(250, 450, (days, PLANTS))
    supply[4:, towns] = -np.rint(season * random.integers(5, 15, (days, TOWNS)))[4:]
    names, (day, node) = np.array([f"N{node}" for node in range(count)]), np.nonzero(supply)
    dates = np.array([(date(2026, 1, 1) + timedelta(x)).isoformat() for x in range(days)])
    amounts = {"supply": np.maximum(supply, 0)[day, node], "demand": np.maximum(-supply, 0)[day, node]}
    stores = pd.DataFrame({"name": names, "storage": storage, "holding_cost": holding})
    rows = pd.concat([stores, pd.DataFrame({"name": names[node], "period": dates[day], **amounts})])
    rows.to_csv(folder / "nodes.csv", index=False, float_format="%g")
    lanes = {"from": names[tail], "to": names[head], "cost": cost, "capacity": capacity, "delay": delay}
    pd.DataFrame(lanes).to_csv(folder / "arcs.csv", index=False)
    day, lane = np.nonzero(np.arange(days)[:, None] + delay < days)
    kept = np.arange((days - 1) * count)
    columns = (
        np.append(day * count + tail[lane], kept),
        np.append((day + delay[lane]) * count + head[lane], kept + count),
        np.append(cost[lane], holding[kept % count]),
        supply.reshape(-1),
        np.append(capacity[lane], storage[kept % count]),
    )
    return lambda: netftp.Network.from_arrays(*columns)


def main(days: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        instance(20, Path(folder))
        netftp.solve(netftp.read(folder))  # loads the compiled code
        ways = {"from_arrays": instance(days, Path(folder)), "tables": lambda: netftp.read(folder)}
        runs: dict[str, list[tuple[float, float, float]]] = {name: [] for name in ways}
        for name in RUNS * list(ways):  # in turn, so that a busy moment slows both
            start = process_time()
            network = ways[name]()
            built, plan = process_time(), netftp.solve(network)
            runs[name].append((built - start, process_time() - built, plan.cost))
        for name, build in ways.items():
            building, solving, cost = np.median(runs[name], axis=0)
            tracemalloc.start()
            netftp.solve(build())
            peak = tracemalloc.get_traced_memory()[1] / 2**20
            tracemalloc.stop()
            print(f"{name}: build {building:.2f} s, solve {solving:.2f} s, {peak:.0f} MB, cost {cost:,.0f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 365)
