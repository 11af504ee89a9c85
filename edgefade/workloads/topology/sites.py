"""Edge servers from a table of latitudes and longitudes."""

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.errors import InputError
from edgefade.workloads.topology import geo
from edgefade.workloads.topology.names import first_bad_name, numbered
from edgefade.workloads.topology.spec import MAX_EDGES, FileEdges

if TYPE_CHECKING:
    from edgefade.workloads.tables.reader import Table

_COUNT_KEY = ("topology", "edges", "count")
_BLANKS = ("", "/", "-", "na", "n/a", "#n/a", "nan", "null", "none")
_OUTLIER_FACTOR = 4


class OwnLinks(NamedTuple):
    """The links that a graph brings, ordered as in `Links`, with NaN for what is unknown."""

    ends: NDArray[np.int32]
    rtt_s: NDArray[np.float64]
    length_m: NDArray[np.float64]
    bytes_per_s: NDArray[np.float64]


class Sites(NamedTuple):
    names: list[str]
    position_deg: NDArray[np.float64]
    links: OwnLinks | None = None


def read_sites(form: FileEdges, notes: list[str]) -> Sites:
    """Return all the sites or `count` neighbouring ones, in the file's order."""
    path, count = form.file, form.count
    table, position_deg = _read_positions(form)
    lines = table.lines
    notes.extend(table.notes)
    rows = _placed_rows(path, position_deg, lines, notes)
    rows = rows[_distinct(table, position_deg[rows], notes)]
    rows = rows[_without_outliers(form, position_deg[rows], lines[rows], notes)]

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


def _read_positions(form: FileEdges) -> tuple["Table", NDArray[np.float64]]:
    from edgefade.workloads.tables import positions
    from edgefade.workloads.tables.layout import MissingColumnError
    from edgefade.workloads.tables.reader import Column, read_table

    def read(*columns: Column) -> "Table":
        others = Column("name", required=False), Column("session", ("start time",), required=False)
        return read_table(form.file, [*columns, *others], names=form.columns)

    def read_pairs() -> tuple["Table", NDArray[np.float64]]:
        table = read(Column("position", (*positions.PAIR_TITLES, "location")))
        return table, positions.from_pairs(table, "position", lambda it: it.casefold() in _BLANKS)

    chosen = form.columns or {}
    if "position" in chosen:
        return read_pairs()
    try:
        table = read(*positions.degree_columns())
    except MissingColumnError as missing:
        missing.cause += "; name them as in columns: {latitude: y, longitude: x}"
        if "latitude" in chosen or "longitude" in chosen:
            raise
        try:
            return read_pairs()
        except MissingColumnError:
            raise missing from None
    return table, positions.from_degree_columns(table)


def _distinct(
    table: "Table", position_deg: NDArray[np.float64], notes: list[str]
) -> NDArray[np.intp]:
    """Rows are visits to a site if they have a start time, or no name and mostly repeat."""
    first = np.sort(np.unique(position_deg @ np.array([1, 1j]), return_index=True)[1])
    total, name = len(position_deg), table.path.name
    if len(first) == total:
        return first
    if table.has("session") or (2 * len(first) <= total and not table.has("name")):
        notes.append(
            f"The {total:,} rows of {name} repeat {len(first):,} positions; each is one server."
        )
        return first
    notes.append(
        f"Rows of {name} that repeat an earlier position are kept as servers of their own: "
        f"{total - len(first):,}."
    )
    return np.arange(total)


def _without_outliers(
    form: FileEdges, position_deg: NDArray[np.float64], lines: NDArray[np.int64], notes: list[str]
) -> NDArray[np.bool_]:
    away_m = _from_centre_m(position_deg)
    limit_m = max(1000, _OUTLIER_FACTOR * np.quantile(away_m, 0.9, method="higher"))
    far = away_m > limit_m
    drop = form.outliers == "drop"
    if far.any() and (drop or form.count is None):
        done = "They are left out." if drop else "They are kept; outliers: drop leaves them out."
        notes.append(
            f"Sites of {form.file.name} lie far from the rest, over {limit_m / 1000:,.0f} km from "
            f"the centre: {far.sum():,}, the first on line {lines[far][0]}. {done}"
        )
    return np.logical_not(far & drop)


def _from_centre_m(position_deg: NDArray[np.float64]) -> NDArray[np.float64]:
    # A median ignores outliers, and taken in space it also holds across the 180th meridian.
    points = geo.unit_vectors(position_deg)
    centre = np.linalg.norm(points - np.median(points, axis=0), axis=1).argmin()
    return geo.distance_m(position_deg, position_deg[centre])


def _placed_rows(
    path: Path, position_deg: NDArray[np.float64], lines: NDArray[np.int64], notes: list[str]
) -> NDArray[np.intp]:
    from edgefade.workloads.tables.positions import placed_rows

    if _ends_in_totals(position_deg):
        notes.append(f"Line {lines[-1]} of {path.name} is not a position; taken as a totals row.")
        position_deg, lines = position_deg[:-1], lines[:-1]
    return placed_rows(path, position_deg, lines, notes)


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
    away_m = _from_centre_m(position_deg)
    chosen = np.sort(np.argsort(away_m, kind="stable")[:count])
    notes.append(
        f"Took {count:,} of the {total:,} sites in {path.name}: those within "
        f"{away_m[chosen].max():,.0f} m of the most central one."
    )
    return chosen
