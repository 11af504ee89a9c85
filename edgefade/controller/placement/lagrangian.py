"""A lower bound from a price on each request, for problems of any size.

Let a request pay its price, at most the cloud's delay, and let every holder nearer than that refund
the difference. No placement then costs more than it really does, and each node is left with a
knapsack of its own. The best prices give the bound of the LP relaxation.
"""

import time
from typing import NamedTuple

import numpy as np
from numba import njit

from edgefade.controller.observation import Flags, Floats
from edgefade.controller.placement.coverage import Coverage
from edgefade.controller.placement.problem import Indexes, Problem
from edgefade.controller.placement.repacking import shortlist

_MOMENTUM = 0.6
_RECENT_SHARE = 0.1
_FIRST_MARKUP = 0.25


class Priced(NamedTuple):
    bound: float
    prices_ms: Floats
    """[requester, content] The prices that prove the bound."""
    fractions: Floats
    """[node, content] A moving average of the knapsacks, which tends to the relaxation's answer."""


def lagrangian_bound(
    problem: Problem,
    pins: Flags,
    prices_ms: Floats | None = None,
    *,
    steps: int = 100,
    time_limit_s: float = np.inf,
) -> Priced:
    """Return the best bound of some subgradient steps.

    `pins` is a good placement, which sets the length of the steps. It also gives the first prices
    wherever `prices_ms` is missing or nan.
    """
    deadline_s = time.monotonic() + time_limit_s
    coverage = Coverage(problem, pins)
    rates, cloud_ms = coverage.rates, coverage.cloud_ms[:, None]
    target = coverage.total_ms() + float(problem.holding_cost[pins].sum())
    # At an optimum, a price lies between the delays to the two nearest holders.
    guess_ms = coverage.nearest_ms + _FIRST_MARKUP * (coverage.second_ms - coverage.nearest_ms)
    if prices_ms is not None:
        guess_ms = np.where(np.isnan(prices_ms), guess_ms, np.minimum(prices_ms, cloud_ms))
    prices_ms = best_ms = np.ascontiguousarray(guess_ms)
    best, pace, direction = -np.inf, 1.0, np.zeros(rates.shape)
    fractions = pins.astype(np.float64)
    for step in range(steps + 1):
        fractions *= 1 - _RECENT_SHARE
        bound, unserved = _evaluate(problem, coverage, prices_ms, fractions)
        if bound > best:
            best, best_ms = bound, prices_ms
        else:
            pace *= 0.75
        if step == steps or bound >= target or time.monotonic() >= deadline_s:
            break
        direction *= _MOMENTUM
        direction += unserved
        direction[(prices_ms >= cloud_ms) & (direction > 0)] = 0
        length = float(np.einsum("rc,rc,rc", rates, direction, direction))
        if length == 0:
            break
        prices_ms = np.clip(prices_ms + pace * (target - best) / length * direction, 0, cloud_ms)
    return Priced(max(best, float(np.minimum(problem.holding_cost, 0).sum())), best_ms, fractions)


def _evaluate(
    problem: Problem, coverage: Coverage, prices_ms: Floats, average: Floats
) -> tuple[float, Floats]:
    """Return the bound, and for each request 1 less the copies that refund it. Add to `average`."""
    bound = float(np.einsum("rc,rc", coverage.rates, prices_ms))
    unserved = np.ones(prices_ms.shape)
    for node, served in enumerate(coverage.served):
        values = -problem.holding_cost[node].astype(np.float64)
        _add_refunds(node, served, coverage.rates, coverage.delay_ms, prices_ms, values)
        weights, capacity = problem.weights[node], problem.capacity[node]
        order = shortlist(values, weights, capacity)
        used = weights[order].cumsum()
        whole = int(used.searchsorted(capacity, side="right"))
        order = order[: whole + 1]
        fractions = np.ones(len(order))
        if whole < len(order):
            fractions[whole] -= (used[whole] - capacity) / weights[order[whole]]
        bound -= float(values[order] @ fractions)
        average[node, order] += _RECENT_SHARE * fractions
        _subtract_copies(node, served, coverage.delay_ms, prices_ms, order, fractions, unserved)
    return bound, unserved


@njit(cache=True)
def _add_refunds(
    node: int, served: Indexes, rates: Floats, delay_ms: Floats, prices_ms: Floats, values: Floats
) -> None:
    for requester in served:
        here_ms = delay_ms[requester, node]
        for content in range(len(values)):
            refund_ms = max(prices_ms[requester, content] - here_ms, 0.0)
            values[content] += rates[requester, content] * refund_ms


@njit(cache=True)
def _subtract_copies(
    node: int,
    served: Indexes,
    delay_ms: Floats,
    prices_ms: Floats,
    held: Indexes,
    fractions: Floats,
    unserved: Floats,
) -> None:
    for requester in served:
        for index, content in enumerate(held):
            if prices_ms[requester, content] > delay_ms[requester, node]:
                unserved[requester, content] -= fractions[index]
