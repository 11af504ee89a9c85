"""Quantities with units, parsed to seconds, bytes, metres and their rates."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.errors import suggestion

_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?)\s*(.*)", re.ASCII)
_PREFIXES = {"": 1, "k": 10**3, "M": 10**6, "G": 10**9, "T": 10**12}
_BYTES = {f"{prefix}B": factor for prefix, factor in _PREFIXES.items()} | {
    f"{prefix}iB": 1024**power for power, prefix in enumerate("KMGT", start=1)
}
_BITS = {f"{prefix}bit": factor / 8 for prefix, factor in _PREFIXES.items()}
_SECONDS = {"us": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600, "d": 86400}
_LARGEST = 1e18
_LONGEST_TEXT = 100
_BITS_OR_BYTES = re.compile(r"[kKMGT]i?b|(?i:[kMGT]i?)?b/s")


@dataclass(frozen=True)
class Dimension:
    """One kind of quantity: its units, each as a multiple of the base unit."""

    name: str
    example: str
    units: dict[str, float]
    signed: bool = False

    def parse(self, value: object) -> float:
        """Return the value in the base unit. Only zero may go without a unit."""
        text = str(value).strip() if isinstance(value, str | int | float) else ""
        found = _QUANTITY.fullmatch(text) if len(text) <= _LONGEST_TEXT else None
        if found is None or "," in text:
            hint = "; write numbers with a decimal point and no comma" if "," in text else ""
            shown = repr(text[:60]) if text else f"this {type(value).__name__}"
            raise ValueError(f"{shown} is not a {self.name} such as {self.example}{hint}")
        number, unit = Decimal(found[1]), found[2].replace(" ", "")
        if not unit and number == 0 and not self.signed:
            return 0.0
        if not unit:
            raise ValueError(f"{text[:60]} needs a unit, as in {self.example}")
        # Decimal arithmetic keeps 1.1kB at exactly 1100 bytes.
        amount = float(number * Decimal(str(self._factor(unit))))
        if amount < 0 and not self.signed:
            raise ValueError(f"a {self.name} cannot be negative, got {text[:60]}")
        if abs(amount) > _LARGEST:
            raise ValueError(f"{text[:60]} is too large a {self.name}")
        return amount

    def _factor(self, unit: str) -> float:
        if unit in self.units:
            return self.units[unit]
        # Letter case matters only where it tells bits from bytes, as in Mb and MB, Mbps and MBps.
        if not _BITS_OR_BYTES.fullmatch(unit):
            folded = unit.replace("Bps", "B/s").lower()
            for known, factor in self.units.items():
                if known.lower() == folded:
                    return factor
        raise ValueError(
            f"{unit[:20]!r} is not a unit of {self.name}{suggestion(unit, self.units)}"
        )


DURATION = Dimension("duration", "20ms", {**_SECONDS, "µs": 1e-6, "sec": 1})
SIZE = Dimension("size", "64kB", {**_BYTES, "bytes": 1})
RATE = Dimension("rate", "200/s", {f"/{unit}": 1 / s for unit, s in _SECONDS.items() if s >= 1})
BANDWIDTH = Dimension(
    "bandwidth",
    "100Mbit/s",
    {f"{unit}/s": factor for unit, factor in (_BITS | _BYTES).items()}
    | {f"{prefix}bps": factor / 8 for prefix, factor in _PREFIXES.items()},
)
DISTANCE = Dimension("distance", "500m", {"m": 1, "km": 1000})
SPEED = Dimension("speed", "1.5m/s", {"m/s": 1, "km/h": 1 / 3.6})
DECIBELS = Dimension("level", "10dB", {"dB": 1}, signed=True)
_CAPACITY = Dimension(
    "capacity", "64MB or '1000 items'", {**SIZE.units, "items": 1, "item": 1, "%": 1}
)


@dataclass(frozen=True)
class Range:
    """A value, or an interval to draw from uniformly, in base units."""

    low: float
    high: float

    @classmethod
    def parse(cls, dimension: Dimension, value: object) -> "Range":
        if not (isinstance(value, str) and ".." in value):
            amount = dimension.parse(value)
            return cls(amount, amount)
        low, high = map(dimension.parse, value.split("..", 1))
        if low > high:
            raise ValueError(f"the range {value} runs backwards")
        return cls(low, high)

    def draw(self, random: np.random.Generator, count: int) -> NDArray[np.float64]:
        if self.low == self.high:
            return np.full(count, self.low, dtype=np.float64)
        return random.uniform(self.low, self.high, count)


@dataclass(frozen=True)
class Capacity:
    """The bound of one cache."""

    amount: int
    unit: Literal["bytes", "items"] = "bytes"
    percent: float = 0.0
    """A share of the catalog's bytes, which `fit_capacities` turns into the amount."""


@dataclass(frozen=True)
class CapacityRange:
    """A capacity as a scenario gives it: one value, or an interval to draw each cache's from."""

    amount: Range
    unit: Literal["bytes", "items", "percent"] = "bytes"

    @classmethod
    def parse(cls, value: object) -> "CapacityRange":
        amount = Range.parse(_CAPACITY, value)
        ends = [end for end in str(value).split("..") if end.strip() != "0"]
        if "%" in str(value):
            if amount.high > 100 or not all("%" in end for end in ends):
                raise ValueError("a share of the catalog is from 0% to 100%")
            return cls(amount, "percent")
        in_items = {"item" in end.lower() for end in ends}
        if len(in_items) > 1:
            raise ValueError(f"the range {value} mixes bytes and items")
        return cls(amount, "items" if True in in_items else "bytes")

    def draw(self, random: np.random.Generator, count: int) -> list[Capacity]:
        amounts = self.amount.draw(random, count).tolist()
        if self.unit == "percent":
            return [Capacity(0, percent=amount) for amount in amounts]
        return [Capacity(round(amount), self.unit) for amount in amounts]


def format_bytes(size_bytes: float) -> str:
    """Return a size for people to read, such as `1.5 MB`."""
    power = min(int(math.log10(max(size_bytes, 1)) // 3), len(_PREFIXES) - 1)
    return f"{size_bytes / 1000**power:.4g} {list(_PREFIXES)[power]}B"
