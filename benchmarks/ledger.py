"""How fast the ledger takes requests, and how its memory follows their number."""

import tracemalloc
from time import perf_counter

import numpy as np

from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.metrics.meter import Report
from edgefade.emulator.scenario.build import load

INTERVALS = 300


def measure(requests_per_interval: int) -> None:
    ledger = Ledger(load("minimal", [f"duration={INTERVALS}s"], real_bytes=False).blueprint)
    random = np.random.default_rng(0)
    rows = np.zeros((requests_per_interval, 6))
    rows[:, 2] = random.integers(0, 6, len(rows))
    busy_s = 0.0
    tracemalloc.start()
    for second in range(INTERVALS):
        rows[:, 0] = second + random.random(len(rows))
        rows[:, 1] = rows[:, 0] + random.lognormal(-3, 1, len(rows))
        started_s = perf_counter()
        ledger.add([Report(second, rows, {}, {}, {}, [], np.empty(0))], second + 1)
        busy_s += perf_counter() - started_s
    kept_bytes, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    requests = INTERVALS * len(rows)
    print(f"{requests:>11,} requests: {requests / busy_s:>11,.0f}/s, {kept_bytes / 1e6:.1f} MB")


if __name__ == "__main__":
    for size in (200, 10_000, 50_000):
        measure(size)
