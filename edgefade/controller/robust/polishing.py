"""Local search on the exact worst case, for problems small enough to try every change."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from edgefade.controller.observation import Flags
from edgefade.controller.robust.problem import RobustProblem
from edgefade.controller.robust.worst_case import worst_case

MAX_CELLS = 100
_MOST_STEPS = 50


def polish(problem: RobustProblem, pins: Flags) -> Flags:
    """Take the best single change while one lowers the worst case."""
    if pins.size > MAX_CELLS:
        return pins
    cost = worst_case(problem, pins).cost
    for _ in range(_MOST_STEPS):
        start = pins
        for changed in _neighbours(start):
            fits = (problem.room(changed) >= 0).all()
            if fits and (new_cost := worst_case(problem, changed).cost) < cost * (1 - 1e-9):
                pins, cost = changed, new_cost
        if pins is start:
            break
    return pins


def _neighbours(pins: Flags) -> Iterator[Flags]:
    """Yield each placement with one copy added or dropped, or one exchanged for another."""
    held, free = np.flatnonzero(pins).tolist(), np.flatnonzero(~pins).tolist()
    for cells in (*([cell] for cell in range(pins.size)), *map(list, product(held, free))):
        changed = pins.copy()
        changed.flat[cells] = ~changed.flat[cells]
        yield changed
