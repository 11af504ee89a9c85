"""Latitudes and longitudes from a table, in two columns or as pairs in one."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.errors import InputError
from edgefade.workloads.tables.reader import Column, Table

PAIR_TITLES = (
    "lat/lon",
    "lat/lng",
    "lat/long",
    "latitude/longitude",
    "location(latitude/lontitude)",
    "location(latitude/longitude)",
)
_DEGREES = r"([-+]?\d{1,9}(?:[.,]\d{1,30})?)"
_PAIR = re.compile(rf"\(?{_DEGREES}(?: *[/;] *|, | |(?<=\d),(?=[-+]?\d+\.)){_DEGREES}\)?")


def degree_columns(*, required: bool = True) -> list[Column]:
    return [
        Column("latitude", ("lat",), "number", required),
        Column("longitude", ("lon", "lng", "long", "lontitude"), "number", required),
    ]


def from_degree_columns(table: Table) -> NDArray[np.float64]:
    return np.column_stack((table.numbers("latitude"), table.numbers("longitude")))


def from_pairs(table: Table, column: str, is_blank: Callable[[str], bool]) -> NDArray[np.float64]:
    """Return [row, 2] degrees, with NaN for the cells that `is_blank` says have no position."""
    cells = table.text(column)
    parsed = {}
    for cell in dict.fromkeys(cells):
        if pair := _PAIR.fullmatch(cell):
            parsed[cell] = [float(part.replace(",", ".")) for part in pair.groups()]
        elif is_blank(cell):
            parsed[cell] = [np.nan, np.nan]
        else:
            cause = f"{cell[:60]!r} is not a latitude and longitude such as 31.24/121.47"
            raise InputError(cause, file=table.path, line=int(table.lines[cells.index(cell)]))
    return np.array([parsed[cell] for cell in cells]).reshape(-1, 2)


def has_position(
    path: Path, position_deg: NDArray[np.float64], lines: NDArray[np.int64]
) -> NDArray[np.bool_]:
    """Return which rows have a position; refuse one that is not on the Earth, or none at all."""
    for axis, (name, limit_deg) in enumerate((("latitude", 90), ("longitude", 180))):
        outside = np.flatnonzero(np.abs(position_deg[:, axis]) > limit_deg)
        if len(outside):
            raise InputError(
                f"the {name} {position_deg[outside[0], axis]:g} is not within "
                f"-{limit_deg} to {limit_deg} degrees",
                file=path,
                line=int(lines[outside[0]]),
            )
    placed = np.asarray(~np.isnan(position_deg).any(axis=1))
    if not placed.any():
        raise InputError("no row has both a latitude and a longitude", file=path)
    return placed


def placed_rows(
    path: Path, position_deg: NDArray[np.float64], lines: NDArray[np.int64], notes: list[str]
) -> NDArray[np.intp]:
    """Return the rows that have a position, and note that the others are left out."""
    placed = has_position(path, position_deg, lines)
    if not placed.all():
        notes.append(
            f"Rows of {path.name} left out for having no position: {(~placed).sum():,}, "
            f"the first on line {lines[~placed][0]}."
        )
    return np.flatnonzero(placed)
