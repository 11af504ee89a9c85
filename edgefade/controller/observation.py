"""What a policy sees."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.catalog.model import Catalog

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

NO_CHUNK = -1


class Trail(NamedTuple):
    """Single requests in order of time. Each is shown once, about a heartbeat late."""

    times_s: Floats
    servers: NDArray[np.int64]
    contents: NDArray[np.int64]
    """Indexes in the catalog, not columns."""


@dataclass(frozen=True, eq=False)
class Observation:
    """Arrays over three axes.

    *Nodes* can hold contents: the edge servers, then the devices if the policy plans for them.
    *Requesters* ask for contents: the servers, or instead the devices if the policy plans for them.
    *Contents* are those asked for so far, the busiest if there are too many. Their order can change
    between periods; `contents` tells which is which. A video's versions all come together,
    from the lowest bitrate up.
    """

    time_s: float
    random: np.random.Generator
    """The policy's own stream for this period. Other sources of chance spoil repeatability."""

    names: list[str]
    """[node]"""
    server_count: int
    capacity: Floats
    """[node] In bytes, or in items where `in_items`."""
    in_items: Flags
    storage_cost: Floats
    """[node] The scenario's cost of holding one MB."""
    delay_ms: Floats
    """[requester, node] The round trip to fetch from a node; inf where that is not possible."""
    cloud_ms: Floats
    """[requester]"""

    catalog: Catalog = field(repr=False)
    """All contents, for their ids and attributes: `catalog.ids[contents[column]]`."""
    contents: NDArray[np.int64]
    """[content] The index of each in the catalog."""
    rates: Floats
    """[requester, content] Requests a second."""
    deviation: Floats
    """[requester, content] How far each rate may surge: a demand table's, or a standard error."""
    recent: Floats
    """[server, content] The requests counted in each server's cell since the last plan."""
    elapsed_s: float
    """The time that `recent` covers."""

    up: Flags
    """[node] As the controller believes."""
    availability: Floats
    """[node] The share of the recent past for which it was heard."""
    loss: Floats
    """[server, server] The share of messages from the second that fail to reach the first."""
    load_per_s: Floats
    """[server] The requests that reached it since the last plan."""

    pins: Flags
    """[node, content] The whole copies of the plan in force."""
    chunks: NDArray[np.int16]
    """[server, content] The chunk numbers of the plan in force, or NO_CHUNK."""
    code: tuple[int, int] | None
    """The cluster's k and parity."""
    access_ms: Floats | float = 0.0
    """[requester] The mean round trip from its devices, which `delay_ms` leaves out."""
    storage_works: Flags | bool = True
    """[node] False for a server that is up but reports that it can store nothing."""
    trail: Trail | None = None
    """The requests that reached servers, if the policy `reads_trail`."""

    @cached_property
    def sizes_bytes(self) -> Floats:
        """[content]"""
        return self.catalog.sizes_bytes[self.contents].astype(np.float64)

    @cached_property
    def weights(self) -> Floats:
        """[node, content] How much of a node's capacity a whole copy takes."""
        return np.where(self.in_items[:, None], 1.0, self.sizes_bytes)

    @cached_property
    def chunk_weights(self) -> Floats:
        """[server, content] How much of a server's capacity one chunk takes."""
        k = 1 if self.code is None else self.code[0]
        in_items = self.in_items[: self.server_count, None]
        return np.where(in_items, 1.0, np.ceil(self.sizes_bytes / k))
