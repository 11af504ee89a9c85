"""uEDC-B (Luo and others): the placement with the least worst case, by Benders decomposition."""

from pydantic import Field

from edgefade.controller.observation import Observation
from edgefade.controller.plan import Plan
from edgefade.controller.policies.robust import RobustPolicy
from edgefade.workloads.spec import PositiveSeconds


class UedcB(RobustPolicy):
    """Minimises storage cost plus delay under the worst failures and surges, with a bound."""

    name = "uedc-b"

    rounds: int | None = Field(default=None, ge=1)
    """Of tightening the bound and repacking; by default 3, and less past the paper's size."""
    checks: int = Field(default=1_000_000_000, ge=0)
    """How often the exact search of a small problem may check a cut."""
    timeout_s: PositiveSeconds = Field(default=300.0, alias="timeout")

    def plan(self, seen: Observation) -> Plan:
        from edgefade.controller.robust.benders import solve

        problem = self.problem(seen)
        solution = solve(
            problem,
            seen.random,
            rounds=self.rounds,
            checks=self.checks,
            start=seen.pins & seen.up[:, None],
            time_limit_s=self.time_limit_s,
        )
        return self.finish(seen, problem, solution.pins, solution.bound, rounds=solution.rounds)
