"""Loading a trace of any format, in memory that does not grow with the number of requests.

The first pass parses the file into fixed-size records on disk. The second takes them in time
order, numbers contents and clients by first appearance, and writes the spool.
"""

import tempfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from edgefade.workloads.catalog.model import Catalog
from edgefade.workloads.errors import InputError
from edgefade.workloads.traces.formats import choose_format
from edgefade.workloads.traces.numbering import FirstSeen, Labels
from edgefade.workloads.traces.ordering import RECORD, TimeSorter
from edgefade.workloads.traces.reading import RawBatch, Reading
from edgefade.workloads.traces.spool import Spool, TraceBlock
from edgefade.workloads.units import format_bytes

MAX_LABELS = 20_000_000


@dataclass(frozen=True, eq=False)
class Trace:
    catalog: Catalog
    spool: Spool
    """The part to send to other processes. Keep it, or the trace, alive while they read."""
    format: str
    has_times: bool
    """Without times, every request is at 0, in file order."""
    client_count: int
    notes: tuple[str, ...]

    @property
    def count(self) -> int:
        return self.spool.count

    @property
    def span_s(self) -> float:
        return self.spool.span_s

    @property
    def has_clients(self) -> bool:
        return self.spool.has_clients

    def blocks(self) -> Iterator[TraceBlock]:
        """Yield the requests in stable time order, with times from 0."""
        return self.spool.blocks()


def load_trace(
    path: str | PathLike[str],
    *,
    format: str | None = None,
    columns: Mapping[str, str | int] | None = None,
    limit: int | None = None,
    default_size_bytes: int,
) -> Trace:
    """Load a trace, or only its first `limit` requests in time order."""
    reading = Reading(Path(path), columns or {})
    if limit is not None and limit < 1:
        raise InputError(f"cannot keep {limit} requests of a trace", file=path)
    chosen = choose_format(reading.path, format)
    if columns and not chosen.takes_columns:
        raise InputError(f"`columns` does not apply to the {chosen.name} format", file=path)
    try:
        with tempfile.TemporaryFile() as scratch:
            loader = _Loader(reading, TimeSorter(scratch), limit, default_size_bytes)
            loader.gather(chosen.read(reading))
            return loader.finish(chosen.name)
    except OSError as error:
        cause = f"cannot write a working copy: {error.strerror}; set TMPDIR to a folder with room"
        raise InputError(cause, file=path) from None


class _Loader:
    def __init__(
        self, reading: Reading, sorter: TimeSorter, limit: int | None, default_size_bytes: int
    ) -> None:
        self._reading = reading
        self._sorter = sorter
        self._limit = limit
        self._default_size_bytes = default_size_bytes
        self._contents, self._clients = Labels(), Labels()
        self._has_times = self._has_sizes = False

    def gather(self, batches: Iterable[RawBatch]) -> None:
        count = 0
        for batch in batches:
            count += len(batch.ids)
            self._reading.check_broken(count, finished=False)
            self._has_times = batch.time_s is not None
            self._has_sizes = batch.sizes_bytes is not None
            if self._limit is not None and self._sorter.count >= self._limit:
                if batch.time_s is None:
                    break
                # The rest of the file matters only where it goes back in time.
                rows = np.flatnonzero(batch.time_s < self._sorter.latest_s)
                batch = RawBatch._make(None if part is None else part.take(rows) for part in batch)
            self._add(batch)
        self._reading.check_broken(count, finished=True)
        if count == 0:
            raise InputError("the trace has no requests", file=self._reading.path)

    def _add(self, batch: RawBatch) -> None:
        records = np.zeros(len(batch.ids), RECORD)
        records["content"] = self._contents.number(batch.ids)
        records["size"] = (
            self._default_size_bytes if batch.sizes_bytes is None else batch.sizes_bytes
        )
        if batch.time_s is not None:
            records["time_s"] = batch.time_s
        if batch.clients is not None:
            records["client"] = self._clients.number(batch.clients)
        if max(len(self._contents), len(self._clients)) > MAX_LABELS:
            cause = f"more than the limit of {MAX_LABELS:,} contents or clients; set `requests`"
            raise InputError(cause, file=self._reading.path)
        self._sorter.add(records)

    def finish(self, format_name: str) -> Trace:
        contents, clients = FirstSeen(len(self._contents)), FirstSeen(len(self._clients))
        sizes_bytes = np.zeros(len(self._contents), dtype=np.int64)
        resized = np.zeros(len(self._contents), dtype=bool)

        def blocks() -> Iterator[TraceBlock]:
            left, start_s = self._limit or self._sorter.count, None
            for block in self._sorter.sorted_blocks():
                records = block[:left]
                start_s = records["time_s"][0] if start_s is None else start_s
                content, firsts = contents.renumber(records["content"])
                sizes_bytes[content[firsts]] = records["size"][firsts]
                resized[content[sizes_bytes[content] != records["size"]]] = True
                client = clients.renumber(records["client"])[0] if self._clients else None
                yield TraceBlock(records["time_s"] - start_s, content, client)
                left -= len(records)
                if left == 0:
                    return

        spool = Spool.write(blocks())
        catalog = Catalog(self._contents.texts(contents.old_numbers), sizes_bytes[: contents.count])
        notes = (*self._reading.notes, *self._notes(int(resized.sum())))
        return Trace(catalog, spool, format_name, self._has_times, clients.count, notes)

    def _notes(self, resized_count: int) -> Iterator[str]:
        if not self._sorter.in_order:
            yield "requests were out of time order, and were sorted"
        if resized_count:
            yield f"contents that change size keep their first one: {resized_count:,} of them"
        if not self._has_sizes:
            yield f"no sizes in the trace: each content is {format_bytes(self._default_size_bytes)}"
