"""What the policy did over a run, warm-up included."""

from typing import Any

from edgefade.emulator.metrics.meter import PlanRecord

_ERRORS_KEPT = 5


class PlanLog:
    """Only the controller plans, so records arrive in order."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._plans = self._failures = 0
        self._errors: list[dict[str, Any]] = []
        self._last_good = PlanRecord(0.0, 0.0, None, None, None, {})
        self._total_s = self._longest_s = 0.0

    def add(self, record: PlanRecord) -> None:
        self._total_s += record.solver_s
        self._longest_s = max(self._longest_s, record.solver_s)
        if record.error is None:
            self._plans += 1
            self._last_good = record
            return
        self._failures += 1
        if len(self._errors) < _ERRORS_KEPT:
            self._errors.append({"time_s": round(record.time_s, 6), "error": record.error})

    def figures(self) -> dict[str, Any]:
        return {
            "name": self._name,
            "plans": self._plans,
            "failures": self._failures,
            "errors": list(self._errors),
            "objective": self._last_good.objective,
            "bound": self._last_good.bound,
            "details": self._last_good.details,
        }

    def host_figures(self) -> dict[str, float]:
        return {"solver_s": round(self._total_s, 6), "solver_max_s": round(self._longest_s, 6)}

    def warnings(self) -> list[str]:
        if not self._failures:
            return []
        first, calls = self._errors[0], self._plans + self._failures
        outcome = "The last good plan stood" if self._plans else "The caches ran with no plan"
        return [
            f"The policy {self._name} failed in {self._failures:,} of {calls:,} calls, first at "
            f"{first['time_s']:.1f} s: {first['error']}. {outcome}."
        ]
