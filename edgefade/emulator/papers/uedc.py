"""Table 2 and figures 4 to 8 of uEDC (Luo and others)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise, product
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any, Literal

from edgefade.emulator.offline import pose, solve_problem
from edgefade.emulator.papers.frame import Bench, Claim, Findings, Paper, Table
from edgefade.emulator.reports.figures import Figure, Series
from edgefade.emulator.running import simulate
from edgefade.emulator.settings import setting
from edgefade.emulator.worst.case import assess, assessor_for
from edgefade.emulator.worst.staging import TOLERANCE
from edgefade.emulator.worst.writing import write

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
_RATE_PER_CELL = 0.01


@dataclass(frozen=True)
class Case:
    policy: str = ""
    servers: int = 30
    failures: int = 3
    budget: int = 5
    contents: int = 1000
    capacity: str = "4MB..100MB"
    checks: int | None = None
    """A lower limit on the work of uEDC-B's exact search."""
    data: Path | None = None


def _settings(case: Case, seed: int) -> list[str]:
    """Return the changes to the built-in scenario `uedc`."""
    policy: dict[str, Any] = {"name": case.policy}
    if case.policy not in ("random", "greedy"):
        policy |= _uncertainty(case)
    if case.policy == "uedc-b" and case.checks is not None:
        policy["checks"] = case.checks
    size = {"count": case.servers, "capacity": case.capacity}
    changes = {
        "seed": seed,
        "policy": policy,
        "topology.edges": {"generate": "geometric", **size},
        "catalog.count": case.contents,
        "workload.rate": f"{case.servers * case.contents * _RATE_PER_CELL}/s",
    }
    if case.data is not None:
        changes["topology.edges"] = {"file": case.data, "outliers": "drop", **size}
        changes["topology.links"] = {"nearest": 4}
    return [setting(key, value) for key, value in changes.items()]


def _uncertainty(case: Case) -> dict[str, int]:
    return {"failures": case.failures, "budget": case.budget, "deviation": 1}


@cache
def _compile(policy: str) -> None:
    """Keep imports and compilation out of the solver's time."""
    solve_problem(pose("uedc", _settings(Case(policy, 6, 1, 1, 60, "9MB", 100), 0)))


def measure(run: tuple[Case, int, bool]) -> dict[str, Any]:
    """Return a placement's figures under the case's whole uncertainty, whatever it planned for."""
    case, seed, emulates = run
    problem = pose("uedc", _settings(case, seed))
    _compile(case.policy)
    solution = solve_problem(problem)
    worst = assess(solution, assessor_for(problem.policy, _uncertainty(case)))
    gap = solution.plan.details.get("gap") if case.policy == "uedc-b" else None
    figures = {**worst.figures, "seconds": solution.seconds, "gap": gap}
    if emulates:
        with TemporaryDirectory() as folder:
            path = Path(folder, "worst.yaml")
            write(worst, path)
            crash = [setting("faults", [{"kind": "crash", "target": worst.failed}])]
            for key, changes in (("disk_ms", []), ("crash_ms", crash if worst.failed else [])):
                figures[key] = simulate(path, changes)["latency_ms"]["mean"]
    return figures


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
        pose("uedc", _settings(largest, bench.seed))  # Refuses a bad data file before any run.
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


def _departures(sweeps: Sweeps, key: str) -> list[float]:
    return [
        measured / predicted - 1
        for policy in COMPARED
        for measured, predicted in zip(
            sweeps.at_base(policy, key), sweeps.at_base(policy, "mean_latency_ms"), strict=True
        )
    ]


