"""The speed of the Ray runtime, and how far its results can be trusted.

Usage: python benchmarks/on_ray.py [requests|bytes|start|shared|agreement|cost|compare]...
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import psutil

import edgefade

MOST_LAG_MS = 50
COMMAND = [sys.executable, "-m", "edgefade"]


def cluster(rate: int, seconds: int = 8, edges: int = 4, devices: int = 4, **more) -> dict:
    return {
        "duration": f"{seconds}s",
        "warmup": "2s",
        "topology": {
            "edges": {"count": edges, "capacity": "1000 items"},
            "devices": {"count": devices},
        },
        "catalog": {"count": 2000, "size": "1kB"},
        "workload": {"rate": f"{rate}/s", "zipf": 0.8},
        **more,
    }


def keeps_up(summary: dict) -> bool:
    sound = not (summary["failed"] or summary["corrupt"])
    return sound and summary["host"]["lag_p99_ms"] < MOST_LAG_MS


def highest_rate(scenario_at, rates: list[int]) -> int:
    """Climb the rates, and return the last before the first that fails two runs of three."""

    def keeps(rate: int) -> bool:
        summary = edgefade.run(scenario_at(rate))
        print(
            f"  {rate:,}/s: lag p99 {summary['host']['lag_p99_ms']:.0f} ms, {summary['failed']} "
            f"failed, hit ratio {summary['hit_ratio']:.2f}, decoded {summary['recovery_ratio']:.2f}"
        )
        return keeps_up(summary)

    kept = 0
    for rate in rates:
        first, second = keeps(rate), keeps(rate)
        if not (first if first == second else keeps(rate)):
            break
        kept = rate
    return kept


def requests() -> None:
    rate = highest_rate(cluster, [5000, 7500, 10_000, 12_500, 15_000, 20_000, 25_000, 35_000])
    echo = Path(__file__).with_name("unary_echo.py")
    bare = float(subprocess.check_output([sys.executable, echo]))
    print(f"4 edges, 4 devices, 1 kB: {rate:,}/s, {rate / bare:.1f} x a unary echo ({bare:,.0f}/s)")


def coded_bytes() -> None:
    def scenario_at(rate: int) -> dict:
        scenario = cluster(rate, edges=6, coding={"k": 4, "parity": 2})
        return scenario | {"catalog": {"count": 50, "size": "1MB"}}

    rate = highest_rate(scenario_at, [50, 75, 100, 150, 200, 300, 400, 500])
    print(f"1 MB contents coded 4 + 2 on 6 edges, verified: {rate} MB/s")


def start() -> None:
    began_s = time.monotonic()
    with edgefade.Cluster("demo") as demo:
        demo.get("0")
        print(f"demo: first request served after {time.monotonic() - began_s:.1f} s")


def on_both(scenario: dict) -> tuple[dict, dict]:
    return edgefade.run(scenario), edgefade.run(scenario, runtime="virtual")


def side_by_side(real: dict, simulated: dict) -> str:
    def pair(read, form: str) -> str:
        return f"{read(real):{form}} / {read(simulated):{form}}"

    latencies = (
        f"{name} {pair(lambda summary, name=name: summary['latency_ms'][name], '.1f')} ms"
        for name in ("mean", "p50", "p99")
    )
    return (
        f"Ray / virtual: hit ratio {pair(lambda summary: summary['hit_ratio'], '.3f')}, "
        f"{', '.join(latencies)}; lag p99 {real['host']['lag_p99_ms']:.0f} ms, "
        f"{real['failed']} failed, {real['actors']} actors"
    )


def shared() -> None:
    scenario = cluster(500, seconds=20, edges=100, devices=2000)
    scenario["topology"]["edges"]["capacity"] = "100 items"
    print(f"100 edges, 2,000 devices, 500/s. {side_by_side(*on_both(scenario))}")


def agreement() -> None:
    for edges, rates in ((4, (200, 2000, 10_000, 25_000)), (12, (200, 500, 2000, 5000))):
        for rate, slowdown in (*((rate, 1) for rate in rates), (rates[-1], 4)):
            scenario = cluster(rate, edges=edges, devices=edges, slowdown=slowdown)
            case = f"{edges} edges, {rate:,}/s, slowdown {slowdown}."
            print(case, side_by_side(*on_both(scenario)))


def usage(scenario: dict, max_actors: int) -> tuple[float, float, float]:
    """Return the cores and megabytes that the actors use, and the messages in a second."""
    with edgefade.Cluster(scenario, max_actors=max_actors) as live:
        actors = [psutil.Process(pid) for pid in {node["pid"] for node in live.status()["nodes"]}]

        def cpu_s() -> float:
            return sum(sum(actor.cpu_times()[:2]) for actor in actors)

        time.sleep(3)
        before_s = cpu_s()
        time.sleep(5)
        cores = (cpu_s() - before_s) / 5
        size_mb = sum(actor.memory_full_info().pss for actor in actors) / 1e6
    summary: Any = live.summary
    sent = sum(each["sent"] for each in summary["messages"].values())
    return cores, size_mb, sent / (summary["duration_s"] - 2)


def cost() -> None:
    """What the sizing of a large cluster rests on. Nodes are packed, as they would be there."""
    for edges, rate in ((100, 1), (1000, 1), (1000, 1000)):
        scenario = cluster(rate, seconds=60, edges=edges, devices=edges)
        cores, size_mb, messages = usage(scenario, max_actors=8)
        print(
            f"{edges:,} edges and devices in 8 actors, {rate:,}/s: {cores:.2f} cores, "
            f"{size_mb:,.0f} MB, {messages:,.0f} messages a second"
        )


def compare() -> None:
    def seconds(jobs: int) -> float:
        with tempfile.TemporaryDirectory() as folder:
            scenario = Path(folder, "case.json")
            scenario.write_text(json.dumps(cluster(4000, seconds=100)))
            options = ["--policies=lru,fifo,lfu,s3fifo", "--seeds=8", f"--jobs={jobs}", "--quiet"]
            began_s = time.monotonic()
            command = [*COMMAND, "compare", scenario, *options, f"--out={folder}/out"]
            subprocess.run(command, check=True, capture_output=True)
            return time.monotonic() - began_s

    one_s, two_s = seconds(1), seconds(2)
    print(
        f"compare, 32 runs: {one_s:.0f} s on one core, {two_s:.0f} s on two, {one_s / two_s:.2f} x"
    )


PARTS = {
    "requests": requests,
    "bytes": coded_bytes,
    "start": start,
    "shared": shared,
    "agreement": agreement,
    "cost": cost,
    "compare": compare,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    for name in parser.parse_args().parts:
        PARTS[name]()
