"""Che's approximation of an LRU cache under independent requests.

A content stays for a characteristic time T after its last request, so one requested at rate r is
held with probability 1 - exp(-r T). T is the time at which the expected occupancy fills the cache.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

_MAX_STEPS = 1000
_TOLERANCE = 1e-12


def characteristic_time(rates: ArrayLike, capacity: float, sizes: ArrayLike = 1) -> float:
    """Return T in the rates' unit of time: infinite if all that is requested and fits can stay.

    `capacity` and `sizes` share a unit; by default it is items.
    """
    rate, size = _storable_rates(rates, capacity, sizes)
    size, rate = size[rate > 0], rate[rate > 0]
    if size.sum() <= capacity:
        return math.inf
    # Occupancy is concave in T, so Newton's steps from 0 rise to the root and never pass it.
    time = 0.0
    for _ in range(_MAX_STEPS):
        free = capacity + size @ np.expm1(-rate * time)
        if free <= capacity * _TOLERANCE:
            break
        time += float(free / (size @ (rate * np.exp(-rate * time))))
    return time


def hit_probabilities(
    rates: ArrayLike, capacity: float, sizes: ArrayLike = 1
) -> NDArray[np.float64]:
    """Return, for each content, the chance that a request for it hits."""
    rate, _ = _storable_rates(rates, capacity, sizes)
    time = characteristic_time(rates, capacity, sizes)
    if math.isinf(time):
        return (rate > 0).astype(np.float64)
    return -np.expm1(-rate * time)


def _storable_rates(
    rates: ArrayLike, capacity: float, sizes: ArrayLike
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return rates and sizes as arrays, with no rate for a content the cache cannot store."""
    rate = np.asarray(rates, dtype=np.float64)
    size = np.broadcast_to(np.asarray(sizes, dtype=np.float64), rate.shape)
    if not (capacity >= 0 and all((np.isfinite(x) & (x >= 0)).all() for x in (rate, size))):
        raise ValueError("rates, sizes and capacity must be numbers of 0 or more")
    return np.where((size <= capacity) & (capacity > 0), rate, 0.0), size
