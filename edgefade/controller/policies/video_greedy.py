"""Kwon, Kim and Song's four greedy baselines."""

from typing import ClassVar

import numpy as np
from pydantic import PrivateAttr

from edgefade.controller.observation import Flags, Floats, Observation
from edgefade.controller.policies.video import VideoPolicy, ladder_of, streams_of, videos_of
from edgefade.controller.video.greedy import fill_by_popularity
from edgefade.controller.video.problem import VideoProblem


class _GreedyVideo(VideoPolicy):
    averages: ClassVar[bool]
    per_size: ClassVar[bool]

    _totals: dict[int, Floats] = PrivateAttr(default_factory=dict)
    """By server, [video of the ladder, version]. A sum ranks versions as their mean does."""

    def choose(self, problem: VideoProblem, server: int, seen: Observation) -> Flags:
        ladder, videos = ladder_of(seen), videos_of(seen)
        if self.preload and not self.averages and seen.pins[server].any():
            # Another instance saw the first period, and made this plan for it.
            return np.asarray(seen.pins[server]).reshape(problem.streams.shape)
        if server not in self._totals:
            self._totals[server] = np.zeros((len(ladder.lengths_s), ladder.versions))
        totals = self._totals[server]
        if self.averages or not totals.any():
            # Observed rates fade, so they would weigh the periods unequally.
            is_known = self.demand == "known"
            totals[videos] += problem.streams if is_known else streams_of(seen, seen.recent[server])
        return fill_by_popularity(problem, totals[videos], per_size=self.per_size)


class Ipcr(_GreedyVideo):
    """Pins the video versions that were most watched for their size in the first period."""

    name = "ipcr"
    averages = False
    per_size = True


class Apcr(_GreedyVideo):
    """Pins the video versions that are most watched for their size, on average so far."""

    name = "apcr"
    averages = True
    per_size = True


class Ipg(_GreedyVideo):
    """Pins the video versions that were most watched in the first period."""

    name = "ipg"
    averages = False
    per_size = False


class Apg(_GreedyVideo):
    """Pins the video versions that are most watched, on average so far."""

    name = "apg"
    averages = True
    per_size = False
