"""Finding a table's delimiter, header and columns from its first lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from edgefade.workloads.errors import InputError, suggestion

SAMPLE_LINES = 60
_DELIMITERS = ("\t", ";", ",", "|", " ")
_DIGITS = re.compile(r"[+-]?[\d.,]+([eE][+-]?\d+)?|\d+[-/.:]\d+[-/.:]\d+.*")


class MissingColumnError(InputError):
    """Lets a caller add how its own options name a column."""


@dataclass(frozen=True)
class Column:
    """A column to look for under its name, then each alias, ignoring case and punctuation."""

    name: str
    aliases: tuple[str, ...] = ()
    kind: Literal["text", "number", "time"] = "text"
    required: bool = True


@dataclass(frozen=True)
class Layout:
    delimiter: str
    width: int
    positions: Mapping[str, int]
    """Where each column that was found is, from 0."""
    header: tuple[str, ...]
    """Empty where the file has none."""
    lines_before_data: int


def fold(title: str) -> str:
    return re.sub(r"[\W_]+", "", title.casefold())


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def find_layout(
    lines: Sequence[str],
    columns: Sequence[Column],
    names: Mapping[str, str | int],
    unnamed: Mapping[int, Sequence[str]],
    path: Path,
) -> Layout:
    """Prefer a header that names the columns; else go by `names` as numbers, or by `unnamed`."""
    _check_names(columns, names, path)
    if not any(line.strip(' \t,;"') for line in lines):
        raise InputError("the file is empty", file=path)
    layout = max(_headed(lines, columns, names), key=lambda it: len(it.positions), default=None)
    if layout is None or _missing(layout, columns, names):
        plain = _by_position(lines, names, unnamed)
        if layout is None or (names and not _missing(plain, columns, names)):
            layout = plain
    _check(layout, columns, names, path)
    return layout


def layout_of_titles(
    titles: Sequence[str], columns: Sequence[Column], names: Mapping[str, str | int], path: Path
) -> Layout:
    """Find the columns of a file that stores its titles apart from its rows."""
    line = ",".join(fold(title) or "_" for title in titles)
    numbered = {name: place - 1 for name, place in names.items() if isinstance(place, int)}
    _check_names(columns, names, path)
    found = next((it.positions for it in _headed([line], columns, names)), numbered)
    layout = Layout(",", len(titles), found, tuple(titles), 1)
    _check(layout, columns, names, path)
    return layout


def _check_names(columns: Sequence[Column], names: Mapping[str, str | int], path: Path) -> None:
    known = [column.name for column in columns]
    for name, place in names.items():
        if name not in known:
            raise InputError(f"{name!r} is not a column to set{suggestion(name, known)}", file=path)
        if isinstance(place, int) and place < 1:
            raise InputError(f"column numbers start at 1, but {name} is {place}", file=path)


def _headed(
    lines: Sequence[str], columns: Sequence[Column], names: Mapping[str, str | int]
) -> Iterator[Layout]:
    """Yield every reading of a line as a header that names some column."""
    numbered = {name: place - 1 for name, place in names.items() if isinstance(place, int)}
    usual_delimiter, usual_width = _usual_shape(lines)
    for index, line in enumerate(lines):
        for delimiter in dict.fromkeys((usual_delimiter, *_DELIMITERS)):
            header = split_line(line.lstrip("#"), delimiter)
            # Otherwise a title such as "Requests by time and id" would pass for a header.
            if (delimiter == " " or len(header) == 1) and len(header) != usual_width:
                continue
            if delimiter == " " and usual_delimiter != " ":
                continue
            folded = [fold(title) for title in header]
            found: dict[str, int] = {}
            for column in columns:
                chosen = names.get(column.name)
                titles = (column.name, *column.aliases) if chosen is None else (chosen,)
                wanted = [fold(title) for title in titles if isinstance(title, str)]
                places = [folded.index(title) for title in wanted if title in folded]
                taken = [*numbered.values(), *found.values()] if chosen is None else []
                if free := [place for place in places if place not in taken]:
                    found[column.name] = free[0]
            if found and not (len(found) == 1 and any(map(_DIGITS.fullmatch, header))):
                yield Layout(delimiter, len(header), found | numbered, tuple(header), index + 1)


def _usual_shape(lines: Sequence[str]) -> tuple[str, int]:
    """Return the delimiter that splits the most lines into equally many cells, and how many."""
    rows = [line for line in lines if line.strip() and not line.startswith("#")]
    shapes = [(0.0, ",", 1)]
    for delimiter in _DELIMITERS:
        widths = Counter(len(split_line(row, delimiter)) for row in rows)
        for width, count in widths.items():
            if width > 1 and count * 2 >= len(rows):
                # Spaces count for less, since dates and names hold spaces too.
                shapes.append((count * (0.6 if delimiter == " " else 1), delimiter, width))
    return max(shapes, key=lambda shape: shape[0])[1:]


def _by_position(
    lines: Sequence[str], names: Mapping[str, str | int], unnamed: Mapping[int, Sequence[str]]
) -> Layout:
    delimiter, width = _usual_shape(lines)
    rows = [split_line(line, delimiter) for line in lines]
    full = [
        index
        for index, row in enumerate(rows)
        if len(row) == width and any(row) and not row[0].startswith("#")
    ]
    positions = {name: place - 1 for name, place in names.items() if isinstance(place, int)}
    if not full:
        return Layout(delimiter, width, positions, (), 0)
    first, *others = (any(map(_DIGITS.fullmatch, rows[index])) for index in full)
    if not first and (all(others) if others else width > 1):
        return Layout(delimiter, width, positions, tuple(rows[full[0]]), full[0] + 1)
    if not names:
        positions = {name: place for place, name in enumerate(unnamed.get(width, ()))}
    # Lines above that start with a number are broken rows to report, not a title.
    numeric = (index for index, row in enumerate(rows) if row and _DIGITS.fullmatch(row[0]))
    return Layout(delimiter, width, positions, (), min(full[0], next(numeric, full[0])))


def _missing(
    layout: Layout, columns: Sequence[Column], names: Mapping[str, str | int]
) -> list[Column]:
    needed = (column for column in columns if column.required or column.name in names)
    return [column for column in needed if column.name not in layout.positions]


def _check(
    layout: Layout, columns: Sequence[Column], names: Mapping[str, str | int], path: Path
) -> None:
    line = layout.lines_before_data if layout.header else None
    for column in _missing(layout, columns, names):
        titles = [names[column.name]] if column.name in names else [column.name, *column.aliases]
        seen = ", ".join(repr(title[:30]) for title in layout.header[:16])
        found = f"the header has {seen}" if seen else f"{layout.width} columns and no header found"
        wanted = " or ".join(map(repr, titles[:4]))
        raise MissingColumnError(f"no column named {wanted}; {found}", file=path, line=line)
    folded = [fold(title) for title in layout.header]
    for name, place in layout.positions.items():
        if place >= layout.width:
            cause = f"{name} is set to column {place + 1}, but there are only {layout.width}"
            raise InputError(cause, file=path, line=line)
        if folded and folded.count(folded[place]) > 1 and not isinstance(names.get(name), int):
            cause = f"two columns are named {layout.header[place]!r}; rename one"
            raise InputError(cause, file=path, line=line)
