"""Speed and peak memory of loading a trace, at 1 and 10 million requests over the same contents."""

import resource
import tempfile
import time
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from edgefade.workloads.traces.load import load_trace

CONTENTS = 100_000
STEP_REQUESTS = 1_000_000


def write_trace(path: Path, form: str, count: int) -> None:
    random = np.random.default_rng(0)
    weights = np.arange(1, CONTENTS + 1) ** -0.8
    with path.open("wb") as file:
        for start in range(0, count, STEP_REQUESTS):
            ids = random.choice(CONTENTS, STEP_REQUESTS, p=weights / weights.sum())
            times = np.arange(start, start + STEP_REQUESTS) // 100
            if form == "shuffled csv":
                times = random.integers(count // 100, size=STEP_REQUESTS)
            if form == "oracleGeneral":
                fields = [times, ids, ids + 1000, np.full(STEP_REQUESTS, -1)]
                file.write(np.rec.fromarrays(fields, dtype="<u4,<u8,<u4,<i8").tobytes())
            else:
                table = pa.table({"time": times, "id": ids, "size": ids + 1000})
                pyarrow.csv.write_csv(
                    table, file, pyarrow.csv.WriteOptions(include_header=start == 0)
                )


def measure(path: Path, form: str) -> None:
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    count = load_trace(path, default_size_bytes=1).count
    wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6  # KiB on Linux
    rates = f"{count / wall_s / 1e6:.1f} M/s ({count / cpu_s / 1e6:.1f} M per CPU second)"
    print(f"{form:14} {count:>10,} requests  {rates}  peak {peak_mb:.0f} MB")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trace")
        for form in ("oracleGeneral", "csv", "shuffled csv"):
            for count in (1_000_000, 10_000_000):
                # A process for each step keeps one step's peak out of the next one's.
                for step, arguments in (
                    (write_trace, (path, form, count)),
                    (measure, (path, form)),
                ):
                    process = get_context("spawn").Process(target=step, args=arguments)
                    process.start()
                    process.join()
                    if process.exitcode:
                        raise SystemExit(1)


if __name__ == "__main__":
    main()
