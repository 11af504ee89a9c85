"""Requests from outside the scenario, which an edge server takes for those of one more device."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from edgefade.emulator.clock import Clock
from edgefade.emulator.layout import NOBODY
from edgefade.emulator.metrics import outcomes
from edgefade.emulator.metrics.meter import Meter
from edgefade.emulator.nodes.messages import Message, Refusal, Reply, Request
from edgefade.emulator.nodes.setup import Setup
from edgefade.emulator.runtime.port import Port

# A guest outwaits the server's own retries, and so learns why a read failed.
_PATIENCE_FACTOR = 4

OnEnd = Callable[[int, bytes], None]
"""Takes a request's outcome and, if it was served, the content."""


@dataclass(frozen=True)
class _Visit:
    edge: int
    content: int
    due_s: float
    on_end: OnEnd


class Guests:
    """Has a meter of its own, since the host's one also tells the load how far it has got."""

    def __init__(self, setup: Setup, clock: Clock, meter: Meter) -> None:
        self.meter = meter
        self._setup = setup
        self._clock = clock
        self._node = len(setup.layout.nodes)
        self._visits: dict[int, _Visit] = {}
        self._ids = count(1)

    def ask(self, port: Port, content: int, due_s: float, on_end: OnEnd) -> None:
        request = Request(next(self._ids), content)
        self._visits[request.id] = _Visit(port.node, content, due_s, on_end)
        port.attach(self._node, self._deliver)
        self._clock.push(due_s, port.deliver, self._node, request)
        size_bytes = self._setup.sizes_bytes[content]
        patience_s = _PATIENCE_FACTOR * self._setup.patience.for_request_s(size_bytes)
        self._clock.at(due_s + patience_s, lambda: self._end(request.id, outcomes.TIMEOUT))

    def abandon(self, cause: int) -> None:
        for request_id in list(self._visits):
            self._end(request_id, cause)

    def _deliver(self, _: int, message: Message) -> None:
        if isinstance(message, Refusal):
            self._end(message.id, message.cause)
        elif isinstance(message, Reply) and (visit := self._visits.get(message.id)):
            if self._setup.origin.matches(visit.content, message.data):
                self._end(message.id, message.tier, message.data)
            else:
                self.meter.count("corrupt", visit.edge)
                self._end(message.id, outcomes.CORRUPT)

    def _end(self, request_id: int, outcome: int, data: bytes = b"") -> None:
        if visit := self._visits.pop(request_id, None):
            server = visit.edge if outcome <= outcomes.CLOUD else NOBODY
            self.meter.finish(visit.due_s, outcome, NOBODY, server, visit.content)
            visit.on_end(outcome, data)
