"""What the caller, the supervisor and the actors tell each other, apart from the nodes' traffic."""

from dataclasses import dataclass, field

from edgefade.emulator.metrics.meter import Report


@dataclass(frozen=True)
class Job:
    """The caller's first message."""

    blueprint: bytes
    """Pickled, since only the actors need it."""
    groups: list[list[int]]
    """The nodes of each actor."""
    labels: list[str]
    """What to call each actor in a message to the user."""
    token: str = field(repr=False)
    files: tuple[str, ...] = ()
    """What the blueprint needs on other machines."""
    slowdown: float = 1.0


@dataclass(frozen=True)
class Joined:
    """A driver's first message from an existing cluster: how much that carries."""

    actors: int
    cores: int


@dataclass(frozen=True)
class Refused:
    """A driver's only message if it cannot join."""

    reason: str


@dataclass(frozen=True)
class Amend:
    """A change to the run, for every actor that there is or will be."""

    amendment: bytes
    """Pickled, since only the actors need it."""


@dataclass(frozen=True)
class Stop:
    """The caller's last message: fail the requests under way and send the last reports."""


@dataclass(frozen=True)
class Process:
    """Where an actor runs now; `pid` is None between its death and its replacement."""

    actor: int
    pid: int | None
    address: str


@dataclass(frozen=True)
class Started:
    epoch_s: float
    """Time 0 of the run, on the monotonic clock."""


@dataclass(frozen=True)
class Status:
    """An actor's news since its last status."""

    actor: int
    time_s: float
    reports: list[Report]
    issued: int
    in_flight: list[tuple[float, int, int]]
    """When each unfinished request was due, its device and its content."""
    down: list[int]
    done: bool
    """Whether the actor's requests have all ended and the run's duration has passed."""
    amendments: int = 0
    """How many of the run's amendments have come into force here."""
    crashed: bool = False
    """Whether a fault has crashed the actor's only node, so that its process is to be killed."""
    final: bool = False
    error: str | None = None


@dataclass(frozen=True)
class Lost:
    """An actor ended without being asked to, and took all since its last status with it."""

    actor: int
    time_s: float


@dataclass(frozen=True)
class Frozen:
    """An actor's process was stopped by a signal. Its next status, or `Lost`, ends that."""

    actor: int
    time_s: float


@dataclass(frozen=True)
class Note:
    text: str


@dataclass(frozen=True)
class Broke:
    reason: str


@dataclass(frozen=True)
class Stopped:
    """The supervisor's last message."""


News = Process | Started | Status | Lost | Frozen | Note | Broke | Stopped
