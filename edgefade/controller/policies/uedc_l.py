"""uEDC-L, and its forms that leave out one uncertainty or both."""

from dataclasses import replace
from math import inf
from time import monotonic
from typing import ClassVar

from pydantic import Field

from edgefade.controller.observation import Observation
from edgefade.controller.plan import Plan
from edgefade.controller.policies.robust import RobustPolicy


class UedcL(RobustPolicy):
    """Pins for the worst failures and surges, with routing that is linear in them."""

    name = "uedc-l"
    sees_failures: ClassVar[bool] = True
    sees_surges: ClassVar[bool] = True

    rounds: int = Field(default=12, ge=1, le=10_000)
    """How many times the descent visits every server."""
    polish: bool = True
    """Whether a tiny problem's placement is then improved on its exact worst case."""

    def plan(self, seen: Observation) -> Plan:
        stop_at_s = monotonic() + (self.time_limit_s or inf)
        from edgefade.controller.robust.linear import solve_linear
        from edgefade.controller.robust.polishing import polish

        problem = self.problem(seen)
        assumed = replace(
            problem,
            failures=problem.failures if self.sees_failures else 0,
            budget=problem.budget if self.sees_surges else 0.0,
        )
        # Less uncertainty can only cost less, so a bound for `assumed` holds for `problem`.
        pins, guarantee, bound, method = solve_linear(assumed, self.rounds, stop_at_s)
        if self.polish:
            pins = polish(assumed, pins)
        return self.finish(seen, problem, pins, bound, rule_guarantee=guarantee, method=method)


class UedcL0(UedcL):
    """Plans for no failures and no surges, and reports its worst case under both."""

    name = "uedc-l0"
    sees_failures = False
    sees_surges = False


class UedcL1(UedcL):
    """Plans for surges only, and reports its worst case under failures too."""

    name = "uedc-l1"
    sees_failures = False


class UedcL2(UedcL):
    """Plans for failures only, and reports its worst case under surges too."""

    name = "uedc-l2"
    sees_surges = False
