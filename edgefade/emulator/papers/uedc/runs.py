"""One point of uEDC's evaluation: a placement, its worst case, and that case emulated."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from edgefade.emulator.offline import pose, solve_problem
from edgefade.emulator.running import simulate
from edgefade.emulator.settings import setting
from edgefade.emulator.worst.case import assess, assessor_for
from edgefade.emulator.worst.writing import write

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


def settings_of(case: Case, seed: int) -> list[str]:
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
    solve_problem(pose("uedc", settings_of(Case(policy, 6, 1, 1, 60, "9MB", 100), 0)))


def measure(run: tuple[Case, int, bool]) -> dict[str, Any]:
    """Return a placement's figures under the case's whole uncertainty, whatever it planned for."""
    case, seed, emulates = run
    problem = pose("uedc", settings_of(case, seed))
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
