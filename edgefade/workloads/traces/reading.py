"""What a trace format is given, and what it hands back."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.errors import InputError

if TYPE_CHECKING:
    import pyarrow as pa

    from edgefade.workloads.traces.sample import Sample

UNKNOWN_SIZE = -1


class RawBatch(NamedTuple):
    """Requests in file order. A field that the file lacks is None in every batch."""

    ids: "pa.Array"
    """Text, or integers that stand for their decimal text."""
    time_s: NDArray[np.float64] | None = None
    sizes_bytes: NDArray[np.int64] | None = None
    """UNKNOWN_SIZE where one request does not show it."""
    clients: "pa.Array | None" = None

    def take(self, wanted: NDArray[np.bool_]) -> "RawBatch":
        rows = np.flatnonzero(wanted)
        return RawBatch._make(None if part is None else part.take(rows) for part in self)


@dataclass
class Reading:
    """One pass over a trace file, and what there is to tell the user about it."""

    path: Path
    columns: Mapping[str, str | int]
    notes: list[str] = field(default_factory=list)
    broken_count: int = 0
    left_out_count: int = 0
    request_rule: str = ""
    _first_broken: tuple[int, str] | None = None

    def skip(self, count: int, first_line: int, cause: str) -> None:
        """Record broken lines that were left out."""
        self.broken_count += count
        self._first_broken = min(self._first_broken or (first_line, cause), (first_line, cause))

    def skip_lines(self, lines: NDArray[np.int64], cause: str) -> None:
        if len(lines):
            self.skip(len(lines), int(lines[0]), cause)

    def leave_out(self, count: int, request_rule: str) -> None:
        """Record sound lines that are not requests, and what a request is."""
        self.left_out_count += count
        self.request_rule = request_rule

    def check_broken(self, good_count: int, *, finished: bool) -> None:
        """Allow 1% of lines to be broken, or in a short file up to 5 and at most a quarter."""
        if self._first_broken is None:
            return
        line, cause = self._first_broken
        broken, total = self.broken_count, self.broken_count + self.left_out_count + good_count
        allowed = max(total / 100, min(5, total / 4)) if finished else max(total / 2, 10_000)
        if broken > allowed:
            cause += f"; {broken:,} of the {total:,} lines read are broken, too many to skip"
            raise InputError(cause, file=self.path, line=line)
        if finished:
            lines = "line" if broken == 1 else "lines"
            self.notes.append(f"Skipped {broken:,} broken {lines}, first at line {line}: {cause}.")


class Evidence(IntEnum):
    """How much a match says. The strongest wins, and a tie is for the user to settle."""

    FALLBACK = 0
    SHAPE = 1
    LAYOUT = 2
    SIGNATURE = 3


@dataclass(frozen=True)
class TraceFormat:
    name: str
    description: str
    matches: Callable[["Sample"], bool]
    read: Callable[[Reading], Iterator[RawBatch]]
    evidence: Evidence = Evidence.LAYOUT
    takes_columns: bool = False
    aliases: tuple[str, ...] = ()
