"""What every fault has: a time, a length, repeats, and the nodes or links that it hits."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from math import inf
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from edgefade.emulator.faults.targets import Target, candidates, describe, resolve
from edgefade.emulator.layout import Layout
from edgefade.emulator.links.effect import LinkEffect
from edgefade.emulator.links.network import LinkSet
from edgefade.workloads.errors import InputError
from edgefade.workloads.seeds import derive_seed
from edgefade.workloads.spec import PositiveCount, PositiveSeconds, Seconds, Spec

if TYPE_CHECKING:
    from edgefade.emulator.faults.stage import Scene

_SHORTEST_PERIOD_S = 0.01
_MOST_OVERLAPPING_REPEATS = 100


def require_period(period_s: float, key: str) -> None:
    """Refuse a period so short that a run would drown in its events."""
    if period_s < _SHORTEST_PERIOD_S:
        raise InputError("must be at least 10ms", key=(key,))


@dataclass(frozen=True)
class Episode:
    """One occurrence of a fault. Every host and the driver work out the same ones from the seed."""

    start_s: float
    end_s: float
    """Infinite for a fault that lasts to the end of the run."""
    seed: int
    target: str
    nodes: tuple[int, ...] = ()
    links: LinkSet | None = None


class Fault(Spec):
    kind: str
    at_s: Seconds = Field(default=0.0, alias="at")
    for_s: PositiveSeconds | None = Field(default=None, alias="for")
    every_s: PositiveSeconds | None = Field(default=None, alias="every")
    times: PositiveCount | None = None
    until_s: Seconds | None = Field(default=None, alias="until")

    @model_validator(mode="after")
    def _check_timing(self) -> Self:
        if self.times is not None and self.every_s is None:
            raise InputError("needs `every`, the time between repeats", key=("times",))
        if self.every_s is not None and self.every_s < _SHORTEST_PERIOD_S:
            raise InputError("a fault repeats at most every 10ms", key=("every",))
        if self.every_s is not None and self.for_s is None and self.lasts:
            raise InputError("a fault that repeats needs `for`, its length", key=("every",))
        overlapping = min((self.for_s or 0.0) / (self.every_s or inf), self.times or inf)
        if overlapping > _MOST_OVERLAPPING_REPEATS:
            cause = f"at most {_MOST_OVERLAPPING_REPEATS} repeats can overlap; shorten `for`"
            raise InputError(cause, key=("every",))
        if self.until_s is not None and self.until_s < self.at_s:
            raise InputError("is before `at`", key=("until",))
        return self

    @property
    def lasts(self) -> bool:
        """Whether the fault has a length, or is over at once."""
        return True

    def episodes(self, layout: Layout, seed: int, index: int) -> Iterator[Episode]:
        """Yield the occurrences of the schedule's fault number `index`, perhaps without end."""
        until_s = inf if self.until_s is None else self.until_s
        length_s = (self.for_s or inf) if self.lasts else 0.0
        for repeat in count():
            start_s = self.at_s + repeat * (self.every_s or 0.0)
            if start_s >= until_s or repeat >= (self.times or (inf if self.every_s else 1)):
                return
            episode_seed = derive_seed(seed, "fault", index, repeat)
            yield self._episode(layout, start_s, min(start_s + length_s, until_s), episode_seed)

    def check(self, layout: Layout) -> None:
        """Raise InputError, with a key relative to this fault, if it cannot apply."""
        self._episode(layout, 0.0, inf, 0)

    def notes(self, layout: Layout) -> list[str]:
        """Return what a user should know of how this fault was understood."""
        return []

    @abstractmethod
    def _episode(self, layout: Layout, start_s: float, end_s: float, seed: int) -> Episode: ...

    @abstractmethod
    def begin(self, scene: "Scene") -> None:
        """Act on one host's nodes or links. What is done through `scene` is undone at the end."""


class NodeFault(Fault):
    target: Target

    def _episode(self, layout: Layout, start_s: float, end_s: float, seed: int) -> Episode:
        nodes = resolve(self.target, layout, seed, key=("target",))
        return Episode(start_s, end_s, seed, describe(self.target, nodes, layout), nodes=nodes)


class LinkFault(Fault):
    """Hits the links `between` two sets of nodes, or all the links of a `target`."""

    between: Annotated[list[Target], Field(min_length=2, max_length=2)] | None = None
    target: Target | None = None
    direction: Literal["both", "forward", "backward"] = "both"
    """`forward` is from the first set to the second, or away from the target."""

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        if (self.between is None) == (self.target is None):
            raise InputError("give either `between: [a, b]` or `target`")
        return self

    def _episode(self, layout: Layout, start_s: float, end_s: float, seed: int) -> Episode:
        if self.between is not None:
            a = resolve(self.between[0], layout, derive_seed(seed, 0), key=("between", 0))
            # Two picks from one pool should not both land on the same node.
            b = resolve(self.between[1], layout, derive_seed(seed, 1), key=("between", 1), avoid=a)
            arrow = {"both": "<->", "forward": "->", "backward": "<-"}[self.direction]
            ends = describe(self.between[0], a, layout), describe(self.between[1], b, layout)
            label = f" {arrow} ".join(ends)
        else:
            assert self.target is not None
            a = resolve(self.target, layout, seed, key=("target",))
            b = tuple(self.far_ends(a, layout))
            label = describe(self.target, a, layout)
        if self.direction == "backward":
            a, b = b, a
        links = LinkSet(frozenset(a), frozenset(b), self.direction == "both")
        return Episode(start_s, end_s, seed, label, links=links)

    def far_ends(self, target: tuple[int, ...], layout: Layout) -> frozenset[int]:
        """Return the nodes at the other end of the links that a `target` stands for."""
        return frozenset(layout.nodes).difference(target if len(target) == 1 else ())

    def notes(self, layout: Layout) -> list[str]:
        if self.between is None:
            return []
        a, b = (set(candidates(end, layout, key=())) for end in self.between)
        if max(a | b) not in layout.edges:
            return []
        is_a, is_b = (np.isin(layout.topology.links.ends, list(end)) for end in (a, b))
        if (is_a & is_b[:, ::-1]).any():
            return []
        return ["does nothing, since no direct link joins these servers."]

    def begin(self, scene: "Scene") -> None:
        scene.disturb(lambda seed: self.effect(scene.episode, seed))

    @abstractmethod
    def effect(self, episode: Episode, seed: int) -> LinkEffect:
        """Return the effect on one direction of one link, which has `seed` to itself."""
