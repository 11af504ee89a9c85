"""Edge servers from a table of latitudes and longitudes."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.errors import InputError
from edgefade.workloads.topology import geo
from edgefade.workloads.topology.names import first_bad_name, numbered
from edgefade.workloads.topology.spec import MAX_EDGES

_COUNT_KEY = ("topology", "edges", "count")


class Sites(NamedTuple):
    names: list[str]
    position_deg: NDArray[np.float64]


def read_sites(path: Path, count: int | None, notes: list[str]) -> Sites:
    """Return all the sites or `count` neighbouring ones, in the file's order."""
    from edgefade.workloads.tables.reader import Column, read_table

    table = read_table(
        path,
        [
            Column("latitude", ("lat",), "number", True),
            Column("longitude", ("lon", "lng", "long"), "number", True),
            Column("name", (), "text", False),
        ],
    )
    lines = table.lines
    position_deg = np.column_stack((table.numbers("latitude"), table.numbers("longitude")))
    notes.extend(table.notes)
    rows = _placed_rows(path, position_deg, lines, notes)

    names = None
    if table.has("name"):
        cells = table.text("name")
        names = np.array([" ".join(cells[row].split()) for row in rows], dtype=object)
        # Judged over the whole file, so that `count` does not change how servers are named.
        if bad := first_bad_name(names.tolist()):
            names = None
            notes.append(
                f"Servers are named edge-0, edge-1, ... and not from the name column of "
                f"{path.name}: on line {lines[rows[bad[0]]]}, {bad[1]}."
            )

    position_deg = position_deg[rows]
    chosen = _choose(path, position_deg, count, notes)
    return Sites(
        numbered("edge", len(chosen)) if names is None else names[chosen].tolist(),
        position_deg[chosen],
    )


def _placed_rows(
    path: Path, position_deg: NDArray[np.float64], lines: NDArray[np.int64], notes: list[str]
) -> NDArray[np.intp]:
    if _ends_in_totals(position_deg):
        notes.append(f"Line {lines[-1]} of {path.name} is not a position; taken as a totals row.")
        position_deg, lines = position_deg[:-1], lines[:-1]
    for axis, (name, limit_deg) in enumerate((("latitude", 90), ("longitude", 180))):
        outside = np.flatnonzero(np.abs(position_deg[:, axis]) > limit_deg)
        if len(outside):
            raise InputError(
                f"the {name} {position_deg[outside[0], axis]:g} is not within "
                f"-{limit_deg} to {limit_deg} degrees",
                file=path,
                line=int(lines[outside[0]]),
            )
    unplaced = np.isnan(position_deg).any(axis=1)
    if unplaced.all():
        raise InputError("no row has both a latitude and a longitude", file=path)
    if unplaced.any():
        notes.append(
            f"Rows of {path.name} left out for having no position: {unplaced.sum():,}, "
            f"the first on line {lines[unplaced][0]}."
        )
    return np.flatnonzero(~unplaced)


def _ends_in_totals(position_deg: NDArray[np.float64]) -> bool:
    if len(position_deg) < 3:
        return False
    last = position_deg[-1]
    is_sum = np.allclose(last, np.nansum(position_deg[:-1], axis=0), rtol=1e-3)
    return bool((np.abs(last) > ((90, 180) if is_sum else 360)).any())


def _choose(
    path: Path, position_deg: NDArray[np.float64], count: int | None, notes: list[str]
) -> NDArray[np.intp]:
    total = len(position_deg)
    if count is None and total > MAX_EDGES:
        cause = f"{path.name} has {total:,} sites and the limit is {MAX_EDGES:,}; set count"
        raise InputError(cause, key=_COUNT_KEY)
    if count is None or count == total:
        return np.arange(total)
    if count > total:
        raise InputError(f"{path.name} has only {total:,} sites", key=_COUNT_KEY)
    # A median ignores outliers, and taken in space it also holds across the 180th meridian.
    points = geo.unit_vectors(position_deg)
    centre = np.linalg.norm(points - np.median(points, axis=0), axis=1).argmin()
    away_m = geo.distance_m(position_deg, position_deg[centre])
    chosen = np.sort(np.argsort(away_m, kind="stable")[:count])
    notes.append(
        f"Took {count:,} of the {total:,} sites in {path.name}: those within "
        f"{away_m[chosen].max():,.0f} m of the most central one."
    )
    return chosen
