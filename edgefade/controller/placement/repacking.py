"""Local search in which each node in turn refills its cache, given what the others hold."""

import time

import numpy as np
from numba import njit

from edgefade.controller.observation import Flags, Floats
from edgefade.controller.placement.coverage import Coverage
from edgefade.controller.placement.problem import Indexes, Problem

# A swap between equals would move bytes for a rounding error.
_LEAST_RELATIVE_GAIN = 1e-12
_SEARCH_STEPS = 2_500


def repack(
    problem: Problem,
    pins: Flags,
    *,
    move_cost: Floats | float = 0.0,
    in_place: Flags | None = None,
    sweeps: int = 20,
    shakes: int = 0,
    random: np.random.Generator | None = None,
    time_limit_s: float = np.inf,
) -> Flags:
    """Improve a placement until no node can, or for at most `sweeps` turns of every node.

    Each copy that is not `in_place` (by default, in `pins`) adds its [node, content] `move_cost`
    to the objective. The result fits; if `pins` did, that sum is no higher than it was.

    Each of the `shakes` leaves the local optimum by one sweep with random errors in the values of
    copies, settles again, and is undone unless that is better.
    """
    deadline_s = time.monotonic() + time_limit_s
    cost = problem.holding_cost + np.where(pins if in_place is None else in_place, 0.0, move_cost)
    coverage = Coverage(problem, pins)
    for node in np.flatnonzero(problem.room(pins) < 0).tolist():
        values = coverage.savings(node) - cost[node]
        coverage.set(node, fill(values, problem.weights[node], problem.capacity[node]))

    def settle() -> float:
        for _ in range(sweeps):
            if time.monotonic() >= deadline_s or not _sweep(problem, coverage, cost):
                break
        return coverage.total_ms() + float(cost[coverage.pins].sum())

    least, best = settle(), coverage.pins.copy()
    random = random or np.random.default_rng(0)
    for _ in range(shakes if pins.size else 0):
        if time.monotonic() >= deadline_s:
            break
        _shake(problem, coverage, cost, random)
        total = settle()
        if total < least - _LEAST_RELATIVE_GAIN * abs(least):
            least, best = total, coverage.pins.copy()
        coverage.set_all(best)
    return best


def fill(values: Floats, weights: Floats, capacity: float) -> Flags:
    """Choose one node's contents: the best knapsack that a search of limited length finds.

    Unlike `knapsack.pack`, it proves nothing and takes microseconds.
    """
    weights = np.ascontiguousarray(weights, dtype=np.float64)
    order = shortlist(values, weights, capacity)
    held = np.zeros(len(values), dtype=bool)
    _search(values, weights, order, float(capacity), held)
    # Fractional weights summed in another order can pass the capacity by a rounding error.
    while held.any() and (weights * held).sum() > capacity:
        held[order[held[order]][-1]] = False
    return held


def shortlist(values: Floats, weights: Floats, capacity: float) -> Indexes:
    """Rank contents by value for their weight: all of any use, or more than enough to fill up."""
    (wanted,) = ((values > 0) & (weights <= capacity)).nonzero()
    weights = weights[wanted]
    bulk, total = weights / values[wanted], weights.sum()
    count = int(1.25 * len(wanted) * capacity / total) + 32 if total > capacity else len(wanted)
    while count < len(wanted):
        best = bulk.argpartition(count)[:count]
        if weights[best].sum() > capacity:
            wanted, bulk = wanted[best], bulk[best]
            break
        count *= 2
    return wanted[bulk.argsort()]


def _sweep(problem: Problem, coverage: Coverage, cost: Floats) -> bool:
    improved = False
    for node, capacity in enumerate(problem.capacity):
        values = coverage.savings(node) - cost[node]
        held = fill(values, problem.weights[node], capacity)
        if values[held].sum() > values[coverage.pins[node]].sum() * (1 + _LEAST_RELATIVE_GAIN):
            coverage.set(node, held)
            improved = True
    return improved


def _shake(problem: Problem, coverage: Coverage, cost: Floats, random: np.random.Generator) -> None:
    nodes, contents = cost.shape
    spread = random.uniform(0.5, 3) / np.sqrt(contents)
    emptied = coverage.pins.copy()
    emptied[:, random.integers(contents, size=2)] = False
    coverage.set_all(emptied)
    for node in random.permutation(nodes).tolist():
        values = coverage.savings(node) * random.lognormal(0, spread, contents) - cost[node]
        coverage.set(node, fill(values, problem.weights[node], problem.capacity[node]))


@njit(cache=True)
def _search(values: Floats, weights: Floats, order: Indexes, room: float, held: Flags) -> None:
    """Branch and bound, depth first over contents in order of falling value for their weight."""
    taken = np.empty(len(order), np.intp)
    before = np.empty((len(order), 2))
    lightest = np.inf
    for content in order:
        lightest = min(lightest, weights[content])
    depth, position, value, best = 0, 0, 0.0, 0.0
    for _ in range(_SEARCH_STEPS + 2 * len(order)):
        if position < len(order) and room >= lightest:
            content = order[position]
            if room * values[content] >= (best - value) * weights[content]:
                if weights[content] <= room:
                    taken[depth], before[depth, 0], before[depth, 1] = position, room, value
                    room -= weights[content]
                    value += values[content]
                    depth += 1
                position += 1
                continue
        if value > best:
            best = value
            held[:] = False
            for level in range(depth):
                held[order[taken[level]]] = True
        if depth == 0:
            break
        depth -= 1
        position, room, value = taken[depth] + 1, before[depth, 0], before[depth, 1]
