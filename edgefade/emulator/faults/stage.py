"""Plays the fault schedule on one host.

Every host plays the whole schedule and acts only on its own nodes and on the links that leave
them, so no message is needed to start a fault and both runtimes apply the same ones.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from math import inf
from random import Random
from typing import Protocol

from edgefade.emulator.clock import Clock
from edgefade.emulator.faults.base import Episode, Fault
from edgefade.emulator.layout import Layout
from edgefade.emulator.links.effect import LinkEffect
from edgefade.emulator.links.network import Network
from edgefade.emulator.metrics.meter import Meter
from edgefade.emulator.nodes.interface import Node
from edgefade.workloads.seeds import derive_seed

Undo = Callable[[], None]


class Victim(Protocol):
    running: Node | None

    def hold(self, *, crash: bool) -> None: ...

    def release(self, *, crash: bool) -> None: ...

    def leave(self) -> None: ...

    def come_back(self) -> None: ...

    def count_disk_faults(self, change: int) -> None: ...


class Stage:
    def __init__(
        self,
        layout: Layout,
        seed: int,
        clock: Clock,
        meter: Meter,
        network: Network,
        victims: Mapping[int, Victim],
    ) -> None:
        self.layout = layout
        self.clock = clock
        self.meter = meter
        self.network = network
        self.victims = victims
        self._seed = seed
        self._scenes: list[list[Scene]] = []
        self._healed: set[int] = set()

    def add(self, fault: Fault) -> None:
        """Append a fault to the schedule."""
        index = len(self._scenes)
        self._scenes.append([])
        self._schedule(index, fault, fault.episodes(self.layout, self._seed, index))

    def heal(self, index: int, at_s: float) -> None:
        """End the schedule's fault number `index`, and its repeats."""

        def end() -> None:
            self._healed.add(index)
            for scene in self._scenes[index]:
                scene.end()

        self.clock.at(at_s, end)

    def _schedule(self, index: int, fault: Fault, episodes: Iterator[Episode]) -> None:
        episode = next(episodes, None)
        if episode is None:
            return

        def begin() -> None:
            if index in self._healed:
                return
            scene = Scene(self, episode)
            self._scenes[index] = [*(s for s in self._scenes[index] if not s.ended), scene]
            fault.begin(scene)
            if episode.end_s != inf:
                self.clock.at(episode.end_s, scene.end)
            self._schedule(index, fault, episodes)

        self.clock.at(episode.start_s, begin)


class Scene:
    """What a fault can do to one host during one episode."""

    def __init__(self, stage: Stage, episode: Episode) -> None:
        self.episode = episode
        self.layout = stage.layout
        self.meter = stage.meter
        self.nodes = [node for node in episode.nodes if node in stage.victims]
        """The targets that live on this host."""
        self.ended = False
        self._stage = stage
        self._undo: dict[Undo, None] = {}

    def running(self, node: int) -> Node | None:
        return self._stage.victims[node].running

    def random(self, node: int) -> Random:
        return Random(derive_seed(self.episode.seed, self.layout.names[node]))

    def at(self, time_s: float, callback: Callable[[], None]) -> None:
        """Call back at a time of the run, unless the episode is over by then."""
        if time_s < self.episode.end_s:
            self._stage.clock.at(time_s, lambda: None if self.ended else callback())

    def take_down(self, node: int, *, crash: bool) -> Undo:
        """Hold a node down until the result is called or the episode ends.

        A crash also drops the node's state.
        """
        victim = self._stage.victims[node]
        victim.hold(crash=crash)

        def release() -> None:
            del self._undo[release]
            victim.release(crash=crash)

        self._undo[release] = None
        return release

    def send_away(self, device: int) -> None:
        victim = self._stage.victims[device]
        victim.leave()
        self._undo[lambda: victim.come_back()] = None

    def take_storage(self, server: int) -> None:
        victim = self._stage.victims[server]
        victim.count_disk_faults(+1)
        self._undo[lambda: victim.count_disk_faults(-1)] = None

    def take_down_during(
        self, node: int, spells: Iterator[tuple[float, float]], *, crash: bool
    ) -> None:
        """Hold a node down from each start to its end. The spells are in order and may not end."""
        down_s, up_s = next(spells, (inf, inf))

        def go_down() -> None:
            self.at(up_s, partial(come_back, self.take_down(node, crash=crash)))

        def come_back(release: Undo) -> None:
            release()
            self.take_down_during(node, spells, crash=crash)

        self.at(down_s, go_down)

    def disturb(self, make_effect: Callable[[int], LinkEffect]) -> None:
        """Put an effect, made from a seed of its own, on each direction of the episode's links."""
        assert self.episode.links is not None
        seed, names = self.episode.seed, self.layout.names
        calm = self._stage.network.disturb(
            self.episode.links, lambda a, b: make_effect(derive_seed(seed, names[a], names[b]))
        )
        self._undo[lambda: calm(self._stage.clock.now_s)] = None

    def end(self) -> None:
        if not self.ended:
            self.ended = True
            for undo in list(self._undo):
                undo()
