"""The emulated runs: the built-in scenario `coded-lru`, varied."""

import json
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.metrics.meter import PlanRecord, Report
from edgefade.emulator.papers.frame import Bench
from edgefade.emulator.running import play
from edgefade.emulator.scenario.build import load

POLICIES = ("coded-always", "coded-lhd", "coded-qlearn", "coded-calibrated", "coded-static")
SERVER_COUNTS = (20, 30)
_K = 5


class Point(NamedTuple):
    policy: str = "coded-qlearn"
    servers: int = 20
    availability: float = 0.8
    zipf: float = 1.0


class Run(NamedTuple):
    point: Point
    seed: int
    warmup_s: int
    duration_s: int
    probabilities: dict[str, float] | None = None


@dataclass(frozen=True)
class Study:
    availabilities: tuple[float, ...]
    zipfs: tuple[float, ...]
    surface_availabilities: tuple[float, ...]
    results: dict[Point, dict[str, Any]]

    def measured(self, point: Point) -> float:
        return float(self.results[point]["measured"])

    def predicted(self, point: Point) -> float:
        return float(self.results[point]["predicted"])


def run_study(bench: Bench) -> Study:
    rs = (0.7, 0.8, 0.9) if bench.quick else (0.7, 0.75, 0.8, 0.85, 0.9)
    zipfs = (0.6, 1.0, 1.4) if bench.quick else (0.6, 0.8, 1.0, 1.2, 1.4)
    surface_rs = (0.7, 0.9) if bench.quick else rs
    warmup_s, duration_s = (40, 120) if bench.quick else (100, 300)
    results: dict[Point, dict[str, Any]] = {}

    def emulate(points: list[Point], probabilities: dict[str, float] | None = None) -> None:
        points = list(dict.fromkeys(points))
        runs = [Run(point, bench.seed, warmup_s, duration_s, probabilities) for point in points]
        results.update(zip(points, bench.map(measure, runs), strict=True))

    emulate(
        [Point(policy, n, r) for policy in POLICIES for n in SERVER_COUNTS for r in rs]
        + [Point(availability=r, zipf=zipf) for r in surface_rs for zipf in zipfs]
    )
    trained = results[Point()]["details"]
    emulate(
        [Point("coded-fixed", availability=r) for r in rs]
        + [Point("coded-fixed", zipf=zipf) for zipf in zipfs],
        dict(zip(trained["contents"], trained["insert_probability"], strict=True)),
    )
    return Study(rs, zipfs, surface_rs, results)


def measure(run: Run) -> dict[str, Any]:
    """Return a run's recovery ratio and residencies, and what its plan predicted."""
    point = run.point
    settings = {
        "seed": run.seed,
        "warmup": f"{run.warmup_s}s",
        "duration": f"{run.duration_s}s",
        "topology.edges.count": point.servers,
        "coding.parity": point.servers - _K,
        "tuning.failover": point.servers - 1,
        "workload.zipf": point.zipf,
        "faults.0.availability": point.availability,
        "policy.name": point.policy,
        "policy.availability": point.availability,
        "policy.preload": True,
    }
    if run.probabilities is not None:
        settings["policy.probabilities"] = run.probabilities
    overrides = [f"{key}={json.dumps(value)}" for key, value in settings.items()]
    ledger = _ResidencyLedger(load("coded-lru", overrides, real_bytes=False).blueprint)
    summary = play(ledger, "virtual")
    return {
        "measured": summary["recovery_ratio"],
        "predicted": ledger.plan_records[-1].objective,
        "details": ledger.plan_records[-1].details,
        "residency": (ledger.held_s / (point.servers * (run.duration_s - run.warmup_s))).tolist(),
    }


class _ResidencyLedger(Ledger):
    """Also adds up how long servers hold a chunk of each content, after the warm-up."""

    def __init__(self, blueprint: Blueprint) -> None:
        super().__init__(blueprint)
        self.held_s = np.zeros(len(blueprint.setup.sizes_bytes))
        self.plan_records: list[PlanRecord] = []

    def add(self, reports: list[Report], now_s: float) -> None:
        super().add(reports, now_s)
        start_s, end_s = self.blueprint.warmup_s, self.blueprint.duration_s or 0.0
        for report in reports:
            self.plan_records += report.plans
            for signal in report.signals:
                sign = {"chunk_stored": 1, "chunk_evicted": -1}.get(signal.kind)
                if sign:
                    left_s = max(0.0, end_s - max(signal.time_s, start_s))
                    self.held_s[signal.subject] += sign * left_s
