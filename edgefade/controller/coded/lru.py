"""One real LRU cache under independent requests. With few slots, the formulas are too far off."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from edgefade.controller.coded.model import CodedCluster
from edgefade.controller.observation import Floats

_REQUESTS_PER_SLOT = 2000
_FEWEST_REQUESTS, _MOST_REQUESTS = 400_000, 2_000_000


class Trial:
    """A fixed draw of requests, so that two sets of probabilities differ by little noise."""

    def __init__(self, cluster: CodedCluster, random: np.random.Generator) -> None:
        count = int(np.clip(_REQUESTS_PER_SLOT * cluster.slots, _FEWEST_REQUESTS, _MOST_REQUESTS))
        counts = random.multinomial(count, cluster.popularity)
        self._cluster = cluster
        self._requests = random.permutation(np.repeat(np.arange(len(counts)), counts))
        self._draws = random.random(count)

    def residency(self, insert_probability: Floats) -> Floats:
        """Return the share of the time for which each content is held, once the cache is warm."""
        weights, capacity = self._cluster.weights, self._cluster.capacity
        held: Floats = _replay(self._requests, self._draws, insert_probability, weights, capacity)
        return held


@njit(cache=True)
def _replay(
    requests: NDArray[np.int64], draws: Floats, chances: Floats, weights: Floats, capacity: float
) -> Floats:
    ends = len(chances)  # The list is a ring through this extra entry.
    older, newer = np.full(ends + 1, ends), np.full(ends + 1, ends)
    since, held = np.full(ends, -1), np.zeros(ends)
    warm, used = len(requests) // 5, 0.0
    for now in range(len(requests)):
        content = requests[now]
        if since[content] >= 0:
            newer[older[content]], older[newer[content]] = newer[content], older[content]
        elif draws[now] < chances[content] and weights[content] <= capacity:
            since[content] = max(now, warm)
            used += weights[content]
            while used > capacity:
                victim = newer[ends]
                newer[ends], older[newer[victim]] = newer[victim], ends
                held[victim] += max(now, warm) - since[victim]
                since[victim] = -1
                used -= weights[victim]
        else:
            continue
        older[content], newer[content] = older[ends], ends
        newer[older[ends]] = content
        older[ends] = content
    for content in range(ends):
        if since[content] >= 0:
            held[content] += len(requests) - since[content]
    return held / (len(requests) - warm)
