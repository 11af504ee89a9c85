"""A scenario's `expect`: comparisons of a summary's figures with numbers."""

import operator
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from math import inf, isfinite
from typing import Any, Self

from pydantic import Field, model_validator

from edgefade.workloads.errors import InputError, suggestion
from edgefade.workloads.spec import PositiveSeconds, Seconds, Spec
from edgefade.workloads.units import BANDWIDTH, DURATION, SIZE, Range

Window = tuple[float, float]
"""From a time up to another, which may be infinite."""

_OPERATORS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_MISTYPED_OPERATORS = {"=": "==", "=>": ">=", "=<": "<=", "<>": "!=", "≥": ">=", "≤": "<="}
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?) ?(.*)", re.ASCII)
_EXAMPLE = "'hit_ratio >= 0.6' or 'latency_ms.p99 < 250ms during 20s..30s'"


class ExpectSpec(Spec):
    check: str = Field(max_length=500)
    from_s: Seconds | None = Field(default=None, alias="from")
    to_s: PositiveSeconds | None = Field(default=None, alias="to")

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        if isinstance(value, str):
            return {"check": value}
        if not isinstance(value, Mapping | cls):
            raise ValueError(f"expected a check such as {_EXAMPLE}")
        return value


@dataclass(frozen=True)
class Expectation:
    text: str
    path: str
    operator: str
    bound: float
    window: Window | None

    @classmethod
    def parse(cls, spec: ExpectSpec, shape: dict[str, Any], in_window: dict[str, Any]) -> Self:
        """Read a check, given figures with the keys of a whole run and of a window."""
        text = " ".join(spec.check.split())
        parts = re.split(r" ?([<>=!≥≤]+) ?", text)
        if len(parts) != 3 or not all(parts):
            raise InputError(f"expected one comparison, such as {_EXAMPLE}")
        path, sign, rest = parts
        if sign not in _OPERATORS:
            hint = suggestion(_MISTYPED_OPERATORS.get(sign, sign), _OPERATORS)
            raise InputError(f"{sign!r} is not a comparison{hint}")
        number, during, span = rest.partition(" during")
        window = _window(spec, span.strip() if during else None)
        _check_path(path, shape)
        if window is not None and not list(_values(in_window, path)):
            raise InputError(f"{path} is a figure of the whole run, so it takes no time window")
        if window is not None and not during:
            start, end = (f"{time_s:.10g}s" for time_s in window)
            text += f" from {start}" if window[1] == inf else f" during {start}..{end}"
        return cls(text, path, sign, _bound(path, number), window)

    def judge(self, figures: dict[str, Any]) -> dict[str, Any]:
        """Return the summary's entry. Of several values all must pass, and the worst is given."""
        values = list(_values(figures, self.path))
        if not values or None in values:
            return {"check": self.text, "value": None, "passed": False}
        holds = _OPERATORS[self.operator]
        missed = [value for value in values if not holds(value, self.bound)]
        worst = (min if self.operator.startswith(">") else max)(missed or values)
        return {"check": self.text, "value": worst, "passed": not missed}


def _values(figures: Any, path: str) -> Iterator[Any]:
    """Yield all that a path leads to. A key, such as a server's name, may itself hold dots."""
    if not path:
        yield figures
    elif isinstance(figures, dict | list):
        for key, inner in figures.items() if isinstance(figures, dict) else enumerate(figures):
            name = "*" if path.partition(".")[0] == "*" else str(key)
            if f"{path}.".startswith(f"{name}."):
                yield from _values(inner, path[len(name) + 1 :])


def _is_figure(value: Any) -> bool:
    return value is None or type(value) in (int, float)


def _paths(figures: dict[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in figures.items():
        if isinstance(value, dict):
            yield from _paths(value, f"{prefix}{key}.")
        elif _is_figure(value):
            yield prefix + key


def _check_path(path: str, shape: dict[str, Any]) -> None:
    # How many incidents there will be is not known yet, so one stands for them all.
    number = re.match(r"incidents\.(0|[1-9][0-9]*)\b", path)
    shape = shape | {"incidents": {number[1] if number else "*": shape["incidents"][0]}}
    values = list(_values(shape, path))
    if values and all(map(_is_figure, values)) and not path.endswith("."):
        return
    known = list(_paths(shape))
    inner = [each for each in known if each.startswith(f"{path}.") or each.endswith(f".{path}")]
    hint = f"; choose from {', '.join(inner[:8])}" if inner else suggestion(path, known)
    raise InputError(f"{path!r} is not a number in the summary{hint}")


def _window(spec: ExpectSpec, span: str | None) -> Window | None:
    given = spec.from_s is not None or spec.to_s is not None
    if span is None and not given:
        return None
    if span is None:
        start_s, end_s = spec.from_s or 0.0, spec.to_s or inf
    elif given:
        raise InputError("give either `during` or `from` and `to`")
    elif not all(span.partition("..")):
        raise InputError("`during` needs a start and an end, as in 20s..30s")
    else:
        try:
            times = Range.parse(DURATION, span)
        except ValueError as error:
            raise InputError(str(error)) from None
        start_s, end_s = times.low, times.high
    if start_s >= end_s:
        raise InputError("the window must end after it starts")
    return start_s, end_s


def _bound(path: str, text: str) -> float:
    """Return the number in the figure's own unit, which the figure's name gives."""
    found = _NUMBER.fullmatch(text)
    if found is None or not isfinite(float(found[1])) or re.search("[, ]", found[2]):
        raise InputError(f"{text!r} is not a number; a check reads like {_EXAMPLE}")
    amount, unit = float(found[1]), found[2]
    name = path.rpartition(".")[2] if path.startswith("servers.") else path
    if "ratio" in re.split(r"[._]", name):
        share = float(Decimal(found[1]) / 100) if unit == "%" else amount
        if unit not in ("", "%") or not 0 <= share <= 1:
            raise InputError(f"{path} is a share: write it from 0 to 1, or with %, as in 60%")
        return share
    if not unit:
        return amount
    try:
        if "_ms" in name:
            return round(DURATION.parse(text) * 1000, 9)
        if name.endswith("_mbit_per_s"):
            return BANDWIDTH.parse(text) * 8 / 1e6
        if name.endswith("_s"):
            return DURATION.parse(text)
        if "bytes" in name:
            size_bytes = SIZE.parse(text.lstrip("-"))
            return -size_bytes if amount < 0 else size_bytes
    except ValueError as error:
        raise InputError(str(error)) from None
    raise InputError(f"{path} is a count, so {text!r} can have no unit")
