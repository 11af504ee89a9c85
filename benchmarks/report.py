"""Time that a report adds to a run, and memory that the request log takes."""

import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.reports.report import write_report
from edgefade.emulator.running import claim_results, play
from edgefade.emulator.scenario.build import load

BATCH_ROWS = 10_000


def main(out: Path) -> None:
    loaded = load("demo", (), real_bytes=False)
    ledger = Ledger(loaded.blueprint)
    claim_results(loaded, out, ledger).write(play(ledger, "virtual"), ledger)
    started_s = time.perf_counter()
    write_report(out, pdf=False)
    print(f"report, with matplotlib's import: {time.perf_counter() - started_s:.2f} s")

    from edgefade.emulator.reports.requests import RequestLog

    log, random = RequestLog(out, loaded.blueprint), np.random.default_rng(0)
    for batch in range(1, 501):
        rows = random.uniform(0, 8, (BATCH_ROWS, 6))
        log.add(rows, rows[:, -1].astype(np.int64))
        if batch in (100, 500):
            resident_mb = psutil.Process().memory_info().rss / 1e6
            print(f"{batch * BATCH_ROWS:,} requests logged: {resident_mb:.0f} MB resident")
    log.finish()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
