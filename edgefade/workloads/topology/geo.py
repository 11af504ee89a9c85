"""Distances on the Earth, taken as a sphere."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

EARTH_RADIUS_M = 6_371_008.8
FIBRE_M_PER_S = 2e8
ROUTE_STRETCH = 1.5
SWITCHING_RTT_S = 0.001


def distance_m(a_deg: ArrayLike, b_deg: ArrayLike) -> NDArray[np.float64]:
    """Return haversine distances. The last axis is latitude and longitude; the rest broadcast."""
    a, b = np.radians(a_deg), np.radians(b_deg)
    across = np.cos(a[..., 0]) * np.cos(b[..., 0]) * np.sin((b[..., 1] - a[..., 1]) / 2) ** 2
    haversine = np.sin((b[..., 0] - a[..., 0]) / 2) ** 2 + across
    return np.asarray(2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.clip(haversine, 0, 1))))


def fibre_rtt_s(length_m: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the round trip between places this far apart, as cables do not run straight."""
    return SWITCHING_RTT_S + 2 * ROUTE_STRETCH * length_m / FIBRE_M_PER_S


def unit_vectors(position_deg: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return points in space whose straight distances rank as distances on the sphere do."""
    latitude, longitude = np.radians(position_deg).T
    radius = np.cos(latitude)
    return np.column_stack(
        (radius * np.cos(longitude), radius * np.sin(longitude), np.sin(latitude))
    )