def _claims(sweeps: Sweeps) -> list[Claim]:
    leads, rises, least = sweeps.leads, sweeps.rises, sweeps.rises_least
    b, l0, l1, l2, linear = ["uedc-b"], ["uedc-l0"], ["uedc-l1"], ["uedc-l2"], ["uedc-l"]
    error = max(map(abs, _departures(sweeps, "disk_ms")))
    return [
        leads("Table 2: uEDC-B and uEDC-L beat every baseline", OURS, BASELINES),
        leads("Table 2: uEDC-B beats uEDC-L", b, linear),
        leads("Table 2: ARO beats a placement that ignores uncertainty", ["aro"], ["greedy"]),
        leads("Table 2: Random is the worst", COMPARED[1:], ["random"]),
        leads("Figure 4: both lead at every number of servers", OURS, BASELINES, "servers"),
        rises("Figure 4: cost rises with the servers", "servers", "cost", COMPARED),
        leads("Figure 5: both lead at every number of failures", OURS, BASELINES, "failures"),
        rises("Figure 5: cost rises with the failures", "failures", "cost", COMPARED),
        least("Figure 5: it rises least under uEDC", "failures"),
        leads("Figure 6: both lead at every budget", OURS, BASELINES, "budget"),
        rises("Figure 6: cost rises with the budget", "budget", "cost", COMPARED),
        least("Figure 6: it rises least under uEDC", "budget"),
        rises("Figure 7: uEDC-B's time grows with the servers", "servers", "seconds", b),
        leads("Figure 7: uEDC-L is faster than uEDC-B", linear, b, "servers", ["seconds"]),
        leads("Figure 7: uEDC-L is faster than ARO", linear, ["aro"], "servers", ["seconds"]),
        leads("Figure 8: failures matter more than surges (L2 beats L1)", l2, l1, "servers"),
        leads("Figure 8: L0 is the worst form", [*l1, *l2, *linear], l0, "servers"),
        leads("Figure 8: the whole of uEDC-L is the best form", linear, ABLATIONS, "servers"),
        Claim(
            f"Ours: an emulated worst case is within {TOLERANCE:.0%} of its predicted latency",
            error <= TOLERANCE,
            f"at most {error:.1%} away",
        ),
    ]


def reproduce(bench: Bench) -> Findings:
    sweeps = Sweeps(bench)
    base = sweeps.base
    columns = {
        "cost": "cost",
        "storage_cost": "of it, storage",
        "mean_delay_ms": "delay (ms)",
        "mean_latency_ms": "predicted latency (ms)",
        "disk_ms": "emulated (ms)",
        "crash_ms": "with crashes (ms)",
        "gap": "gap",
        "seconds": "time (s)",
    }
    rows = [
        [policy]
        + [None if None in (v := sweeps.at_base(policy, key)) else fmean(v) for key in columns]
        for policy in (*COMPARED, *ABLATIONS)
    ]
    numbered: dict[int, Axis] = {4: "servers", 5: "failures", 6: "budget"}
    panels = list(zip("ab", METRICS, strict=True))
    figures = [
        sweeps.figure(f"figure-{number}{panel}", axis, metric, COMPARED)
        for (number, axis), (panel, metric) in product(numbered.items(), panels)
    ]
    for panel, axis in zip("abc", numbered.values(), strict=True):
        figures.append(sweeps.figure(f"figure-7{panel}", axis, "seconds", COMPARED))
    for panel, metric in panels:
        figures.append(sweeps.figure(f"figure-8{panel}", "servers", metric, [*ABLATIONS, "uedc-l"]))
    title = (
        f"The worst case at {base.servers} servers, {base.contents:,} contents, "
        f"{base.failures} failures and a budget of {base.budget}"
    )
    crashes = _departures(sweeps, "crash_ms")
    notes = [
        f"Sites: {'generated' if bench.data is None else bench.data.name}. "
        f"Seeds a point: {len(sweeps.seeds)}.",
        f"A lead must exceed {MARGIN:.0%} of the best rival's figure at every point.",
        f"Crashing the same servers gives {min(crashes):+.1%} to {max(crashes):+.1%} of the "
        "predicted latency.",
        "MagNet is not built; greedy stands in for it. Times are of runs that share the machine.",
    ]
    if base.checks is not None:
        notes.append(f"The exact search of uedc-b is cut to {base.checks:,} checks.")
    table = Table("table-2", title, ["policy", *columns.values()], rows)
    return Findings(figures, [table], _claims(sweeps), notes)


PAPER = Paper("uedc", "uEDC: uncertainty-aware edge data caching", reproduce, takes_data=True)
