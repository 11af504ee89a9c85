"""Measure `edgefade hunt`: python benchmarks/hunt.py pair|uedc|random|invariants [COUNT]."""

import argparse
import json
import sys
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import process_time
from typing import Any

from edgefade.emulator.experiments.intervals import paired
from edgefade.emulator.experiments.pool import Pool
from edgefade.emulator.hunting.goals import goal_for
from edgefade.emulator.hunting.hunt import hunt, space_of
from edgefade.emulator.hunting.space import LINK_KINDS, NODE_KINDS, Budget
from edgefade.emulator.invariants.cases import heavy_scenario
from edgefade.emulator.offline import pose, solve_problem
from edgefade.emulator.running import simulate
from edgefade.emulator.scenario.build import Source, load

_PLACED = {
    "duration": "8s",
    "topology": {"edges": {"count": 16, "capacity": "4 items"}, "links": "ring"},
    "catalog": {"count": 30, "size": "1kB"},
    "workload": {"rate": "50/s", "zipf": 0.8},
    "policy": {"name": "greedy", "demand": "known", "preload": True},
}


def _hunt(source: Source, seed: int, budget: Budget, aim: str | None, **how: Any) -> dict[str, Any]:
    invariants = aim == "invariants"
    loaded = load(source, [f"seed={seed}"], real_bytes=invariants)
    goal, blueprint = goal_for(loaded, aim, invariants), loaded.blueprint
    return hunt(blueprint, goal, space_of(blueprint, budget), Pool(1), **how)


def weak_pair(seeds: range) -> int:
    missed = 0
    for seed in seeds:
        started_s = process_time()
        found = _hunt("weak-pair", seed, Budget(), None, runs=300)
        targets = sorted(str(fault.get("target")) for fault in found["faults"])
        missed += targets != ["edge-3", "edge-8"]
        spent = f"{found['tried']['by_stage']}, {process_time() - started_s:.1f}s"
        print(f"seed {seed}: {targets}, {spent}", flush=True)
    return missed


def against_evaluator(seeds: range) -> int:
    """The hunt must do at least the harm of the evaluator's failures, on the same requests."""
    metric, missed = "latency_ms.mean", 0
    for seed in seeds:
        random = Random(seed)
        placement = {f"edge-{n}": random.sample(range(12), 3) for n in range(16)}
        policy = {"name": "fixed", "preload": True, "failures": 3, "placement": placement}
        scenario = _PLACED | {"seed": seed, "policy": policy, "catalog": {"count": 12}}
        scenario |= {"duration": "3s", "workload": {"rate": "400/s", "zipf": 0.8}}
        failed = solve_problem(pose(scenario, ())).plan.details["failed"]
        played = simulate(scenario | {"faults": [{"kind": "disk", "target": failed}]})
        worst = _hunt(scenario, seed, Budget(3, kinds=["disk"]), metric, runs=120)["worst"]
        theirs_ms, ours_ms = played["latency_ms"]["mean"], worst["values"][metric]
        missed += ours_ms < theirs_ms - 1e-6
        ours = [fault["target"] for fault in worst["faults"]]
        print(f"seed {seed}: evaluator {failed} {theirs_ms:.2f}ms, hunt {ours} {ours_ms:.2f}ms")
    return missed


def against_random(seeds: range) -> int:
    metric, budget = "latency_ms.mean", Budget(crashes=3, seconds=4)
    worst: dict[str, list[float]] = {"guided": [], "random": []}
    for seed in seeds:
        for strategy, values in worst.items():
            found = _hunt(_PLACED, seed, budget, metric, runs=100, strategy=strategy)
            values.append(found["worst"]["values"][metric])
        print(f"seed {seed}:", {key: round(values[-1], 1) for key, values in worst.items()})
    print("guided less random, in ms:", paired(worst["guided"], worst["random"]))
    return sum(worst["guided"]) <= sum(worst["random"])


def invariants(seeds: range) -> int:
    budget = Budget(3, 2, 4, [*NODE_KINDS, *LINK_KINDS], ["edges", "cloud", "controller"])
    runs = failed = 0
    with TemporaryDirectory() as folder:
        for seed in seeds:
            found = _hunt(heavy_scenario(seed, Path(folder)), seed, budget, "invariants", runs=4)
            runs += found["tried"]["runs"]
            if seed % 50 == 0:
                print(f"up to seed {seed}: {runs:,} runs")
            if found["broken"]:
                failed += 1
                print(f"seed {seed}: {found['broken']} {json.dumps(found['faults'])}", flush=True)
    print(f"{failed} of {len(seeds):,} scenarios broke, in {runs:,} runs")
    return failed


def main() -> int:
    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    parts = {
        "pair": weak_pair,
        "uedc": against_evaluator,
        "random": against_random,
        "invariants": invariants,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("count", type=int, nargs="?", default=5, help="how many seeds")
    parser.add_argument("--first", type=int, default=1, help="the first seed")
    options = parser.parse_args()
    failed = parts[options.part](range(options.first, options.first + options.count))
    print(f"{process_time():.0f}s of one core")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
