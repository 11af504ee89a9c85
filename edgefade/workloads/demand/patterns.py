"""The parts of `workload` that shape a synthetic load."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from edgefade.workloads.spec import (
    Label,
    PerSecond,
    PositiveCount,
    PositiveSeconds,
    Seconds,
    Share,
    Spec,
)

MAX_RATE_PER_S = 1e9
MAX_LEVELS = 1440
MAX_CROWDS = 100


def _sound_rate(rate_per_s: float) -> float:
    if not 1e-9 <= rate_per_s <= MAX_RATE_PER_S:
        raise ValueError(f"the rate must be above 0 and at most {MAX_RATE_PER_S:,.0f}/s")
    return rate_per_s


def _sound_span(span_s: float) -> float:
    if not 1e-3 <= span_s <= 1e9:
        raise ValueError("must be from 1ms to 30 years")
    return span_s


_Rate = Annotated[PerSecond, AfterValidator(_sound_rate)]
_Span = Annotated[PositiveSeconds, AfterValidator(_sound_span)]
_Labels = Annotated[list[Label], Field(min_length=1)]
_Level = Annotated[float, Field(ge=0, le=1000)]


class TasteSpec(Spec):
    """A share of each region's requests follows a ranking of its own."""

    share: Share
    regions: PositiveCount | None = None


class DailySpec(Spec):
    """A cycle that multiplies the rate: a cosine in 24 steps, or the given levels."""

    period_s: _Span = Field(default=86_400.0, alias="period")
    swing: Share | None = None
    peak_s: Seconds | None = Field(default=None, alias="peak")
    levels: Annotated[tuple[_Level, ...], Field(min_length=1, max_length=MAX_LEVELS)] | None = None
    noise: float = Field(default=0.0, ge=0, le=1)

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if self.levels is not None and (self.swing is not None or self.peak_s is not None):
            raise ValueError("levels give the whole cycle; remove swing and peak")
        if self.levels is not None and max(self.levels) < 1e-6:
            raise ValueError("at least one level must be above 0")
        if (self.peak_s or 0) > self.period_s:
            raise ValueError("peak must lie within the period")
        return self


class ShuffleSpec(Spec):
    """Contents trade ranks at random within groups of neighbouring ranks."""

    every_s: _Span = Field(alias="every")
    groups: PositiveCount = 5


class VersionsSpec(Spec):
    """A normal curve over the versions of each video, numbered from 1 for the lowest bitrate."""

    mean: float | None = Field(default=None, ge=1)
    """The middle of the ladder if not given."""
    deviation: float = Field(default=1.5, ge=0.01, le=1e6)


class ReleasesSpec(Spec):
    """The catalog's last `count` contents appear one by one, each at `rate`, and fade."""

    count: PositiveCount
    every_s: _Span = Field(alias="every")
    rate_per_s: _Rate = Field(alias="rate")
    half_life_s: _Span = Field(alias="half_life")


class CrowdSpec(Spec):
    """Extra requests for a few contents, for a while."""

    at_s: Seconds = Field(alias="at")
    for_s: PositiveSeconds = Field(alias="for")
    rate_per_s: _Rate = Field(alias="rate")
    contents: _Labels
    edges: _Labels | None = None
