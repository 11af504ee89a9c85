"""Cutting a block of lines into cells: Arrow for regular blocks, the csv module for the rest."""

import csv
import re
import unicodedata
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv
from numpy.typing import NDArray

from edgefade.workloads.tables.layout import Layout, split_line
from edgefade.workloads.tables.lines import MAX_LINES_IN_CELL, LineBlock


class Cells(NamedTuple):
    columns: dict[str, pa.Array]
    lines: NDArray[np.int64]
    ragged_lines: list[int]
    """Rows left out because they have more cells than the table has columns."""


def split_cells(block: LineBlock, layout: Layout) -> Cells:
    """Return trimmed text cells, leaving out empty rows, comments and repeats of the header."""
    text = block.text.replace("\t", " ") if layout.delimiter == " " else block.text
    if layout.delimiter == " " and ("  " in text or " \n" in text or "\n " in "\n" + text):
        text = re.sub(r"(?m)^ +| +$|(?<= ) +", "", text)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)  # macOS stores accents as separate characters.
    if "`" in text:
        text = re.sub(r"(?m)^```\w*$", "", text)  # A code fence, copied along with the table.
    block = LineBlock(block.first_line, text)
    cells = _split_regular(block, layout) or _split_irregular(block, layout)
    columns = {name: pc.utf8_trim_whitespace(texts) for name, texts in cells.columns.items()}
    empty = np.ones(len(cells.lines), dtype=bool)
    repeat = np.full(len(cells.lines), bool(layout.header))
    for name, texts in columns.items():
        empty &= pc.binary_length(texts).to_numpy() == 0
        if repeat.any():
            title = layout.header[layout.positions[name]]
            repeat &= pc.equal(texts, title).to_numpy(zero_copy_only=False)
    keep = ~(empty | repeat)
    if not keep.all():
        columns = {name: texts.filter(keep) for name, texts in columns.items()}
    return Cells(columns, cells.lines[keep], cells.ragged_lines)


def _split_regular(block: LineBlock, layout: Layout) -> Cells | None:
    """Return None unless every line is exactly one row."""
    text = block.text
    if ("#" in text and "\n#" in "\n" + text) or (
        '"' in text and (' "' in text or text.count('"') % 2)
    ):
        return None
    data = text.encode()
    wanted = dict.fromkeys(map(str, layout.positions.values()), pa.string())
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(
                column_names=list(map(str, range(layout.width))),
                use_threads=False,
                block_size=len(data) + 1,
            ),
            arrow_csv.ParseOptions(delimiter=layout.delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=wanted, include_columns=list(wanted)),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != text.count("\n"):
        return None
    columns = {name: table[str(at)].combine_chunks() for name, at in layout.positions.items()}
    return Cells(columns, np.arange(table.num_rows, dtype=np.int64) + block.first_line, [])


def _split_irregular(block: LineBlock, layout: Layout) -> Cells:
    source = [line + "\n" for line in block.text.split("\n")[:-1]]
    rows, lines, ragged_lines = [], [], []
    index = 0
    while index < len(source):
        line, text = block.first_line + index, source[index]
        if text.startswith("#") and text.count(layout.delimiter) + 1 != layout.width:
            index += 1
            continue
        row, line_count = (
            _quoted_row(source, index, layout.delimiter)
            if '"' in text
            else (text.split(layout.delimiter), 1)
        )
        index += line_count
        if text.startswith("# "):
            continue
        if row is None or "".join(row[layout.width :]).strip():
            ragged_lines.append(line)
        else:
            rows.append(row + [""] * (layout.width - len(row)))
            lines.append(line)
    columns = {
        name: pa.array([row[place] for row in rows], pa.string())
        for name, place in layout.positions.items()
    }
    return Cells(columns, np.array(lines, dtype=np.int64), ragged_lines)


def _quoted_row(source: list[str], index: int, delimiter: str) -> tuple[list[str] | None, int]:
    """Return the row starting at a line and how many lines it takes; None for an open quote."""
    following = source[index : index + MAX_LINES_IN_CELL]
    reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        text = source[index].rstrip("\n")
        return (None if text.count('"') % 2 else split_line(text, delimiter)), 1
