"""N like servers, each up with probability r and holding at most one chunk of a content."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from edgefade.controller import che
from edgefade.controller.knapsack import Packing, pack
from edgefade.controller.observation import Floats, Observation

_BISECTIONS = 60


@dataclass(frozen=True, eq=False)
class CodedCluster:
    popularity: Floats
    """[content] The share of requests, q."""
    weights: Floats
    """[content] What a chunk takes of `capacity`."""
    capacity: float
    """Of one server, s."""
    servers: int
    k: int
    chunk_kinds: int
    """How many different chunks the code has."""
    availability: float

    @classmethod
    def of(cls, seen: Observation, availability: float | None, *, within_reach: bool) -> Self:
        """Average the servers that have a cache: all, or as many as one server can ask."""
        assert seen.code is not None
        caching = seen.capacity > 0
        rates = seen.rates.sum(axis=0)
        popularity = rates / (rates.sum() or 1.0)
        weights = seen.chunk_weights[np.argmin(seen.in_items | ~caching)]
        if seen.in_items[caching].all():
            weights = np.ones(len(rates))
        capacity = np.where(seen.in_items, seen.capacity * weights.mean(), seen.capacity)
        reach = np.isfinite(seen.delay_ms[:, caching]).sum(axis=1).mean()
        if availability is None:
            availability = float(seen.availability[caching].mean())
        return cls(
            popularity=popularity,
            weights=weights,
            capacity=float(capacity[caching].mean()),
            servers=max(1, round(reach)) if within_reach else int(caching.sum()),
            k=seen.code[0],
            chunk_kinds=sum(seen.code),
            availability=availability,
        )

    @property
    def slots(self) -> float:
        """About how many chunks a server holds."""
        count = len(self.weights)
        return min(count, max(1.0, self.capacity / max(float(self.weights.mean()), 1.0)))

    def recoverable(self, residency: ArrayLike) -> Floats:
        """Return the chance of k different live chunks, if each server has one with chance h."""
        kinds = min(self.servers, self.chunk_kinds)
        missing = 1 - self.availability * np.clip(np.asarray(residency, dtype=np.float64), 0, 1)
        return at_least(self.k, kinds, 1 - missing ** (self.servers / kinds))

    def recovery_ratio(self, residency: Floats) -> float:
        return float(self.popularity @ self.recoverable(residency))

    def best_chunk_counts(self) -> Packing:
        """Return the counts y that give a fixed placement its highest recovery ratio."""
        counts = np.array([0, *range(self.k, min(self.servers, self.chunk_kinds) + 1)])
        packing = pack(
            np.outer(self.popularity, at_least(self.k, counts, self.availability)),
            np.outer(self.weights, counts),
            self.servers * self.capacity * (1 + 1e-12),
        )
        return packing._replace(choice=counts[packing.choice])

    def paper_residency(self, insert_probability: Floats) -> Floats:
        """Return h = 1 - exp(-f q t), as if a hit too refreshed a chunk only with chance f."""
        rates = insert_probability * self.popularity
        return che.hit_probabilities(rates, self.capacity, self.weights)

    def insertion_residency(self, insert_probability: Floats) -> Floats:
        """Return h = f(1 - e) / (e + f(1 - e)) with e = exp(-q t): every hit refreshes."""
        stored = (insert_probability * self.popularity > 0) & (self.weights <= self.capacity)
        residency = stored.astype(np.float64)
        if self.weights @ residency <= self.capacity:
            return residency
        f, q = insert_probability[stored], self.popularity[stored]
        # The bounds of log t: even f = 1 leaves room at the first, and all is held at the second.
        low, high = (
            math.log(self.capacity / (self.weights @ self.popularity)),
            math.log(1e3 / q.min()),
        )
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            idle = np.exp(-q * math.exp(middle))
            residency[stored] = f * (1 - idle) / (idle + f * (1 - idle))
            overfull = self.weights @ residency > self.capacity
            low, high = (low, middle) if overfull else (middle, high)
        return residency


def at_least(k: int, trials: ArrayLike, chance: ArrayLike) -> Floats:
    """Return P[Binomial(trials, chance) >= k]."""
    from scipy.special import betainc

    spare = np.asarray(trials) - k + 1
    return np.where(spare > 0, betainc(k, np.maximum(spare, 1), chance), 0.0)
