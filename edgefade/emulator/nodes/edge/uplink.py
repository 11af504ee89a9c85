"""A server's line to the controller."""

from edgefade.emulator.nodes.interface import Handlers, World
from edgefade.emulator.nodes.messages import Heartbeat, Pong
from edgefade.emulator.nodes.setup import Setup


class Uplink:
    def __init__(self, world: World, setup: Setup) -> None:
        self._world = world
        self._controller = setup.layout.controller
        rtt_s = float(setup.layout.topology.edges.cloud_rtt_s[world.node])
        self._silence_s = setup.tuning.silence_s + rtt_s
        self._born_s = self._heard_s = world.clock.now_s
        self._controller_born_s: float | None = None
        self._suspected = False
        self.handlers: Handlers = {Pong: self._on_pong}

    def beat(self, requests: int, hits: int, used_bytes: int, silent: list[int]) -> None:
        world = self._world
        if not self._suspected and world.clock.now_s - self._heard_s > self._silence_s:
            self._suspected = True
            world.meter.signal("suspects", world.node, self._controller)
        world.send(self._controller, Heartbeat(self._born_s, requests, hits, used_bytes, silent))

    def _on_pong(self, _: int, pong: Pong) -> None:
        world = self._world
        if self._controller_born_s not in (None, pong.born_s):
            world.meter.signal("suspects", world.node, self._controller)
        self._controller_born_s, self._heard_s, self._suspected = (
            pong.born_s,
            world.clock.now_s,
            False,
        )
