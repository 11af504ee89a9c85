"""A trace's requests in a private temporary file, for any process on this machine to replay."""

import os
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

BLOCK_REQUESTS = 1 << 16
_RECORD = np.dtype([("time_s", "f8"), ("content", "i4"), ("client", "i4")])


class TraceBlock(NamedTuple):
    """Consecutive requests, in time order."""

    time_s: NDArray[np.float64]
    content: NDArray[np.int32]
    client: NDArray[np.int32] | None


@dataclass(frozen=True, eq=False)
class Spool:
    """The file lasts as long as the object that `write` returned; copies only borrow it."""

    path: Path
    count: int
    span_s: float
    has_clients: bool

    @classmethod
    def write(cls, blocks: Iterable[TraceBlock]) -> "Spool":
        descriptor, name = tempfile.mkstemp(prefix="edgefade-trace-")
        path, count, span_s, has_clients = Path(name), 0, 0.0, False
        try:
            with os.fdopen(descriptor, "wb") as file:
                for block in blocks:
                    records = np.zeros(len(block.content), _RECORD)
                    records["time_s"], records["content"] = block.time_s, block.content
                    if block.client is not None:
                        records["client"], has_clients = block.client, True
                    file.write(records.tobytes())
                    count, span_s = count + len(records), float(block.time_s[-1])
        except BaseException:
            path.unlink()
            raise
        spool = cls(path, count, span_s, has_clients)
        weakref.finalize(spool, _remove, path, os.getpid())
        return spool

    def blocks(self) -> Iterator[TraceBlock]:
        """Yield the same non-empty blocks on every call."""
        with self.path.open("rb") as file:
            while data := file.read(BLOCK_REQUESTS * _RECORD.itemsize):
                records = np.frombuffer(data, _RECORD)
                client = records["client"].copy() if self.has_clients else None
                yield TraceBlock(records["time_s"].copy(), records["content"].copy(), client)


def _remove(path: Path, owner_pid: int) -> None:
    # A forked child inherits the finalizer, but not the file.
    if os.getpid() == owner_pid:
        path.unlink(missing_ok=True)
