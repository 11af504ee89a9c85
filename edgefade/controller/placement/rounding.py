"""Whole copies from the relaxation's fractions."""

import numpy as np

from edgefade.controller.observation import Flags, Floats
from edgefade.controller.placement.problem import Problem

# An interior point is never exactly zero.
_NEGLIGIBLE = 1e-3


def round_fractions(problem: Problem, fractions: Floats) -> Flags:
    """Give each node its largest fractions, for as long as they fit."""
    order = np.argsort(-fractions, axis=1, kind="stable")
    used = np.cumsum(np.take_along_axis(problem.weights, order, axis=1), axis=1)
    pins = np.zeros(fractions.shape, dtype=bool)
    np.put_along_axis(pins, order, used <= problem.capacity[:, None], axis=1)
    return pins & (fractions > _NEGLIGIBLE)
