"""libCacheSim's oracleGeneral: little-endian records of 24 bytes, with no header."""

from collections.abc import Iterator

import numpy as np

from edgefade.workloads.errors import InputError
from edgefade.workloads.tables.streams import byte_chunks
from edgefade.workloads.tables.text import looks_like_text
from edgefade.workloads.traces.reading import RawBatch, Reading, TraceFormat

_RECORD = np.dtype([("time_s", "<u4"), ("id", "<u8"), ("size", "<u4"), ("next_access", "<i8")])


def _plausible(data: bytes) -> bool:
    """With no magic number to go by, check that each next access is a position or "never"."""
    next_access = np.frombuffer(data, _RECORD, len(data) // _RECORD.itemsize)["next_access"]
    position = (next_access >= -2) & (next_access < 1 << 40)
    return len(position) > 0 and bool(np.all(position | (next_access == np.iinfo(np.int64).max)))


def _matches(name: str, start: bytes) -> bool:
    return not looks_like_text(start) and ("oraclegeneral" in name or _plausible(start))


def _read(reading: Reading) -> Iterator[RawBatch]:
    import pyarrow as pa

    rest, count = b"", 0
    for chunk in byte_chunks(reading.path):
        data = rest + chunk
        records = np.frombuffer(data, _RECORD, len(data) // _RECORD.itemsize)
        if count == 0 and len(records) and not _plausible(data):
            raise InputError("these are not oracleGeneral records", file=reading.path)
        rest, count = data[records.nbytes :], count + len(records)
        yield RawBatch(
            pa.array(np.ascontiguousarray(records["id"])),
            records["time_s"].astype(np.float64),
            records["size"].astype(np.int64),
        )
    if rest:
        cause = f"the file is cut short: record {count + 1:,} has {len(rest)} of its 24 bytes"
        raise InputError(cause, file=reading.path)


FORMAT = TraceFormat("oracleGeneral", "libCacheSim's 24-byte binary records", _matches, _read)
