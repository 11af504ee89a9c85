"""The policies and sweeps of a comparison, as a user writes them."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

from edgefade.emulator.scenario.overrides import Override
from edgefade.emulator.scenario.schema import Scenario
from edgefade.workloads.errors import InputError

_SCENARIO_KEYS = {field.alias or name for name, field in Scenario.model_fields.items()}
_PICKS_POLICY = (("policy",), ("policy", "name"))
_PIECES = re.compile(r""""(?:[^"\\]|\\.)*"|(?<![\w])'[^']*'|.""", re.DOTALL)


class Entrant(NamedTuple):
    label: str
    policy: str
    settings: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read `NAME` or `NAME(KEY=VALUE, ...)`. A key is the scenario's, or else the policy's."""
        label, settings = text.strip(), []
        match = re.fullmatch(r"((?:.*\.py:)?[^()]+)(?:\((.*)\))?", label, re.DOTALL)
        if not match:
            cause = f"{label!r} is not a policy; write lru, or greedy(period=5s)"
            raise InputError(cause, file="--policies")
        for option in split(match[2], "--policies") if (match[2] or "").strip() else ():
            key, _, value = (part.strip() for part in option.partition("="))
            if not key or not value:
                raise InputError(f"expected KEY=VALUE, and found {option!r}", file="--policies")
            if key == "label":
                label = value.strip("\"'")
            else:
                is_own = re.split(r"[.\[]", key)[0] not in _SCENARIO_KEYS
                settings.append(f"policy.{option}" if is_own else option)
        for each in settings:
            refuse_reserved(each, "--policies")
        return cls(label, match[1].strip(), tuple(settings))


class Point(NamedTuple):
    """One value of one swept key."""

    key: str
    value: Any
    setting: str


def parse_sweep(text: str) -> list[Point]:
    key, _, values = (part.strip() for part in text.partition("="))
    if not key or not values:
        raise InputError("expected KEY=VALUES, as in workload.zipf=0.6,0.8", file=f"--sweep {text}")
    points: list[Point] = []
    for written in split(values, f"--sweep {key}"):
        setting = f"{key}={written}"
        refuse_reserved(setting, "--sweep")
        value = Override.parse(setting).value.plain()
        if any(point.value == value for point in points):
            raise InputError(f"{written} is given twice", file=f"--sweep {key}")
        points.append(Point(key, value, setting))
    return points


def refuse_reserved(setting: str, flag: str) -> None:
    key = Override.parse(setting).key
    if key in _PICKS_POLICY:
        raise InputError("name the policies with --policies alone", file=flag)
    if key == ("seed",) and flag != "--set":
        raise InputError("all runs share their seeds; use --seeds and --seed", file=flag)


def refuse_repeats(names: Sequence[str], flag: str) -> None:
    for index, name in enumerate(names):
        if name in names[:index]:
            raise InputError(f"{name!r} is given twice", file=flag)


def split(text: str, flag: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    parts, depth = [""], 0
    for piece in _PIECES.findall(text):
        depth += (piece in "([{") - (piece in ")]}")
        if piece == "," and not depth:
            parts.append("")
        else:
            parts[-1] += piece
    if depth:
        raise InputError(f"the brackets in {text!r} do not match", file=flag)
    if not all(part.strip() for part in parts):
        raise InputError(f"{text!r} has an empty entry", file=flag)
    return [part.strip() for part in parts]
