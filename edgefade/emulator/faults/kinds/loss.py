from random import Random
from typing import Literal, Self

from pydantic import Field, model_validator

from edgefade.emulator.faults.base import Episode, LinkFault
from edgefade.emulator.links.effect import LinkEffect
from edgefade.workloads.errors import InputError
from edgefade.workloads.seeds import derive_seed
from edgefade.workloads.spec import PositiveSeconds, Share

_DEFAULT_PROBABILITY = 0.1


class Loss(LinkFault):
    """The links drop a share of their messages, each by itself or in bursts."""

    kind: Literal["loss"]
    probability: Share | None = None
    """The share lost in each direction; 10% if not given."""
    rate: Share | None = None
    """Another name for `probability`."""
    burst_s: PositiveSeconds | None = Field(default=None, alias="burst")
    """The mean length of a spell in which everything is lost."""

    @model_validator(mode="after")
    def _check_options(self) -> Self:
        if self.probability is not None and self.rate is not None:
            raise InputError("is another name for `probability`; give only one", key=("rate",))
        if self.burst_s is not None and self.burst_s < 1e-6:
            raise InputError("must be at least 1us", key=("burst",))
        return self

    def effect(self, episode: Episode, seed: int) -> LinkEffect:
        given = self.rate if self.probability is None else self.probability
        probability = _DEFAULT_PROBABILITY if given is None else given
        if self.burst_s is None or probability == 1:
            return _Scattered(probability, seed)
        return _Bursts(probability, self.burst_s, episode.start_s, seed)


class _Scattered(LinkEffect):
    def __init__(self, probability: float, seed: int) -> None:
        self._probability = probability
        self._random = Random(seed)

    def drops(self, time_s: float) -> bool:
        return self._random.random() < self._probability


class _Bursts(LinkEffect):
    """A two-state Markov process that can be read at any time without playing its past.

    The state is drawn afresh at the ticks of a Poisson process, bad with the given probability.
    Time is cut into blocks that expect one tick each, and a block's ticks follow from its number.
    """

    def __init__(self, probability: float, burst_s: float, start_s: float, seed: int) -> None:
        self._probability = probability
        self._block_s = burst_s * (1 - probability)
        self._start_s = start_s
        self._seed = seed
        self._block: int | None = None
        self._changes: list[tuple[float, bool]] = []

    def drops(self, time_s: float) -> bool:
        whole, offset = divmod((time_s - self._start_s) / self._block_s, 1)
        if (block := int(whole)) != self._block:
            earlier = block - 1
            while not (before := self._ticks(earlier)):
                earlier -= 1
            self._block, self._changes = block, [(0.0, before[-1][1]), *self._ticks(block)]
        return next(bad for tick, bad in reversed(self._changes) if tick <= offset)

    def _ticks(self, block: int) -> list[tuple[float, bool]]:
        random = Random(derive_seed(self._seed, block))
        ticks, offset = [], random.expovariate(1)
        while offset < 1:
            ticks.append((offset, random.random() < self._probability))
            offset += random.expovariate(1)
        return ticks
