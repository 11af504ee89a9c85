"""The base class and field types of every part of a scenario.

A field's name ends in its base unit and its alias is the key that users write, as in
`duration_s: Seconds = Field(alias="duration")`. `model_dump(mode="json", by_alias=True)` writes
values that read back equal, which is how a results folder holds the resolved scenario.
"""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
)

from edgefade.workloads import units
from edgefade.workloads.units import CapacityRange, Dimension, Range


class Spec(BaseModel):
    """A validated, immutable part of a scenario that refuses unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False)


def _write(amount: float, unit: str) -> str:
    return f"{amount!r}".removesuffix(".0") + unit


def _write_range(value: Range, unit: str) -> str:
    return "..".join(_write(end, unit) for end in dict.fromkeys((value.low, value.high)))


def _write_capacity(value: CapacityRange) -> str:
    return _write_range(value.amount, {"items": " items", "bytes": "B", "percent": "%"}[value.unit])


def _above_zero(dimension: Dimension, value: object) -> float:
    amount = dimension.parse(value)
    if amount <= 0:
        raise ValueError(f"this {dimension.name} must be more than 0")
    return amount


def _whole_bytes(value: object) -> int:
    return round(units.SIZE.parse(value))


def _size_range(value: object) -> Range:
    return Range.parse(units.SIZE, value)


def _duration_range(value: object) -> Range:
    return Range.parse(units.DURATION, value)


def _speed_range(value: object) -> Range:
    return Range.parse(units.SPEED, value)


def _share(value: object) -> float:
    try:
        text = str(value).strip() if isinstance(value, str | int | float) else ""
        share = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        share = -1.0
    if not 0 <= share <= 1:
        raise ValueError("expected a share from 0 to 1, or a percentage such as 25%")
    return share


def _label(value: object) -> str:
    """Take a name or an id as text, also where YAML read it as a number."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError("expected text; put it in quotes")
    if not str(value).strip():
        raise ValueError("cannot be empty")
    return str(value)


def _path(value: object, info: ValidationInfo) -> Path:
    """Resolve a path against the scenario's folder, given as `context={"folder": ...}`."""
    if not isinstance(value, str | Path) or not str(value).strip() or "\0" in str(value):
        raise ValueError("expected a path")
    folder = (info.context or {}).get("folder", Path.cwd())
    # Path.expanduser raises on a name such as ~draft.csv, where this leaves it as it is.
    return Path(folder, os.path.expanduser(value)).absolute()  # noqa: PTH111


def _positive(dimension: Dimension) -> PlainValidator:
    return PlainValidator(lambda value: _above_zero(dimension, value))


def _written(write: Callable[..., str], **unit: str) -> PlainSerializer:
    bound: Callable[[Any], str] = partial(write, **unit)
    return PlainSerializer(lambda value: bound(value), return_type=str, when_used="json")


_TEXT = WithJsonSchema({"type": ["string", "number"]})


def number_range(most: int, example: str) -> tuple[object, ...]:
    """Return the annotations of a Range that is written as a plain number, or as two."""

    def parse(value: object) -> Range:
        text = str(value) if isinstance(value, str | int | float) else ""
        try:
            ends = [float(end) for end in text.split("..", 1)]
        except ValueError:
            ends = [-1.0]
        if not 0 <= ends[0] <= ends[-1] <= most:
            raise ValueError(f"expected a number from 0 to {most:,}, or a range such as {example}")
        return Range(ends[0], ends[-1])

    def write(value: Range) -> float | str:
        return value.low if value.low == value.high else f"{value.low!r}..{value.high!r}"

    return PlainValidator(parse), PlainSerializer(write, when_used="json"), _TEXT


Seconds = Annotated[float, PlainValidator(units.DURATION.parse), _written(_write, unit="s"), _TEXT]
PositiveSeconds = Annotated[float, _positive(units.DURATION), _written(_write, unit="s"), _TEXT]
SecondsRange = Annotated[
    Range, PlainValidator(_duration_range), _written(_write_range, unit="s"), _TEXT
]
Bytes = Annotated[int, PlainValidator(_whole_bytes), _written(_write, unit="B"), _TEXT]
BytesRange = Annotated[Range, PlainValidator(_size_range), _written(_write_range, unit="B"), _TEXT]
PerSecond = Annotated[float, PlainValidator(units.RATE.parse), _written(_write, unit="/s"), _TEXT]
BytesPerSecond = Annotated[float, _positive(units.BANDWIDTH), _written(_write, unit="B/s"), _TEXT]
Metres = Annotated[float, PlainValidator(units.DISTANCE.parse), _written(_write, unit="m"), _TEXT]
SpeedRange = Annotated[
    Range, PlainValidator(_speed_range), _written(_write_range, unit="m/s"), _TEXT
]
Decibels = Annotated[
    float, PlainValidator(units.DECIBELS.parse), _written(_write, unit="dB"), _TEXT
]
CacheCapacity = Annotated[
    CapacityRange, PlainValidator(CapacityRange.parse), _written(_write_capacity), _TEXT
]
Share = Annotated[float, PlainValidator(_share), _TEXT]
Label = Annotated[str, PlainValidator(_label), _TEXT]
Count = Annotated[int, Field(strict=True, ge=0)]
PositiveCount = Annotated[int, Field(strict=True, ge=1)]
FilePath = Annotated[Path, PlainValidator(_path), _written(str), WithJsonSchema({"type": "string"})]
