"""The true demand of a stream that has no formula, found by counting its requests."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from edgefade.workloads.demand.audience import Audience
from edgefade.workloads.demand.known import (
    NO_ENTRIES,
    Entries,
    Floats,
    Indices,
    Rates,
    window_length_s,
)
from edgefade.workloads.demand.model import RequestBlock, RequestSource


class CountedDemand:
    """Keeps its place in the stream, and starts again only for a window that lies behind it."""

    def __init__(self, source: RequestSource, audience: Audience, content_count: int) -> None:
        self._source = source
        self._audience = audience
        self._content_count = content_count
        self._blocks: Iterator[RequestBlock] = iter(())
        self._block: RequestBlock | None = None
        self._window_s = (np.inf, np.inf)
        self._counts = NO_ENTRIES

    def __reduce__(self) -> tuple[Any, ...]:
        return CountedDemand, (self._source, self._audience, self._content_count)

    def rates(self, start_s: float, end_s: float) -> Rates:
        length_s = window_length_s(start_s, end_s)
        if (start_s, end_s) != self._window_s:
            self._counts = self._count(start_s, end_s)
            self._window_s = start_s, end_s
        term = self._counts._replace(per_s=self._counts.per_s / length_s)
        return Rates(self._audience.edge_count, self._content_count, [term])

    def deviation(self, contents: Indices) -> Floats:
        return np.zeros((self._audience.edge_count, len(contents)))

    def _count(self, start_s: float, end_s: float) -> Entries:
        # The margin keeps windows that meet but for rounding from starting the stream again.
        if start_s < self._window_s[1] * (1 - 1e-12):
            self._blocks = self._source.blocks()
            self._block = next(self._blocks, None)
        counts, waiting, waiting_size = NO_ENTRIES, [], 0
        while (block := self._block) is not None:
            first, last = np.searchsorted(block.time_s, [start_s, end_s])
            edge = self._audience.device_edge[block.device[first:last]]
            waiting.append((edge[edge >= 0], block.content[first:last][edge >= 0]))
            waiting_size += last - first
            if waiting_size > len(counts.edge):
                counts, waiting, waiting_size = _add(counts, waiting), [], 0
            if last < len(block.time_s):
                break
            self._block = next(self._blocks, None)
        return _add(counts, waiting)


def _add(counts: Entries, requests: list[tuple[Any, Any]]) -> Entries:
    if not requests:
        return counts
    edge, content = (np.concatenate(column) for column in zip(*requests, strict=True))
    return counts.plus(Entries(edge, content, np.ones(len(edge))))
