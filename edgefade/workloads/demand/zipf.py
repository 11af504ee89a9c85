"""Independent requests: Poisson arrivals over a Zipf or Mandelbrot-Zipf popularity."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from edgefade.workloads.demand.audience import Audience
from edgefade.workloads.demand.known import Floats, Spread, Term
from edgefade.workloads.demand.model import RequestBlock
from edgefade.workloads.demand.steady import SteadyFlow
from edgefade.workloads.demand.streams import BLOCK_REQUESTS, UniformDevices
from edgefade.workloads.demand.taste import Taste
from edgefade.workloads.seeds import stream
from edgefade.workloads.units import Range


def zipf_popularity(count: int, exponent: float, plateau: float = 0.0) -> Floats:
    """Return each content's share of requests, in proportion to (rank + plateau) ** -exponent."""
    # Relative to the first rank, or a steep curve with a long plateau would underflow to zero.
    weights = ((np.arange(1, count + 1, dtype=np.float64) + plateau) / (1 + plateau)) ** -exponent
    return weights / float(weights.sum())


@dataclass(frozen=True, eq=False)
class ZipfFlow(SteadyFlow):
    exponent: Range
    """Drawn for each turn of the shuffle."""
    plateau: float
    taste: Taste | None
    audience: Audience
    content_count: int
    """The size of the catalog, whose unreleased contents have no rank."""

    def terms(self, start_s: float, end_s: float) -> Iterator[Term]:
        popularity = lru_cache(maxsize=1)(self._popularity)
        per_s = np.zeros(self.content_count)
        for turn, weight in self.shuffle.turns(start_s, end_s, self.cycle):
            by_rank = self.rate_per_s * popularity(self._exponent(turn))
            per_s[self.shuffle.holders(turn)] += weight * by_rank
        edge_share = self.audience.edge_share()
        if self.taste is None:
            yield Spread(edge_share, per_s)
            return
        yield Spread(edge_share * (1 - self.taste.share), per_s)
        for region, ranking in enumerate(self.taste.rankings()):
            own_per_s = np.zeros(self.content_count)
            own_per_s[ranking] = self.taste.share * per_s[: len(ranking)]
            yield Spread(edge_share * (self.taste.edge_region == region), own_per_s)

    def _exponent(self, turn: int) -> float:
        if self.exponent.low == self.exponent.high:
            return self.exponent.low
        return float(self.exponent.draw(stream(self.seed, "demand", "zipf", turn), 1)[0])

    def _popularity(self, exponent: float) -> Floats:
        return zipf_popularity(self.shuffle.rank_count, exponent, self.plateau)

    def _bounds(self, exponent: float) -> Floats:
        # Without the last bound, rounding cannot send a draw past the last content.
        return np.cumsum(self._popularity(exponent))[:-1]

    def _requests(self, times: Iterator[Floats]) -> Iterator[RequestBlock]:
        devices = UniformDevices(self.audience.device_count, self.seed)
        random = stream(self.seed, "demand", "contents")
        choosing = stream(self.seed, "demand", "taste", "choices")
        rankings = self.taste.rankings() if self.taste else None
        move = self.shuffle.mover()
        bounds = lru_cache(maxsize=1)(self._bounds)
        varies = self.exponent.low < self.exponent.high
        for time_s in times:
            device = devices.take(BLOCK_REQUESTS)
            draws, rank = random.random(BLOCK_REQUESTS), np.empty(BLOCK_REQUESTS, np.intp)
            for turn, part in self.shuffle.parts(time_s) if varies else [(0, slice(None))]:
                rank[part] = bounds(self._exponent(turn)).searchsorted(draws[part], side="right")
            content = move(rank, time_s).astype(np.int32)
            if self.taste is not None and rankings is not None:
                own = choosing.random(BLOCK_REQUESTS) < self.taste.share
                region = self.taste.edge_region[self.audience.device_edge[device[own]]]
                content[own] = rankings[region, content[own]]
            yield RequestBlock(time_s, device, content)
