"""Text as people save it: any common encoding and line ending in, plain lines out."""

import codecs
import io
import re
from collections.abc import Generator
from os import PathLike
from pathlib import Path

from edgefade.workloads.errors import InputError
from edgefade.workloads.tables.options import current_options
from edgefade.workloads.tables.streams import CHUNK_BYTES, byte_chunks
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
_SURE_FROM_BYTES = 200
# Western text has accented letters alone or in pairs within words, and symbols only beside words.
_NOT_WESTERN = re.compile(
    r"[\ufffd¤¦¨¬¯\xb8ƒ\u02c6\u02dc]|[À-ÿ]{3}|[^\x00-\x7f\xa0]{4}|(?<![A-Za-z])[¡-ÿ][À-ÿ](?![A-Za-z])"
    r"|[A-Za-zÀ-ÿ][¡-¬¯-³µ¶\xb8-¿]+[A-Za-zÀ-ÿ]|[£¥¹³¾][a-zÀ-ÿ]|[À-ÿ][¡-©°-¹¼-¿]"
)


def read_text(path: str | PathLike[str], *, max_bytes: int, encoding: str | None = None) -> str:
    """Return a file's text, with `\\n` line ends and no byte-order mark."""
    return "".join(text_chunks(Path(path), [], max_bytes=max_bytes, encoding=encoding))


def text_chunks(
    path: Path,
    notes: list[str],
    *,
    max_bytes: int | None = None,
    encoding: str | None = None,
    doubts: list[str] | None = None,
) -> Generator[str, None, None]:
    """Yield a file's text in pieces, and add to `notes` if its encoding had to be guessed.

    A guess that is unsure also adds to `doubts` the cause to stop with, should the text matter.
    """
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
                    encoding = "utf-8" if _is_utf8(chunk) else current_options().encoding
                    encoding = encoding or _guess_encoding(chunk, path, notes, doubts)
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
        cause = (
            f"this is not valid {encoding} text; save the file as UTF-8, or set `files.encoding`"
        )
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


def _is_utf8(chunk: bytes) -> bool:
    try:
        codecs.getincrementaldecoder("utf-8")().decode(chunk, len(chunk) < CHUNK_BYTES)
    except UnicodeDecodeError:
        return False
    return True


def _guess_encoding(chunk: bytes, path: Path, notes: list[str], doubts: list[str] | None) -> str:
    lenient = chunk.decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)) > 2 * lenient.count("\ufffd"):
        return "utf-8"  # Damaged UTF-8 is better refused at its line than read as a code page.
    sample = b"\n".join(line for line in chunk.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    encoding = "cp1252"
    if _NOT_WESTERN.search(sample.decode(encoding, "replace")):
        from charset_normalizer import from_bytes

        best = from_bytes(sample.rsplit(b"\n", 1)[0], cp_isolation=_LEGACY_ENCODINGS).best()
        encoding = best.encoding if best else "latin-1"
        evidence_bytes = len(re.findall(rb"[\x80-\xff]", sample))
        sure = best and best.coherence > 0.2 and evidence_bytes >= _SURE_FROM_BYTES
        if not sure and doubts is not None:
            doubts.append(
                "the file is not UTF-8 and does not show its code page; save it as UTF-8, or set "
                "`files.encoding`, as in gbk, cp1250, cp1251 or cp1252"
            )
    notes.append(
        f"{path.name} is not UTF-8 and was read as {encoding}. "
        "Set files.encoding if names look wrong."
    )
    return encoding
