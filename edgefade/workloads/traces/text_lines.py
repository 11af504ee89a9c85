"""Formats that a pattern describes, such as server logs, matched a block of lines at a time."""

import codecs
import io
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.tables.lines import line_blocks
from edgefade.workloads.tables.options import current_options
from edgefade.workloads.tables.streams import byte_chunks, first_bytes
from edgefade.workloads.tables.text import text_chunks
from edgefade.workloads.traces.reading import Reading

if TYPE_CHECKING:
    import pyarrow as pa


class Matches(NamedTuple):
    """A pattern's named groups, for each line that matched."""

    groups: "pa.StructArray"
    lines: NDArray[np.int64]

    def text(self, name: str) -> "pa.Array":
        return self.groups.field(name)

    def numbers(self, name: str) -> NDArray[np.float64]:
        """Return a group of digits as numbers, with 0 where it is empty."""
        import pyarrow.compute as pc

        return np.asarray(pc.utf8_lpad(self.text(name), 1, "0").cast("float64"))

    def among(self, name: str, *values: str) -> NDArray[np.bool_]:
        import pyarrow as pa
        import pyarrow.compute as pc

        return np.asarray(pc.is_in(self.text(name), pa.array(values)))


def lenient_chunks(path: Path) -> Generator[str, None, None]:
    """Yield text with stray bytes escaped, since a log holds whatever its clients sent."""
    if current_options().encoding or b"\0" in first_bytes(path)[:8]:
        yield from text_chunks(path, [])
        return
    decoder = codecs.getincrementaldecoder("utf-8-sig")("backslashreplace")
    newlines = io.IncrementalNewlineDecoder(decoder, translate=True)
    for chunk in byte_chunks(path):
        yield newlines.decode(chunk)
    yield newlines.decode(b"", True)


def match_lines(reading: Reading, pattern: str, expected: str) -> Iterator[Matches]:
    """Match each line, in RE2 syntax. All others but comments and empty lines are broken."""
    import pyarrow as pa
    import pyarrow.compute as pc

    for block in line_blocks(lenient_chunks(reading.path), reading.path):
        texts = pc.split_pattern(pa.array([block.text]), "\n").flatten()
        texts = pc.utf8_trim_whitespace(texts)
        used = np.asarray(pc.match_substring_regex(texts, r'^[^#].*[^,;\s"]|^[^#,;"]'))
        lines = np.flatnonzero(used) + block.first_line
        groups = pc.extract_regex(texts.filter(used), pattern)
        matched = np.asarray(groups.is_valid())
        reading.skip_lines(lines[~matched], f"the line is not {expected}")
        yield Matches(groups.filter(matched), lines[matched])
