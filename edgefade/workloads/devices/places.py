"""Where devices can be, and positions for servers that have none."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.topology import geo

Degrees = NDArray[np.float64]

_M_PER_DEG = math.radians(geo.EARTH_RADIUS_M)


@dataclass(frozen=True, eq=False)
class Area:
    """Discs of one radius. The positions of a file are discs of radius 0."""

    centres_deg: Degrees
    radius_m: float

    def draw(self, random: np.random.Generator, discs: NDArray[np.int64]) -> Degrees:
        """Return a uniformly drawn position in each of these discs."""
        share, turn = random.random((len(discs), 2)).T
        away_m = self.radius_m * np.sqrt(share)
        return _travel(self.centres_deg[discs], away_m, 2 * math.pi * turn)

    def draw_anywhere(self, random: np.random.Generator, count: int) -> Degrees:
        return self.draw(random, random.integers(len(self.centres_deg), size=count))


def read_positions(path: Path, notes: list[str]) -> Degrees:
    from edgefade.workloads.tables import positions
    from edgefade.workloads.tables.reader import read_table

    table = read_table(path, positions.degree_columns())
    position_deg = positions.from_degree_columns(table)
    notes.extend(table.notes)
    return position_deg[positions.placed_rows(path, position_deg, table.lines, notes)]


def lay_out_cells(servers_deg: Degrees, cell_m: float, notes: list[str]) -> Degrees:
    """Put the servers with no position on a grid of touching cells, north of any others."""
    unplaced = np.isnan(servers_deg).any(axis=1)
    count = int(unplaced.sum())
    if not count:
        return servers_deg
    centre_deg = np.zeros(2)
    if not unplaced.all():
        northmost = servers_deg[[np.nanargmax(servers_deg[:, 0])]]
        clear_m = (_side(count) + 1) * cell_m
        centre_deg = _travel(northmost, np.array([clear_m]), np.zeros(1))[0]
    notes.append(
        f"Servers with no position ({count:,}) were laid out on a grid, {2 * cell_m:,.0f} m apart."
    )
    filled_deg = servers_deg.copy()
    filled_deg[unplaced] = _grid(count, centre_deg, 2 * cell_m)
    return filled_deg


def lay_out_over(servers_deg: Degrees, devices_deg: Degrees, notes: list[str]) -> Degrees:
    """Put servers on a grid over the devices, unless some have positions of their own."""
    unplaced = np.isnan(servers_deg).any(axis=1)
    if not unplaced.all():
        if unplaced.any():
            notes.append(f"Servers with no position ({unplaced.sum():,}) have no devices.")
        return servers_deg
    # Percentiles keep a few far-off positions from stretching the grid.
    low, high = np.percentile(devices_deg, (5, 95), axis=0)
    centre_deg = (low + high) / 2
    sides_m = (high - low) * (1, math.cos(math.radians(centre_deg[0]))) * _M_PER_DEG
    spacing_m = max(float(sides_m.mean()) / _side(len(servers_deg)), 1.0)
    notes.append(
        f"The servers have no position and were laid out on a grid over the devices, "
        f"{spacing_m:,.0f} m apart."
    )
    return _grid(len(servers_deg), centre_deg, spacing_m)


def _side(count: int) -> int:
    return math.ceil(math.sqrt(count))


def _grid(count: int, centre_deg: Degrees, spacing_m: float) -> Degrees:
    rows, columns = np.divmod(np.arange(count), _side(count))
    north, east = rows - rows.max() / 2, columns - columns.max() / 2
    centres_deg = np.tile(centre_deg, (count, 1))
    return _travel(centres_deg, spacing_m * np.hypot(north, east), np.arctan2(east, north))


def _travel(
    start_deg: Degrees, length_m: NDArray[np.float64], bearing_rad: NDArray[np.float64]
) -> Degrees:
    """Return where great circles end that set out at these bearings, clockwise from north."""
    latitude, arc = np.radians(start_deg[:, 0]), length_m / geo.EARTH_RADIUS_M
    northward, eastward = np.sin(arc) * np.cos(bearing_rad), np.sin(arc) * np.sin(bearing_rad)
    outward = np.cos(latitude) * np.cos(arc) - np.sin(latitude) * northward
    upward = np.sin(latitude) * np.cos(arc) + np.cos(latitude) * northward
    longitude_deg = start_deg[:, 1] + np.degrees(np.arctan2(eastward, outward))
    latitude_deg = np.degrees(np.arctan2(upward, np.hypot(eastward, outward)))
    return np.column_stack((latitude_deg, (longitude_deg + 180) % 360 - 180))
