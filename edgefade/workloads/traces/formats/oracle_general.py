"""libCacheSim's oracleGeneral: little-endian records of 24 bytes, with no header."""

from collections.abc import Iterator

import numpy as np

from edgefade.workloads.errors import InputError
from edgefade.workloads.tables.streams import first_bytes
from edgefade.workloads.traces.reading import Evidence, RawBatch, Reading, TraceFormat
from edgefade.workloads.traces.records import read_records, whole_records
from edgefade.workloads.traces.sample import Sample

_RECORD = np.dtype([("time_s", "<u4"), ("id", "<u8"), ("size", "<u4"), ("next_access", "<i8")])


def _plausible(data: bytes) -> bool:
    """With no magic number to go by, check that each next access is a position or "never"."""
    next_access = whole_records(data, _RECORD)["next_access"]
    position = (next_access >= -2) & (next_access < 1 << 40)
    return bool(np.all(position | (next_access == np.iinfo(np.int64).max)))


def _matches(sample: Sample) -> bool:
    fits = len(sample.start) >= _RECORD.itemsize and _plausible(sample.start)
    return not sample.is_text and (fits or sample.named("oraclegeneral"))


def _read(reading: Reading) -> Iterator[RawBatch]:
    import pyarrow as pa

    if not _plausible(first_bytes(reading.path)):
        raise InputError("these are not oracleGeneral records", file=reading.path)
    for records in read_records(reading.path, _RECORD):
        yield RawBatch(
            pa.array(np.ascontiguousarray(records["id"])),
            records["time_s"].astype(np.float64),
            records["size"].astype(np.int64),
        )


FORMAT = TraceFormat(
    "oracleGeneral",
    "libCacheSim's 24-byte binary records",
    _matches,
    _read,
    evidence=Evidence.LAYOUT,
)
