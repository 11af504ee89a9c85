"""The speed of the virtual runtime: beside Icarus, at a large size, and as a scenario grows.

Usage: python benchmarks/virtual.py [icarus|large|growth|coding]... [--icarus PYTHON]
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import time
from pathlib import Path
from statistics import mean, median

import edgefade

CONTENTS, ITEMS, ZIPF = 100_000, 1_000, 0.8
ROUNDS = 5


def cluster(edges: int, requests: int, rate: int, contents: int = CONTENTS, **more) -> dict:
    return {
        "topology": {"edges": {"count": edges, "capacity": f"{ITEMS} items"}},
        "catalog": {"count": contents},
        "workload": {"rate": f"{rate}/s", "requests": requests, "zipf": ZIPF},
        **more,
    }


def run_here(scenario: dict) -> dict:
    started_s = time.process_time()
    summary = edgefade.run(scenario, runtime="virtual")
    return {
        "cpu_s": time.process_time() - started_s,
        "hit_ratio": summary["hit_ratio"],
        "peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000,
    }


def measure(scenario: dict) -> dict:
    """Run in a process of its own, so that its peak memory is its own."""
    command = [sys.executable, __file__, "--scenario", json.dumps(scenario)]
    return json.loads(subprocess.check_output(command))


def beside_icarus(peer: str | None) -> None:
    if peer is None:
        print("Icarus: skipped; give an interpreter that has it with --icarus or ICARUS=")
        return
    requests = 200_000
    for caches in (1, 14):
        scenario = cluster(caches, requests, rate=4000)
        scenario["topology"]["edges"]["generate"] = "tree"
        scenario["topology"]["rtt"] = {"peer": "4ms"}
        script = Path(__file__).with_name("icarus_peer.py")
        command = [peer, script, *map(str, (caches, ITEMS, CONTENTS, ZIPF, requests))]
        pairs = [
            (measure(scenario), json.loads(subprocess.check_output(command))) for _ in range(ROUNDS)
        ]
        for name, runs in zip(("edgefade", "Icarus"), zip(*pairs, strict=True), strict=True):
            rate = requests / median(run["cpu_s"] for run in runs)
            print(f"{caches} caches, {name}: {rate:,.0f}/s, hit ratio {runs[0]['hit_ratio']:.3f}")
        ratio = median(theirs["cpu_s"] / ours["cpu_s"] for ours, theirs in pairs)
        print(f"{caches} caches: {ratio:.2f} x Icarus")


def large() -> None:
    churn = {"kind": "churn", "target": "edge-*", "availability": 0.95, "mean_down": "10s"}
    scenario = cluster(1000, 1_000_000, rate=20_000, faults=[churn])
    scenario["topology"]["devices"] = {"count": 10_000}
    run = measure(scenario)
    print(
        f"1,000 edges, 10,000 devices, 1M requests: {run['cpu_s']:.0f} s, {run['peak_mb']:.0f} MB"
    )


def growth() -> None:
    usual = {"edges": 4, "requests": 100_000, "rate": 4000}
    for what, small, big in (
        ("requests", usual, {"requests": 1_000_000}),
        ("edges and devices", usual | {"edges": 100}, {"edges": 1000}),
        ("contents", usual, {"contents": 10 * CONTENTS}),
    ):
        # Small runs on both sides of the large one cancel a drift in the machine's speed.
        runs = [measure(cluster(**size)) for size in (small, small, small | big, small, small)]
        larger = runs.pop(2)
        time_ratio, memory_ratio = (
            larger[key] / mean(run[key] for run in runs) for key in ("cpu_s", "peak_mb")
        )
        print(f"ten times the {what}: {time_ratio:.1f} x the time, {memory_ratio:.2f} x the memory")


def coding() -> None:
    from pyeclib.ec_iface import ECDriver

    from edgefade.emulator.coding.codec import Code
    from edgefade.emulator.coding.pieces import intact

    data, code = os.urandom(320_000), Code(4, 2)
    bare = ECDriver(k=4, m=2, ec_type="isa_l_rs_cauchy")

    def ours() -> bytes:
        chunks = code.encode(0, len(data), data)[2:]
        return code.decode(chunk for chunk in chunks if intact(0, chunk))

    def seconds(round_trip) -> float:
        started_s = time.process_time()
        for _ in range(300):
            assert len(round_trip()) == len(data)
        return time.process_time() - started_s

    def theirs() -> bytes:
        return bare.decode(bare.encode(data)[2:])

    ratio = median(seconds(theirs) / seconds(ours) for _ in range(ROUNDS))
    print(f"coding 320 kB as 4 + 2 and back from parity, with checksums: {ratio:.2f} x pyeclib")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["icarus", "coding", "growth", "large"])
    parser.add_argument("--icarus", default=os.environ.get("ICARUS") or None)
    parser.add_argument("--scenario", type=json.loads, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.scenario:
        edgefade.run(cluster(2, 10, rate=100), runtime="virtual")  # Imports are not timed.
        print(json.dumps(run_here(arguments.scenario)))
        return
    print("compiled" if edgefade._COMPILED else "interpreted")
    parts = {"large": large, "growth": growth, "coding": coding}
    parts["icarus"] = lambda: beside_icarus(arguments.icarus)
    for name in arguments.parts:
        parts[name]()


if __name__ == "__main__":
    main()
