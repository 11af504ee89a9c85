"""The Benders master with fractional copies, solved by a primal-dual method.

For an outcome and a content, any level v of delay for each requester gives a Benders cut:

    delay cost >= sum over requesters of rate x (v - sum over live nodes of copy x (v - delay)+)

A weighted mean of outcomes costs no more than the worst, and the mean of their cuts leaves one
knapsack at each node. So every step gives a true bound, whether or not the method has converged.
The levels, the weights and the copies each follow their gradient.
"""

import numpy as np
from numba import njit

from edgefade.controller.observation import Floats
from edgefade.controller.placement.problem import Indexes
from edgefade.controller.robust.fallbacks import CLOUD
from edgefade.controller.robust.outcomes import Outcomes
from edgefade.controller.robust.problem import RobustProblem

SLOTS = 32
STEPS_AN_ATTACK = 5
LEVEL_STEP = 0.03
"""As a share of the cloud's delay."""
COPY_STEP = 3.0
WEIGHT_STEP = 3.0


class Relaxation:
    def __init__(self, problem: RobustProblem, start: Floats, random: np.random.Generator) -> None:
        self.bound = 0.0
        self.shares = np.ascontiguousarray(start.T, dtype=float)
        """[content, node]"""
        self._problem, self._random = problem, random
        self._outcomes = outcomes = Outcomes(problem, SLOTS)
        for slot in range(outcomes.count):
            outcomes.put(slot, outcomes.attack(self.shares, random)[0])
        self._ahead = self.shares.copy()
        self._weights = np.full(outcomes.count, 1 / outcomes.count)
        self._levels_ms = np.repeat(problem.fetch_ms(start > 0).T[:, :, None], outcomes.count, 2)
        self._sizes = np.ascontiguousarray(problem.weights.T, dtype=float)
        self._fits = self._sizes <= problem.capacity
        self._steps = 0

    def step(self) -> None:
        problem, outcomes = self._problem, self._outcomes
        scale_ms = float(outcomes.cloud_ms.mean()) or 1.0
        gains, level_costs, costs, demand = _move_levels(
            self._levels_ms,
            self._ahead,
            self._weights,
            outcomes.rates,
            outcomes.up,
            outcomes.order,
            outcomes.delay_ms,
            outcomes.cloud_ms,
            LEVEL_STEP * scale_ms,
        )
        gains = np.where(self._fits, gains - problem.holding_cost.T, 0.0)
        packed = _best_fractions(gains, self._sizes, problem.capacity)
        self.bound = max(self.bound, float(self._weights @ level_costs) - packed)

        pace = COPY_STEP / scale_ms / np.maximum(demand, 1e-9 * demand.max() + 1e-30)
        wanted = self.shares + pace[:, None] * gains
        shares = _within_capacity(wanted, pace, self._sizes, problem.capacity.astype(float))
        self._ahead, self.shares = 2 * shares - self.shares, shares

        relative = (costs - costs.max()) / (np.abs(costs).max() or 1.0)
        self._weights = np.maximum(self._weights * np.exp(WEIGHT_STEP * relative), 1e-6)
        self._steps += 1
        if self._steps % STEPS_AN_ATTACK == 0 and outcomes.count > 1:
            self._add_outcome(costs)
        self._weights /= self._weights.sum()

    def _add_outcome(self, costs: Floats) -> None:
        outcome, cost = self._outcomes.attack(self.shares, self._random)
        slot = int(self._weights.argmin())
        if cost > self._weights @ costs / self._weights.sum() and self._outcomes.put(slot, outcome):
            # The most alike outcome lends its levels.
            up = self._outcomes.up
            shared = (1 - up[:, slot]) @ (1 - up) + self._weights / 2
            shared[slot] = -1
            self._levels_ms[:, :, slot] = self._levels_ms[:, :, shared.argmax()]
            self._weights[slot] = 0.3 / len(costs)


def _best_fractions(gains: Floats, sizes: Floats, capacity: Floats) -> float:
    """Return the most that the nodes can gain, if copies may be split."""
    gains, sizes = np.maximum(gains, 0), np.maximum(sizes, 1e-12)
    order = np.argsort(-gains / sizes, axis=0)
    gains, sizes = np.take_along_axis(gains, order, 0), np.take_along_axis(sizes, order, 0)
    room = capacity + 1e-12 * len(sizes) - (np.cumsum(sizes, axis=0) - sizes)
    return float((gains * np.clip(room / sizes, 0, 1)).sum())


@njit(cache=True, fastmath={"reassoc", "contract", "nsz", "nnan"})
def _move_levels(
    levels_ms: Floats,
    shares: Floats,
    weights: Floats,
    rates: Floats,
    up: Floats,
    order: Indexes,
    delay_ms: Floats,
    cloud_ms: Floats,
    step_ms: float,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Take a proximal step: a level rises while less than a whole copy is nearer than it.

    Return the mean cut's [content, node] gains; each outcome's constant, and its cut's value at
    these shares; and each content's mean demand.
    """
    contents, requesters, slots = rates.shape
    gains, demand = np.zeros(shares.shape), np.zeros(contents)
    level_costs, savings = np.zeros(slots), np.zeros(slots)
    target, level = np.empty(slots), np.empty(slots)
    for i in range(contents):
        for j in range(requesters):
            for s in range(slots):
                target[s] = levels_ms[i, j, s] + step_ms
                level[s] = min(target[s], cloud_ms[j])
            reach_ms = _largest(level)
            for k in order[j]:
                if k == CLOUD or delay_ms[j, k] >= reach_ms:
                    break
                if shares[i, k] > 0:
                    delay, pull = delay_ms[j, k], step_ms * shares[i, k]
                    for s in range(slots):
                        target[s] -= pull * up[k, s]
                        level[s] = min(level[s], max(delay, target[s]))
            total = 0.0
            for s in range(slots):
                levels_ms[i, j, s] = level[s]
                level_costs[s] += rates[i, j, s] * level[s]
                total += rates[i, j, s] * weights[s]
            demand[i] += total
            for k in order[j]:
                if k == CLOUD or delay_ms[j, k] >= reach_ms:
                    break
                delay, share, gain = delay_ms[j, k], max(shares[i, k], 0.0), 0.0
                for s in range(slots):
                    saved = rates[i, j, s] * up[k, s] * max(level[s] - delay, 0.0)
                    gain += weights[s] * saved
                    savings[s] += share * saved
                gains[i, k] += gain
    return gains, level_costs, level_costs - savings, demand


@njit(cache=True)
def _largest(values: Floats) -> float:
    largest = 0.0
    for value in values:
        largest = max(largest, value)
    return largest


@njit(cache=True)
def _within_capacity(wanted: Floats, pace: Floats, sizes: Floats, capacity: Floats) -> Floats:
    """Project onto each node's capacity, by bisection on the price of its room."""
    shares = np.zeros(wanted.shape)
    for node in range(len(capacity)):
        asked = np.flatnonzero((wanted[:, node] > 0) & (sizes[:, node] <= capacity[node]))
        share, size = wanted[asked, node], sizes[asked, node]
        slope = pace[asked] * size
        low, high = 0.0, _largest(share / np.maximum(slope, 1e-300) * (size > 0))
        for _ in range(40):
            price, used = (low + high) / 2, 0.0
            for at in range(len(asked)):
                used += size[at] * min(max(share[at] - price * slope[at], 0.0), 1.0)
            low, high = (price, high) if used > capacity[node] else (low, price)
        for at in range(len(asked)):
            shares[asked[at], node] = min(max(share[at] - high * slope[at], 0.0), 1.0)
    return shares
