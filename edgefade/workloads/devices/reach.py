"""Which server is nearest a device, and which devices are within its range.

Points are unit vectors, so that a KD-tree's straight distances serve anywhere on the sphere.
"""

import math

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.topology import geo

Points = NDArray[np.float64]


class Coverage:
    """Finds the nearest of the servers that have a position."""

    def __init__(self, servers_deg: NDArray[np.float64]) -> None:
        from scipy.spatial import KDTree

        self._placed = np.flatnonzero(~np.isnan(servers_deg).any(axis=1)).astype(np.int32)
        self._tree = KDTree(geo.unit_vectors(servers_deg[self._placed]))

    def nearest(self, points: Points) -> NDArray[np.int32]:
        return np.asarray(self._placed[self._tree.query(points)[1]], dtype=np.int32)


class Contacts:
    """The pairs of points within range of each other."""

    def __init__(self, points: Points, range_m: float | None) -> None:
        from scipy.spatial import KDTree

        pairs = np.empty((0, 2), dtype=np.int64)
        if range_m is not None:
            pairs = KDTree(points).query_pairs(_chord(range_m), output_type="ndarray")
        own, other = np.concatenate((pairs, pairs[:, ::-1])).T
        self._points = points
        self._keys = np.sort(own * len(points) + other)

    def changed_since(self, earlier: "Contacts") -> NDArray[np.intp]:
        """Return the devices that gained or lost a neighbour, some more than once."""
        keys = np.setxor1d(self._keys, earlier._keys, assume_unique=True)
        return np.asarray(keys // len(self._points), dtype=np.intp)

    def neighbours(self, devices: NDArray[np.intp]) -> list[tuple[int, ...]]:
        """Return the neighbours of each of these devices, nearest first."""
        own, other = np.divmod(self._keys, len(self._points))
        wanted = np.isin(own, devices)
        own, other = own[wanted], other[wanted]
        apart = np.linalg.norm(self._points[own] - self._points[other], axis=1)
        ranked = other[np.lexsort((apart, own))].tolist()
        starts, ends = (np.searchsorted(own, each).tolist() for each in (devices, devices + 1))
        return [tuple(ranked[start:end]) for start, end in zip(starts, ends, strict=True)]


def count_pairs(points: Points, range_m: float) -> int:
    """Count the pairs within range without listing them."""
    from scipy.spatial import KDTree

    places, devices = np.unique(points, axis=0, return_counts=True)
    tree = KDTree(places)
    both_ways = tree.count_neighbors(tree, _chord(range_m), weights=devices.astype(np.float64))
    return (int(both_ways) - len(points)) // 2


def _chord(length_m: float) -> float:
    return 2 * math.sin(min(length_m / geo.EARTH_RADIUS_M, math.pi) / 2)
