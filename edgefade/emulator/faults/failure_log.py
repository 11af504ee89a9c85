"""Reads a log of failures: a table of starts and ends, or a JSON list of events."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from math import inf, isnan
from pathlib import Path
from typing import Any

from edgefade.workloads.errors import InputError
from edgefade.workloads.tables.reader import RAGGED_ROW, Column, read_batches
from edgefade.workloads.tables.text import text_chunks

MAX_FAILURES = 200_000
MAX_JSON_BYTES = 64_000_000
_MAX_TABLE_BYTES = 64_000_000
_DAY_S = 86_400
_LATEST_S = 1e15
# A log that starts over three years in holds dates, not times since its own start.
_EARLIEST_DATE_S = 1e8
_COLUMNS = (
    Column("start", ("start_time", "start_s", "begin", "from", "down", "started_at"), "time"),
    Column("end", ("end_time", "end_s", "stop", "to", "up", "ended_at"), "time"),
    Column("node", ("node_id", "server", "host", "machine", "edge", "service"), required=False),
)
_UNNAMED = {2: ("start", "end"), 3: ("start", "end", "node")}

Spell = tuple[float, float]
"""When a node went down and when it came back, which is infinite if it never did."""
_Failure = tuple[str, float, float]


@dataclass(frozen=True)
class FailureLog:
    spells: dict[str, list[Spell]]
    """By node, in the order of their names. A node's spells are in order and do not overlap."""
    span_s: float
    notes: tuple[str, ...]


def read_failure_log(path: Path) -> FailureLog:
    notes: list[str] = []
    by_node: defaultdict[str, list[Spell]] = defaultdict(list)
    failures = _from_events(path, notes) if _is_json(path) else _from_table(path, notes)
    for count, (node, start_s, end_s) in enumerate(failures, 1):
        if count > MAX_FAILURES:
            raise InputError(f"a log can hold at most {MAX_FAILURES:,} failures", file=path)
        by_node[node].append((start_s, end_s))
    times_s = [t for spells in by_node.values() for spell in spells for t in spell if t != inf]
    if not times_s:
        raise InputError("the log holds no failure", file=path)
    first_s = min(times_s)
    zero_s = 0.0 if 0 <= first_s < _EARLIEST_DATE_S else first_s
    spells = {
        node: merged((start_s - zero_s, end_s - zero_s) for start_s, end_s in by_node[node])
        for node in sorted(by_node, key=_natural_order)
    }
    return FailureLog(spells, max(times_s) - zero_s, tuple(dict.fromkeys(notes)))


def merged(spells: Iterable[Spell]) -> list[Spell]:
    """Put spells in order, and join those that overlap or touch."""
    joined: list[Spell] = []
    for start_s, end_s in sorted(spells):
        if joined and start_s <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], end_s)
        else:
            joined.append((start_s, end_s))
    return joined


def _natural_order(name: str) -> tuple[str, str]:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name


def _is_json(path: Path) -> bool:
    with closing(text_chunks(path, [])) as chunks:
        return re.match(r"\s*(\{|\[\s*[{\]])", next(chunks, "")) is not None


def _from_table(path: Path, notes: list[str]) -> Iterator[_Failure]:
    for table in read_batches(path, _COLUMNS, unnamed=_UNNAMED, max_bytes=_MAX_TABLE_BYTES):
        if table.ragged_lines:
            raise InputError(RAGGED_ROW, file=path, line=table.ragged_lines[0])
        nodes = table.text("node") if table.has("node") else [""] * len(table)
        starts_s, ends_s = table.numbers("start").tolist(), table.numbers("end").tolist()
        for node, start_s, end_s, line in zip(nodes, starts_s, ends_s, table.lines, strict=True):
            if not abs(start_s) < _LATEST_S:
                raise InputError("the failure needs a start time", file=path, line=int(line))
            if end_s < start_s:
                raise InputError("the failure ends before it starts", file=path, line=int(line))
            yield node, start_s, inf if isnan(end_s) else end_s
        notes.extend(table.notes)


def _from_events(path: Path, notes: list[str]) -> Iterator[_Failure]:
    """Pair each node's starts and ends. Which goes with which does not change when it is down."""
    try:
        listed = json.loads("".join(text_chunks(path, notes, max_bytes=MAX_JSON_BYTES)))
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", file=path, line=error.lineno) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply", file=path) from None
    if not isinstance(listed, list):
        raise InputError("expected a list of {node_id, event_time, event_type}", file=path)
    events = sorted(_event(each, number, path) for number, each in enumerate(listed, 1))
    open_s: defaultdict[str, list[float]] = defaultdict(list)
    for time_s, is_end, node, number in events:
        if not is_end:
            open_s[node].append(time_s)
        elif open_s[node]:
            yield node, open_s[node].pop(), time_s
        else:
            raise InputError(f"event {number} ends a fault that has not started", file=path)
    for node, starts_s in open_s.items():
        yield from ((node, start_s, inf) for start_s in starts_s)


def _event(event: Any, number: int, path: Path) -> tuple[float, bool, str, int]:
    fields = event if isinstance(event, dict) else {}
    node, days, kind = (fields.get(key) for key in ("node_id", "event_time", "event_type"))
    if not isinstance(node, str | int):
        raise InputError(f"event {number} needs a node_id", file=path)
    if not isinstance(days, int | float) or not abs(days) * _DAY_S < _LATEST_S:
        raise InputError(f"event {number} needs an event_time, a number of days", file=path)
    if kind not in ("fault_start", "fault_end"):
        raise InputError(f"event {number} needs an event_type, fault_start or fault_end", file=path)
    return days * _DAY_S, kind == "fault_end", str(node), number
