"""A built topology: plain arrays, cheap to send to an actor."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.units import Capacity


@dataclass(frozen=True, eq=False)
class Edges:
    """The edge servers; every sequence has one entry a server."""

    names: list[str]
    capacity: list[Capacity]
    storage_cost: NDArray[np.float64]
    position_deg: NDArray[np.float64]
    """Rows of latitude and longitude, NaN where unknown."""
    cloud_rtt_s: NDArray[np.float64]
    cloud_bytes_per_s: float


@dataclass(frozen=True, eq=False)
class Links:
    """Two-way links between edge servers, each pair at most once. Unlimited bandwidth is inf."""

    ends: NDArray[np.int32]
    """Rows of two server indices, the lower first, sorted."""
    rtt_s: NDArray[np.float64]
    bytes_per_s: NDArray[np.float64]


AWAY = -1


class Move(NamedTuple):
    """A device's new surroundings. Both ends of a changed pair of neighbours get a move."""

    time_s: float
    device: int
    edge: int
    """The server that it is now attached to, or AWAY."""
    neighbours: tuple[int, ...]


class Movement(Protocol):
    """Small enough to send to every actor."""

    def moves(self) -> Iterator[Move]:
        """Yield the same moves on every call, in time order, perhaps without end."""


@dataclass(frozen=True, eq=False)
class Devices:
    """The devices; every sequence has one entry a device."""

    names: list[str]
    capacity: list[Capacity]
    edge: NDArray[np.int32]
    """The server that each device is attached to."""
    access_rtt_s: NDArray[np.float64]
    access_bytes_per_s: float
    d2d_rtt_s: NDArray[np.float64]
    d2d_bytes_per_s: float
    position_deg: NDArray[np.float64] | None = None
    """Rows of latitude and longitude at the start, where devices have positions."""
    neighbours: Sequence[tuple[int, ...]] | None = None
    """The devices within range of each at the start, nearest first. Being in range is mutual."""
    movement: Movement | None = None


@dataclass(frozen=True, eq=False)
class Topology:
    edges: Edges
    links: Links
    devices: Devices
    notes: tuple[str, ...] = ()
    """What was assumed or repaired while building, in sentences for the user."""
