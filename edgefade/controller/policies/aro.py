"""ARO, the robust baseline of the uEDC paper."""

from math import inf
from time import monotonic

from pydantic import Field

from edgefade.controller.observation import Observation
from edgefade.controller.plan import Plan
from edgefade.controller.policies.robust import RobustPolicy


class Aro(RobustPolicy):
    """Pins for the worst failures and surges, as if servers could not fetch from each other."""

    name = "aro"

    iterations: int = Field(default=200, ge=1)
    """The most master problems solved, on the relaxation and again on whole copies."""

    def plan(self, seen: Observation) -> Plan:
        stop_at_s = monotonic() + (self.time_limit_s or inf)
        from edgefade.controller.robust.aro import solve_aro

        problem = self.problem(seen)
        pins, cost, bound, outcomes = solve_aro(problem, self.iterations, stop_at_s)
        return self.finish(
            seen, problem, pins, local_cost=cost, local_bound=bound, outcomes=outcomes
        )
