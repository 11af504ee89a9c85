"""What a hunt is after, and how near to it one run came."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from math import inf
from typing import Any, ClassVar, NamedTuple

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.invariants.check import check_run
from edgefade.emulator.metrics.expectations import Expectation, ExpectSpec
from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.running import play
from edgefade.emulator.scenario.build import Loaded, expectations_of
from edgefade.workloads.errors import InputError

KEPT_HARM = 0.95
_BETTER_WHEN_HIGH = {"ratio", "served", "utility", "bitrate", "quality", "value", "worth"}


class Verdict(NamedTuple):
    values: dict[str, float | None]
    """By `expect` line, or for the metric."""
    broken: dict[str, str]
    """What broke, and how."""


class Goal(ABC):
    name: ClassVar[str]

    def judge(self, blueprint: Blueprint) -> Verdict:
        return self.read(play(Ledger(self.prepared(blueprint)), "virtual"))

    def prepared(self, blueprint: Blueprint) -> Blueprint:
        return blueprint

    def read(self, summary: dict[str, Any]) -> Verdict:
        raise InputError(f"{self.name} are checked on the virtual clock only")

    @abstractmethod
    def harm(self, verdict: Verdict, baseline: Verdict) -> float:
        """Return 0 for a run that is no worse than the baseline, and more for a worse one."""

    def keeps(self, verdict: Verdict, found: Verdict, baseline: Verdict) -> bool:
        """Whether a run still shows what was found."""
        return next(iter(found.broken)) in verdict.broken


@dataclass(frozen=True)
class BrokenExpectation(Goal):
    name = "expect"
    lines: tuple[Expectation, ...]

    def read(self, summary: dict[str, Any]) -> Verdict:
        verdict = Verdict({}, {})
        for line, entry in zip(self.lines, summary["expect"], strict=True):
            verdict.values[line.text] = value = entry["value"]
            # A line about every incident waits for the hunt to cause one.
            is_idle = line.path.startswith("incidents.*") and not summary["incidents"]
            if not (entry["passed"] or is_idle):
                verdict.broken[line.text] = "no value" if value is None else f"got {value:.6g}"
        return verdict

    def harm(self, verdict: Verdict, baseline: Verdict) -> float:
        """Return the largest share of the way from the baseline to a line's bound."""
        shares = [0.0]
        for line in self.lines:
            value, usual = verdict.values[line.text], baseline.values[line.text] or 0.0
            if value is not None and line.bound != usual:
                shares.append((value - usual) / (line.bound - usual))
            elif value is not None and line.text in verdict.broken:
                shares.append(1 + abs(value - usual))
        return max(shares)


@dataclass(frozen=True)
class WorstMetric(Goal):
    name = "worst"
    metric: str
    gauge: Expectation
    """A line that reads the metric, the worst of several if its path has a star."""

    @property
    def seeks_high(self) -> bool:
        return self.gauge.operator == "<="

    def prepared(self, blueprint: Blueprint) -> Blueprint:
        return replace(blueprint, expectations=(*blueprint.expectations, self.gauge))

    def read(self, summary: dict[str, Any]) -> Verdict:
        return Verdict({self.metric: summary["expect"][-1]["value"]}, {})

    def harm(self, verdict: Verdict, baseline: Verdict) -> float:
        value, usual = verdict.values[self.metric], baseline.values[self.metric] or 0.0
        if value is None:
            return -inf
        return value - usual if self.seeks_high else usual - value

    def keeps(self, verdict: Verdict, found: Verdict, baseline: Verdict) -> bool:
        return self.harm(verdict, baseline) >= KEPT_HARM * self.harm(found, baseline)


class BrokenInvariant(Goal):
    name = "invariants"

    def judge(self, blueprint: Blueprint) -> Verdict:
        try:
            violations = check_run(blueprint)
        except Exception as error:
            return Verdict({}, {f"no {type(error).__name__}": str(error)})
        return Verdict({}, {v.invariant: f"at {v.time_s:.3f}s, {v.detail}" for v in violations})

    def harm(self, verdict: Verdict, baseline: Verdict) -> float:
        return len(verdict.broken)


def goal_for(loaded: Loaded, worst: str | None = None, invariants: bool = False) -> Goal:
    if invariants:
        if not loaded.blueprint.setup.origin.sample():
            raise InputError("checking for wrong bytes needs real payloads", key=("payload",))
        return BrokenInvariant()
    if worst is not None:
        return _worst_metric(loaded, worst)
    if not loaded.blueprint.expectations:
        cause = "there is no line to break; add one, or give --worst METRIC or --invariants"
        raise InputError(cause, key=("expect",))
    return BrokenExpectation(loaded.blueprint.expectations)


def _worst_metric(loaded: Loaded, text: str) -> WorstMetric:
    way, metric = (text[:3], text[4:]) if text.startswith(("min:", "max:")) else ("", text)
    path, during, window = metric.partition(" during")
    if not path.strip() or len(metric) > 400 or set(path) & set("<>=!"):
        raise InputError("expected a figure of the summary, such as hit_ratio", file="--worst")
    words = path.replace("_", ".").split(".")
    is_good = bool(_BETTER_WHEN_HIGH.intersection(words)) and words[-1] != "cloud"
    sign = ">=" if way == "min" or (not way and is_good) else "<="
    check = ExpectSpec(check=f"{path} {sign} 0{during}{window}")
    try:
        scenario = loaded.scenario.model_copy(update={"expect": [check]})
        return WorstMetric(metric, *expectations_of(scenario, loaded.blueprint))
    except InputError as error:
        raise InputError(error.cause, file="--worst") from None
