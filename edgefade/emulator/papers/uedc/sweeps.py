"""The points of uEDC's figures, and the comparisons that its claims make between them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, product
from statistics import fmean
from typing import Any, Literal

from edgefade.emulator.offline import pose
from edgefade.emulator.papers.frame import Bench, Claim
from edgefade.emulator.papers.uedc.runs import Case, measure, settings_of
from edgefade.emulator.reports.figures import Figure, Series

Axis = Literal["servers", "failures", "budget"]

BASELINES = ("random", "greedy", "aro")
OURS = ("uedc-l", "uedc-b")
COMPARED = (*BASELINES, *OURS)
ABLATIONS = ("uedc-l0", "uedc-l1", "uedc-l2")
LABELS: dict[str, str] = {
    "servers": "edge servers",
    "failures": "failed servers",
    "budget": "budget of surges",
    "cost": "worst-case cost",
    "mean_delay_ms": "worst-case delay (ms)",
    "seconds": "solver time (s)",
}
METRICS = ("cost", "mean_delay_ms")
# A smaller lead counts as a tie.
MARGIN = 0.01


class Sweeps:
    """Each axis varies alone. For a seed, every policy meets the same servers and demand."""

    def __init__(self, bench: Bench) -> None:
        self.points: dict[Axis, Sequence[int]]
        if bench.quick:
            self.base = Case("", 10, 2, 5, 100, "4MB..28MB", 10**7, bench.data)
            self.points = {"servers": (6, 10, 14), "failures": (1, 2, 3), "budget": (0, 5, 10)}
        else:
            self.base = Case(data=bench.data)
            self.points = {
                "servers": (15, 30, 45),
                "failures": (1, 2, 3, 4),
                "budget": (0, 5, 10, 20),
            }
        self.seeds = range(bench.seed, bench.seed + (1 if bench.quick else 3))
        largest = replace(self.base, policy="greedy", servers=max(self.points["servers"]))
        pose("uedc", settings_of(largest, bench.seed))  # Refuses a bad data file before any run.
        cases = dict.fromkeys(
            case
            for axis in self.points
            for policy in (*COMPARED, *(ABLATIONS if axis == "servers" else ()))
            for case in self._along(axis, policy)
        )
        keys = list(product(cases, self.seeds))
        emulated = [replace(self.base, policy=policy) for policy in COMPARED]
        results = bench.map(measure, [(case, seed, case in emulated) for case, seed in keys])
        self._results = dict(zip(keys, results, strict=True))

    def _along(self, axis: Axis, policy: str) -> list[Case]:
        changes: list[dict[str, Any]] = [{axis: point} for point in self.points[axis]]
        return [replace(self.base, policy=policy, **change) for change in changes]

    def _mean(self, case: Case, metric: str) -> float:
        return fmean(self._results[case, seed][metric] for seed in self.seeds)

    def at_base(self, policy: str, metric: str) -> list[Any]:
        case = replace(self.base, policy=policy)
        return [self._results[case, seed].get(metric) for seed in self.seeds]

    def curve(self, axis: Axis, policy: str, metric: str) -> list[float]:
        return [self._mean(case, metric) for case in self._along(axis, policy)]

    def figure(self, name: str, axis: Axis, metric: str, policies: Sequence[str]) -> Figure:
        series = [Series(p, self.points[axis], self.curve(axis, p, metric)) for p in policies]
        title = f"{LABELS[metric].capitalize()} against {LABELS[axis]}"
        return Figure(name, title, LABELS[axis], LABELS[metric], series, log_y=metric == "seconds")

    def leads(
        self,
        text: str,
        policies: Sequence[str],
        rivals: Sequence[str],
        axis: Axis | None = None,
        metrics: Sequence[str] = METRICS,
    ) -> Claim:
        """The worst of `policies` must beat the best rival at every point; None is the base."""

        def points(policy: str, metric: str) -> list[float]:
            return (
                self.curve(axis, policy, metric) if axis else [fmean(self.at_base(policy, metric))]
            )

        found = {}
        for metric in metrics:
            ours = map(max, zip(*(points(p, metric) for p in policies), strict=True))
            theirs = map(min, zip(*(points(p, metric) for p in rivals), strict=True))
            found[metric] = [1 - a / b for a, b in zip(ours, theirs, strict=True)]
        evidence = "; ".join(f"a lead of {_span(v)} in {LABELS[m]}" for m, v in found.items())
        return Claim(text, all(min(leads) > MARGIN for leads in found.values()), evidence)

    def rises(self, text: str, axis: Axis, metric: str, policies: Sequence[str]) -> Claim:
        curves = {policy: self.curve(axis, policy, metric) for policy in policies}
        # Times are noisy, where costs are exact.
        step = 1.1 if metric == "seconds" else 1
        holds = all(a * step < b for curve in curves.values() for a, b in pairwise(curve))
        evidence = ", ".join(f"{p} {c[0]:.5g} to {c[-1]:.5g}" for p, c in curves.items())
        return Claim(text, holds, evidence)

    def rises_least(self, text: str, axis: Axis) -> Claim:
        curves = {policy: self.curve(axis, policy, "cost") for policy in COMPARED}
        rise = {policy: curve[-1] - curve[0] for policy, curve in curves.items()}
        holds = max(rise[p] for p in OURS) < (1 - MARGIN) * min(rise[p] for p in BASELINES)
        return Claim(text, holds, ", ".join(f"{p} {by:+,.0f}" for p, by in rise.items()))


def _span(shares: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{end:.1%}" for end in (min(shares), max(shares))))
