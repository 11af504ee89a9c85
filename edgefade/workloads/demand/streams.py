"""Steps that request streams share."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.demand.model import RequestBlock
from edgefade.workloads.seeds import stream

BLOCK_REQUESTS = 8192


class PoissonArrivals:
    """The times of a Poisson process, handed out in order."""

    def __init__(self, rate_per_s: float, seed: int) -> None:
        self._mean_gap_s = 1 / rate_per_s
        self._random = stream(seed, "demand", "arrivals")
        self._last_s = 0.0

    def take(self, count: int) -> NDArray[np.float64]:
        time_s = self._last_s + np.cumsum(self._random.exponential(self._mean_gap_s, count))
        self._last_s = float(time_s[-1])
        return time_s


class UniformDevices:
    """A device for each request, all equally likely."""

    def __init__(self, device_count: int, seed: int) -> None:
        self._device_count = device_count
        self._random = stream(seed, "demand", "devices")

    def take(self, count: int) -> NDArray[np.int32]:
        return self._random.integers(self._device_count, size=count, dtype=np.int32)


def cut(
    blocks: Iterable[RequestBlock], *, requests: int | None, end_s: float | None
) -> Iterator[RequestBlock]:
    """End a stream after `requests`, or before `end_s`, whichever comes first."""
    sent = 0
    for block in blocks:
        kept = size = len(block.time_s)
        if end_s is not None:
            kept = int(np.searchsorted(block.time_s, end_s))
        if requests is not None:
            kept = min(kept, requests - sent)
        if kept:
            yield RequestBlock(block.time_s[:kept], block.device[:kept], block.content[:kept])
        sent += kept
        if kept < size or sent == requests:
            return
