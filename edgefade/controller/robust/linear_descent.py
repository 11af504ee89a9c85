"""The linear decision rule for large problems: its guarantee, lowered one server at a time.

The slopes follow from the placement. A ring with no holder passes everything on, and one with more
holders than can fail passes nothing. Any other passes on its whole surge, and of its rate the share
of its holders that failed. So the guarantee is

    cost with all up + the `failures` largest exposures of servers + the `budget` largest surges.

By duality a sum of the largest is the least of `count x threshold + sum of excess over it`. Given
the two thresholds, contents meet only in the servers' capacities and exposures. The corner of the
excess is rounded, less each round, because a descent would stick on it.
"""

from time import monotonic
from typing import NamedTuple

import numpy as np
from numba import njit

from edgefade.controller.knapsack import pack
from edgefade.controller.observation import Flags, Floats
from edgefade.controller.placement.greedy import place_greedily
from edgefade.controller.placement.problem import Indexes
from edgefade.controller.robust.problem import RobustProblem

TRADE_WORK = 12_000_000
"""The requesters visited in one round's search for trades."""
REPACK_TRIES = 4


class _Rule(NamedTuple):
    """The problem with contents on the first axis, and `beta` in the demand."""

    rates: Floats
    deviation: Floats
    holding_cost: Floats
    weights: Floats
    delay_ms: Floats
    cloud_ms: Floats
    failures: int


class _Corner(NamedTuple):
    threshold: float
    width: float


def _rule_of(problem: RobustProblem) -> _Rule:
    def by_content(values: Floats) -> Floats:
        return np.array(values.T, dtype=float, order="C")

    return _Rule(
        by_content(problem.beta * problem.rates),
        by_content(problem.beta * problem.deviation * (problem.budget > 0)),
        by_content(problem.holding_cost),
        by_content(problem.weights),
        np.array(problem.delay_ms, dtype=float, order="C"),
        np.array(problem.cloud_ms, dtype=float),
        min(problem.failures, len(problem.capacity)),
    )


def guarantee(problem: RobustProblem, pins: Flags) -> float:
    """Return the worst cost of a placement under the rule above."""
    costs, exposure, surges = _all_terms(_rule_of(problem), pins.T.copy(), _Corner(np.inf, 0.0))
    failing = _sum_of_largest(exposure.sum(axis=0), problem.failures)
    return float(costs.sum()) + failing + _sum_of_largest(surges.ravel(), problem.budget)


def descend(problem: RobustProblem, rounds: int, stop_at_s: float = np.inf) -> tuple[Flags, float]:
    """Return the placement with the lowest guarantee found, and that guarantee."""
    rule, best = _rule_of(problem), place_greedily(problem.under())
    lowest, held = guarantee(problem, best), best.T.copy()
    busiest = np.argsort(-(rule.rates + rule.deviation).sum(axis=1), kind="stable")
    for rounding in np.geomspace(2.0, 0.03, rounds if best.size else 0):
        if monotonic() >= stop_at_s:
            break
        _, exposure, surges = _all_terms(rule, held, _Corner(np.inf, 0.0))
        failing = _corner(exposure.sum(axis=0), problem.failures, rounding)
        surging = _corner(surges.ravel(), problem.budget, rounding / 4)
        costs, exposure, _ = _all_terms(rule, held, surging)
        room = problem.room(held.T).astype(float)
        _trade(rule, held, costs, exposure, room, busiest, failing, surging)
        for node in np.flatnonzero(problem.capacity > 0).tolist():
            if monotonic() < stop_at_s:
                _repack(rule, held, costs, exposure, node, problem.capacity[node], failing, surging)
        if (value := guarantee(problem, held.T)) < lowest:
            best, lowest = held.T.copy(), value
    return best, lowest


def _sum_of_largest(values: Floats, count: float) -> float:
    return float(np.sort(values)[::-1] @ np.clip(count - np.arange(len(values)), 0, 1))


def _corner(values: Floats, count: float, rounding: float) -> _Corner:
    """Return the threshold at which the slopes of the rounded excesses sum to `count`."""
    if not count:
        return _Corner(np.inf, 0.0)
    width = float(rounding * _sum_of_largest(values, count) / count)
    low, high = 0.0, float(values.max()) + width
    for _ in range(30 if width else 0):
        middle = (low + high) / 2
        slopes = np.clip((values - middle + width) / (2 * width), 0, 1)
        low, high = (middle, high) if slopes.sum() > count else (low, middle)
    return _Corner(high, width)


def _repack(
    rule: _Rule,
    held: Flags,
    costs: Floats,
    exposure: Floats,
    node: int,
    capacity: float,
    failing: _Corner,
    surging: _Corner,
) -> None:
    """Solve one server's knapsack, valuing each change alone, and keep it if they gain together."""
    flipped = held.copy()
    flipped[:, node] ^= True
    new_costs, new_exposure, _ = _all_terms(rule, flipped, surging)
    total, shifts = exposure.sum(axis=0), new_exposure - exposure
    before = _excesses(total[None], failing)[0]
    gains = costs - new_costs + before - _excesses(total + shifts, failing)
    weights = np.column_stack([held[:, node], flipped[:, node]]) * rule.weights[:, node, None]
    for _ in range(REPACK_TRIES):
        values = np.column_stack([np.zeros(len(gains)), gains])
        changed = np.flatnonzero(pack(values, weights, capacity, work_limit=30_000).choice)
        if not len(changed):
            return
        after = _excesses((total + shifts[changed].sum(axis=0))[None], failing)[0]
        if after + new_costs[changed].sum() < before + costs[changed].sum():
            held[changed], costs[changed] = flipped[changed], new_costs[changed]
            exposure[changed] = new_exposure[changed]
            return
        gains[changed[np.abs(shifts[changed]).sum(axis=1).argmax()]] = -np.inf


