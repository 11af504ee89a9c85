"""A text file as numbered blocks of whole lines."""

from collections.abc import Generator, Iterable
from pathlib import Path
from typing import NamedTuple

from edgefade.workloads.errors import InputError

MAX_LINE_CHARACTERS = 65_536
MAX_LINES_IN_CELL = 50


class LineBlock(NamedTuple):
    first_line: int
    text: str
    """Ends with a line end."""


def line_blocks(chunks: Iterable[str], path: Path) -> Generator[LineBlock, None, None]:
    """Regroup pieces of text so that no line, and no quoted cell, is split between blocks."""
    line, held = 1, ""
    for chunk in chunks:
        if not chunk:
            continue
        end = _last_row_end(held)
        # The block goes out one chunk late, so that a small file is always a single block.
        if end:
            yield LineBlock(line, held[:end])
            line += held.count("\n", 0, end)
        held = held[end:] + chunk
        _check_lengths(held, line, path)
    if held:
        yield LineBlock(line, held if held.endswith("\n") else held + "\n")


def _last_row_end(text: str) -> int:
    end = last_line_end = text.rfind("\n") + 1
    quotes = text.count('"', 0, end) if '"' in text else 0
    for _ in range(MAX_LINES_IN_CELL):
        if quotes % 2 == 0:
            return end
        start = text.rfind("\n", 0, end - 1) + 1
        quotes -= text.count('"', start, end)
        end = start
    return last_line_end


def _check_lengths(text: str, first_line: int, path: Path) -> None:
    start = 0
    while len(text) - start > MAX_LINE_CHARACTERS:
        end = text.rfind("\n", start, start + MAX_LINE_CHARACTERS + 1)
        if end < 0:
            cause = f"the line is longer than the limit of {MAX_LINE_CHARACTERS:,} characters"
            raise InputError(cause, file=path, line=first_line + text.count("\n", 0, start))
        start = end + 1
