"""All that a node can see of the world, and all that a runtime sees of a node.

A node reacts to messages and timers. It reads the time, sends, sets timers and draws from seeded
streams through its `World`, and writes measurements to a meter that it never reads back. It has no
way to reach another node's state or the fault schedule.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from random import Random
from typing import TYPE_CHECKING, Any, NamedTuple

from edgefade.emulator.caches.cache import Cache
from edgefade.emulator.clock import Clock
from edgefade.emulator.metrics.meter import Meter
from edgefade.emulator.nodes.messages import Message

if TYPE_CHECKING:
    from edgefade.emulator.planning.brief import Brief
    from edgefade.emulator.planning.solving import Solver

Handlers = dict[type, Callable[[int, Any], None]]
"""For each type of message, what to call with the sender and the message."""


class Surroundings(NamedTuple):
    """What a device's radio tells it."""

    server: int
    neighbours: tuple[int, ...] = ()


class World(ABC):
    node: int
    surroundings: Surroundings
    clock: Clock
    meter: Meter

    @abstractmethod
    def send(self, receiver: int, message: Message, size_bytes: int = 0) -> bool:
        """Send over one link. False means that the link's queue is full; other losses are silent.

        `size_bytes` is the modelled size of the payload, which is what takes up bandwidth.
        """

    @abstractmethod
    def send_to_each(self, receivers: list[int], message: Message) -> None:
        """Send one message without a payload over several links, in this order."""

    @abstractmethod
    def send_along(self, route: list[int], message: Message, size_bytes: int = 0) -> bool:
        """Send along a path that starts at this node and ends at the receiver."""

    @abstractmethod
    def after(self, delay_s: float, callback: Callable[[], None]) -> None:
        """Call back later, unless this node crashes first."""

    @abstractmethod
    def random(self, purpose: str) -> Random:
        """Return a stream that depends only on the seed, this node and the purpose."""

    @abstractmethod
    def open_solver(self, brief: "Brief") -> "Solver":
        """Start an instance of the policy."""


class Node:
    """Built when it starts and dropped when it crashes, so a restart remembers nothing."""

    handlers: Handlers
    cache: Cache | None = None
    requests_seen = 0

    def on_crash(self) -> None:
        """Account for work that dies with the node."""

    def on_leave(self) -> None:
        """Called as a device leaves the area, where no answer can reach it."""

    def on_move(self, *, was_away: bool) -> None:
        """React to a change in the world's `surroundings`."""

    def on_storage(self, *, works: bool) -> None:
        """React to the loss or the return of this node's storage."""

    def measure(self) -> None:
        """Write this node's gauges to the meter."""


def first_message_id(world: World) -> int:
    """Number requests from the time of starting, so no answer to an earlier life can match."""
    return int(world.clock.now_s * 1e9) % 2**62
