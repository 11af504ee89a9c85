"""The part of a device that a policy plans for: it reports demand, and fetches what is pinned."""

from edgefade.emulator.metrics.outcomes import CLOUD
from edgefade.emulator.nodes.interface import World
from edgefade.emulator.nodes.messages import Heartbeat, Reply, Request
from edgefade.emulator.nodes.pinning import Pinner
from edgefade.emulator.nodes.setup import Setup
from edgefade.emulator.nodes.shelf import Shelf
from edgefade.emulator.nodes.uplink import Uplink

PLACEMENT_ID = 0
"""The id of every request made for a plan. A user's requests are numbered from 1."""


class Follower:
    def __init__(self, world: World, setup: Setup, shelf: Shelf) -> None:
        self._world = world
        self._setup = setup
        self.uplink = Uplink(world, setup)
        self.pinner = Pinner(world, setup, shelf, self._fetch)
        self.pinner.preload()
        world.after(setup.tuning.heartbeat_s * world.random("heartbeat").random(), self._beat)

    def note_request(self, content: int) -> None:
        assert self.uplink.demand is not None
        self.uplink.demand[content] += 1

    def on_reply(self, reply: Reply) -> None:
        pinner, content = self.pinner, reply.content
        if content in pinner.pins and self._setup.origin.matches(content, reply.data):
            pinner.count_moved(content, from_cloud=reply.tier == CLOUD)
            pinner.keep(content, reply.data)
            pinner.fetched(content, True)

    def _beat(self) -> None:
        world = self._world
        server, neighbours = world.surroundings
        self.pinner.look_for_missing()
        self.uplink.beat(Heartbeat(server, self.pinner.version, neighbours=list(neighbours)))
        world.after(self._setup.tuning.heartbeat_s, self._beat)

    def _fetch(self, content: int) -> None:
        world, setup = self._world, self._setup
        world.send(world.surroundings.server, Request(PLACEMENT_ID, content, for_placement=True))
        patience_s = setup.patience.for_request_s(setup.sizes_bytes[content])
        world.after(patience_s, lambda: self.pinner.fetched(content, False))
