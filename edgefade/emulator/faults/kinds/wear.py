from random import Random
from typing import Literal, Self

from pydantic import Field, model_validator

from edgefade.controller.risk import wear_outage_probability
from edgefade.emulator.faults.base import NodeFault, require_period
from edgefade.emulator.faults.stage import Scene, Undo
from edgefade.workloads.errors import InputError
from edgefade.workloads.spec import PerSecond, PositiveSeconds, Seconds, Share


class Wear(NodeFault):
    """In each slot the node may be out, with a risk that grows with its age and its load."""

    kind: Literal["wear"]
    slot_s: PositiveSeconds = Field(default=1.0, alias="slot")
    ageing_per_s: PerSecond = Field(default=0.01, alias="ageing")
    age_s: Seconds = Field(default=0.0, alias="age")
    """How old the node is when the fault starts."""
    ageing_weight: Share = 0.6
    """The share of the risk that comes from age; the rest comes from overload."""
    service_rate_per_s: PerSecond = Field(default=100.0, alias="service_rate")
    """The requests that fully load one node."""
    threshold: Share = 0.7
    """The load above which overload adds to the risk."""
    exponent: float = Field(default=2.0, gt=0)

    @model_validator(mode="after")
    def _check_options(self) -> Self:
        require_period(self.slot_s, "slot")
        if self.service_rate_per_s == 0:
            raise InputError("must be more than 0", key=("service_rate",))
        if self.threshold == 1:
            raise InputError("must be below 1, the full load", key=("threshold",))
        return self

    def begin(self, scene: Scene) -> None:
        for node in scene.nodes:
            _Wearing(self, scene, node, scene.random(node)).start_slot(0)

    def risk(self, elapsed_s: float, requests_in_last_slot: int) -> float:
        return wear_outage_probability(
            self.age_s + elapsed_s,
            requests_in_last_slot / self.slot_s / self.service_rate_per_s,
            ageing_per_s=self.ageing_per_s,
            ageing_weight=self.ageing_weight,
            threshold=self.threshold,
            exponent=self.exponent,
        )


class _Wearing:
    """Draws once a slot whatever the load, so the traffic moves the risk but never the draws."""

    def __init__(self, wear: Wear, scene: Scene, node: int, random: Random) -> None:
        self._wear = wear
        self._scene = scene
        self._node = node
        self._random = random
        self._life = scene.running(node)
        self._seen = 0 if self._life is None else self._life.requests_seen
        self._release: Undo | None = None

    def start_slot(self, slot: int) -> None:
        wear, scene = self._wear, self._scene
        is_out = self._random.random() < wear.risk(slot * wear.slot_s, self._new_requests())
        if is_out and self._release is None:
            self._release = scene.take_down(self._node, crash=False)
        elif not is_out and self._release is not None:
            self._release()
            self._release = None
        next_s = scene.episode.start_s + (slot + 1) * wear.slot_s
        scene.at(next_s, lambda: self.start_slot(slot + 1))

    def _new_requests(self) -> int:
        life = self._scene.running(self._node)
        before = self._seen if life is self._life else 0
        self._life, self._seen = life, 0 if life is None else life.requests_seen
        return self._seen - before
