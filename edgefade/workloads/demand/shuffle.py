"""Rank shuffling: the popularity curve stays, and contents trade places on it within groups."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from math import ceil

import numpy as np

from edgefade.workloads.demand.daily import Cycle
from edgefade.workloads.demand.known import Floats, Indices
from edgefade.workloads.demand.patterns import ShuffleSpec
from edgefade.workloads.seeds import stream


@dataclass(frozen=True)
class Shuffle:
    spec: ShuffleSpec | None
    rank_count: int
    seed: int

    def holders(self, turn: int) -> Indices:
        """Return, for each rank in that turn, the first rank of the content that now holds it."""
        ranks = np.arange(self.rank_count)
        if self.spec is None or turn == 0:
            return ranks
        group = ranks * self.spec.groups // self.rank_count
        random = stream(self.seed, "demand", "shuffle", turn)
        return np.argsort(group + random.random(self.rank_count))

    def mover(self) -> Callable[[Indices, Floats], Indices]:
        """Return a function from ranks, and their sorted times, to their holders."""
        if self.spec is None:
            return lambda ranks, _: ranks
        holders = lru_cache(maxsize=1)(self.holders)

        def move(ranks: Indices, time_s: Floats) -> Indices:
            return np.concatenate([holders(turn)[ranks[part]] for turn, part in self.parts(time_s)])

        return move

    def parts(self, time_s: Floats) -> Iterator[tuple[int, slice]]:
        """Yield each turn that these sorted times reach, and which of them lie in it."""
        every_s = np.inf if self.spec is None else self.spec.every_s
        turns, starts, counts = np.unique(time_s // every_s, return_index=True, return_counts=True)
        for turn, start, count in zip(turns, starts, counts, strict=True):
            yield int(turn), slice(start, start + count)

    def turns(self, start_s: float, end_s: float, cycle: Cycle) -> Iterator[tuple[int, float]]:
        """Yield the number of each turn in a window, and its part of the mean level."""
        every_s = end_s if self.spec is None else self.spec.every_s
        first = int(start_s // every_s)
        bounds_s = np.clip(np.arange(first, ceil(end_s / every_s) + 1) * every_s, start_s, end_s)
        weights = np.diff(cycle.elapsed_s(bounds_s)) / (end_s - start_s)
        yield from enumerate(weights.tolist(), first)
