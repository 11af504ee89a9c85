"""Limits on how far a small file may expand."""

import zlib
from contextlib import closing
from pathlib import Path

from edgefade.workloads.errors import InputError
from edgefade.workloads.tables.streams import byte_chunks

MAX_EXPANSION = 200
MAX_REQUESTS_A_BYTE = 100
_ALWAYS_ALLOWED_BYTES = 8_000_000
_ALWAYS_ALLOWED_REQUESTS = 2_000_000
_SUSPECT_RATIO = 50


def refuse_bomb(path: Path, start: bytes) -> None:
    """Measure a file whose start is very repetitive, which is far quicker than parsing it."""
    if len(start) < _SUSPECT_RATIO * len(zlib.compress(start, 1)):
        return
    left_bytes = max(_ALWAYS_ALLOWED_BYTES, MAX_EXPANSION * path.stat().st_size)
    with closing(byte_chunks(path)) as chunks:
        for chunk in chunks:
            left_bytes -= len(chunk)
            if left_bytes < 0:
                cause = f"the file expands past the limit of {MAX_EXPANSION} times its size"
                raise InputError(f"{cause}; if that is meant, decompress it first", file=path)


def check_request_count(path: Path, count: int) -> None:
    if count > max(_ALWAYS_ALLOWED_REQUESTS, MAX_REQUESTS_A_BYTE * path.stat().st_size):
        cause = f"the file expands past the limit of {MAX_REQUESTS_A_BYTE} requests a byte"
        raise InputError(f"{cause}; if that is meant, store it uncompressed", file=path)
