"""Swaps missed contents into full caches where that lowers the objective."""

import numpy as np

from edgefade.controller.observation import Flags, Floats
from edgefade.controller.placement.problem import Problem

# A swap between equals would move bytes for a rounding error.
_LEAST_RELATIVE_GAIN = 1e-9


def replace_missed(problem: Problem, pins: Flags, asked: Flags) -> Flags:
    """Offer each node in turn what its requesters asked for and it lacks.

    `asked` is [requester, content]. The result's objective is never above that of `pins`.
    """
    pins = pins.copy()
    room = problem.room(pins)
    for node in np.flatnonzero(problem.capacity > 0).tolist():
        missed = asked[problem.serves[:, node]].any(axis=0) & ~pins[node]
        if missed.any():
            values = problem.copy_values(pins, node)
            _swap(pins[node], missed, values, problem.weights[node], room[node])
    return pins


def _swap(held: Flags, missed: Flags, values: Floats, weights: Floats, room: float) -> None:
    """The best missed content takes the place of as few of the least useful ones as it needs."""
    order = np.argsort(values / np.maximum(weights, 1e-12), kind="stable")
    victims = order[held[order]]
    freed = np.concatenate([[0], np.cumsum(weights[victims])])
    lost = np.concatenate([[0], np.cumsum(values[victims])])
    # Most offers are worth less than any victim; leaving them out keeps the loop short.
    hopeful = (weights <= room + freed[-1]) & (values > 0)
    if room < weights.min() and np.ptp(weights) == 0:
        hopeful &= values > values[victims].min(initial=np.inf)
    gone = 0
    for content in order[(missed & hopeful)[order]][::-1].tolist():
        last = max(gone, int(np.searchsorted(freed, freed[gone] + weights[content] - room)))
        if last > len(victims):
            continue
        if values[content] > (lost[last] - lost[gone]) * (1 + _LEAST_RELATIVE_GAIN):
            held[victims[gone:last]] = False
            held[content] = True
            room += freed[last] - freed[gone] - weights[content]
            gone = last
