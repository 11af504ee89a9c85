"""One node's place in a host: the `World` that it sees, and whether it is up."""

from collections.abc import Callable
from math import inf
from random import Random
from typing import Protocol

from edgefade.emulator.clock import Clock
from edgefade.emulator.layout import NOBODY
from edgefade.emulator.links.link import QUEUE_FULL, Link
from edgefade.emulator.links.network import Network
from edgefade.emulator.metrics.meter import Meter
from edgefade.emulator.nodes.interface import Handlers, Node, Surroundings, World
from edgefade.emulator.nodes.messages import Message, Relay
from edgefade.emulator.planning.brief import Brief
from edgefade.emulator.planning.solving import Solver
from edgefade.workloads.seeds import derive_seed

Outbox = Callable[[int, int, float, Message], None]
"""Takes a message for another host: its sender, receiver, time of arrival and body."""


class Switchboard(Protocol):
    """What a port needs of its host."""

    clock: Clock
    meter: Meter
    network: Network
    seed: int
    ports: dict[int, "Port"]
    outbox: Outbox

    def build_node(self, world: World) -> Node: ...

    def open_solver(self, world: World, brief: Brief) -> Solver: ...


class Port(World):
    """Faults hold a port down, and it is up when none does, so overlapping faults heal in turn.

    A new port is held as if crashed until its host starts.
    """

    def __init__(self, host: Switchboard, node: int, name: str) -> None:
        self.node = node
        self.clock = host.clock
        self.meter = host.meter
        self.running: Node | None = None
        self.up = False
        self.crashes = 0
        self.surroundings = Surroundings(NOBODY)
        self.absences = 0
        self._host = host
        self._name = name
        self._handlers: Handlers = {}
        self._holds = self._crash_holds = 1
        self._disk_faults = 0
        self._links: dict[int, tuple[Link, Callable[[int, Message], None] | None]] = {}
        self._streams: dict[str, Random] = {}

    def send(self, receiver: int, message: Message, size_bytes: int = 0) -> bool:
        if not self.up:
            return True
        link, deliver = self._links.get(receiver) or self._open(receiver)
        clock, tally = self.clock, link.tally
        tally.sent += 1
        if link.effects or link.bytes_per_s != inf:
            arrival_s = link.arrival_s(clock.now_s, size_bytes)
            if arrival_s < 0:
                tally.dropped += 1
                return arrival_s != QUEUE_FULL
        else:
            arrival_s = clock.now_s + link.delay_s
        tally.size_bytes += size_bytes
        if deliver is None:
            self._host.outbox(self.node, receiver, arrival_s, message)
        else:
            clock.push(arrival_s, deliver, self.node, message)
        return True

    def send_to_each(self, receivers: list[int], message: Message) -> None:
        """Copies that arrive here one after another at the same instant share one event."""
        clock = self.clock
        sharing: list[Callable[[int, Message], None]] = []
        delay_s = -1.0
        for receiver in receivers if self.up else []:
            link, deliver = self._links.get(receiver) or self._open(receiver)
            if deliver is None or link.effects:
                self.send(receiver, message)
                delay_s = -1.0
                continue
            if link.delay_s != delay_s:
                sharing, delay_s = [], link.delay_s
                clock.push(clock.now_s + delay_s, self._deliver_to_each, sharing, message)
            link.tally.sent += 1
            sharing.append(deliver)

    def send_along(self, route: list[int], message: Message, size_bytes: int = 0) -> bool:
        if len(route) > 2:
            message = Relay(route, 1, size_bytes, message)
        return self.send(route[1], message, size_bytes)

    def after(self, delay_s: float, callback: Callable[[], None]) -> None:
        self.clock.push(self.clock.now_s + delay_s, self._fire, self.crashes, callback)

    def random(self, purpose: str) -> Random:
        if purpose not in self._streams:
            self._streams[purpose] = Random(derive_seed(self._host.seed, self._name, purpose))
        return self._streams[purpose]

    def open_solver(self, brief: Brief) -> Solver:
        return self._host.open_solver(self, brief)

    def deliver(self, sender: int, message: Message) -> None:
        handler = self._handlers.get(type(message))
        if handler is None:
            self._host.network.tally(sender, self.node).dropped += 1
        else:
            handler(sender, message)

    def attach(self, guest: int, deliver: Callable[[int, Message], None]) -> None:
        """Join a client from outside the scenario, by a link with no delay and no faults."""
        tally = self.meter.tallies["access"]
        self._links[guest] = Link(0.0, inf, inf, tally), deliver

    def hold(self, *, crash: bool) -> None:
        self._holds += 1
        self._crash_holds += crash
        if crash and self.running is not None:
            self.running.on_crash()
            self.running = None
            self.crashes += 1
            self.meter.signal("crashed", self.node)
        elif self.up:
            self.meter.signal("down", self.node)
        self.up, self._handlers = False, {}

    def release(self, *, crash: bool) -> None:
        self._holds -= 1
        self._crash_holds -= crash
        self.up = self._holds == 0
        if self.up:
            self.meter.signal("up", self.node)
        if self.running is None and self._crash_holds == 0:
            self.running = self._host.build_node(self)
            if self._disk_faults:
                self.running.on_storage(works=False)
        if self.up and self.running is not None:
            self._handlers = {**self.running.handlers, Relay: self._relay}

    def leave(self) -> None:
        """Take a device out of the area: it keeps its cache, and neither asks nor answers."""
        self.absences += 1
        if self.running is not None:
            self.running.on_leave()
        self.hold(crash=False)

    def come_back(self) -> None:
        self.absences -= 1
        self.release(crash=False)
        if self.running is not None:
            self.running.on_move(was_away=True)

    def count_disk_faults(self, change: int) -> None:
        self._disk_faults += change
        if self.running is not None:
            self.running.on_storage(works=not self._disk_faults)

    def _open(self, receiver: int) -> tuple[Link, Callable[[int, Message], None] | None]:
        local = self._host.ports.get(receiver)
        link = self._host.network.open(self.node, receiver)
        self._links[receiver] = link, None if local is None else local.deliver
        return self._links[receiver]

    def _deliver_to_each(
        self, sharing: list[Callable[[int, Message], None]], message: Message
    ) -> None:
        for deliver in sharing:
            deliver(self.node, message)

    def _fire(self, crashes_when_set: int, callback: Callable[[], None]) -> None:
        if crashes_when_set == self.crashes:
            callback()

    def _relay(self, _: int, relay: Relay) -> None:
        route, hop = relay.route, relay.hop + 1
        if hop == len(route):
            self.deliver(route[0], relay.message)
        else:
            onward = Relay(route, hop, relay.size_bytes, relay.message)
            self.send(route[hop], onward, relay.size_bytes)
