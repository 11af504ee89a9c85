"""The `workload` part of a scenario."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from edgefade.workloads.demand.patterns import (
    MAX_CROWDS,
    MAX_RATE_PER_S,
    CrowdSpec,
    DailySpec,
    ReleasesSpec,
    ShuffleSpec,
    TasteSpec,
    VersionsSpec,
)
from edgefade.workloads.spec import (
    Count,
    FilePath,
    PerSecond,
    PositiveCount,
    PositiveSeconds,
    Seconds,
    Spec,
    number_range,
)
from edgefade.workloads.units import Range

DEFAULT_RATE_PER_S = 200.0
DEFAULT_ZIPF = Range(0.8, 0.8)
DEFAULT_DURATION_S = 60.0
MAX_REQUESTS = 10**15

_Exponent = Annotated[Range, *number_range(100, "0.3..0.7")]


class WorkloadSpec(Spec):
    """Zipf demand, a demand table, or a trace. None means not given."""

    rate_per_s: PerSecond | None = Field(default=None, alias="rate")
    zipf: _Exponent | None = None
    """The exponent, or a range from which it is drawn again at each shuffle."""
    plateau: float | None = Field(default=None, ge=0, le=1e9)
    demand: FilePath | None = None
    taste: TasteSpec | None = None
    daily: DailySpec | None = None
    shuffle: ShuffleSpec | None = None
    versions: VersionsSpec | None = None
    releases: ReleasesSpec | None = None
    crowds: Annotated[list[CrowdSpec], Field(max_length=MAX_CROWDS)] | None = None
    requests: Annotated[PositiveCount, Field(le=MAX_REQUESTS)] | None = None
    pace: Literal["open", "sequential"] = "open"
    trace: FilePath | None = None
    format: str | None = None
    columns: dict[str, str | int] | None = None
    from_s: Seconds | None = Field(default=None, alias="from")
    to_s: PositiveSeconds | None = Field(default=None, alias="to")
    skip: Annotated[Count, Field(le=MAX_REQUESTS)] | None = None
    speed: float | None = Field(default=None, ge=1e-9, le=1e12)
    timeout_s: PositiveSeconds | None = Field(default=None, alias="timeout")

    @model_validator(mode="after")
    def _sound_window(self) -> Self:
        for key, value in {"from": self.from_s, "to": self.to_s, "skip": self.skip}.items():
            if value is not None and self.trace is None:
                raise ValueError(f"{key} applies to a trace; add trace or remove {key}")
        if self.to_s is not None and self.to_s <= (self.from_s or 0):
            raise ValueError("to must be later than from")
        return self

    @model_validator(mode="after")
    def _patterns_apply(self) -> Self:
        timed = ("daily", "shuffle", "releases", "crowds")
        for key in ("zipf", "plateau", "taste", "demand", *timed):
            if getattr(self, key) is None:
                continue
            if self.trace is not None and key != "zipf":
                raise ValueError(f"a trace is played as it is; remove {key} or trace")
            if self.demand is not None and key in ("zipf", "plateau", "taste"):
                raise ValueError(f"a demand table has its own popularity; remove {key} or demand")
            if self.pace == "sequential" and key in timed:
                raise ValueError(f"pace: sequential keeps no schedule; remove {key} or pace")
        if self.zipf and self.zipf.low < self.zipf.high and self.shuffle is None:
            raise ValueError("a range of zipf is drawn again at each shuffle; add shuffle.every")
        return self

    @model_validator(mode="after")
    def _no_contradiction(self) -> Self:
        if self.trace is None:
            for key in ("format", "columns", "speed"):
                if getattr(self, key) is not None:
                    raise ValueError(f"{key} applies to a trace; add trace or remove {key}")
        elif self.zipf is not None:
            raise ValueError("a trace has its own popularity; remove zipf or trace")
        if self.rate_per_s is not None and self.speed is not None:
            raise ValueError("rate and speed both set how fast the trace plays; give only one")
        if self.pace == "sequential" and (self.rate_per_s is not None or self.speed is not None):
            key = "rate" if self.speed is None else "speed"
            raise ValueError(f"pace: sequential sends a request as the last one ends; remove {key}")
        if self.rate_per_s == 0 and (self.requests is not None or self.trace is not None):
            key = "requests" if self.trace is None else "trace"
            raise ValueError(f"a rate of 0/s sends nothing; raise it or remove {key}")
        if (self.rate_per_s or 0) > MAX_RATE_PER_S:
            raise ValueError(f"the rate can be at most {MAX_RATE_PER_S:,.0f}/s")
        return self
