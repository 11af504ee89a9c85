"""uEDC-L: placement under a linear decision rule for routing.

Order a requester's servers by delay, and call the nearest s of them a ring. Routing is then the
amount of each demand that is sent past each ring, and it pays the step in delay to the next server,
or to the cloud. The rule makes that amount affine in the failures w of the ring's servers and in
the demand's own surge g:

    rate x (constant + sum of slope x w) + deviation x (slope x g + sum of slope x w)

It must cover the whole demand whenever no holder in the ring is up. The rule's worst cost, its
guarantee, is therefore never below the placement's true worst case.
"""

from typing import NamedTuple

from edgefade.controller.observation import Flags
from edgefade.controller.robust.linear_descent import descend
from edgefade.controller.robust.linear_milp import rule_size, solve_counterpart
from edgefade.controller.robust.problem import RobustProblem

MAX_SLOPES = 1000
"""The largest rule that is solved as one MILP."""


class RuleSolution(NamedTuple):
    pins: Flags
    guarantee: float
    bound: float | None
    """On the robust problem itself, not only on the rule."""
    method: str


def solve_linear(problem: RobustProblem, rounds: int, stop_at_s: float) -> RuleSolution:
    """`stop_at_s` is a reading of `time.monotonic`, or inf."""
    pins, guarantee = descend(problem, rounds, stop_at_s)
    found = None
    if 0 < rule_size(problem) <= MAX_SLOPES:
        found = solve_counterpart(problem, stop_at_s)
    if found is None:
        return RuleSolution(pins, guarantee, None, "descent")
    # Without failures the rule loses nothing, so a bound on it is a bound on the problem.
    bound = None if problem.failures else found.bound
    if found.guarantee <= guarantee * (1 + 1e-6) and (problem.room(found.pins) >= 0).all():
        return RuleSolution(found.pins, found.guarantee, bound, "milp")
    return RuleSolution(pins, guarantee, bound, "descent")
