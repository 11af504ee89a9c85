"""A device: it asks a neighbour, its server, the next ones, the cloud, and checks each answer."""

from math import inf
from typing import Final

from edgefade.emulator.coding.pieces import WHOLE, seal
from edgefade.emulator.layout import NOBODY
from edgefade.emulator.metrics import outcomes
from edgefade.emulator.nodes.following import PLACEMENT_ID, Follower
from edgefade.emulator.nodes.interface import Node, World, first_message_id
from edgefade.emulator.nodes.messages import Fetch, Found, Ping, Pong, Refusal, Reply, Request
from edgefade.emulator.nodes.patience import Deadlines, Patience, Wait
from edgefade.emulator.nodes.pinning import Pinner
from edgefade.emulator.nodes.setup import Setup
from edgefade.emulator.nodes.sharing import Sharing
from edgefade.emulator.nodes.shelf import Shelf

_CLOUD_TRIES: Final = 2


class _Wait(Wait):
    def __init__(self, id: int, content: int, due_s: float) -> None:
        self.id = id
        self.content = content
        self.due_s = due_s
        self.deadline_s = 0.0
        self.asked: list[int] = []
        self.cause: int = outcomes.TIMEOUT
        self.neighbour: int | None = None


class Device(Node):
    """A late answer to an earlier try still counts. A server that timed out is passed over until
    it answers a ping, so only the first requests of an outage wait for the time-out."""

    def __init__(self, world: World, setup: Setup) -> None:
        self._world = world
        self._setup = setup
        self._patience: Patience = setup.patience
        self._origin = setup.origin
        self._sizes_bytes = setup.sizes_bytes
        self._max_waiting: int = setup.tuning.max_waiting
        self._deadline_s: float = setup.deadline_s
        self._cloud: int = setup.layout.cloud
        self._surroundings = world.surroundings
        self._server = world.surroundings.server
        is_planned = setup.brief is not None and setup.brief.plans_devices
        has_cache = is_planned or setup.layout.capacity(world.node).amount
        self._shelf = Shelf(world, setup) if has_cache else None
        self._follower = Follower(world, setup, self._shelf) if is_planned and self._shelf else None
        self.cache = None if self._shelf is None else self._shelf.cache
        self._sharing = Sharing(world, self._shelf)
        self._sharing.meet(world.surroundings.neighbours, afresh=True)
        self._waits: dict[int, _Wait] = {}
        self._deadlines = Deadlines(world, self._waits, self._on_timeout)
        self._next_id = first_message_id(world)
        row = world.node - setup.layout.devices.start
        self._access_rtt_s = float(setup.layout.topology.devices.access_rtt_s[row])
        self._advised_s = inf
        """How long to wait for a server, by the last one's own word."""
        self._pinged_s: dict[int, float] = {}
        """When each server now passed over was last pinged."""
        self.handlers = {
            Reply: self._on_reply,
            Refusal: self._on_refusal,
            Pong: self._on_pong,
            Found: self._on_found,
            **self._sharing.handlers,
        }
        if setup.catalog.ladder is not None:
            self._versions = setup.catalog.ladder.versions
            self.handlers[Reply] = self._on_video_reply
        if self._follower is not None:
            self.handlers |= self._follower.pinner.handlers

    @property
    def pinner(self) -> Pinner | None:
        return None if self._follower is None else self._follower.pinner

    def request(self, content: int, due_s: float) -> None:
        world = self._world
        self.requests_seen += 1
        if self._follower is not None:
            self._follower.note_request(content)
        if self._shelf is not None and self._holds(self._shelf, content):
            world.meter.finish(due_s, outcomes.DEVICE, world.node, NOBODY, content)
        elif len(self._waits) >= self._max_waiting:
            world.meter.finish(due_s, outcomes.OVERLOADED, world.node, NOBODY, content)
        else:
            self._next_id += 1
            wait = self._waits[self._next_id] = _Wait(self._next_id, content, due_s)
            if not (self._surroundings.neighbours and self._ask_neighbour(wait)):
                self._ask(wait, self._next_target(wait) if self._pinged_s else self._server)

    def unfinished(self) -> list[tuple[float, int, int]]:
        """Return the due time, device and content of each request under way."""
        return [(wait.due_s, self._world.node, wait.content) for wait in self._waits.values()]

    def abandon(self, cause: int) -> None:
        for wait in list(self._waits.values()):
            self._finish(wait, cause, NOBODY)

    def on_crash(self) -> None:
        self.abandon(outcomes.DEVICE_DOWN)

    def on_leave(self) -> None:
        self.abandon(outcomes.DEVICE_DOWN)

    def on_move(self, *, was_away: bool) -> None:
        world, surroundings = self._world, self._world.surroundings
        if surroundings.server != self._server:
            self._server = surroundings.server
            world.meter.count("handovers", world.node)
        self._sharing.meet(surroundings.neighbours, afresh=was_away)
        self._surroundings = surroundings

    def _holds(self, shelf: Shelf, content: int) -> bool:
        piece = shelf.take(content, True)
        return piece is not None and self._is_right(content, piece.data)

    def _ask_neighbour(self, wait: _Wait) -> bool:
        wait.neighbour = self._sharing.holder(wait.content)
        if wait.neighbour is None:
            return False
        setup, world = self._setup, self._world
        pair = max(wait.neighbour, world.node) - setup.layout.devices.start
        rtt_s = float(setup.layout.topology.devices.d2d_rtt_s[pair])
        self._wait(wait, self._patience.for_neighbour_s(rtt_s, self._sizes_bytes[wait.content]))
        world.send(wait.neighbour, Fetch(wait.id, wait.content, True, False))
        return True

    def _on_found(self, sender: int, found: Found) -> None:
        wait, piece = self._waits.get(found.id), found.piece
        if wait is None:
            return
        if piece is not None and self._is_right(wait.content, piece.data):
            self._accept(wait, outcomes.D2D, NOBODY, wait.content, piece.data)
        else:
            self._sharing.forget(sender, wait.content)
            if not wait.asked:
                self._ask(wait, self._next_target(wait))

    def _accept(self, wait: _Wait, tier: int, server: int, content: int, data: bytes) -> None:
        if self._shelf is not None:
            self._shelf.keep(content, seal(content, WHOLE, self._sizes_bytes[content], data))
        in_time = self._world.clock.now_s - wait.due_s <= self._deadline_s
        self._finish(wait, tier if in_time else outcomes.LATE, server)

    def _wait(self, wait: _Wait, patience_s: float) -> None:
        wait.deadline_s = deadline_s = self._world.clock.now_s + patience_s
        if deadline_s < self._deadlines.sweep_s:
            self._deadlines.watch(deadline_s)

    def _is_right(self, content: int, data: bytes) -> bool:
        if self._origin.matches(content, data):
            return True
        self._world.meter.count("corrupt", self._world.node)
        return False

    def _ask(self, wait: _Wait, target: int) -> None:
        wait.asked.append(target)
        advised_s = inf if target == self._cloud else self._advised_s
        self._wait(wait, self._patience.for_request_s(self._sizes_bytes[wait.content], advised_s))
        self._world.send(target, Request(wait.id, wait.content))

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
        if sender != self._cloud:
            self._advised_s = self._access_rtt_s + reply.failover_s if reply.failover_s else inf
        wait = self._waits.get(reply.id)
        if wait is None:
            if reply.id == PLACEMENT_ID and self._follower is not None:
                self._follower.on_reply(reply)
            return
        if self._is_right(wait.content, reply.data):
            server = NOBODY if sender == self._cloud else sender
            self._accept(wait, reply.tier, server, wait.content, reply.data)
        else:
            self._on_refusal(sender, Refusal(wait.id, outcomes.CORRUPT))

    def _on_video_reply(self, sender: int, reply: Reply) -> None:
        wait, content = self._waits.get(reply.id), reply.content
        if wait is None or not 0 < wait.content - content <= wait.content % self._versions:
            self._on_reply(sender, reply)
        elif self._is_right(content, reply.data):
            self._world.meter.substitute(content)
            self._accept(wait, reply.tier, sender, content, reply.data)
        else:
            self._on_refusal(sender, Refusal(wait.id, outcomes.CORRUPT))

    def _on_refusal(self, sender: int, refusal: Refusal) -> None:
        wait = self._waits.get(refusal.id)
        if wait is not None:
            wait.cause = refusal.cause
            if sender == wait.asked[-1]:
                self._fail_over(wait)

    def _on_timeout(self, wait: _Wait) -> None:
        if wait.neighbour is not None and not wait.asked:
            self._world.meter.signal("suspects", self._world.node, wait.neighbour)
            self._sharing.forget(wait.neighbour)
            self._ask(wait, self._next_target(wait))
            return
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

    def _on_pong(self, sender: int, pong: Pong) -> None:
        if self._follower is not None and sender == self._setup.layout.controller:
            self._follower.uplink.on_pong(sender, pong)
        self._pinged_s.pop(sender, None)
