"""The outcomes that a search plans against, and a quick way to find bad ones."""

import numpy as np
from numba import njit

from edgefade.controller.observation import Flags, Floats
from edgefade.controller.placement.problem import Indexes
from edgefade.controller.robust.fallbacks import CLOUD, nearest_first
from edgefade.controller.robust.problem import RobustProblem
from edgefade.controller.robust.worst_case import worst_surge

Outcome = tuple[tuple[int, ...], Floats]
"""The failed nodes, and the [requester, content] shares of surge."""

MAX_ENTRIES = 4_000_000


class Outcomes:
    """A fixed number of slots, on the last axis so that loops over them are vectorised."""

    def __init__(self, problem: RobustProblem, wanted: int) -> None:
        self.problem = problem
        certain = not problem.failures and not (problem.budget and problem.deviation.any())
        self.count = 1 if certain else int(np.clip(MAX_ENTRIES // problem.rates.size, 4, wanted))
        self.order = nearest_first(problem)
        self.delay_ms = np.ascontiguousarray(problem.delay_ms, dtype=float)
        self.cloud_ms = np.ascontiguousarray(problem.cloud_ms, dtype=float)
        self.up = np.ones((len(problem.capacity), self.count))
        """[node, slot] 1 or 0."""
        self.rates = np.repeat(problem.beta * problem.rates.T[:, :, None], self.count, 2) * 1.0
        """[content, requester, slot] With beta in them."""
        self._keys: list[object] = [None] * self.count

    def put(self, slot: int, outcome: Outcome) -> bool:
        """Fill a slot, unless another has this outcome."""
        failed, surge = outcome
        key = failed, np.flatnonzero(surge).tobytes(), surge[surge > 0].tobytes()
        if key in self._keys:
            return False
        self._keys[slot] = key
        self.up[:, slot] = 1
        self.up[list(failed), slot] = 0
        self.rates[:, :, slot] = self.problem.under(failed, surge).rates.T
        return True

    def attack(self, shares: Floats, random: np.random.Generator) -> tuple[Outcome, float]:
        """Return a bad outcome for [content, node] shares of copies, and its delay cost.

        It starts from random failures, and trades each for the node whose loss costs most.
        """
        problem, nodes = self.problem, shares.shape[1]
        failed = random.permutation(nodes)[: problem.failures].tolist()
        surge = np.zeros(problem.rates.shape)
        for turn in range(len(failed) + 1):
            down = np.zeros(nodes, dtype=bool)
            down[failed[:turn] + failed[turn + 1 :]] = True
            rates = problem.rates + surge * problem.deviation
            fetch_ms, losses = _losses(
                shares, down, np.ascontiguousarray(rates), self.order, self.delay_ms, self.cloud_ms
            )
            surge = worst_surge(problem, fetch_ms)
            if turn < len(failed):
                failed[turn] = int(np.where(down, -np.inf, losses).argmax())
        cost = problem.beta * float(((problem.rates + surge * problem.deviation) * fetch_ms).sum())
        return (tuple(sorted(failed)), surge), cost


@njit(cache=True)
def _losses(
    shares: Floats, down: Flags, rates: Floats, order: Indexes, delay_ms: Floats, cloud_ms: Floats
) -> tuple[Floats, Floats]:
    """Return each request's delay, and what the failure of each node would add to their sum.

    A request takes shares from the nearest nodes until it has a whole copy.
    """
    contents, nodes = shares.shape
    fetch_ms, losses = np.empty(rates.shape), np.zeros(nodes)
    holders = np.empty(nodes, dtype=np.intp)
    for content in range(contents):
        share = shares[content]
        for requester in range(len(rates)):
            count, total = 0, 0.0
            for node in order[requester]:
                if node == CLOUD or total >= 2:
                    break
                if share[node] > 0 and not down[node]:
                    holders[count] = node
                    count, total = count + 1, total + share[node]
            for lost in range(-1, count):
                needed, mean_ms, at = 1.0, 0.0, 0
                while at < count and needed > 0:
                    if at != lost:
                        taken = min(needed, share[holders[at]])
                        mean_ms += taken * delay_ms[requester, holders[at]]
                        needed -= taken
                    at += 1
                mean_ms += needed * cloud_ms[requester]
                if lost < 0:
                    fetch_ms[requester, content] = mean_ms
                elif lost < at:
                    added_ms = mean_ms - fetch_ms[requester, content]
                    losses[holders[lost]] += rates[requester, content] * added_ms
    return fetch_ms, losses
