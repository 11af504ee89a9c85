"""A device: it asks its edge server, then the next ones, then the cloud, and checks each answer."""

from dataclasses import dataclass

from edgefade.emulator.caches.cache import Cache
from edgefade.emulator.coding.pieces import WHOLE, intact, seal
from edgefade.emulator.layout import NOBODY
from edgefade.emulator.metrics import outcomes
from edgefade.emulator.nodes.interface import Node, World, first_message_id
from edgefade.emulator.nodes.messages import Ping, Pong, Refusal, Reply, Request
from edgefade.emulator.nodes.patience import Deadlines
from edgefade.emulator.nodes.setup import Setup

_CLOUD_TRIES = 2


@dataclass(slots=True)
class _Wait:
    id: int
    content: int
    due_s: float
    asked: list[int]
    deadline_s: float = 0.0
    cause: int = outcomes.TIMEOUT


class Device(Node):
    """A late answer to an earlier try still counts. A server that timed out is passed over until
    it answers a ping, so only the first requests of an outage wait for the time-out."""

    def __init__(self, world: World, setup: Setup) -> None:
        self._world = world
        self._setup = setup
        self._sizes_bytes = setup.sizes_bytes
        self._cloud = setup.layout.cloud
        devices, index = setup.layout.topology.devices, world.node - setup.layout.devices.start
        self._server = int(devices.edge[index])
        if devices.capacity[index].amount:
            self.cache = Cache(devices.capacity[index], setup.eviction)
        self._waits: dict[int, _Wait] = {}
        self._deadlines = Deadlines(world, self._waits, self._on_timeout)
        self._next_id = first_message_id(world)
        self._pinged_s: dict[int, float] = {}
        """When each server now passed over was last pinged."""
        self.handlers = {Reply: self._on_reply, Refusal: self._on_refusal, Pong: self._on_pong}

    def request(self, content: int, due_s: float) -> None:
        world = self._world
        self.requests_seen += 1
        if self.cache is not None and self._holds(self.cache, content):
            world.meter.finish(due_s, outcomes.DEVICE, world.node, NOBODY, content)
        elif len(self._waits) >= self._setup.tuning.max_waiting:
            world.meter.finish(due_s, outcomes.OVERLOADED, world.node, NOBODY, content)
        else:
            self._next_id += 1
            wait = self._waits[self._next_id] = _Wait(self._next_id, content, due_s, [])
            self._ask(wait, self._next_target(wait) if self._pinged_s else self._server)

    def unfinished(self) -> list[tuple[float, int, int]]:
        """Return the due time, device and content of each request under way."""
        return [(wait.due_s, self._world.node, wait.content) for wait in self._waits.values()]

    def abandon(self, cause: int) -> None:
        for wait in list(self._waits.values()):
            self._finish(wait, cause, NOBODY)

    def on_crash(self) -> None:
        self.abandon(outcomes.DEVICE_DOWN)

    def _holds(self, cache: Cache, content: int) -> bool:
        piece = cache.get(content)
        if piece is None:
            return False
        if intact(content, piece):
            return self._is_right(content, piece.data)
        cache.remove(content)
        self._world.meter.count("damaged_pieces", self._world.node)
        self._world.meter.signal("found_damage", self._world.node, content)
        return False

    def _is_right(self, content: int, data: bytes) -> bool:
        if self._setup.origin.matches(content, data):
            return True
        self._world.meter.count("corrupt", self._world.node)
        return False

    def _ask(self, wait: _Wait, target: int) -> None:
        world = self._world
        wait.asked.append(target)
        patience_s = self._setup.patience.for_request_s(self._sizes_bytes[wait.content])
        wait.deadline_s = deadline_s = world.clock.now_s + patience_s
        if deadline_s < self._deadlines.sweep_s:
            self._deadlines.watch(deadline_s)
        world.send(target, Request(wait.id, wait.content))

    def _next_target(self, wait: _Wait) -> int:
        tuning = self._setup.tuning
        if len(wait.asked) <= tuning.failover and self._cloud not in wait.asked:
            fallbacks = self._setup.fallbacks[self._server] if tuning.failover else ()
            for server in (self._server, *fallbacks):
                if server in self._pinged_s:
                    if self._world.clock.now_s - self._pinged_s[server] >= tuning.heartbeat_s / 4:
                        self._ping(server)
                elif server not in wait.asked:
                    return server
        return self._cloud if wait.asked.count(self._cloud) < _CLOUD_TRIES else NOBODY

    def _fail_over(self, wait: _Wait) -> None:
        target = self._next_target(wait)
        if target == NOBODY:
            self._finish(wait, wait.cause, NOBODY)
        else:
            self._world.meter.count("failovers", self._world.node)
            self._ask(wait, target)

    def _finish(self, wait: _Wait, outcome: int, server: int) -> None:
        del self._waits[wait.id]
        self._world.meter.finish(wait.due_s, outcome, self._world.node, server, wait.content)

    def _on_reply(self, sender: int, reply: Reply) -> None:
        wait = self._waits.get(reply.id)
        if wait is None:
            return
        content = wait.content
        if not self._is_right(content, reply.data):
            self._on_refusal(sender, Refusal(wait.id, outcomes.CORRUPT))
            return
        if self.cache is not None:
            self.cache.put(content, seal(content, WHOLE, self._sizes_bytes[content], reply.data))
        self._finish(wait, reply.tier, NOBODY if sender == self._cloud else sender)

    def _on_refusal(self, sender: int, refusal: Refusal) -> None:
        wait = self._waits.get(refusal.id)
        if wait is not None:
            wait.cause = refusal.cause
            if sender == wait.asked[-1]:
                self._fail_over(wait)

    def _on_timeout(self, wait: _Wait) -> None:
        silent = wait.asked[-1]
        if silent not in self._pinged_s:
            self._world.meter.signal("suspects", self._world.node, silent)
            if silent != self._cloud:
                self._ping(silent)
        self._fail_over(wait)

    def _ping(self, server: int) -> None:
        if server not in self._pinged_s:
            self._world.after(self._setup.tuning.heartbeat_s, lambda: self._ping_again(server))
        self._pinged_s[server] = self._world.clock.now_s
        self._world.send(server, Ping())

    def _ping_again(self, server: int) -> None:
        """Keep asking while idle, so that the first request after healing finds the server."""
        if self._pinged_s.pop(server, None) is not None:
            self._ping(server)

    def _on_pong(self, sender: int, _: Pong) -> None:
        self._pinged_s.pop(sender, None)
