"""Requests from a table with one a row, whatever kind of file holds it."""

import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.errors import InputError
from edgefade.workloads.tables.layout import Layout, MissingColumnError, fold
from edgefade.workloads.tables.reader import RAGGED_ROW, Column, Table, read_batches
from edgefade.workloads.tables.streams import byte_chunks, first_bytes
from edgefade.workloads.traces.reading import RawBatch, Reading

_MAX_SIZE_BYTES = 10**15
_TICKS_PER_S = {"s": 1, "sec": 1, "seconds": 1, "ms": 1e3, "us": 1e6, "ns": 1e9, "days": 1 / 86400}
_TIME_TITLES = ("time", "timestamp", "ts", "requesttime", "clocktime", "datetime", "date")
_TICKS_BY_TITLE = {
    title + unit: ticks for title in _TIME_TITLES for unit, ticks in _TICKS_PER_S.items()
}
_UNIX_TIMES_S = (6e8, 4e9)  # 1989 to 2096
_ID_TITLES = ("obj_id", "object_id", "content_id", "item_id", "video_id", "movie_id", "file_id")
_ID_TITLES_LOOSE = ("key", "object", "content", "item", "lbn", "url", "uri", "path", "file")
_SIZE_TITLES = ("size_bytes", "obj_size", "object_size", "content_size", "file_size", "bytes")
_COLUMNS = (
    Column("id", (*_ID_TITLES, *_ID_TITLES_LOOSE), "text"),
    Column("time", (*_TIME_TITLES, *_TICKS_BY_TITLE), "time", required=False),
    Column("size", (*_SIZE_TITLES, "content_length"), "number", required=False),
    Column("client", ("client_id", "client_ip", "user", "user_id", "device"), required=False),
)
_UNNAMED = {1: ("id",), 3: ("time", "id", "size")}


def read_rows(
    reading: Reading, places: Mapping[str, int] | None = None, *, copy: Path | None = None
) -> Iterator[RawBatch]:
    """Read a table. `places` numbers the columns of a format that fixes them."""
    names = places or reading.columns
    ticks_per_s = None
    try:
        for table in read_batches(copy or reading.path, _COLUMNS, names=names, unnamed=_UNNAMED):
            batch = _good_rows(table, reading)
            if batch.time_s is not None and len(batch.time_s):
                ticks_per_s = ticks_per_s or _ticks_per_s(table.layout, batch.time_s, reading)
                batch = batch._replace(time_s=batch.time_s / ticks_per_s)
            yield batch
    except MissingColumnError as error:
        example = "`workload.columns: {time: 1, id: 2, size: 3}`"
        cause = f"{error.cause}; say which is which, as in {example}, or set workload.format"
        raise InputError(cause, file=error.file, line=error.line) from None
    reading.notes += [*map(_sentence, table.notes), _describe(table.layout)]


def read_unpacked_rows(reading: Reading) -> Iterator[RawBatch]:
    """Read a table whose reader needs to seek, from a plain copy if the file is compressed."""
    with reading.path.open("rb") as file:
        plain = first_bytes(reading.path).startswith(file.read(4))
    if plain:
        yield from read_rows(reading)
        return
    with tempfile.NamedTemporaryFile(prefix="edgefade-trace-") as copy:
        copy.writelines(byte_chunks(reading.path))
        copy.flush()
        try:
            yield from read_rows(reading, copy=Path(copy.name))
        except InputError as error:
            error.file = reading.path
            raise


def _good_rows(table: Table, reading: Reading) -> RawBatch:
    import pyarrow.compute as pc

    if table.ragged_lines:
        reading.skip(len(table.ragged_lines), table.ragged_lines[0], RAGGED_ROW)
    good = np.ones(len(table), dtype=bool)

    def require(name: str, valid: NDArray[np.bool_], expected: str) -> None:
        rows = np.flatnonzero(good & ~valid)
        if len(rows):
            text = table.cells[name][rows[0]].as_py()[:60]
            cause = f"{name} {text!r} is not {expected}" if text else f"the {name} is missing"
            reading.skip(len(rows), int(table.lines[rows[0]]), cause)
            good[rows] = False

    require("id", pc.binary_length(table.cells["id"]).to_numpy() > 0, "an id")
    times = sizes = None
    if table.has("time"):
        times = table.numbers("time", strict=False)
        require("time", np.abs(times) < 1e20, "a number or a date")
    if table.has("size"):
        sizes = table.numbers("size", strict=False)
        whole = (sizes >= 0) & (sizes <= _MAX_SIZE_BYTES) & (sizes == np.floor(sizes))
        require("size", whole, "a whole number of bytes")
    return RawBatch(
        table.cells["id"].filter(good),
        None if times is None else times[good],
        None if sizes is None else sizes[good].astype(np.int64),
        table.cells["client"].filter(good) if table.has("client") else None,
    )


def _ticks_per_s(layout: Layout, times: NDArray[np.float64], reading: Reading) -> float:
    """Take the unit from the column's title, else from the magnitude of a Unix time."""
    title = fold(layout.header[layout.positions["time"]]) if layout.header else ""
    if title in _TICKS_BY_TITLE:
        return _TICKS_BY_TITLE[title]
    for unit, ticks in _TICKS_PER_S.items():
        if ticks > 1 and _UNIX_TIMES_S[0] < np.median(times) / ticks < _UNIX_TIMES_S[1]:
            reading.notes.append(f"The times look like Unix times in {unit}, and were read so.")
            return ticks
    return 1


def _describe(layout: Layout) -> str:
    titles = [repr(title[:30]) for title in layout.header]
    places = titles or [f"column {place + 1}" for place in range(layout.width)]
    used = ", ".join(
        f"{name} from {places[layout.positions[name]]}" for name in sorted(layout.positions)
    )
    unused = [title for at, title in enumerate(places) if at not in layout.positions.values()]
    return f"Read {used}" + (f"; not used: {', '.join(unused[:12])}." if unused else ".")


def _sentence(note: str) -> str:
    return f"{note[:1].upper()}{note[1:].removesuffix('.')}."
