"""The one reader of users' tables: whole with `read_table`, or streamed with `read_batches`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.errors import InputError
from edgefade.workloads.tables.layout import SAMPLE_LINES, Column, Layout, find_layout
from edgefade.workloads.tables.lines import LineBlock, line_blocks
from edgefade.workloads.tables.text import text_chunks

if TYPE_CHECKING:
    import pyarrow as pa

    from edgefade.workloads.tables.values import Spelling

__all__ = ["Column", "Table", "read_batches", "read_table"]

MAX_TABLE_BYTES = 256_000_000
RAGGED_ROW = "the row has more cells than the table has columns, or an unclosed quote"
_NO_VALUE = frozenset({"", "-", "na", "n/a", "#n/a", "nan", "null", "none"})


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of a file. Cells stay text until a caller asks for numbers."""

    path: Path
    layout: Layout
    cells: Mapping[str, "pa.Array"]
    lines: NDArray[np.int64]
    """The line of the file on which each row starts, from 1."""
    ragged_lines: Sequence[int]
    _columns: Sequence[Column]
    _spelling: "Spelling"

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def notes(self) -> tuple[str, ...]:
        """What had to be assumed so far; reading numbers can add to it."""
        return tuple(self._spelling.notes)

    def has(self, name: str) -> bool:
        return name in self.cells

    def text(self, name: str) -> list[str]:
        return list(self.cells[name].to_pylist())

    def numbers(self, name: str, *, strict: bool = True) -> NDArray[np.float64]:
        """Return a column's numbers, or its times in seconds, with NaN for empty cells.

        Any other cell is an error if `strict`, and NaN if not.
        """
        from edgefade.workloads.tables.values import AmbiguousCellError

        kinds = {column.name: column.kind for column in self._columns}
        numeric = [self.cells[key] for key in self.cells if key == name or kinds[key] != "text"]
        is_time = kinds[name] == "time"
        parse = self._spelling.times_s if is_time else self._spelling.numbers
        try:
            values = parse(self.cells[name], numeric)
        except AmbiguousCellError as error:
            raise self._error(name, self.text(name).index(error.text), str(error)) from None
        for row in np.flatnonzero(np.isnan(values)).tolist() if strict else ():
            if self.cells[name][row].as_py().casefold() not in _NO_VALUE:
                raise self._error(name, row, "is not a time" if is_time else "is not a number")
        return values

    def _error(self, name: str, row: int, cause: str) -> InputError:
        text = self.cells[name][row].as_py()[:60]
        return InputError(f"{name} {text!r} {cause}", file=self.path, line=int(self.lines[row]))


def read_table(
    path: str | PathLike[str],
    columns: Sequence[Column],
    *,
    names: Mapping[str, str | int] | None = None,
) -> Table:
    """Read a whole table. `names` sets a column by its title, or by its number from 1."""
    import pyarrow as pa

    batches = []
    for batch in read_batches(path, columns, names=names, max_bytes=MAX_TABLE_BYTES):
        if batch.ragged_lines:
            raise InputError(RAGGED_ROW, file=path, line=batch.ragged_lines[0])
        batches.append(batch)
    first = batches[0]
    cells = {name: pa.concat_arrays([it.cells[name] for it in batches]) for name in first.cells}
    lines = np.concatenate([batch.lines for batch in batches])
    return Table(first.path, first.layout, cells, lines, (), columns, first._spelling)


def read_batches(
    path: str | PathLike[str],
    columns: Sequence[Column],
    *,
    names: Mapping[str, str | int] | None = None,
    unnamed: Mapping[int, Sequence[str]] | None = None,
    max_bytes: int | None = None,
) -> Iterator[Table]:
    """Yield a table about a megabyte at a time: at least one batch, and any may be empty.

    `unnamed` gives the columns of a file with no header, by how many it has.
    """
    from edgefade.workloads.tables.cells import split_cells
    from edgefade.workloads.tables.values import Spelling

    path = Path(path)
    notes: list[str] = []
    blocks = line_blocks(text_chunks(path, notes, max_bytes=max_bytes), path)
    start = next(blocks, LineBlock(1, "")).text
    sample = start.split("\n", SAMPLE_LINES)[:-1]
    layout = find_layout(sample, columns, names or {}, unnamed or {}, path)
    skipped = layout.lines_before_data
    spelling = Spelling(layout.delimiter, notes)
    for block in chain([LineBlock(skipped + 1, start.split("\n", skipped)[-1])], blocks):
        yield Table(path, layout, *split_cells(block, layout), columns, spelling)
