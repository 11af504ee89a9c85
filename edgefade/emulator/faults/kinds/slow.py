from math import inf
from random import Random
from typing import Literal

from pydantic import Field

from edgefade.emulator.faults.base import Episode, LinkFault
from edgefade.emulator.links.effect import LinkEffect
from edgefade.workloads.spec import BytesPerSecond, Seconds

_DEFAULT_DELAY_S = 0.1


class Slow(LinkFault):
    """The links gain delay or jitter, or lose bandwidth. With none given, they gain 100ms."""

    kind: Literal["slow"]
    delay_s: Seconds | None = Field(default=None, alias="delay")
    """Added to the round trip: half each way, or all of it in the one `direction`."""
    jitter_s: Seconds | None = Field(default=None, alias="jitter")
    """The most that a round trip gains at random, on top of `delay` and split like it."""
    bytes_per_s: BytesPerSecond | None = Field(default=None, alias="bandwidth")
    """The most that each direction of each link carries."""

    def effect(self, episode: Episode, seed: int) -> LinkEffect:
        is_bare = self.delay_s is None and self.jitter_s is None and self.bytes_per_s is None
        delay_s = _DEFAULT_DELAY_S if is_bare else self.delay_s or 0.0
        share = 0.5 if self.direction == "both" else 1.0
        return _Drag(share * delay_s, share * (self.jitter_s or 0.0), self.bytes_per_s or inf, seed)


class _Drag(LinkEffect):
    def __init__(self, delay_s: float, jitter_s: float, bytes_per_s: float, seed: int) -> None:
        self.bytes_per_s = bytes_per_s
        self._delay_s = delay_s
        self._jitter_s = jitter_s
        self._random = Random(seed) if jitter_s else None

    def extra_delay_s(self) -> float:
        if self._random is None:
            return self._delay_s
        return self._delay_s + self._jitter_s * self._random.random()
