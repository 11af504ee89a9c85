"""Movement from a log of users' sessions at base stations, as Shanghai Telecom publishes it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.devices.places import Degrees
from edgefade.workloads.errors import InputError
from edgefade.workloads.topology.model import AWAY, Move

if TYPE_CHECKING:
    from edgefade.workloads.tables.reader import Table

_MOST_BROKEN_SHARE = 0.1
_DAY_S = 86_400


class Sessions(NamedTuple):
    """Sorted by user, then by start. Users are numbered from 0, and the log starts at 0 s."""

    user: NDArray[np.intp]
    start_s: NDArray[np.float64]
    end_s: NDArray[np.float64]
    position_deg: Degrees


@dataclass(frozen=True, eq=False)
class SessionReplay:
    """Changes of server, in the log's time."""

    time_s: NDArray[np.float64]
    device: NDArray[np.int32]
    edge: NDArray[np.int32]
    speedup: float | None
    """None until the log is fit to a run; it then plays at its own pace."""

    def moves(self) -> Iterator[Move]:
        for time_s, device, edge in zip(self.time_s, self.device, self.edge, strict=True):
            yield Move(float(time_s) / (self.speedup or 1), int(device), int(edge), ())


def replay(sessions: Sessions, edge: NDArray[np.int32], speedup: float | None) -> SessionReplay:
    """`edge` is each session's server. A device starts attached to that of its first session."""
    columns = sessions.user, sessions.start_s, sessions.end_s, edge
    rows = zip(*(column.tolist() for column in columns), strict=True)
    changes = np.fromiter(
        (
            (time_s, user, server)
            for user, own in groupby(rows, itemgetter(0))
            for time_s, server in _changes([row[1:] for row in own])
        ),
        dtype=[("time_s", np.float64), ("device", np.int32), ("edge", np.int32)],
    )
    changes = changes[np.argsort(changes["time_s"], kind="stable")]
    return SessionReplay(changes["time_s"], changes["device"], changes["edge"], speedup)


def _changes(sessions: list[tuple[float, float, int]]) -> Iterator[tuple[float, int]]:
    """Follow one user, who is wherever the open session that began last is."""
    server, begun = sessions[0][2], 0
    stack: list[tuple[float, float, int]] = []
    for now_s in sorted({0.0, *(time_s for session in sessions for time_s in session[:2])}):
        while begun < len(sessions) and sessions[begun][0] <= now_s:
            stack.append(sessions[begun])
            begun += 1
        while stack and stack[-1][1] <= now_s:
            stack.pop()
        previous, server = server, stack[-1][2] if stack else AWAY
        if server != previous:
            yield now_s, server


def read_sessions(path: Path, notes: list[str]) -> Sessions:
    from edgefade.workloads.tables import positions
    from edgefade.workloads.tables.reader import Column, read_table

    columns = [
        Column("start time", ("start",), "time"),
        Column("end time", ("end",), "time"),
        Column("user id", ("user",)),
        *positions.degree_columns(required=False),
        Column("location", positions.PAIR_TITLES, "text", False),
        Column("date", (), "text", False),
    ]
    table = read_table(path, columns)
    position_deg = _positions(table)
    placed = positions.has_position(path, position_deg, table.lines)
    start_s, end_s = (table.numbers(name, strict=False) for name in ("start time", "end time"))
    ids = table.text("user id")
    rows = _sound_rows(table, ~(end_s >= start_s) | np.array([not each for each in ids]), notes)
    if table.has("date") and start_s[rows].max() < _DAY_S and len(set(table.text("date"))) > 1:
        raise InputError("the log spans several dates, so each time needs its date", file=path)
    notes.extend(table.notes)

    rows = rows[end_s[rows] > start_s[rows]]
    located = dict.fromkeys(ids[row] for row in rows[placed[rows]].tolist())
    if not located:
        raise InputError("no session has both a position and a length", file=path)
    numbers = {name: number for number, name in enumerate(located)}
    user = np.array([numbers.get(name, -1) for name in ids], dtype=np.intp)
    if unplaced := int((~placed[rows]).sum()):
        unknown = len({ids[row] for row in rows[user[rows] < 0].tolist()})
        notes.append(
            f"Sessions of {path.name} with no position: {unplaced:,}. Each keeps its user's last "
            f"known one. Users left out for never having one: {unknown:,}."
        )
    rows = rows[user[rows] >= 0]
    rows = rows[np.lexsort((start_s[rows], user[rows]))]
    known = rows[_last_known(user[rows], placed[rows])]
    first_s = start_s[rows].min()
    return Sessions(user[rows], start_s[rows] - first_s, end_s[rows] - first_s, position_deg[known])


def _sound_rows(table: "Table", broken: NDArray[np.bool_], notes: list[str]) -> NDArray[np.intp]:
    if count := int(broken.sum()):
        fault, line = "lack a user or a time, or end before they start", int(table.lines[broken][0])
        if count == len(table) or count > max(1, _MOST_BROKEN_SHARE * len(table)):
            cause = f"{count:,} of {len(table):,} sessions {fault}; this is the first"
            raise InputError(cause, file=table.path, line=line)
        notes.append(
            f"Rows of {table.path.name} left out because they {fault}: {count:,}, "
            f"the first on line {line}."
        )
    return np.flatnonzero(~broken)


def _last_known(user: NDArray[np.intp], placed: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return for each row its user's last placed row, or their first where none came before."""
    known = np.flatnonzero(placed)
    before = known[np.maximum(np.cumsum(placed) - 1, 0)]
    first = known[np.searchsorted(user[known], user)]
    return np.asarray(np.maximum(before, first), dtype=np.intp)


def _positions(table: "Table") -> Degrees:
    from edgefade.workloads.tables import positions

    if table.has("latitude") and table.has("longitude"):
        return positions.from_degree_columns(table)
    if not table.has("location"):
        cause = "no columns named 'latitude' and 'longitude', nor one named 'location'"
        raise InputError(cause, file=table.path)
    return positions.from_pairs(table, "location", lambda cell: not any(map(str.isdigit, cell)))
