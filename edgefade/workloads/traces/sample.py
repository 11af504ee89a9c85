"""The start of a trace file, from which its format is told."""

import re
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.tables.text import looks_like_text
from edgefade.workloads.traces.text_lines import lenient_chunks

_SAMPLE_LINES = 1000
_SEPARATOR = re.compile(r'"?(?:\s*[,;]\s*|\s+)"?')
_NUMBER = re.compile(r"\d{1,20}(\.\d{1,20})?", re.ASCII)


@dataclass(frozen=True)
class Sample:
    path: Path
    start: bytes
    """The first decompressed bytes."""

    def named(self, *words: str) -> bool:
        """Tell whether a part of the file's name, between dots, is one of these."""
        return not set(words).isdisjoint(self.path.name.lower().split("."))

    @cached_property
    def is_text(self) -> bool:
        return looks_like_text(self.start)

    @cached_property
    def lines(self) -> list[str]:
        """The first lines, trimmed, without comments and empty ones. A binary file has none."""
        if not self.is_text:
            return []
        with closing(lenient_chunks(self.path)) as chunks:
            lines = next(chunks, "").split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
        return [line.strip()[:4000] for line in lines if line.strip(' \t,;"')[:1] not in "#"]

    def fits(self, pattern: str) -> bool:
        """Tell whether most lines match a pattern in RE2 syntax."""
        import pyarrow as pa
        import pyarrow.compute as pc

        matching = pc.match_substring_regex(pa.array(self.lines, pa.string()), pattern)
        return bool(matching.true_count * 2 > len(self.lines))

    @cached_property
    def numbers(self) -> NDArray[np.float64]:
        """The rows of a table of numbers with no header. Any other file has no rows or columns."""
        rows = [_SEPARATOR.split(line.strip('"')) for line in self.lines]
        width = len(rows[0]) if rows else 0
        numeric = [row for row in rows if len(row) == width and all(map(_NUMBER.fullmatch, row))]
        if not numeric or numeric[0] is not rows[0] or len(numeric) < 0.75 * len(rows):
            return np.empty((0, 0))
        return np.array(numeric, dtype=np.float64)
