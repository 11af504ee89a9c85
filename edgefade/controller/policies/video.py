"""What the video policies share: each server chooses versions for its own demand."""

from abc import abstractmethod

import numpy as np
from numpy.typing import NDArray

from edgefade.controller.observation import Flags, Floats, Observation
from edgefade.controller.plan import Plan
from edgefade.controller.policy import Policy
from edgefade.controller.video.problem import VideoProblem
from edgefade.workloads.errors import InputError
from edgefade.workloads.video.ladder import Ladder
from edgefade.workloads.video.utility import Utility


class VideoPolicy(Policy):
    """A subclass writes `choose`. The objective is the sum of the servers' utilities."""

    utility: Utility = "linear"
    """How the worth of a second of video grows with the bitrate served."""

    @abstractmethod
    def choose(self, problem: VideoProblem, server: int, seen: Observation) -> Flags:
        """Return the [video, version] that a server holds. `videos_of(seen)` names the rows."""

    def check(self, seen: Observation) -> None:
        ladder_of(seen)

    def problem(self, seen: Observation, server: int) -> VideoProblem:
        ladder = ladder_of(seen)
        return VideoProblem(
            streams=streams_of(seen, seen.rates[server]),
            weights=seen.weights[server].reshape(-1, ladder.versions),
            capacity=float(seen.capacity[server]),
            bitrates_mbit_per_s=ladder.bitrates_mbit_per_s,
            utility=self.utility,
        )

    def plan(self, seen: Observation) -> Plan:
        pins, objective = np.zeros_like(seen.pins), 0.0
        for server in range(seen.server_count):
            problem = self.problem(seen, server)
            held = self.choose(problem, server, seen)
            pins[server] = held.ravel()
            objective += problem.objective(held)
        return Plan(pins=pins, objective=objective, details={"utility": self.utility})


def ladder_of(seen: Observation) -> Ladder:
    if seen.catalog.ladder is None:
        cause = "this policy chooses versions of videos; add catalog.bitrates"
        raise InputError(cause, key=("policy",))
    return seen.catalog.ladder


def videos_of(seen: Observation) -> NDArray[np.int64]:
    """[video] Each one's number in the ladder. Their order can change between periods."""
    versions = ladder_of(seen).versions
    return seen.contents[::versions] // versions


def streams_of(seen: Observation, rates_per_s: Floats) -> Floats:
    """[video, version] The mean number watching at once, from one rate for each content."""
    ladder = ladder_of(seen)
    return rates_per_s.reshape(-1, ladder.versions) * ladder.lengths_s[videos_of(seen), None]
