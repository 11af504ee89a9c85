"""A placement that the user gives."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, TypeAdapter, ValidationInfo, field_validator

from edgefade.controller.observation import Flags, Observation
from edgefade.controller.plan import Plan, PlanError
from edgefade.controller.policies.robust import RobustPolicy
from edgefade.workloads.errors import MAX_SUGGESTED, InputError, suggestion
from edgefade.workloads.spec import FilePath, Label

_MAX_FILE_BYTES = 64_000_000
_Placement = dict[Label, list[Label]]


def _read(path: Path) -> Any:
    from edgefade.workloads.tables.text import read_text

    try:
        document = json.loads(read_text(path, max_bytes=_MAX_FILE_BYTES))
    except json.JSONDecodeError as error:
        raise InputError(f"is not JSON: {error.msg}", file=path, line=error.lineno) from None
    except RecursionError:
        raise InputError("is nested too deeply", file=path) from None
    if isinstance(document, dict) and isinstance(document.get("placement"), dict):
        if document.get("chunks"):
            raise InputError("places chunks, and `fixed` takes only whole copies", file=path)
        document = document["placement"]
    if not isinstance(document, dict) or not all(isinstance(v, list) for v in document.values()):
        cause = "expected what `edgefade plan --json` prints, or {server: [content id, ...]}"
        raise InputError(cause, file=path)
    return document


def _given(value: object, info: ValidationInfo) -> Any:
    """A file is read at once, so that a results folder holds the placement itself."""
    if isinstance(value, Mapping):
        return value
    if not isinstance(value, str | Path):
        raise ValueError("expected {server: [content id, ...]}, or the path of a JSON file")
    return _read(TypeAdapter(FilePath).validate_python(value, context=info.context))


class Fixed(RobustPolicy):
    """Pins the placement that you give, and reports its cost in the worst case."""

    name = "fixed"

    placement: Annotated[
        _Placement, BeforeValidator(_given, json_schema_input_type=_Placement | str)
    ]
    """Content ids by server, or a file that `edgefade plan --json` wrote."""
    demand: Literal["observed", "known"] = "known"
    failures: int = Field(default=0, ge=0)
    budget: float = Field(default=0.0, ge=0)

    @field_validator("time_limit_s")
    @classmethod
    def _no_limit(cls, value: float | None) -> float | None:
        if value is not None:
            raise ValueError("`fixed` makes no search to limit; remove time_limit")
        return value

    @field_validator("demand")
    @classmethod
    def _known(cls, value: str) -> str:
        if value != "known":
            raise ValueError("`fixed` does not learn from requests; remove demand")
        return value

    def check(self, seen: Observation) -> None:
        try:
            Plan(pins=self._pins(seen)).check(seen)
        except PlanError as error:
            raise InputError(str(error), key=("policy", "placement")) from None

    def plan(self, seen: Observation) -> Plan:
        pins = self._pins(seen)
        plan = self.finish(seen, self.problem(seen), pins)
        # A server that is down keeps its part, and distances hold for when it is back.
        reach_ms = self.problem(replace(seen, up=np.ones_like(seen.up))).delay_ms
        return replace(plan, pins=pins, fetch_cost_ms=None if self.max_rtt_s is None else reach_ms)

    def _pins(self, seen: Observation) -> Flags:
        ids = seen.catalog.ids
        columns = {str(ids[content]): at for at, content in enumerate(seen.contents.tolist())}
        rows = {name: row for row, name in enumerate(seen.names)}
        pins = np.zeros(seen.pins.shape, dtype=bool)
        for server, held in self.placement.items():
            key = ("policy", "placement", server)
            if server not in rows:
                raise InputError(f"is not an edge server{suggestion(server, rows)}", key=key)
            for content in held:
                if content not in columns:
                    cause = f"{content!r} is not in the catalog"
                    if len(columns) < len(ids):
                        cause += f"'s {len(columns):,} busiest contents, all that a plan can cover"
                    elif len(columns) <= MAX_SUGGESTED:
                        cause += suggestion(content, columns)
                    raise InputError(cause, key=key)
                pins[rows[server], columns[content]] = True
        return pins
