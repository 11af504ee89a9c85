"""Calls a policy, and turns whatever it does into a plan or a reason why there is none."""

import json
import traceback
from collections.abc import Callable
from dataclasses import replace
from time import perf_counter
from typing import Any, NamedTuple, Protocol

from edgefade.controller.observation import Observation
from edgefade.controller.plan import Plan, PlanError
from edgefade.controller.policy import Policy
from edgefade.emulator.caches.rules import EVICTION_RULES
from edgefade.emulator.metrics.meter import PlanRecord


class Solved(NamedTuple):
    plan: Plan | None
    seconds: float
    """Real time."""
    error: str | None = None

    def record(self, time_s: float) -> PlanRecord:
        plan = self.plan or Plan()
        objective, bound = (None if x is None else float(x) for x in (plan.objective, plan.bound))
        return PlanRecord(time_s, self.seconds, self.error, objective, bound, dict(plan.details))


class Solver(Protocol):
    """One policy instance, somewhere that cannot hold up the controller's clock."""

    def submit(self, seen: Observation, on_solved: Callable[[Solved], None]) -> None:
        """Plan, and call back at most once from the controller's own event queue."""

    def close(self) -> None: ...


def _plain_details(plan: Plan) -> Any:
    try:
        text = json.dumps(dict(plan.details), allow_nan=False, default=lambda it: it.tolist())
    except (AttributeError, TypeError, ValueError):
        raise PlanError("details must be a dict of finite JSON or NumPy values") from None
    return json.loads(text)


def solve(policy: Policy, seen: Observation) -> Solved:
    started_s = perf_counter()
    try:
        plan = policy.plan(seen)
        if not isinstance(plan, Plan):
            raise PlanError(f"it is a {type(plan).__name__}, not a Plan")
        plan.check(seen)
        if plan.eviction not in (None, *EVICTION_RULES):
            raise PlanError(f"eviction must be one of {', '.join(EVICTION_RULES)}")
        plan = replace(plan, details=_plain_details(plan))
        solved = Solved(plan, perf_counter() - started_s)
        json.dumps(solved.record(0.0), allow_nan=False)
    except PlanError as error:
        return Solved(None, perf_counter() - started_s, f"its plan was refused: {error}")
    except (Exception, SystemExit) as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        cause = f"it raised {error!r} at {place.filename}:{place.lineno}"
        return Solved(None, perf_counter() - started_s, cause)
    return solved
