"""The bytes of a user's file, plain or compressed, a bounded piece at a time."""

import bz2
import gzip
import lzma
import re
import stat
import zlib
from collections.abc import Generator, Iterator
from contextlib import closing
from pathlib import Path
from typing import BinaryIO

from edgefade.workloads.errors import InputError

CHUNK_BYTES = 1 << 20
# Zstandard can expand its input 32,768 times, so it is fed little at once.
_ZSTD_FEED_BYTES = 1 << 12
_ZSTD = re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18")
_BZIP2 = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)")


def byte_chunks(path: Path) -> Generator[bytes, None, None]:
    """Yield the decompressed bytes, in pieces of CHUNK_BYTES and a last shorter one."""
    try:
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):
            kind = "a folder" if stat.S_ISDIR(mode) else "a pipe or a device"
            raise InputError(f"this is {kind}, not a file", file=path)
        with path.open("rb") as file:
            pending = b""
            for piece in _decompressed(file):
                pending += piece
                whole_bytes = len(pending) - len(pending) % CHUNK_BYTES
                for start in range(0, whole_bytes, CHUNK_BYTES):
                    yield pending[start : start + CHUNK_BYTES]
                pending = pending[whole_bytes:]
            if pending:
                yield pending
    except FileNotFoundError:
        raise InputError("no such file", file=path) from None
    except EOFError:
        raise InputError("the compressed file is cut short", file=path) from None
    except (OSError, lzma.LZMAError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the file: {cause}", file=path) from None


def first_bytes(path: Path) -> bytes:
    """Return the start of the decompressed file, enough to tell its format by."""
    with closing(byte_chunks(path)) as chunks:
        return next(chunks, b"")


def _decompressed(file: BinaryIO) -> Iterator[bytes]:
    magic = file.read(10)
    file.seek(0)
    if _ZSTD.match(magic):
        return _zstd_pieces(file)
    read = file.read
    if magic.startswith(b"\x1f\x8b\x08"):
        read = gzip.GzipFile(fileobj=file).read
    elif magic.startswith(b"\xfd7zXZ\0"):
        read = lzma.LZMAFile(file).read  # noqa: SIM115
    elif _BZIP2.match(magic):
        read = bz2.BZ2File(file).read
    return iter(lambda: read(CHUNK_BYTES), b"")


def _zstd_pieces(file: BinaryIO) -> Iterator[bytes]:
    """Decode frame by frame, since the library's stream reader takes a cut-off file for whole."""
    import zstandard

    decompressor = zstandard.ZstdDecompressor(max_window_size=1 << 31)
    frame = decompressor.decompressobj()
    rest = b""
    while compressed := rest or file.read(_ZSTD_FEED_BYTES):
        if frame.eof:
            frame = decompressor.decompressobj()
        try:
            yield frame.decompress(compressed)
        except zstandard.ZstdError as error:
            raise OSError(str(error)) from None
        rest = frame.unused_data
    if not frame.eof:
        raise EOFError
