"""The one reader of users' tables: whole with `read_table`, or streamed with `read_batches`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.errors import InputError
from edgefade.workloads.tables.layout import (
    SAMPLE_LINES,
    Column,
    Layout,
    find_layout,
    layout_of_titles,
)
from edgefade.workloads.tables.lines import LineBlock, line_blocks
from edgefade.workloads.tables.streams import first_bytes
from edgefade.workloads.tables.text import text_chunks
from edgefade.workloads.tables.workbooks import is_workbook, sheets_as_text

if TYPE_CHECKING:
    import pyarrow as pa

    from edgefade.workloads.tables.cells import Cells
    from edgefade.workloads.tables.values import Spelling

__all__ = ["Column", "Table", "read_batches", "read_table"]

MAX_TABLE_BYTES = 256_000_000
RAGGED_ROW = "the row has more cells than the table has columns, or an unclosed quote"
_TOTALS = frozenset({"total", "totals", "grand total", "sum"})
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
        title = self.layout.header[self.layout.positions[name]] if self.layout.header else name
        parse = partial(self._spelling.times_s, title=title) if is_time else self._spelling.numbers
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
    table = Table(first.path, first.layout, cells, lines, (), columns, first._spelling)
    if not _ends_in_labelled_totals(table):
        return table
    table._spelling.notes.append(
        f"Line {lines[-1]} of {table.path.name} is a totals row, and was left out."
    )
    return replace(table, cells={name: it[:-1] for name, it in cells.items()}, lines=lines[:-1])


def _ends_in_labelled_totals(table: Table) -> bool:
    """The label alone is not enough, since a site may be called Total."""
    if len(table) < 3:
        return False
    last = {texts[-1].as_py().casefold().rstrip(":") for texts in table.cells.values()}
    numeric = [it.name for it in table._columns if it.kind == "number" and table.has(it.name)]
    columns = (table.numbers(name, strict=False) for name in numeric)
    return bool(last & _TOTALS) and any(
        np.isclose(np.nansum(values[:-1]), values[-1], rtol=1e-3) for values in columns
    )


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
    from edgefade.workloads.tables.values import Spelling

    path, names, start = Path(path), names or {}, first_bytes(Path(path))
    notes: list[str] = []
    lay_out = partial(find_layout, columns=columns, names=names, unnamed=unnamed or {}, path=path)
    if _is_parquet(start):
        from edgefade.workloads.tables.parquet import parquet_cells

        by_titles = partial(layout_of_titles, columns=columns, names=names, path=path)
        batches = parquet_cells(path, by_titles, max_bytes)
    else:
        read = _workbook_cells if is_workbook(start) else _text_cells
        batches = read(path, lay_out, notes, max_bytes)
    spelling = None
    for layout, cells in batches:
        spelling = spelling or Spelling.from_options(layout.delimiter, notes)
        yield Table(path, layout, *cells, columns, spelling)


def _is_parquet(start: bytes) -> bool:
    # The byte after the mark starts a Thrift field, where text would have a letter or a delimiter.
    return start.startswith(b"PAR1\x15")


def _text_cells(
    path: Path, lay_out: Callable[[Sequence[str]], Layout], notes: list[str], max_bytes: int | None
) -> Iterator[tuple[Layout, "Cells"]]:
    import pyarrow.compute as pc

    from edgefade.workloads.tables.cells import split_cells

    doubts: list[str] = []
    blocks = line_blocks(text_chunks(path, notes, max_bytes=max_bytes, doubts=doubts), path)
    start = next(blocks, LineBlock(1, "")).text
    try:
        layout = lay_out(start.split("\n", SAMPLE_LINES)[:-1])
    except InputError as error:
        error.cause = "; ".join([error.cause, *doubts])
        raise
    skipped = layout.lines_before_data
    for block in chain([LineBlock(skipped + 1, start.split("\n", skipped)[-1])], blocks):
        cells = split_cells(block, layout)
        for texts in cells.columns.values() if doubts else ():
            if (row := pc.index(pc.string_is_ascii(texts), False).as_py()) >= 0:
                raise InputError(doubts[0], file=path, line=int(cells.lines[row]))
        yield layout, cells


def _workbook_cells(
    path: Path, lay_out: Callable[[Sequence[str]], Layout], notes: list[str], max_bytes: int | None
) -> Iterator[tuple[Layout, "Cells"]]:
    with sheets_as_text(path) as sheets:
        fitting = list(sheets)
        if len(sheets) > 1:
            fitting = []
            for name, file in sheets.items():
                with suppress(InputError):
                    if next(_text_cells(file, lay_out, [], None))[0].header:
                        fitting.append(name)
            if len(fitting) != 1:
                which = "several sheets have" if fitting else "no sheet has"
                choices = ", ".join(map(repr, (fitting or list(sheets))[:16]))
                cause = f"{which} the columns needed; set `files.sheet` to one of {choices}"
                raise InputError(cause, file=path)
            notes.append(f"Of {path.name}, the sheet {fitting[0]!r} was read.")
        try:
            yield from _text_cells(sheets[fitting[0]], lay_out, notes, max_bytes)
        except InputError as error:
            error.file = path
            raise
