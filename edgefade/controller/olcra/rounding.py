"""From fractions of copies to a placement: lines 9 to 12 of Algorithm 1."""

import numpy as np

from edgefade.controller.observation import Flags, Floats
from edgefade.controller.placement.problem import Problem


def draw_copies(fractions: Floats, random: np.random.Generator) -> Flags:
    return random.random(fractions.shape) < fractions


def evict_by_density(problem: Problem, drawn: Flags, values: Floats) -> Flags:
    """Take from each overfull node the copies with the least value for their weight."""
    pins = drawn & (problem.weights <= problem.capacity[:, None])
    for held, weights, capacity in zip(pins, problem.weights, problem.capacity, strict=True):
        copies = np.flatnonzero(held & (weights > 0))
        densest_first = copies[np.argsort(-values[copies] / weights[copies], kind="stable")]
        held[densest_first[np.cumsum(weights[densest_first]) > capacity]] = False
    return pins
