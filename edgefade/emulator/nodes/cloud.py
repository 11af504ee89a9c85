"""The origin, which holds every content."""

from edgefade.emulator.metrics.outcomes import CLOUD, ORIGIN_ERROR, OVERLOADED
from edgefade.emulator.nodes.interface import Node, World
from edgefade.emulator.nodes.messages import Refusal, Reply, Request
from edgefade.emulator.nodes.setup import Setup


class Cloud(Node):
    def __init__(self, world: World, setup: Setup) -> None:
        self._world = world
        self._origin = setup.origin
        self._sizes_bytes = setup.sizes_bytes
        self.handlers = {Request: self._on_request}

    def _on_request(self, sender: int, request: Request) -> None:
        world, content = self._world, request.content
        self.requests_seen += 1
        try:
            data = self._origin.read(content)
        except OSError:
            world.send(sender, Refusal(request.id, ORIGIN_ERROR))
            return
        size_bytes = self._sizes_bytes[content]
        if world.send(sender, Reply(request.id, content, CLOUD, data), size_bytes):
            world.meter.count("cloud_bytes", world.node, size_bytes)
        else:
            world.send(sender, Refusal(request.id, OVERLOADED))
