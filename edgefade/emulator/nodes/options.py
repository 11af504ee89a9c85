"""The parts of a scenario that set how nodes behave."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from edgefade.emulator.coding.codec import MAX_CHUNKS
from edgefade.workloads.errors import InputError
from edgefade.workloads.spec import (
    Bytes,
    BytesPerSecond,
    Count,
    PerSecond,
    PositiveCount,
    PositiveSeconds,
    Seconds,
    Spec,
)

Cooperation = Literal["none", "nearest", "hash"]


class CodingSpec(Spec):
    k: PositiveCount
    parity: Count
    hedge: Count = 1
    """How many chunks a read asks for beyond the k that it needs."""
    repair: bool = True
    repair_after_s: Seconds = Field(default=2.0, alias="repair_after")
    """How long a lost chunk may take to come back before it is rebuilt."""
    repair_bytes_per_s: BytesPerSecond = Field(default=12.5e6, alias="repair_rate")
    """What one server may fetch and send for repairs."""
    scrub_per_s: PerSecond = Field(default=200.0, alias="scrub")
    """How many stored pieces a server checks for damage, unasked."""

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.k + self.parity > MAX_CHUNKS:
            raise InputError(f"k + parity can be at most {MAX_CHUNKS}")
        return self


class PayloadSpec(Spec):
    max_bytes: Bytes | None = Field(default=None, alias="max")
    """Carry at most this much of a content. Capacity and transfer time use its full size."""
    real: bool = False
    """Carry real bytes on the virtual runtime too."""


class Tuning(Spec):
    heartbeat_s: Annotated[PositiveSeconds, Field(ge=0.01)] = Field(default=1.0, alias="heartbeat")
    missed_heartbeats: Annotated[PositiveCount, Field(ge=2)] = 3
    """The silence after which a node counts as down."""
    announce_s: Seconds | None = Field(default=None, alias="announce")
    """The least time between a server's reports of cache changes; 20ms a peer if not given."""
    peers: PositiveCount | None = None
    """How many of the nearest servers each cooperates with."""
    keep_peer_copies: bool = True
    """Whether a server stores a whole content that it got from a peer, under `nearest`."""
    failover: Count = 1
    """How many other servers a device tries before the cloud."""
    link_queue_s: PositiveSeconds = Field(default=2.0, alias="link_queue")
    """The longest that a payload waits for a link before it is dropped."""
    max_waiting: PositiveCount = 10_000
    """The most requests that one device or server has under way."""

    @property
    def silence_s(self) -> float:
        return self.heartbeat_s * self.missed_heartbeats