@njit(cache=True)
def _excess(value: float, corner: _Corner) -> float:
    over = value - corner.threshold
    if abs(over) >= corner.width:
        return max(over, 0.0)
    return (over + corner.width) ** 2 / (4 * corner.width)


@njit(cache=True)
def _excesses(rows: Floats, corner: _Corner) -> Floats:
    sums = np.zeros(len(rows))
    for row in range(len(rows)):
        for value in rows[row]:
            sums[row] += _excess(value, corner)
    return sums


@njit(cache=True)
def _terms(
    rule: _Rule, content: int, held: Flags, surging: _Corner, exposure: Floats, surges: Floats
) -> float:
    """Return a content's own cost, and fill in its exposure by node and its surge by requester."""
    holders, cost = np.flatnonzero(held), 0.0
    delay_ms, failures = rule.delay_ms, rule.failures
    for node in holders:
        cost += rule.holding_cost[content, node]
    exposure[:] = 0.0
    for requester in range(len(delay_ms)):
        rate, cloud_ms = rule.rates[content, requester], rule.cloud_ms[requester]
        count, last_ms = 0, cloud_ms
        while count < len(holders):  # Sort the nearest to the front, as far as can matter.
            nearest = count
            for at in range(count + 1, len(holders)):
                if delay_ms[requester, holders[at]] < delay_ms[requester, holders[nearest]]:
                    nearest = at
            holders[count], holders[nearest] = holders[nearest], holders[count]
            if count == failures or delay_ms[requester, holders[count]] >= cloud_ms:
                last_ms = min(delay_ms[requester, holders[count]], cloud_ms)
                break
            count += 1
        surges[requester] = rule.deviation[content, requester] * last_ms
        slope = 0.0
        for at in range(count - 1, -1, -1):
            slope += rate * (last_ms - delay_ms[requester, holders[at]]) / (at + 1)
            exposure[holders[at]] += slope
            last_ms = delay_ms[requester, holders[at]]
        cost += rate * last_ms + _excess(surges[requester], surging)
    return cost


@njit(cache=True)
def _all_terms(rule: _Rule, held: Flags, surging: _Corner) -> tuple[Floats, Floats, Floats]:
    costs, exposure, surges = np.zeros(len(held)), np.zeros(held.shape), np.zeros(rule.rates.shape)
    for row in range(len(held)):
        costs[row] = _terms(rule, row, held[row], surging, exposure[row], surges[row])
    return costs, exposure, surges


@njit(cache=True)
def _trade(
    rule: _Rule,
    held: Flags,
    costs: Floats,
    exposure: Floats,
    room: Floats,
    busiest: Indexes,
    failing: _Corner,
    surging: _Corner,
) -> None:
    """Move copies to other servers, alone or in exchange for one there, while work remains."""
    nodes, weights, work = len(room), rule.weights, TRADE_WORK
    total, surges = exposure.sum(axis=0), np.zeros(len(rule.cloud_ms))
    own, others = np.zeros(nodes), np.zeros(nodes)
    for rank in range(len(busiest)):
        content = busiest[rank]
        for source in np.flatnonzero(held[content]):
            for target in np.flatnonzero(~held[content]):
                if work < 0:
                    return
                held[content, source], held[content, target] = False, True
                cost = _terms(rule, content, held[content], surging, own, surges)
                traded = False
                for other in busiest[rank:]:  # The content itself stands for no exchange.
                    alone = other == content
                    if not held[other, target] or held[other, source]:
                        continue
                    given = (0.0 if alone else weights[other, source]) - weights[content, source]
                    taken = weights[content, target] - (0.0 if alone else weights[other, target])
                    if given > room[source] or taken > room[target]:
                        continue
                    work -= len(surges)
                    held[other, source], held[other, target] = not alone, alone
                    other_cost = costs[other]
                    others[:] = exposure[other]
                    if not alone:
                        other_cost = _terms(rule, other, held[other], surging, others, surges)
                    change = cost - costs[content] + other_cost - costs[other]
                    for node in range(nodes):
                        shift = own[node] - exposure[content, node]
                        shift += others[node] - exposure[other, node]
                        change += _excess(total[node] + shift, failing)
                        change -= _excess(total[node], failing)
                    if change < -1e-9 * costs[content]:
                        traded = True
                        total += own - exposure[content] + others - exposure[other]
                        costs[other], exposure[other] = other_cost, others
                        costs[content], exposure[content] = cost, own
                        room[source] -= given
                        room[target] -= taken
                        break
                    held[other, source], held[other, target] = False, True
                if traded:
                    break
                held[content, source], held[content, target] = True, False
