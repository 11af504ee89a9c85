"""The two placements on edge servers that others are measured against."""

import numpy as np

from edgefade.controller.observation import Observation
from edgefade.controller.placement.greedy import marginal_bound, place_greedily
from edgefade.controller.placement.problem import Problem, spare_absent_nodes
from edgefade.controller.plan import Plan
from edgefade.controller.policy import Policy


class Greedy(Policy):
    """Pins the copy that saves the most delay for its size, until the servers are full."""

    name = "greedy"
    learns = False

    def plan(self, seen: Observation) -> Plan:
        problem = Problem.from_observation(seen)
        pins = place_greedily(problem)
        return Plan(
            pins=spare_absent_nodes(pins, seen),
            # Room is left when few contents have been seen, and the next ones should find it.
            reactive=self.demand == "observed",
            objective=problem.objective(pins),
            bound=marginal_bound(problem, pins),
            details=problem.details(pins, seen),
        )


class Random(Policy):
    """Fills each server with contents drawn at random, and keeps them."""

    name = "random"
    learns = False

    def plan(self, seen: Observation) -> Plan:
        pins = seen.pins.copy()
        for held, weights, capacity in zip(pins, seen.weights, seen.capacity, strict=True):
            room = capacity - weights[held].sum()
            for content in seen.random.permutation(np.flatnonzero(~held & (weights <= room))):
                if weights[content] <= room:
                    held[content] = True
                    room -= weights[content]
        problem = Problem.from_observation(seen)
        return Plan(
            pins=pins,
            objective=problem.objective(pins),
            details=problem.details(pins, seen),
        )
