"""A synthetic load as the sum of independent flows of requests."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from edgefade.workloads.demand.known import Entries, Floats, Indices, Rates, Term, window_length_s
from edgefade.workloads.demand.model import RequestBlock
from edgefade.workloads.demand.streams import cut


class Flow(Protocol):
    def blocks(self) -> Iterator[RequestBlock]:
        """Yield non-empty blocks, perhaps without end."""

    def expected_requests(self, end_s: float) -> float:
        """Return the mean number of requests before a time."""

    def terms(self, start_s: float, end_s: float) -> Iterator[Term]:
        """Yield the mean rates over a window."""


@dataclass(frozen=True, eq=False)
class Mixture:
    """Both the stream and its known demand. The rates go on past the end of the load."""

    flows: Sequence[Flow]
    deviations: Entries
    edge_count: int
    content_count: int
    requests: int | None
    end_s: float | None

    def blocks(self) -> Iterator[RequestBlock]:
        streams = [flow.blocks() for flow in self.flows]
        merged = streams[0] if len(streams) == 1 else _merge(streams)
        return cut(merged, requests=self.requests, end_s=self.end_s)

    def expected_requests(self, end_s: float) -> float:
        return sum(flow.expected_requests(end_s) for flow in self.flows)

    def time_of_s(self, requests: int) -> float:
        """Return when that many requests are expected to have come. The load must be endless."""
        low_s, high_s = 0.0, 1.0
        while self.expected_requests(high_s) < requests and high_s < 1e30:
            low_s, high_s = high_s, 2 * high_s
        while low_s < (middle_s := (low_s + high_s) / 2) < high_s:
            if self.expected_requests(middle_s) < requests:
                low_s = middle_s
            else:
                high_s = middle_s
        return high_s

    def rates(self, start_s: float, end_s: float) -> Rates:
        window_length_s(start_s, end_s)
        terms = [term for flow in self.flows for term in flow.terms(start_s, end_s)]
        return Rates(self.edge_count, self.content_count, terms)

    def deviation(self, contents: Indices) -> Floats:
        return Rates(self.edge_count, self.content_count, [self.deviations]).by_edge(contents)


def _merge(streams: Sequence[Iterator[RequestBlock]]) -> Iterator[RequestBlock]:
    heads = {stream: block for stream in streams if (block := next(stream, None)) is not None}
    while heads:
        # No stream can still bring a request before the earliest end of a block.
        safe_s = min(block.time_s[-1] for block in heads.values())
        parts = []
        for stream, block in list(heads.items()):
            count = int(np.searchsorted(block.time_s, safe_s, side="right"))
            parts.append([column[:count] for column in block])
            if count < len(block.time_s):
                heads[stream] = RequestBlock._make(column[count:] for column in block)
            elif (following := next(stream, None)) is not None:
                heads[stream] = following
            else:
                del heads[stream]
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        yield RequestBlock._make(column[order] for column in columns)
