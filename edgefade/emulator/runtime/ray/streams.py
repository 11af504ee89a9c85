"""An actor's streams to the other actors, opened as they are needed."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.nodes.messages import Message
from edgefade.emulator.runtime.ray.control import Job
from edgefade.emulator.runtime.ray.pace import Pace
from edgefade.emulator.runtime.ray.transport import Stream


class Streams:
    """Apart from the actor's class, whose every method Ray wraps at a cost for each call."""

    def __init__(
        self,
        job: Job,
        index: int,
        pace: Pace,
        on_drop: Callable[[int, int], None],
        on_end: Callable[[asyncio.Task[None]], None],
    ) -> None:
        self.actor_of = {node: actor for actor, group in enumerate(job.groups) for node in group}
        self._job = job
        self._index = index
        self._pace = pace
        self._on_drop = on_drop
        self._on_end = on_end
        self._addresses = [""] * len(job.groups)
        self._open: dict[int, Stream] = {}

    async def connect(self, addresses: list[str], blueprint: Blueprint, timeout_s: float) -> None:
        self._addresses = addresses
        partners = _partners(blueprint, set(self._job.groups[self._index]))
        actors = {self.actor_of[node] for node in partners} - {self._index}
        tried = [self._to(actor).tried.wait() for actor in actors]
        with suppress(TimeoutError):
            await asyncio.wait_for(asyncio.gather(*tried), timeout_s)

    def redirect(self, actor: int, address: str) -> None:
        self._addresses[actor] = address
        if stream := self._open.pop(actor, None):
            stream.close()
            self._to(actor)

    def send(self, sender: int, receiver: int, arrival_s: float, message: Message) -> None:
        actor = self.actor_of[receiver]
        (self._open.get(actor) or self._to(actor)).send(sender, receiver, arrival_s, message)

    def _to(self, actor: int) -> Stream:
        if actor not in self._open:
            stream = Stream(self._addresses[actor], self._job.token, self._pace, self._on_drop)
            stream.task.add_done_callback(self._on_end)
            self._open[actor] = stream
        return self._open[actor]


def _partners(blueprint: Blueprint, nodes: set[int]) -> set[int]:
    """Return whom these nodes are likely to talk to. Other streams open on first use."""
    layout, fallbacks = blueprint.layout, blueprint.setup.fallbacks
    pairs = [(a, b) for a, b in layout.topology.links.ends.tolist()]
    pairs += [(edge, core) for edge in layout.edges for core in (layout.cloud, layout.controller)]
    for device, edge in zip(layout.devices, layout.topology.devices.edge.tolist(), strict=True):
        pairs += [(device, server) for server in (edge, *fallbacks[edge][:1])]
    return {b for a, b in pairs if a in nodes} | {a for a, b in pairs if b in nodes}
