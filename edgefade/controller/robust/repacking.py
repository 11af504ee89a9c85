"""Local search: each node in turn repacks its cache against the worst outcomes found so far."""

import numpy as np
from numba import njit

from edgefade.controller.knapsack import pack
from edgefade.controller.observation import Flags, Floats
from edgefade.controller.placement.problem import Indexes
from edgefade.controller.robust.outcomes import Outcome, Outcomes
from edgefade.controller.robust.problem import RobustProblem
from edgefade.controller.robust.worst_case import can_enumerate, worst_cases

SLOTS = 128
JUDGINGS_A_SWEEP = 5
NEW_A_JUDGING = 6


class Repacking:
    """`best` is the placement with the least worst case of those judged.

    Where failures are too many to enumerate, that worst case is an estimate.
    """

    def __init__(self, problem: RobustProblem, start: Flags, random: np.random.Generator) -> None:
        self.best, self.best_cost = start.copy(), np.inf
        self._problem, self._random = problem, random
        self._outcomes = Outcomes(problem, SLOTS)
        self._fetch_ms = np.empty(self._outcomes.rates.shape)
        self._unused = list(range(self._outcomes.count))
        self._threat = np.zeros(self._outcomes.count)
        self.move_to(start)

    def move_to(self, pins: Flags) -> None:
        """Go on from this placement. One that overfills a node is mended by the next sweep."""
        self._held = np.ascontiguousarray(pins.T).copy()
        self._costs = self._route(np.arange(len(self._held))).sum(axis=0)
        self._judge()

    def sweep(self, softness: float, inertia: float) -> None:
        """Lower a smooth maximum, in which outcomes within this share of the worst count.

        Copies in place are valued higher by the share `inertia`, as a large change overfits the
        outcomes at hand.
        """
        nodes = self._random.permutation(self._held.shape[1])
        for batch in np.array_split(nodes, min(JUDGINGS_A_SWEEP, -(-len(nodes) // 3))):
            for node in batch.tolist():
                self._repack(node, softness * self._costs.max() or 1.0, inertia)
            self._judge()

    def _repack(self, node: int, temperature: float, inertia: float) -> None:
        problem, outcomes = self._problem, self._outcomes
        sizes, capacity = problem.weights[node], problem.capacity[node]
        old = self._held[:, node].copy()
        self._held[:, node] = False
        self._route(np.flatnonzero(old))
        savings = _savings(self._fetch_ms, outcomes.rates, outcomes.delay_ms[:, node].copy())
        savings = savings * outcomes.up[node] - problem.holding_cost[node, :, None]
        without = self._costs + savings[old].sum(axis=0)
        smooth, weights = _smooth_maximum(self._costs, temperature)
        values, chosen = savings @ weights, old
        overfull = (sizes * old).sum() > capacity
        for bonus in (inertia, inertia + 0.4):
            new = _most_valuable(values + bonus * np.abs(values) * old, sizes, capacity)
            if np.array_equal(new, old):
                break
            costs = without - savings[new].sum(axis=0)
            if overfull or _smooth_maximum(costs, temperature)[0] < smooth:
                chosen, self._costs = new, costs
                break
        self._held[:, node] = chosen
        self._route(np.flatnonzero(chosen))

    def _judge(self) -> None:
        pins = self._held.T.copy()
        storage = float(self._problem.holding_cost[pins].sum())
        cost, found = self._worst(pins, max(1, min(NEW_A_JUDGING, self._outcomes.count // 2)))
        # A slot is given up only when its outcome has been mild for a while.
        self._threat = 0.9 * self._threat + 0.1 * self._costs / (self._costs.max() or 1.0)
        cheapest = [s for s in np.argsort(self._threat).tolist() if s not in self._unused]
        slots = self._unused + cheapest
        for outcome in found:
            if self._outcomes.put(slots[0], outcome):
                self._threat[slots[0]] = 1.0
                slots, self._unused = slots[1:], self._unused[1:]
        self._costs = storage + self._route(np.arange(len(self._held))).sum(axis=0)
        cost = max(storage + cost, self._costs.max())
        if cost < self.best_cost and (self._problem.room(pins) >= 0).all():
            self.best, self.best_cost = pins, float(cost)

    def _worst(self, pins: Flags, count: int) -> tuple[float, list[Outcome]]:
        problem = self._problem
        if can_enumerate(len(pins), problem.failures, problem.rates.size):
            cases = worst_cases(problem, pins, count)
            return cases[0].delay_cost, [(case.failed, case.surge) for case in cases]
        attacks = [
            self._outcomes.attack(self._held.astype(float), self._random) for _ in range(count)
        ]
        return max(cost for _, cost in attacks), [outcome for outcome, _ in attacks]

    def _route(self, contents: Indexes) -> Floats:
        outcomes = self._outcomes
        return _route(
            self._fetch_ms,
            contents,
            self._held,
            outcomes.rates,
            outcomes.up,
            outcomes.delay_ms,
            outcomes.cloud_ms,
        )


def _smooth_maximum(costs: Floats, temperature: float) -> tuple[float, Floats]:
    """Return it and its gradient."""
    weights = np.exp((costs - costs.max()) / temperature)
    return costs.max() + temperature * np.log(weights.sum()), weights / weights.sum()


def _most_valuable(values: Floats, sizes: Floats, capacity: float) -> Flags:
    chosen = np.zeros(len(values), dtype=bool)
    useful = np.flatnonzero((values > 0) & (sizes <= capacity))
    useful = useful[np.argsort(-values[useful] / np.maximum(sizes[useful], 1e-12), kind="stable")]
    # Copies far down the order by density are all but never in the best packing.
    useful = useful[: np.searchsorted(np.cumsum(sizes[useful]), capacity) + 32]
    if len(useful):
        options = np.outer(values[useful], [0, 1]), np.outer(sizes[useful], [0, 1])
        chosen[useful] = pack(*options, capacity, work_limit=5_000).choice == 1
    return chosen


@njit(cache=True, fastmath={"reassoc", "contract", "nsz", "nnan"})
def _route(
    fetch_ms: Floats,
    contents: Indexes,
    held: Flags,
    rates: Floats,
    up: Floats,
    delay_ms: Floats,
    cloud_ms: Floats,
) -> Floats:
    """Renew these contents' delays, and return their [content, slot] costs."""
    _, requesters, slots = rates.shape
    costs = np.zeros((len(contents), slots))
    for at, i in enumerate(contents):
        holders = np.flatnonzero(held[i])
        for j in range(requesters):
            cloud = cloud_ms[j]
            fetch_ms[i, j] = cloud
            for k in holders:
                delay = delay_ms[j, k]
                if delay < cloud:
                    for s in range(slots):
                        fetch_ms[i, j, s] = min(fetch_ms[i, j, s], delay if up[k, s] else cloud)
            for s in range(slots):
                costs[at, s] += rates[i, j, s] * fetch_ms[i, j, s]
    return costs


@njit(cache=True, fastmath={"reassoc", "contract", "nsz", "nnan"})
def _savings(fetch_ms: Floats, rates: Floats, delay_ms: Floats) -> Floats:
    """[content, slot] What a copy at these delays from the requesters would save."""
    contents, requesters, slots = rates.shape
    savings = np.zeros((contents, slots))
    for i in range(contents):
        for j in range(requesters):
            delay = delay_ms[j]
            if delay < np.inf:
                for s in range(slots):
                    savings[i, s] += rates[i, j, s] * max(fetch_ms[i, j, s] - delay, 0.0)
    return savings
