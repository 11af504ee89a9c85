"""Where each request goes as its holders fail, and the compiled loops over sets of failures."""

from typing import NamedTuple

import numpy as np
from numba import njit

from edgefade.controller.observation import Flags, Floats
from edgefade.controller.placement.problem import Indexes
from edgefade.controller.robust.problem import RobustProblem

CLOUD = -1


class Fallbacks(NamedTuple):
    """A cell is a requester and a content with some demand."""

    holders: Indexes
    """[cell, step] The nearest holders in order, one more than can fail; then CLOUD."""
    delay_ms: Floats
    """[cell, step]"""
    rates: Floats
    """[cell]"""
    deviation: Floats
    """[cell]"""


def nearest_first(problem: RobustProblem) -> Indexes:
    """[requester, rank] The nodes that beat the cloud, nearest first; then CLOUD at least once."""
    order = np.argsort(problem.delay_ms, axis=1, kind="stable")
    useful = np.take_along_axis(problem.delay_ms, order, axis=1) < problem.cloud_ms[:, None]
    return np.pad(np.where(useful, order, CLOUD), ((0, 0), (0, 1)), constant_values=CLOUD)


def fallbacks_of(problem: RobustProblem, pins: Flags) -> Fallbacks:
    cells = np.nonzero((problem.rates > 0) | (problem.deviation > 0))
    steps = min(problem.failures, int(pins.sum(axis=0).max(initial=0))) + 1
    holders = _nearest_holders(nearest_first(problem), pins, cells[0], cells[1], steps)
    with_cloud_ms = np.column_stack([problem.delay_ms, problem.cloud_ms]).astype(float)
    return Fallbacks(
        holders,
        with_cloud_ms[cells[0][:, None], holders],
        problem.rates[cells].astype(float),
        problem.deviation[cells].astype(float),
    )


def delay_of_sets(fallbacks: Fallbacks, sets: Indexes, nodes: int, budget: float) -> Floats:
    """[set] The sum of rate x delay, under the worst surges, when a row of `sets` fails."""
    order = np.argsort(fallbacks.holders[:, 0], kind="stable")
    holders, delay_ms = fallbacks.holders[order], fallbacks.delay_ms[order]
    rates, deviation = fallbacks.rates[order], fallbacks.deviation[order]
    starts = np.searchsorted(holders[:, 0], np.arange(nodes + 1))
    by_surge = np.argsort(-deviation * delay_ms[:, 0])
    budget = float(min(budget, int(np.count_nonzero(deviation))))
    return _delay_of_sets(holders, delay_ms, rates, deviation, starts, by_surge, sets, budget)


@njit(cache=True)
def _nearest_holders(
    order: Indexes, pins: Flags, requesters: Indexes, contents: Indexes, steps: int
) -> Indexes:
    holders = np.full((len(requesters), steps), CLOUD, dtype=np.intp)
    for cell in range(len(requesters)):
        step = 0
        for node in order[requesters[cell]]:
            if node == CLOUD or step == steps:
                break
            if pins[node, contents[cell]]:
                holders[cell, step] = node
                step += 1
    return holders


@njit(cache=True)
def _delay_of_sets(
    holders: Indexes,
    delay_ms: Floats,
    rates: Floats,
    deviation: Floats,
    starts: Indexes,
    by_surge: Indexes,
    sets: Indexes,
    budget: float,
) -> Floats:
    """Only the cells whose nearest holder fails are visited; `starts` says where those are."""
    totals = np.full(len(sets), (rates * delay_ms[:, 0]).sum())
    down = np.zeros(len(starts), dtype=np.bool_)  # The last entry is the cloud's.
    largest = np.zeros(int(np.ceil(budget)))
    for index in range(len(sets)):
        down[:] = False
        for node in sets[index]:
            down[node] = True
        largest[:] = 0.0
        free = len(largest)
        for cell in by_surge:
            if not free:
                break
            if not down[holders[cell, 0]]:
                free -= 1
                largest[free] = deviation[cell] * delay_ms[cell, 0]
        added = 0.0
        for node in sets[index]:
            for cell in range(starts[node], starts[node + 1]):
                step = 1
                while down[holders[cell, step]]:
                    step += 1
                added += rates[cell] * (delay_ms[cell, step] - delay_ms[cell, 0])
                surge = deviation[cell] * delay_ms[cell, step]
                if len(largest) and surge > largest[0]:
                    _replace_least(largest, surge)
        if len(largest):
            added += largest.sum() - (len(largest) - budget) * largest[0]
        totals[index] += added
    return totals


@njit(cache=True)
def _replace_least(heap: Floats, value: float) -> None:
    at = 0
    while 2 * at + 1 < len(heap):
        child = 2 * at + 1
        if child + 1 < len(heap) and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= value:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = value
