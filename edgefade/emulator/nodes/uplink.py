"""A node's line to the controller."""

from collections import defaultdict

from edgefade.emulator.nodes.interface import World
from edgefade.emulator.nodes.messages import Heartbeat, Pong
from edgefade.emulator.nodes.setup import Setup

_LONGEST_TRAIL = 20_000


class Uplink:
    def __init__(self, world: World, setup: Setup) -> None:
        self._world = world
        self._controller = setup.layout.controller
        self._silence_s = setup.tuning.silence_s + setup.patience.request_s / 4
        self._born_s = self._heard_s = world.clock.now_s
        self._controller_born_s: float | None = None
        self._suspected = False
        self.demand: defaultdict[int, int] | None = (
            None if setup.brief is None else defaultdict(int)
        )
        """Requests by content since the last heartbeat, where a policy wants them."""
        self._keeps_trail = setup.brief is not None and setup.brief.reads_trail
        self._trail: list[int] = []
        self._trail_s: list[float] = []

    def note(self, content: int) -> None:
        """Count a request that reached a server."""
        if self.demand is not None:
            self.demand[content] += 1
        if self._keeps_trail and len(self._trail) < _LONGEST_TRAIL:
            self._trail.append(content)
            self._trail_s.append(self._world.clock.now_s)

    def beat(self, heartbeat: Heartbeat) -> None:
        """Complete a heartbeat with this node's age and demand, and send it."""
        world = self._world
        if not self._suspected and world.clock.now_s - self._heard_s > self._silence_s:
            self._suspected = True
            world.meter.signal("suspects", world.node, self._controller)
        heartbeat.born_s = self._born_s
        if self.demand:
            heartbeat.demand, self.demand = self.demand, defaultdict(int)
        if self._trail:
            heartbeat.trail, self._trail = self._trail, []
            heartbeat.trail_s, self._trail_s = self._trail_s, []
        world.send(self._controller, heartbeat)

    def on_pong(self, _: int, pong: Pong) -> None:
        world = self._world
        if self._controller_born_s not in (None, pong.born_s):
            world.meter.signal("suspects", world.node, self._controller)
        self._controller_born_s = pong.born_s
        self._heard_s, self._suspected = world.clock.now_s, False
