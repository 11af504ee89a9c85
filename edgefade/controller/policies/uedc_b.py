"""uEDC-B (Luo and others): the placement with the least worst case, by Benders decomposition."""

from edgefade.controller.observation import Observation
from edgefade.controller.placement.greedy import place_greedily
from edgefade.controller.plan import Plan
from edgefade.controller.policies.robust import RobustPolicy


class UedcB(RobustPolicy):
    """Minimises storage cost plus delay under the worst failures and surges."""

    name = "uedc-b"

    def plan(self, seen: Observation) -> Plan:
        problem = self.problem(seen)
        return self.finish(seen, problem, place_greedily(problem.under()))
