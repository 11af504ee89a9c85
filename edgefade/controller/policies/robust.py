"""What the policies that plan for the worst case have in common."""

from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from edgefade.controller.observation import Flags, Observation
from edgefade.controller.placement.problem import spare_absent_nodes
from edgefade.controller.plan import Plan
from edgefade.controller.policy import Policy
from edgefade.controller.robust.problem import RobustProblem
from edgefade.workloads.spec import PositiveSeconds, Seconds


class RobustPolicy(Policy):
    """A subclass solves `self.problem(seen)` and returns `self.finish(...)`."""

    learns = False

    failures: int = Field(default=3, ge=0)
    """How many servers may fail at once, beside those already down."""
    budget: float = Field(default=5.0, ge=0)
    """How many rates may surge by their whole deviation at once."""
    beta: float = Field(default=1.0, ge=0)
    """The weight of delay against storage."""
    max_rtt_s: Seconds | None = Field(default=None, alias="max_rtt")
    """The round trip past which a copy is of no use."""
    deviation: float = Field(default=0.0, ge=0)
    """Each rate's deviation as a share of it, if the demand gives none."""
    time_limit_s: PositiveSeconds | None = Field(default=None, alias="time_limit")
    """The real time after which the search stops. A run that reaches it may not repeat."""

    def problem(self, seen: Observation) -> RobustProblem:
        return RobustProblem.from_observation(
            seen,
            failures=self.failures,
            budget=self.budget,
            beta=self.beta,
            max_rtt_ms=np.inf if self.max_rtt_s is None else self.max_rtt_s * 1000,
            deviation_share=self.deviation,
        )

    def finish(
        self,
        seen: Observation,
        problem: RobustProblem,
        pins: Flags,
        bound: float | None = None,
        **details: Any,
    ) -> Plan:
        """Return the plan of a placement, whose objective is its true worst case."""
        from edgefade.controller.robust.worst_case import worst_case

        worst = worst_case(problem, pins)
        gap = None
        if bound is not None:
            # A proven bound can pass the cost by a rounding error, but by no more.
            bound = worst.cost if np.isclose(bound, worst.cost, rtol=1e-9, atol=0) else bound
            gap = 1 - bound / worst.cost if worst.cost else 0.0
        surges = [
            {
                "edge": seen.names[server],
                "content": str(seen.catalog.ids[seen.contents[column]]),
                "share": float(worst.surge[server, column]),
                "rate": float(worst.surge[server, column] * problem.deviation[server, column]),
            }
            for server, column in np.argwhere(worst.surge).tolist()
        ]
        # A server that is down now may be asked again as soon as it is back.
        reachable_ms = replace(problem, delay_ms=seen.delay_ms).delay_ms
        return Plan(
            pins=spare_absent_nodes(pins, seen),
            fetch_cost_ms=None if self.max_rtt_s is None else reachable_ms,
            objective=worst.cost,
            bound=bound,
            details={
                **problem.details(pins, seen),
                "storage_cost": worst.storage_cost,
                "delay_cost": worst.delay_cost,
                "failed": [seen.names[server] for server in worst.failed],
                "surges": surges,
                "gap": gap,
                **details,
            },
        )
