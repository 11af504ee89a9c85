"""Runs schedules through the pool, each once, and remembers what came of them."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from math import inf
from typing import Any

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.experiments.pool import Outcome, Pool
from edgefade.emulator.faults.registry import FAULT_KINDS
from edgefade.emulator.hunting.goals import Goal, Verdict
from edgefade.emulator.hunting.space import Schedule
from edgefade.emulator.live.errors import ClusterError


def _judge(goal: Goal, blueprint: Blueprint, faults: list[dict[str, Any]]) -> Verdict:
    """The blueprint is built once, so files are read and a preloaded plan is solved once."""
    added = (FAULT_KINDS[fault["kind"]].model_validate(fault) for fault in faults)
    return goal.judge(replace(blueprint, faults=(*blueprint.faults, *added)))


class Trials:
    def __init__(
        self, blueprint: Blueprint, goal: Goal, pool: Pool, on_run: Callable[[str, int], None]
    ) -> None:
        self.goal = goal
        self.baseline = goal.judge(blueprint)
        self.verdicts: dict[Schedule, Verdict] = {(): self.baseline}
        self.errors: dict[Schedule, str] = {}
        self.runs = Counter({"baseline": 1})
        """By stage."""
        self._judge = partial(_judge, goal, blueprint)
        self._pool = pool
        self._on_run = on_run

    def untried(self, schedules: Iterable[Schedule]) -> list[Schedule]:
        unique = dict.fromkeys(schedules)
        return [each for each in unique if each not in self.verdicts and each not in self.errors]

    def run(self, stage: str, schedules: Iterable[Schedule]) -> None:
        fresh = self.untried(schedules)

        def on_result(outcome: Outcome) -> None:
            if outcome.error:
                self.errors[fresh[outcome.number]] = outcome.error
            else:
                self.verdicts[fresh[outcome.number]] = outcome.value
            self.runs[stage] += 1
            self._on_run(stage, self.runs.total())

        self._pool.run(self._judge, [[blow.fault() for blow in each] for each in fresh], on_result)
        if len(self.verdicts) == 1 and len(self.errors) > 1:
            raise ClusterError(f"every run with a fault failed: {min(self.errors.values())}")

    def harm(self, schedule: Schedule) -> float:
        verdict = self.verdicts.get(schedule)
        return -inf if verdict is None else self.goal.harm(verdict, self.baseline)

    def breaks(self, schedule: Schedule) -> bool:
        return schedule in self.verdicts and bool(self.verdicts[schedule].broken)

    def ranked(self, schedules: Iterable[Schedule]) -> list[Schedule]:
        """Return the worst first, in an order that does not depend on which run ended first."""
        return sorted(
            schedules, key=lambda each: (not self.breaks(each), -self.harm(each), len(each), each)
        )
