"""The exact worst case of a placement."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from math import ceil, comb

import numpy as np

from edgefade.controller.observation import Flags, Floats
from edgefade.controller.placement.problem import Indexes
from edgefade.controller.robust.fallbacks import CLOUD, delay_of_sets, fallbacks_of
from edgefade.controller.robust.problem import RobustProblem

MAX_SETS = 1_000_000
MAX_VISITS = 500_000_000
"""Of cells, over all sets: a few seconds' work."""


@dataclass(frozen=True, eq=False)
class WorstCase:
    cost: float
    """The sum of the next two."""
    storage_cost: float
    delay_cost: float
    """beta x the sum of rate x delay."""
    failed: tuple[int, ...]
    """Nodes, in ascending order."""
    surge: Floats
    """[requester, content] The share g of its deviation by which each rate rises."""


def worst_case(problem: RobustProblem, pins: Flags) -> WorstCase:
    """Return the failures and surges that cost a placement most."""
    return worst_cases(problem, pins, 1)[0]


def worst_cases(problem: RobustProblem, pins: Flags, count: int) -> list[WorstCase]:
    """Return up to `count` of the costliest sets of failures, the worst first."""
    pins = np.ascontiguousarray(pins, dtype=bool)
    fallbacks = fallbacks_of(problem, pins)
    exposed = fallbacks.holders[:, :-1]
    targets = np.flatnonzero(np.bincount(exposed[exposed != CLOUD]))
    # One more failure never shortens a delay, so only the largest sets matter.
    size = min(problem.failures, len(targets))
    if not can_enumerate(len(targets), size, len(exposed)):
        from edgefade.controller.robust.attack import worst_failures

        return [case_of(problem, pins, worst_failures(fallbacks, len(pins), size, problem.budget))]
    sets = targets[subsets(len(targets), size)]
    delays = delay_of_sets(fallbacks, sets, len(pins), problem.budget)
    worst = np.argsort(-delays, kind="stable")[:count]
    return [case_of(problem, pins, tuple(failed)) for failed in sets[worst].tolist()]


def case_of(problem: RobustProblem, pins: Flags, failed: tuple[int, ...]) -> WorstCase:
    """Return the cost of these failures, under the surges that are worst for them."""
    surviving = pins.copy()
    surviving[list(failed)] = False
    fetch_ms = problem.fetch_ms(surviving)
    surge = worst_surge(problem, fetch_ms)
    storage = float(problem.holding_cost[pins].sum())
    delay = problem.beta * float(((problem.rates + surge * problem.deviation) * fetch_ms).sum())
    return WorstCase(storage + delay, storage, delay, failed, surge)


def worst_surge(problem: RobustProblem, fetch_ms: Floats) -> Floats:
    """[requester, content] Spend the budget on the largest deviation x delay."""
    harm = (problem.deviation * fetch_ms).ravel()
    surge = np.zeros(len(harm))
    if count := min(ceil(problem.budget), int(np.count_nonzero(harm))):
        cells = np.argpartition(-harm, count - 1)[:count]
        cells = cells[np.argsort(-harm[cells], kind="stable")]
        surge[cells] = np.minimum(problem.budget - np.arange(count), 1)
    return surge.reshape(fetch_ms.shape)


def can_enumerate(nodes: int, failures: int, cells: int) -> bool:
    failures = min(failures, nodes)
    sets = comb(nodes, failures)
    return sets <= MAX_SETS and sets * cells * failures <= MAX_VISITS * nodes


@lru_cache(maxsize=4)
def subsets(count: int, size: int) -> Indexes:
    """[set, member] Every way to choose `size` of `count`."""
    return np.array(list(combinations(range(count), size)), dtype=np.intp)
