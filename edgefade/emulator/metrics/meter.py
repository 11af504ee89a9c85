"""What one host has measured since its last report.

Measurements leave by the runtime's own channel and not over the emulated links, so no fault can
hide its own effect.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgefade.emulator.clock import Clock

LINK_CLASSES = ("access", "peer", "cloud", "d2d", "control")

Counter = Literal[
    "cloud_fetches",  # requests that an edge server sent to the cloud, retries included
    "cloud_bytes",  # bytes that the cloud sent
    "coalesced",  # requests that joined a read already under way
    "partial_hits",  # requests sent on to the cloud with some chunks found, but fewer than k
    "decodes",
    "evictions",
    "handovers",  # times that a device moved to another server
    "absent_requests",  # requests not made, because their device had left
    "failovers",  # times that a device gave up on one server and tried the next
    "corrupt",  # wrong payloads that reached a device
    "damaged_pieces",  # stored pieces that failed their checksum and were dropped
    "repaired_chunks",
    "repair_bytes",
    "placement_bytes",  # bytes that nodes fetched to follow a plan
    "placement_cloud_bytes",  # the part of those that came from the cloud
]
Gauge = Literal[
    "cache_bytes",
    "cache_items",
    "controller_sees_up",  # 1 or 0 for a server, as the controller believes
]
SignalKind = Literal[
    "up",  # the node serves again, or for the first time
    "down",  # the node is unreachable but keeps its cache
    "crashed",  # the node lost its state
    "suspects",  # the node noticed that `subject`, or the way to it, failed
    "found_damage",  # the node found a bad checksum on content `subject`
    "chunk_stored",  # the node now holds chunk `detail` of content `subject`
    "chunk_evicted",
    "chunk_damaged",  # a fault flipped a bit in the node's chunk of content `subject`
]

REQUEST_COLUMNS = ("due_s", "end_s", "outcome", "device", "server", "content")


class Signal(NamedTuple):
    time_s: float
    kind: SignalKind
    node: int
    subject: int = -1
    detail: int = -1


class PlanRecord(NamedTuple):
    """One call of the policy."""

    time_s: float
    solver_s: float
    """Real time."""
    error: str | None
    objective: float | None
    bound: float | None
    details: dict[str, Any]


@dataclass(slots=True)
class Tally:
    """Messages over one class of link. A path of several links counts once for each."""

    sent: int = 0
    dropped: int = 0
    size_bytes: int = 0


@dataclass(frozen=True)
class Report:
    """One host's measurements. It never spans a time that `Blueprint.next_boundary_s` gives."""

    start_s: float
    requests: NDArray[np.float64]
    """A row of REQUEST_COLUMNS for each request that ended; `server` is -1 where none answered."""
    counters: dict[tuple[Counter, int], int]
    """Increases, by name and node."""
    gauges: dict[tuple[Gauge, int], float]
    messages: dict[str, Tally]
    """Increases, by link class."""
    signals: list[Signal]
    lags_s: NDArray[np.float64]
    """How late each event ran; empty on the virtual clock."""
    plans: list[PlanRecord] = field(default_factory=list)
    substitutes: dict[int, int] = field(default_factory=dict)
    """By row of `requests`, the lower version of a video that came in place of its content."""

    def contents_given(self) -> NDArray[np.int64]:
        contents = self.requests[:, REQUEST_COLUMNS.index("content")].astype(np.int64)
        contents[list(self.substitutes)] = list(self.substitutes.values())
        return contents


class Meter:
    def __init__(self, clock: Clock, wall_clock: Callable[[], float] | None = None) -> None:
        self._clock = clock
        self._wall_clock = wall_clock
        self._requests: list[float] = []
        self._counters: dict[Counter, dict[int, int]] = {}
        self._gauges: dict[tuple[Gauge, int], float] = {}
        self._signals: list[Signal] = []
        self._plans: list[PlanRecord] = []
        self._substitutes: dict[int, int] = {}
        self.tallies = {link_class: Tally() for link_class in LINK_CLASSES}
        self.lags_s: list[float] = []
        self.finished = 0
        self.on_finish: Callable[[], None] | None = None

    def finish(self, due_s: float, outcome: int, device: int, server: int, content: int) -> None:
        """Record the end of a request, by the wall clock where there is one."""
        end_s = self._clock.now_s if self._wall_clock is None else self._wall_clock()
        self._requests += (due_s, end_s, outcome, device, server, content)
        self.finished += 1
        if self.on_finish is not None:
            self.on_finish()

    def substitute(self, content: int) -> None:
        """Record that the next request to finish got this content in place of its own."""
        self._substitutes[len(self._requests) // len(REQUEST_COLUMNS)] = content

    def skip(self, device: int) -> None:
        """Record that a request of the workload was never made."""
        self.count("absent_requests", device)
        self.finished += 1
        if self.on_finish is not None:
            self.on_finish()

    def count(self, name: Counter, node: int, amount: int = 1) -> None:
        by_node = self._counters.get(name)
        if by_node is None:
            self._counters[name] = {node: amount}
        else:
            by_node[node] = by_node.get(node, 0) + amount

    def gauge(self, name: Gauge, node: int, value: float) -> None:
        self._gauges[name, node] = value

    def signal(self, kind: SignalKind, node: int, subject: int = -1, detail: int = -1) -> None:
        self._signals.append(Signal(self._clock.now_s, kind, node, subject, detail))

    def planned(self, record: PlanRecord) -> None:
        self._plans.append(record)

    def seal(self, start_s: float) -> Report:
        """Hand over everything measured so far, and start afresh."""
        report = Report(
            start_s,
            np.fromiter(self._requests, np.float64, len(self._requests)).reshape(
                -1, len(REQUEST_COLUMNS)
            ),
            {(name, node): n for name, own in self._counters.items() for node, n in own.items()},
            self._gauges,
            {name: Tally(t.sent, t.dropped, t.size_bytes) for name, t in self.tallies.items()},
            self._signals,
            np.array(self.lags_s, dtype=np.float64),
            self._plans,
            self._substitutes,
        )
        self._substitutes = {}
        self._requests, self._gauges, self._signals, self._plans = [], {}, [], []
        self._counters.clear()
        self.lags_s.clear()
        for tally in self.tallies.values():
            tally.sent = tally.dropped = tally.size_bytes = 0
        return report
