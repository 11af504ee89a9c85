"""A sparse histogram of values rounded to a number of significant decimal digits.

Decimal buckets let a modelled delay of 10 ms read as exactly 10.0. Memory depends on the spread of
the values and not on how many there are.
"""

from collections.abc import Sequence
from math import ceil

import numpy as np
from numpy.typing import NDArray

_SMALLEST = 1e-6
"""Anything below counts as zero."""
_ZERO_KEY = -(2**30)


class Histogram:
    __slots__ = ("_counts", "_digits", "_keys", "count", "total")

    def __init__(self, digits: int) -> None:
        self.count = 0
        self.total = 0.0
        self._digits = digits
        self._keys: NDArray[np.int32] = np.empty(0, dtype=np.int32)
        self._counts: NDArray[np.int64] = np.empty(0, dtype=np.int64)

    def add(self, values: NDArray[np.float64]) -> None:
        if not len(values):
            return
        self.count += len(values)
        self.total += float(values.sum())
        self._add_counts(*np.unique(self._keys_of(values), return_counts=True))

    def merge(self, other: "Histogram") -> None:
        if other._digits != self._digits:
            raise ValueError("histograms of different precision cannot be merged")
        self.count += other.count
        self.total += other.total
        self._add_counts(other._keys, other._counts)

    def mean(self) -> float | None:
        return self.total / self.count if self.count else None

    def percentile(self, percent: float) -> float | None:
        """Return the smallest value with at least `percent` of all values at or below it."""
        if not self.count:
            return None
        rank = max(ceil(self.count * percent / 100 - 1e-9), 1)
        key = int(self._keys[np.searchsorted(self._counts.cumsum(), rank)])
        if key == _ZERO_KEY:
            return 0.0
        exponent, mantissa = divmod(key, 10**self._digits)
        return float(f"{mantissa}e{exponent}")

    def counts_up_to(self, bounds: Sequence[float]) -> list[int]:
        """Return how many values are at or below each bound."""
        places = np.searchsorted(self._keys, self._keys_of(np.array(bounds)), side="right")
        return [int(count) for count in np.append(0, self._counts.cumsum())[places]]

    def _keys_of(self, values: NDArray[np.float64]) -> NDArray[np.int32]:
        """A key is exponent * 10**digits + mantissa, so keys sort as their values do."""
        limit = 10**self._digits
        positive = np.maximum(values, _SMALLEST)
        exponents = np.floor(np.log10(positive)) - (self._digits - 1)
        mantissas = np.rint(positive / 10.0**exponents)
        # A mantissa that rounded up to the limit is the first one of the next decade.
        keys = exponents * limit + mantissas + (mantissas == limit) * (limit // 10)
        return np.where(values < _SMALLEST, _ZERO_KEY, keys).astype(np.int32)

    def _add_counts(self, keys: NDArray[np.int32], counts: NDArray[np.int64]) -> None:
        if not len(self._keys):
            self._keys, self._counts = keys.copy(), counts.copy()
            return
        places = np.searchsorted(self._keys, keys)
        known = self._keys.take(places, mode="clip") == keys
        self._counts[places[known]] += counts[known]
        if not known.all():
            self._keys = np.insert(self._keys, places[~known], keys[~known])
            self._counts = np.insert(self._counts, places[~known], counts[~known])
