"""The `topology.devices` part of a scenario."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from edgefade.workloads.spec import (
    CacheCapacity,
    FilePath,
    Metres,
    PositiveCount,
    PositiveSeconds,
    SecondsRange,
    Spec,
    SpeedRange,
)
from edgefade.workloads.units import CapacityRange, Range

MAX_DEVICES = 200_000
MAX_CELL_M = 100_000


class WaypointSpec(Spec):
    """Each device goes straight to a random point, pauses, and picks the next."""

    model: Literal["random-waypoint"]
    speed_m_per_s: SpeedRange = Field(default=Range(1.0, 2.0), alias="speed")
    pause_s: SecondsRange = Field(default=Range(0.0, 0.0), alias="pause")
    step_s: PositiveSeconds = Field(default=1.0, alias="step")

    @model_validator(mode="after")
    def _moving(self) -> Self:
        # With speeds down to 0, more and more devices are stuck on legs that never end.
        if self.speed_m_per_s.low <= 0:
            raise ValueError("the lowest speed must be more than 0")
        return self


class SessionsSpec(Spec):
    """The users of a session log are the devices. Without `speedup` the log is fit to the run."""

    sessions: FilePath
    speedup: Annotated[float, Field(ge=1e-6)] | None = None


def _movement_form(value: object) -> str | None:
    if isinstance(value, Mapping):
        return "<sessions>" if value.keys() & {"sessions", "speedup"} else "<model>"
    if isinstance(value, SessionsSpec):
        return "<sessions>"
    return "<model>" if isinstance(value, WaypointSpec) else None


MovementSpec = Annotated[
    Annotated[WaypointSpec, Tag("<model>")] | Annotated[SessionsSpec, Tag("<sessions>")],
    Discriminator(
        _movement_form,
        custom_error_type="movement_form",
        custom_error_message="expected {model: random-waypoint} or {sessions: FILE}",
    ),
]


class DevicesSpec(Spec):
    """Devices: by default one a server, with no cache and no position."""

    count: Annotated[PositiveCount, Field(le=MAX_DEVICES)] | None = None
    capacity: CacheCapacity = CapacityRange(Range(0, 0))
    file: FilePath | None = None
    cell_m: Metres | None = Field(default=None, alias="cell")
    range_m: Metres | None = Field(default=None, alias="range")
    movement: MovementSpec | None = None

    @model_validator(mode="after")
    def _every_option_counts(self) -> Self:
        places = [given for given in (self.file, self.cell_m) if given is not None]
        if isinstance(self.movement, SessionsSpec):
            if places:
                raise ValueError("the sessions give the positions; remove `file` and `cell`")
            if self.range_m is not None:
                raise ValueError("sessions place stations and not users; remove `range`")
        elif len(places) > 1:
            raise ValueError("give `file` or `cell`, not both")
        elif not places and (self.movement is not None or self.range_m is not None):
            option = "range" if self.movement is None else "movement"
            raise ValueError(f"`{option}` needs positions; add `cell: 500m` or a `file`")
        if self.cell_m is not None and not 1 <= self.cell_m <= MAX_CELL_M:
            raise ValueError(f"`cell` must be from 1m to {MAX_CELL_M // 1000}km")
        if self.range_m == 0:
            raise ValueError("`range` must be more than 0; leave it out for no sharing")
        if self.range_m is not None and self.capacity.amount.high == 0:
            raise ValueError("`range` has no effect on devices with no cache; set `capacity`")
        return self
