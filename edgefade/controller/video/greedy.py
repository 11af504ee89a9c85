"""The paper's baselines: rank every version of every video, and fill the cache from the top."""

import numpy as np

from edgefade.controller.observation import Flags, Floats
from edgefade.controller.video.problem import VideoProblem


def fill_in_order(problem: VideoProblem, scores: Floats) -> Flags:
    """[video, version] Take versions from the highest score down, skipping what does not fit."""
    order = np.argsort(-scores, axis=None, kind="stable")
    held = np.zeros(scores.size, dtype=bool)
    room = problem.capacity
    for at, weight in zip(order.tolist(), problem.weights.ravel()[order].tolist(), strict=True):
        if weight <= room:
            held[at] = True
            room -= weight
    return held.reshape(scores.shape)


def fill_by_popularity(problem: VideoProblem, popularity: Floats, *, per_size: bool) -> Flags:
    """`popularity` is an estimate of `problem.streams`, at any scale."""
    return fill_in_order(problem, popularity / problem.weights if per_size else popularity)
