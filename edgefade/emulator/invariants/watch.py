"""A host that looks over its nodes' shoulders."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.caches.cache import Cache
from edgefade.emulator.invariants.safety import Asked, overfill
from edgefade.emulator.nodes.interface import Node, World
from edgefade.emulator.nodes.messages import Found, Reply
from edgefade.emulator.runtime.host import Host

Invariant = Literal[
    "no wrong byte", "exactly once", "within capacity", "full service", "back to plan"
]

# A cache is weighed after every store, or as it grows after one in every len / this.
_PIECES_WEIGHED_PER_STORE = 64


@dataclass(frozen=True)
class Violation:
    invariant: Invariant
    time_s: float
    detail: str

    def __str__(self) -> str:
        return f"{self.invariant}, at {self.time_s:.3f}s: {self.detail}"


class WatchedHost(Host):
    """Holds every node, and keeps the first violation of each invariant."""

    def __init__(self, blueprint: Blueprint) -> None:
        super().__init__(blueprint, blueprint.layout.nodes)
        self.violations: dict[Invariant, Violation] = {}
        self.ended: list[tuple[Asked, int]] = []
        """Each request that ended, with its outcome."""
        self.absent: Counter[int] = Counter()
        """How many requests each device was away for."""
        self._layout = blueprint.layout
        self._origin = blueprint.setup.origin

    def violated(self, invariant: Invariant, detail: str) -> None:
        self.violations.setdefault(invariant, Violation(invariant, self.clock.now_s, detail))

    def end_movement(self) -> None:
        self._roaming.stop()

    def advance(self, span_s: float) -> None:
        self.clock.run_until(self.clock.now_s + span_s)
        for report in self.take_reports():
            for due_s, _, outcome, device, _, content in report.requests.tolist():
                self.ended.append(((due_s, int(device), int(content)), int(outcome)))
            for (counter, node), amount in report.counters.items():
                if counter == "absent_requests":
                    self.absent[node] += amount
                if counter == "corrupt":
                    self.violated("no wrong byte", f"{self._layout.names[node]} saw wrong bytes")

    def build_node(self, world: World) -> Node:
        node, name = super().build_node(world), self._layout.names[world.node]
        if node.cache is not None:
            self._watch_stores(node.cache, name)
        if world.node in self._layout.devices:
            self._watch_replies(node, name)
        return node

    def _watch_replies(self, device: Node, name: str) -> None:
        """Compare whole payloads, so that a fault in the device's own check hides nothing."""
        handle = device.handlers[Reply]

        def on_reply(sender: int, reply: Reply) -> None:
            if reply.data != self._origin.read(reply.content):
                source = f"{self._layout.names[sender]} sent {name}"
                self.violated("no wrong byte", f"{source} wrong bytes of content {reply.content}")
            handle(sender, reply)

        handle_found = device.handlers[Found]

        def on_found(sender: int, found: Found) -> None:
            if found.piece is not None and found.piece.data != self._origin.read(found.content):
                source = f"{self._layout.names[sender]} sent {name}"
                self.violated("no wrong byte", f"{source} wrong bytes of content {found.content}")
            handle_found(sender, found)

        device.handlers[Reply], device.handlers[Found] = on_reply, on_found

    def _watch_stores(self, cache: Cache, name: str) -> None:
        unweighed = 0

        def weigh() -> None:
            nonlocal unweighed
            unweighed += 1
            if unweighed * _PIECES_WEIGHED_PER_STORE >= len(cache.pieces):
                unweighed = 0
                if excess := overfill(cache):
                    self.violated("within capacity", f"{name} {excess}")

        cache.on_store = weigh
