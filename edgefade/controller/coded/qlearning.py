"""Li and Kamiyama's search: one Q-table a content moves its f towards a target hit rate."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from edgefade.controller.coded.model import CodedCluster
from edgefade.controller.observation import Floats

_ERROR_EDGES = np.array([-0.10, -0.02, 0.02, 0.10])
TABLE_SHAPE = (len(_ERROR_EDGES) + 1, 3)
"""States by error; actions down, stay and up."""
_EXACT_UP_TO = 64


class Rule(NamedTuple):
    step: float
    learning_rate: float
    discount: float


def learn(
    cluster: CodedCluster,
    target: Floats,
    chances: Floats,
    tables: Floats,
    explorations: list[float],
    rule: Rule,
    random: np.random.Generator,
) -> None:
    """Run one episode for each exploration rate, changing `chances` and `tables` in place.

    The characteristic time is solved after every move, or after a batch of moves where there are
    so many contents that one hardly changes it.
    """
    batch = min(len(target), math.ceil((len(target) / _EXACT_UP_TO) ** 2))
    rates = cluster.popularity * (cluster.weights <= cluster.capacity)
    cache = (rates, cluster.weights, cluster.capacity)
    for exploration in explorations:
        explores = random.random(len(target)) < exploration
        forced = np.where(explores, random.integers(3, size=len(target)), -1)
        _episode(*cache, target, chances, tables, forced, batch, *rule)


@njit(cache=True)
def _episode(
    rates: Floats,
    weights: Floats,
    capacity: float,
    target: Floats,
    chances: Floats,
    tables: Floats,
    forced: Floats,
    batch: int,
    step: float,
    learning_rate: float,
    discount: float,
) -> None:
    time = _characteristic_time(rates * chances, weights, capacity)
    for content in range(len(rates)):
        table, rate = tables[content], rates[content]
        error = -math.expm1(-chances[content] * rate * time) - target[content]
        state = np.searchsorted(_ERROR_EDGES, error)
        action = int(forced[content] if forced[content] >= 0 else table[state].argmax())
        chances[content] = min(1.0, max(0.0, round(chances[content] + (action - 1) * step, 9)))
        if (content + 1) % batch == 0:
            time = _characteristic_time(rates * chances, weights, capacity)
        error = -math.expm1(-chances[content] * rate * time) - target[content]
        future = discount * table[np.searchsorted(_ERROR_EDGES, error)].max()
        table[state, action] += learning_rate * (future - rate * error**2 - table[state, action])


@njit(cache=True)
def _characteristic_time(rates: Floats, weights: Floats, capacity: float) -> float:
    """`che.characteristic_time`, for compiled code."""
    if (weights * (rates > 0)).sum() <= capacity:
        return 1e300
    time = 0.0
    for _ in range(100):
        free, slope = capacity, 0.0
        for content in range(len(rates)):
            if rates[content] > 0:
                idle = math.exp(-rates[content] * time)
                free -= weights[content] * (1 - idle)
                slope += weights[content] * rates[content] * idle
        if free <= capacity * 1e-6:
            break
        time += free / slope
    return time
