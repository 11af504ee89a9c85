"""Everything that nodes say to each other.

Each class has a twin of the same name and fields in proto/, which is its form on the wire. The
virtual runtime hands over the object itself, so a receiver never changes a message.

The frequent ones spell out `__init__`, because a generated one stays interpreted.
"""

from dataclasses import dataclass, field
from typing import Any

from edgefade.emulator.coding.pieces import Piece


@dataclass(slots=True, init=False)
class Request:
    """Asks an edge server or the cloud for a whole content."""

    id: int
    content: int
    for_placement: bool
    """Whether a device wants it for a plan, so that it does not count as demand."""

    def __init__(self, id: int, content: int, for_placement: bool = False) -> None:
        self.id = id
        self.content = content
        self.for_placement = for_placement


@dataclass(slots=True, init=False)
class Reply:
    id: int
    content: int
    tier: int
    """Where the bytes came from; see `metrics.outcomes`."""
    data: bytes
    failover_s: float
    """How long the server expects to need at most for a request; 0 where no plan says."""

    def __init__(
        self, id: int, content: int, tier: int, data: bytes, failover_s: float = 0.0
    ) -> None:
        self.id = id
        self.content = content
        self.tier = tier
        self.data = data
        self.failover_s = failover_s


@dataclass(slots=True)
class Refusal:
    id: int
    cause: int
    """Why the request cannot be served; see `metrics.outcomes`."""


@dataclass(slots=True, init=False)
class Fetch:
    """Asks a peer for the piece of a content that it holds."""

    id: int
    content: int
    refresh: bool
    """Whether this counts as a use in the peer's cache."""
    read_through: bool
    """Whether a peer that has nothing fetches the content and keeps it."""

    def __init__(self, id: int, content: int, refresh: bool, read_through: bool) -> None:
        self.id = id
        self.content = content
        self.refresh = refresh
        self.read_through = read_through


@dataclass(slots=True, init=False)
class Found:
    """Answers a Fetch."""

    id: int
    content: int
    piece: Piece | None
    from_cloud: bool

    def __init__(self, id: int, content: int, piece: Piece | None, from_cloud: bool) -> None:
        self.id = id
        self.content = content
        self.piece = piece
        self.from_cloud = from_cloud


@dataclass(slots=True)
class Store:
    content: int
    piece: Piece


@dataclass(slots=True)
class Touch:
    """Refreshes a chunk that a read did not need, so that a content's chunks age together."""

    content: int


@dataclass(slots=True)
class Gossip:
    """Tells a peer that the sender lives, and how its cache changed from `base` to `version`."""

    born_s: float
    base: int
    version: int
    snapshot: bool
    """Whether `added` is all that the sender holds."""
    added: dict[int, int]
    """The piece index now held, by content."""
    removed: list[int]
    silent: list[int]
    """Neighbours that the sender no longer hears over the direct link."""
    direct: bool
    """Whether this copy travels over one link, and so shows that link to work."""
    serial: int = 0
    """Counts the sender's rounds of gossip, so that gaps show loss; 0 in answer to a Resync."""


@dataclass(slots=True)
class Hello:
    """Tests a direct link that gossip is not using."""


@dataclass(slots=True)
class Resync:
    """Asks for the gossip that came after `version`."""

    version: int


@dataclass(slots=True)
class Offer:
    """Tells the devices in range how the sender's cache changed."""

    added: list[int]
    removed: list[int]
    snapshot: bool
    """Whether `added` is all that the sender holds."""
    wants_snapshot: bool


@dataclass(slots=True)
class Ping:
    pass


@dataclass(slots=True)
class Pong:
    born_s: float


@dataclass(slots=True)
class Heartbeat:
    """Telemetry from a server, or from a device that a policy plans for."""

    server: int
    """The sender, or the server that it is attached to."""
    plan: int
    """The version of the assignment that it follows."""
    born_s: float = 0.0
    demand: dict[int, int] = field(default_factory=dict)
    """Requests by content since the last heartbeat."""
    loss: dict[int, int] = field(default_factory=dict)
    """By peer, how many in 10,000 of its messages go missing."""
    neighbours: list[int] = field(default_factory=list)
    trail: list[int] = field(default_factory=list)
    """The content of each request since the last heartbeat, where the policy reads that."""
    trail_s: list[float] = field(default_factory=list)
    """When each came."""
    storage_failed: bool = False


@dataclass(slots=True)
class Assignment:
    """A node's part of a plan. Pins are changes since version `base`, or all if that is 0."""

    version: int
    base: int
    added: dict[int, int]
    """The piece index to pin, by content."""
    removed: list[int]
    reactive: bool
    chance_contents: list[int]
    chances: list[float]
    """The probability of storing a miss, for each of `chance_contents`."""
    other_chance: float
    fetch_costs_s: list[float]
    """By server, what to weigh in choosing a holder; empty for the round trip."""
    eviction: str = ""
    """A built-in rule for what is not pinned; empty for the configured one."""
    keeps_peer_copies: bool = False
    drops_peer_copies: bool = False
    """With neither of these two, the configuration decides."""
    hedge_s: float = 0.0
    """How late a peer may be before the next source is asked as well; 0 for the full time-out."""
    failover_s: float = 0.0
    """The least that a server tells its devices to wait for it; 0 for the full time-out."""


@dataclass(slots=True, init=False)
class Relay:
    """A message on a path of several links, which each server on `route` passes on."""

    route: list[int]
    """Every node from the first sender to the last receiver."""
    hop: int
    """The position in `route` of the node that receives this."""
    size_bytes: int
    message: "Message"

    def __init__(self, route: list[int], hop: int, size_bytes: int, message: Any) -> None:
        self.route = route
        self.hop = hop
        self.size_bytes = size_bytes
        self.message = message


Message = (
    Request
    | Reply
    | Refusal
    | Fetch
    | Found
    | Store
    | Touch
    | Gossip
    | Hello
    | Resync
    | Offer
    | Ping
    | Pong
    | Heartbeat
    | Assignment
    | Relay
)
