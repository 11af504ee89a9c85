"""Binary files of fixed-size records."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.errors import InputError
from edgefade.workloads.tables.streams import byte_chunks


def whole_records(data: bytes, record: np.dtype[Any]) -> NDArray[Any]:
    return np.frombuffer(data, record, len(data) // record.itemsize)


def read_records(path: Path, record: np.dtype[Any]) -> Iterator[NDArray[Any]]:
    rest, count = b"", 0
    for chunk in byte_chunks(path):
        data = rest + chunk
        records = whole_records(data, record)
        rest, count = data[records.nbytes :], count + len(records)
        yield records
    if rest:
        found = f"record {count + 1:,} has {len(rest)} of its {record.itemsize} bytes"
        raise InputError(f"the file is cut short: {found}", file=path)
