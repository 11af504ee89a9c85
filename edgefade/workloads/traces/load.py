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
from numpy.typing import NDArray

from edgefade.workloads.catalog.model import Catalog
from edgefade.workloads.errors import InputError
from edgefade.workloads.traces.expansion import check_request_count
from edgefade.workloads.traces.formats import choose_format
from edgefade.workloads.traces.numbering import FirstSeen, Labels
from edgefade.workloads.traces.ordering import RECORD, Records, TimeSorter
from edgefade.workloads.traces.reading import UNKNOWN_SIZE, RawBatch, Reading
from edgefade.workloads.traces.spool import Spool, TraceBlock
from edgefade.workloads.traces.window import Window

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
    skipped_lines: int
    unsized: NDArray[np.bool_]
    """Contents whose size the trace never shows. They have the median, or else the default."""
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
    skip: int = 0,
    from_s: float | None = None,
    to_s: float | None = None,
    default_size_bytes: int,
) -> Trace:
    """Load a trace, or only a Window of it."""
    reading = Reading(Path(path), columns or {})
    if limit is not None and limit < 1:
        raise InputError(f"cannot keep {limit} requests of a trace", file=path)
    chosen = choose_format(reading, format)
    if columns and not chosen.takes_columns:
        raise InputError(f"workload.columns does not apply to the {chosen.name} format", file=path)
    try:
        with tempfile.TemporaryFile() as scratch:
            window = Window(from_s, to_s, skip, limit)
            loader = _Loader(reading, TimeSorter(scratch), window, default_size_bytes)
            loader.gather(chosen.read(reading))
            return loader.finish(chosen.name)
    except OSError as error:
        cause = f"cannot write a working copy: {error.strerror}; set TMPDIR to a folder with room"
        raise InputError(cause, file=path) from None


class _Loader:
    def __init__(
        self, reading: Reading, sorter: TimeSorter, window: Window, default_size_bytes: int
    ) -> None:
        self._reading = reading
        self._sorter = sorter
        self._window = window
        self._default_size_bytes = default_size_bytes
        self._contents, self._clients = Labels(), Labels()
        self._has_times = False

    def gather(self, batches: Iterable[RawBatch]) -> None:
        count, path = 0, self._reading.path
        for batch in batches:
            count += len(batch.ids)
            self._reading.check_broken(count, finished=False)
            check_request_count(path, count + self._reading.left_out_count)
            self._has_times = batch.time_s is not None
            if self._window.uses_times and not self._has_times:
                cause = "the trace has no times; use workload.skip and workload.requests instead"
                key = "to" if self._window.from_s is None else "from"
                raise InputError(cause, key=("workload", key))
            if self._sorter.count >= self._window.earliest_needed:
                if batch.time_s is None:
                    break
                # The rest of the file matters only where it goes back in time.
                batch = batch.take(batch.time_s < self._sorter.latest_s)
            self._add(batch)
        self._reading.check_broken(count, finished=True)
        if count == 0:
            rule = self._reading.request_rule
            cause = "the trace has no requests" + (f": no line is {rule}" if rule else "")
            raise InputError(cause, file=path)

    def _add(self, batch: RawBatch) -> None:
        records = np.zeros(len(batch.ids), RECORD)
        records["content"] = self._contents.number(batch.ids)
        records["size"] = UNKNOWN_SIZE if batch.sizes_bytes is None else batch.sizes_bytes
        if batch.time_s is not None:
            records["time_s"] = batch.time_s
        if batch.clients is not None:
            records["client"] = self._clients.number(batch.clients)
        if max(len(self._contents), len(self._clients)) > MAX_LABELS:
            cause = f"over the limit of {MAX_LABELS:,} contents or clients; set workload.requests"
            raise InputError(cause, file=self._reading.path)
        self._sorter.add(records)

    def finish(self, format_name: str) -> Trace:
        contents = FirstSeen(len(self._contents))
        sizes_bytes = np.full(len(self._contents), UNKNOWN_SIZE, dtype=np.int64)
        resized = np.zeros(len(self._contents), dtype=bool)
        active = np.zeros(len(self._clients), dtype=bool)

        def blocks() -> Iterator[TraceBlock]:
            start_s = None
            for records in self._window.cut(self._in_time_order()):
                start_s = records["time_s"][0] if start_s is None else start_s
                content = contents.renumber(records["content"])
                shown = records["size"] != UNKNOWN_SIZE
                sized, sizes = content[shown], records["size"][shown]
                fresh = np.flatnonzero(sizes_bytes[sized] == UNKNOWN_SIZE)
                firsts = fresh[np.unique(sized[fresh], return_index=True)[1]]
                sizes_bytes[sized[firsts]] = sizes[firsts]
                resized[sized[sizes_bytes[sized] != sizes]] = True
                client = records["client"] if self._clients else None
                if client is not None:
                    active[client] = True
                yield TraceBlock(records["time_s"] - start_s, content, client)

        spool = Spool.write(blocks())
        if spool.count == 0:
            raise InputError(self._empty_window(), file=self._reading.path)
        sizes_bytes = sizes_bytes[: contents.count]
        unsized = sizes_bytes == UNKNOWN_SIZE
        usual_bytes = (
            self._default_size_bytes if unsized.all() else np.median(sizes_bytes[~unsized])
        )
        sizes_bytes[unsized] = round(usual_bytes)
        return Trace(
            catalog=Catalog(self._contents.texts(contents.old_numbers), sizes_bytes),
            spool=spool,
            format=format_name,
            has_times=self._has_times,
            client_count=int(active.sum()),
            skipped_lines=self._reading.broken_count,
            unsized=unsized,
            notes=(*self._reading.notes, *self._notes(int(resized.sum()))),
        )

    def _in_time_order(self) -> Iterator[Records]:
        """Number clients from the trace's start, so that no window changes their devices."""
        clients = FirstSeen(len(self._clients))
        for records in self._sorter.sorted_blocks():
            if self._clients:
                records = records.copy()
                records["client"] = clients.renumber(records["client"])
            yield records

    def _empty_window(self) -> str:
        first_s = next(self._sorter.sorted_blocks())["time_s"][0]
        span = f" in {self._sorter.latest_s - first_s:,.1f} s" if self._has_times else ""
        return (
            f"workload.from, to and skip leave none of the {self._sorter.count:,} requests{span}; "
            "they count from the trace's first request"
        )

    def _notes(self, resized_count: int) -> Iterator[str]:
        if left_out := self._reading.left_out_count:
            yield f"A request is {self._reading.request_rule}; other lines left out: {left_out:,}."
        if not self._sorter.in_order:
            yield "The requests were out of time order, and were sorted."
        if resized_count:
            yield f"Contents that change size keep their first one: {resized_count:,} of them."
