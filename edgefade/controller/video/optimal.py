"""The best choice of versions: a multiple-choice knapsack with a group for each video."""

from typing import NamedTuple

from edgefade.controller.knapsack import pack
from edgefade.controller.observation import Flags
from edgefade.controller.video.problem import VideoProblem

# About 30 ms. What the search leaves unproven is at most the gain of one video.
_WORK_LIMIT = 300_000


class BestVersions(NamedTuple):
    held: Flags
    """[video, version]"""
    value: float
    bound: float
    """No choice is worth more. Equal to `value` when that is proven best."""


def best_versions(problem: VideoProblem) -> BestVersions:
    choice, value, bound = pack(
        problem.subset_values, problem.subset_weights, problem.capacity, work_limit=_WORK_LIMIT
    )
    return BestVersions(problem.subsets[choice], value, bound)
