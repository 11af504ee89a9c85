"""DCEC (Wu, Zhang and Ji, 2023): devices and base stations cache together to cut mean delay."""

import numpy as np
from pydantic import Field

from edgefade.controller.observation import Flags, Observation
from edgefade.controller.placement.greedy import marginal_bound, place_greedily
from edgefade.controller.placement.problem import Problem, cells_of, spare_absent_nodes
from edgefade.controller.placement.replacement import replace_missed
from edgefade.controller.plan import Plan
from edgefade.controller.policy import Policy
from edgefade.workloads.errors import InputError
from edgefade.workloads.spec import PositiveSeconds


class Dcec(Policy):
    """Fills devices and base stations greedily, then swaps in misses that raise utility."""

    name = "dcec"
    plans_devices = True

    tolerance_s: PositiveSeconds = Field(default=1.0, alias="tolerance")
    """The delay past which a request fails, so that a copy further away is of no use."""

    def deadline_s(self) -> float:
        return self.tolerance_s

    def plan(self, seen: Observation) -> Plan:
        tolerance_ms, usable = self.tolerance_s * 1000, self._caching_nodes(seen) & seen.up
        problem = Problem.from_observation(seen).restricted_to(usable).within(tolerance_ms)
        # Algorithm 1 has whole caches to fill at first, and later any room that has come free.
        pins = place_greedily(problem, start=seen.pins & usable[:, None])
        if seen.pins.any():
            pins = replace_missed(problem, pins, asked=(seen.recent > 0)[cells_of(seen)])
        return Plan(
            pins=spare_absent_nodes(pins, seen),
            objective=problem.objective(pins),
            bound=marginal_bound(problem, pins),
            details=problem.details(pins, seen, tolerance_ms),
        )

    def _caching_nodes(self, seen: Observation) -> Flags:
        return np.ones(len(seen.names), dtype=bool)


class DcecDevices(Dcec):
    """DCEC with only the devices caching: the paper's D2D network."""

    name = "dcec-devices"

    def check(self, seen: Observation) -> None:
        if not seen.capacity[seen.server_count :].any():
            cause = f"{self.name} caches only on devices; set topology.devices.capacity"
            raise InputError(cause, key=("policy",))

    def _caching_nodes(self, seen: Observation) -> Flags:
        return np.arange(len(seen.names)) >= seen.server_count


class DcecStations(Dcec):
    """DCEC with only the base stations caching: the paper's MEC network."""

    name = "dcec-stations"

    def _caching_nodes(self, seen: Observation) -> Flags:
        return np.arange(len(seen.names)) < seen.server_count
