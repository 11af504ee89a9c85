"""Runs the same scenarios on both runtimes and prints hit ratio and latency side by side."""

import argparse
import time
from typing import Any

import numpy as np

from edgefade.emulator.metrics.meter import Report
from edgefade.emulator.metrics.outcomes import CLOUD
from edgefade.emulator.runtime.ray.run import run_on_ray
from edgefade.emulator.runtime.virtual import run_virtual
from edgefade.emulator.scenario.build import load

# The median request is a local hit in the first case and a miss in the second.
CASES = {
    "10 ms path": {"count": 100, "size": "1kB"},
    "110 ms path": {"count": 100_000, "size": "1kB"},
}


def measure(runtime: Any, scenario: dict[str, Any]) -> str:
    reports: list[Report] = []
    blueprint = load(scenario, real_bytes=runtime is run_on_ray).blueprint
    began_s = time.monotonic()
    ending = runtime(blueprint, lambda batch, _: reports.extend(batch))
    overhead_s = time.monotonic() - began_s - ending.wall_s
    if ending.broke:
        raise SystemExit(ending.broke)
    due_s, end_s, outcome = np.vstack([report.requests for report in reports])[:, :3].T
    p50_ms, p99_ms = np.percentile((end_s - due_s)[outcome <= CLOUD] * 1000, [50, 99])
    line = (
        f"hit ratio {np.mean(outcome < CLOUD):.4f}  p50 {p50_ms:6.2f} ms  p99 {p99_ms:6.2f} ms"
        f"  failed {np.sum(outcome > CLOUD)} of {len(outcome)}"
    )
    if ending.actors:
        lag_ms = np.percentile(np.concatenate([report.lags_s for report in reports]), 99) * 1000
        line += (
            f"  lag p99 {lag_ms:.1f} ms  {ending.actors} actors up and down in {overhead_s:.1f} s"
        )
    return line


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate", type=int, default=200, help="requests a second")
    parser.add_argument("--seconds", type=int, default=10)
    parser.add_argument("--edges", type=int, default=4)
    parser.add_argument("--devices", type=int, default=4)
    parser.add_argument("--case", choices=CASES, action="append")
    options = parser.parse_args()
    for case in options.case or CASES:
        scenario = {
            "duration": f"{options.seconds}s",
            "topology": {
                "edges": {"count": options.edges, "capacity": "1MB"},
                "devices": {"count": options.devices},
                "rtt": {"access": "10ms", "peer": "20ms", "cloud": "100ms"},
            },
            "catalog": CASES[case],
            "workload": {"rate": f"{options.rate}/s", "zipf": 0.8},
        }
        for name, runtime in (("virtual", run_virtual), ("ray", run_on_ray)):
            print(f"{case:12} {name:8}", measure(runtime, scenario), flush=True)


if __name__ == "__main__":
    main()
