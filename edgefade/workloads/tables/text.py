"""Text as people save it: any common encoding and line ending in, plain lines out."""

import codecs
import io
import re
from collections.abc import Generator
from os import PathLike
from pathlib import Path

from edgefade.workloads.errors import InputError
from edgefade.workloads.tables.streams import byte_chunks
from edgefade.workloads.units import format_bytes

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LEGACY_ENCODINGS = ["cp1252", "cp1250", "cp1251", "gb18030", "big5", "cp932", "cp949"]
_SAMPLE_BYTES = 1 << 16


def read_text(path: str | PathLike[str], *, max_bytes: int, encoding: str | None = None) -> str:
    """Return a file's text, with `\\n` line ends and no byte-order mark."""
    return "".join(text_chunks(Path(path), [], max_bytes=max_bytes, encoding=encoding))


def text_chunks(
    path: Path, notes: list[str], *, max_bytes: int | None = None, encoding: str | None = None
) -> Generator[str, None, None]:
    """Yield a file's text in pieces, and add to `notes` if its encoding had to be guessed."""
    decoder = _decoder(encoding, path) if encoding else None
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    total_bytes, line = 0, 1
    try:
        for chunk in byte_chunks(path):
            at_start = total_bytes == 0
            total_bytes += len(chunk)
            if max_bytes is not None and total_bytes > max_bytes:
                raise InputError(f"larger than the limit of {format_bytes(max_bytes)}", file=path)
            if decoder is None:
                # ASCII fits every candidate, so the choice waits for the first other byte.
                encoding = _marked_encoding(chunk) if at_start else None
                if encoding is None and b"\0" not in chunk and not chunk.isascii():
                    encoding = _guess_encoding(chunk, notes)
                decoder = _decoder(encoding, path) if encoding else None
            text = newlines.decode(decoder.decode(chunk) if decoder else chunk.decode("latin-1"))
            if "\0" in text:
                line += text.count("\n", 0, text.index("\0"))
                raise InputError("this is binary data, not text", file=path, line=line)
            line += text.count("\n")
            yield text.lstrip("\ufeff") if at_start else text
        yield newlines.decode(decoder.decode(b"", True) if decoder else "", True)
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].decode(error.encoding, "replace").count("\n")
        cause = f"this is not valid {encoding} text; save the file as UTF-8"
        raise InputError(cause, file=path, line=line) from None


def looks_like_text(start: bytes) -> bool:
    """Tell from a file's first bytes whether it is text, in any encoding read here."""
    text = start[:4096].decode(_marked_encoding(start) or "latin-1", "replace")
    return len(re.findall(r"[\x00-\x08]", text)) <= len(text) / 50


def _decoder(encoding: str, path: Path) -> codecs.IncrementalDecoder:
    try:
        "".encode(encoding)  # Refuses codecs that are not for text, such as base64.
        return codecs.getincrementaldecoder(encoding)()
    except LookupError:
        raise InputError(f"{encoding!r} is not a known text encoding", file=path) from None


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # UTF-16 with no mark shows as a zero in every other byte of mostly ASCII text.
    even, odd = start[0:4096:2], start[1:4096:2]
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 50:
            return encoding
    return None


def _guess_encoding(chunk: bytes, notes: list[str]) -> str:
    try:
        codecs.getincrementaldecoder("utf-8")().decode(chunk)
    except UnicodeDecodeError:
        pass
    else:
        return "utf-8"
    lenient = chunk.decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)) > 2 * lenient.count("\ufffd"):
        return "utf-8"  # Damaged UTF-8 is better refused at its line than read as a code page.
    sample = b"\n".join(line for line in chunk.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    encoding = "cp1252"
    # Western text has lone accented letters, too few for statistics; other scripts have runs.
    if re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", sample):
        from charset_normalizer import from_bytes

        best = from_bytes(sample.rsplit(b"\n", 1)[0], cp_isolation=_LEGACY_ENCODINGS).best()
        encoding = best.encoding if best else encoding
    notes.append(f"not UTF-8, so read as {encoding}; save it as UTF-8 if names look wrong")
    return encoding
