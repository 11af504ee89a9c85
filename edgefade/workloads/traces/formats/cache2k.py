"""The traces of cache2k's benchmarks: big-endian 32-bit ids, and nothing else."""

from collections.abc import Iterator

import numpy as np

from edgefade.workloads.errors import InputError
from edgefade.workloads.tables.streams import first_bytes
from edgefade.workloads.tables.text import looks_like_text
from edgefade.workloads.traces.reading import Evidence, RawBatch, Reading, TraceFormat
from edgefade.workloads.traces.records import read_records, whole_records
from edgefade.workloads.traces.sample import Sample

_ID = np.dtype(">i4")


def _matches(sample: Sample) -> bool:
    """Look for small numbers, which other byte orders and other data do not give."""
    ids = whole_records(sample.start, _ID)
    if sample.is_text or len(ids) < 2:
        return False
    # In 64-bit numbers, every other word is zero.
    wider = len(ids) >= 16 and not (ids[::2].any() and ids[1::2].any())
    return not wider and bool(ids.min() >= 0 and ids.max() < 1 << 28 and (ids & 0xFF).any())


def _read(reading: Reading) -> Iterator[RawBatch]:
    import pyarrow as pa

    start = first_bytes(reading.path)
    if start.isascii() and looks_like_text(start):
        raise InputError("this is text, and cache2k traces are binary", file=reading.path)
    for ids in read_records(reading.path, _ID):
        yield RawBatch(pa.array(ids.astype(np.int32)))


FORMAT = TraceFormat(
    "cache2k", "big-endian 32-bit ids, with no times or sizes", _matches, _read, Evidence.SHAPE
)
