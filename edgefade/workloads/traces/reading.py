"""What a trace format is given, and what it hands back."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.errors import InputError

if TYPE_CHECKING:
    import pyarrow as pa


class RawBatch(NamedTuple):
    """Requests in file order. A field that the file lacks is None in every batch."""

    ids: "pa.Array"
    """Text, or integers that stand for their decimal text."""
    time_s: NDArray[np.float64] | None = None
    sizes_bytes: NDArray[np.int64] | None = None
    clients: "pa.Array | None" = None


@dataclass
class Reading:
    """One pass over a trace file, and what there is to tell the user about it."""

    path: Path
    columns: Mapping[str, str | int]
    notes: list[str] = field(default_factory=list)
    _broken_count: int = 0
    _first_broken: tuple[int, str] | None = None

    def skip(self, count: int, first_line: int, cause: str) -> None:
        """Record broken lines that were left out."""
        self._broken_count += count
        self._first_broken = min(self._first_broken or (first_line, cause), (first_line, cause))

    def check_broken(self, good_count: int, *, finished: bool) -> None:
        """Allow 1% of lines to be broken, or in a short file up to 5 and at most a quarter."""
        if self._first_broken is None:
            return
        line, cause = self._first_broken
        broken, total = self._broken_count, self._broken_count + good_count
        allowed = max(total / 100, min(5, total / 4)) if finished else max(total / 2, 10_000)
        if broken > allowed:
            cause += f"; {broken:,} of the {total:,} lines read are broken, too many to skip"
            raise InputError(cause, file=self.path, line=line)
        if finished:
            lines = "line" if broken == 1 else "lines"
            self.notes.append(f"skipped {broken:,} broken {lines}, first at line {line}: {cause}")


@dataclass(frozen=True)
class TraceFormat:
    name: str
    description: str
    matches: Callable[[str, bytes], bool]
    """Given the file's name in lower case and its first decompressed bytes."""
    read: Callable[[Reading], Iterator[RawBatch]]
    takes_columns: bool = False
