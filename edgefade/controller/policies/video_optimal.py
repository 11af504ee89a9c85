"""The ceiling for the other video policies."""

from dataclasses import replace

from edgefade.controller.observation import Flags, Observation
from edgefade.controller.plan import Plan
from edgefade.controller.policies.video import VideoPolicy, ladder_of
from edgefade.controller.video.optimal import best_versions
from edgefade.controller.video.problem import VideoProblem
from edgefade.workloads.errors import InputError

MAX_SUBSETS = 20_000_000


class VideoOptimal(VideoPolicy):
    """Pins the video versions of most utility, with a proven bound."""

    name = "video-optimal"
    learns = False

    _gap: float = 0.0

    def check(self, seen: Observation) -> None:
        ladder = ladder_of(seen)
        if len(ladder.lengths_s) > (most := MAX_SUBSETS >> ladder.versions):
            cause = f"with {ladder.versions} bitrates, {self.name} takes at most {most:,} videos"
            raise InputError(cause, key=("policy",))

    def choose(self, problem: VideoProblem, server: int, seen: Observation) -> Flags:
        held, value, bound = best_versions(problem)
        self._gap += bound - value
        return held

    def plan(self, seen: Observation) -> Plan:
        self._gap = 0.0
        plan = super().plan(seen)
        assert plan.objective is not None
        return replace(plan, bound=plan.objective + self._gap)
