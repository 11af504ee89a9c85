"""Playing a trace: when each request is due, and which device sends it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from edgefade.workloads.demand.model import RequestBlock
from edgefade.workloads.demand.streams import BLOCK_REQUESTS, PoissonArrivals, UniformDevices, cut
from edgefade.workloads.traces.spool import Spool


@dataclass(frozen=True)
class TraceSource:
    """A trace's requests in order: at Poisson times given a rate, else at its own."""

    spool: Spool
    device_count: int
    seed: int
    rate_per_s: float | None
    speed: float
    spread_seconds: bool
    end_s: float | None

    def blocks(self) -> Iterator[RequestBlock]:
        return cut(self._timed(), requests=None, end_s=self.end_s)

    def _timed(self) -> Iterator[RequestBlock]:
        arrivals = PoissonArrivals(self.rate_per_s, self.seed) if self.rate_per_s else None
        recorded = _spread(self._recorded()) if self.spread_seconds else self._recorded()
        for whole in recorded:
            for start in range(0, len(whole.time_s), BLOCK_REQUESTS):
                block = _part(whole, slice(start, start + BLOCK_REQUESTS))
                time_s = arrivals.take(len(block.time_s)) if arrivals else block.time_s / self.speed
                yield block._replace(time_s=time_s)

    def _recorded(self) -> Iterator[RequestBlock]:
        devices = UniformDevices(self.device_count, self.seed)
        for time_s, content, client in self.spool.blocks():
            device = devices.take(len(content)) if client is None else client % self.device_count
            yield RequestBlock(time_s, device, content)


def _part(block: RequestBlock, rows: slice) -> RequestBlock:
    return RequestBlock._make(column[rows] for column in block)


def _spread(blocks: Iterable[RequestBlock]) -> Iterator[RequestBlock]:
    """Space the requests of each second evenly over it, also where it spans several blocks."""
    held: list[RequestBlock] = []
    for block in blocks:
        last_second = int(np.searchsorted(block.time_s, block.time_s[-1]))
        if last_second:
            yield _spread_whole_seconds([*held, _part(block, slice(last_second))])
            held = []
        held.append(_part(block, slice(last_second, None)))
    yield _spread_whole_seconds(held)


def _spread_whole_seconds(blocks: list[RequestBlock]) -> RequestBlock:
    joined = RequestBlock._make(np.concatenate(column) for column in zip(*blocks, strict=True))
    _, starts, counts = np.unique(joined.time_s, return_index=True, return_counts=True)
    place = np.arange(len(joined.time_s)) - np.repeat(starts, counts)
    return joined._replace(time_s=joined.time_s + place / np.repeat(counts, counts))
