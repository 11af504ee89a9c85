from collections.abc import Iterator
from math import inf
from random import Random
from typing import Literal, Self

from pydantic import Field, model_validator

from edgefade.emulator.faults.base import NodeFault, require_period
from edgefade.emulator.faults.stage import Scene
from edgefade.workloads.spec import PositiveSeconds, Share


class Churn(NodeFault):
    """Each node goes down and comes back by itself, after exponentially distributed times."""

    kind: Literal["churn"]
    availability: Share = 0.9
    """The share of the time that a node is up."""
    mean_down_s: PositiveSeconds = Field(default=5.0, alias="mean_down")
    lose_cache: bool = False
    """Whether each spell is a crash, and not an outage."""

    @model_validator(mode="after")
    def _check_pace(self) -> Self:
        require_period(self.mean_down_s, "mean_down")
        return self

    def begin(self, scene: Scene) -> None:
        for node in scene.nodes:
            spells = self.spells(scene.episode.start_s, scene.random(node))
            scene.take_down_during(node, spells, crash=self.lose_cache)

    def spells(self, start_s: float, random: Random) -> Iterator[tuple[float, float]]:
        """Yield when one node goes down and comes back, starting in the steady state."""
        if self.availability == 0:
            yield start_s, inf
        if self.availability in (0, 1):
            return
        mean_up_s = self.mean_down_s * self.availability / (1 - self.availability)
        down_s = start_s
        if random.random() < self.availability:
            down_s += mean_up_s * random.expovariate(1)
        while True:
            up_s = down_s + self.mean_down_s * random.expovariate(1)
            yield down_s, up_s
            down_s = up_s + mean_up_s * random.expovariate(1)
