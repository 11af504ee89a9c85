"""Independent requests: Poisson arrivals over a Zipf popularity."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.demand.model import RequestBlock
from edgefade.workloads.demand.streams import BLOCK_REQUESTS, PoissonArrivals, UniformDevices, cut
from edgefade.workloads.seeds import stream


def zipf_popularity(count: int, exponent: float) -> NDArray[np.float64]:
    """Return each content's share of requests, in proportion to rank ** -exponent."""
    weights = np.arange(1, count + 1, dtype=np.float64) ** -exponent
    return weights / float(weights.sum())


@dataclass(frozen=True)
class ZipfSource:
    """Endless unless `requests` or `end_s` is set, and empty at a rate of zero."""

    rate_per_s: float
    exponent: float
    content_count: int
    device_count: int
    seed: int
    requests: int | None
    end_s: float | None

    def blocks(self) -> Iterator[RequestBlock]:
        if self.rate_per_s > 0:
            yield from cut(self._endless(), requests=self.requests, end_s=self.end_s)

    def _endless(self) -> Iterator[RequestBlock]:
        arrivals = PoissonArrivals(self.rate_per_s, self.seed)
        devices = UniformDevices(self.device_count, self.seed)
        random = stream(self.seed, "demand", "contents")
        # Without the last bound, rounding cannot send a draw past the last content.
        bounds = np.cumsum(zipf_popularity(self.content_count, self.exponent))[:-1]
        while True:
            content = np.searchsorted(bounds, random.random(BLOCK_REQUESTS), side="right")
            yield RequestBlock(
                arrivals.take(BLOCK_REQUESTS),
                devices.take(BLOCK_REQUESTS),
                content.astype(np.int32),
            )
