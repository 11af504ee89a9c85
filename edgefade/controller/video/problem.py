"""One server's choice of versions, and its evaluator.

A request gets the highest version held at or below the one asked for. Videos affect each other
only through the capacity, so each has one choice to make among the subsets of its versions.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from edgefade.controller.observation import Flags, Floats
from edgefade.workloads.video.utility import Utility, utility


@dataclass(frozen=True, eq=False)
class VideoProblem:
    streams: Floats
    """[video, version] Request rate times length in seconds: the mean number watching at once."""
    weights: Floats
    """[video, version] How much of the capacity a version takes."""
    capacity: float
    bitrates_mbit_per_s: Floats
    """[version] From the lowest up."""
    utility: Utility = "linear"

    @cached_property
    def subsets(self) -> Flags:
        """[subset, version] Subset number s holds version j if bit j of s is set."""
        versions = np.arange(len(self.bitrates_mbit_per_s))
        subsets: Flags = (np.arange(1 << len(versions))[:, None] >> versions & 1).astype(bool)
        return subsets

    @cached_property
    def subset_values(self) -> Floats:
        """[video, subset]"""
        return self.streams @ self.worth(self.subsets).T

    @cached_property
    def subset_weights(self) -> Floats:
        """[video, subset]"""
        weights: Floats = self.weights @ self.subsets.T
        return weights

    def worth(self, held: Flags) -> Floats:
        """[row, version] The utility of one stream of each version, given the versions held."""
        served = np.maximum.accumulate(held * self.bitrates_mbit_per_s, axis=-1)
        return utility(self.utility, served)

    def objective(self, held: Flags) -> float:
        """Return the total utility of holding these [video, version]."""
        return float((self.streams * self.worth(held)).sum())
