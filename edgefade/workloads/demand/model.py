"""A built workload: the whole cluster's requests, as one repeatable stream."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.demand.known import KnownDemand, UncountedDemand


class RequestBlock(NamedTuple):
    """Consecutive requests, in time order."""

    time_s: NDArray[np.float64]
    device: NDArray[np.int32]
    content: NDArray[np.int32]


class RequestSource(Protocol):
    """Small enough to send to every actor, each of which keeps the requests of its own devices."""

    def blocks(self) -> Iterator[RequestBlock]:
        """Yield the same non-empty blocks on every call, to the end of the load."""


@dataclass(frozen=True, eq=False)
class Demand:
    source: RequestSource
    expected_requests: int
    span_s: float
    """About when the last request is due. Sequential pace ignores the stream's times."""
    sequential: bool = False
    notes: tuple[str, ...] = ()
    about: Mapping[str, object] = field(default_factory=dict)
    """Of a trace: format, requests, clients, span_s, skipped_lines and working_set_bytes."""
    known: KnownDemand = field(default_factory=UncountedDemand, kw_only=True)
    """The true rates. `build_demand` always sets it."""
