"""When the hit ratio came back after a fault.

One interval's ratio is too noisy to compare with a threshold, and a moving average smears a short
dip away. So a dip is the run of intervals with the largest shortfall of hits below a line just
under the earlier level, which is the usual estimate of a change point. It counts only if a
likelihood-ratio test says that chance does not explain it.
"""

from collections.abc import Sequence
from math import log, sqrt
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

_NEAR = 0.05
"""How far under its earlier level, as a share of it, the ratio is still near that level."""
_LEVEL_REQUESTS = 4000
_LEVEL_INTERVALS = 5
_FEWEST_REQUESTS = 50
# In standard deviations. A dip needs more because it is the worst of many candidate runs.
_DIP_EVIDENCE = 4.0
_RETURN_EVIDENCE = 3.0
_TAIL_EVIDENCE = 3.0
_WARMING_EVIDENCE = 2.5

Verdict = Literal["recovered", "never dipped", "never recovered", "too few requests"]


class Recovery(NamedTuple):
    verdict: Verdict
    level_before: float | None = None
    level_in_dip: float | None = None
    back_at: int | None = None
    """The first interval from which the ratio stays near its earlier level."""


class _Sample(NamedTuple):
    hits: int
    requests: int

    @property
    def ratio(self) -> float:
        return self.hits / self.requests


class HitSeries:
    def __init__(self, hits: NDArray[np.int64], requests: NDArray[np.int64]) -> None:
        """Take the hits and the requests of each interval."""
        self._hits = np.append(0, hits.cumsum())
        self._requests = np.append(0, requests.cumsum())
        self._length = len(hits)

    def recovery(self, first: int, horizons: Sequence[int] = ()) -> Recovery:
        """Judge a fault that began in interval `first`.

        `horizons` are the intervals in which later faults began. A ratio that is back by one of
        them has recovered, whatever that later fault does to it.
        """
        first = min(first, self._length)
        before = self._before(first)
        if before.requests < _FEWEST_REQUESTS:
            return Recovery("too few requests")
        level = before.ratio
        line = level - max(_NEAR * level, 2 * sqrt(level * (1 - level) / before.requests))
        result = Recovery("too few requests", level)
        for stop in (*(each for each in horizons if first < each < self._length), self._length):
            if self._sample(first, stop).requests < _FEWEST_REQUESTS:
                continue
            dips = self._dips(first, stop, before, line)
            if not dips:
                return Recovery("never dipped", level)
            depth = min(self._sample(*dip).ratio for dip in dips)
            back_at = dips[-1][1]
            if _evidence(self._sample(*dips[-1]), self._sample(back_at, stop)) >= _RETURN_EVIDENCE:
                return Recovery("recovered", level, depth, back_at)
            result = Recovery("never recovered", level, depth)
        return result

    def _sample(self, start: int, stop: int) -> _Sample:
        return _Sample(
            int(self._hits[stop] - self._hits[start]),
            int(self._requests[stop] - self._requests[start]),
        )

    def baseline(self, first: int) -> range | None:
        """Return the intervals that give the level before, if they hold enough requests."""
        first = min(first, self._length)
        enough = self._before(first).requests >= _FEWEST_REQUESTS
        return range(self._looked_back_to(first), first) if enough else None

    def _before(self, first: int) -> _Sample:
        return self._sample(self._looked_back_to(first), first)

    def _looked_back_to(self, first: int) -> int:
        """Look back no further than half way to the start, when the caches were cold."""
        wanted = self._requests[first] - _LEVEL_REQUESTS
        enough = int(np.searchsorted(self._requests, wanted, side="right")) - 1
        start = max(min(enough, first - _LEVEL_INTERVALS), first // 2)
        # Where caches are still warming, the older half understates the level at the fault.
        while first - start >= _LEVEL_INTERVALS:
            middle = (start + first) // 2
            older, newer = self._sample(start, middle), self._sample(middle, first)
            if newer.requests < _FEWEST_REQUESTS or _evidence(older, newer) < _WARMING_EVIDENCE:
                break
            start = middle
        return start

    def _dips(self, start: int, stop: int, before: _Sample, line: float) -> list[tuple[int, int]]:
        """Return the worst dip, then the worst one after it, and so on."""
        dips = []
        while start < stop:
            dip = self._worst_run(start, stop, line)
            if _evidence(self._sample(*dip), before) < _DIP_EVIDENCE:
                break
            dips.append((dip[0], self._end_without_noise(*dip, before, line)))
            start = dip[1]
        return dips

    def _worst_run(self, start: int, stop: int, line: float) -> tuple[int, int]:
        shortfall = line * self._requests[start : stop + 1] - self._hits[start : stop + 1]
        end = int(np.argmax(shortfall - np.minimum.accumulate(shortfall)))
        return start + int(np.argmin(shortfall[: end + 1])), start + end

    def _end_without_noise(self, start: int, stop: int, before: _Sample, line: float) -> int:
        """A deep dip must not lend its evidence to a shallow tail that chance explains."""
        while True:
            _, end = self._worst_run(start, stop, (self._sample(start, stop).ratio + line) / 2)
            if not start < end < stop:
                return stop
            if _evidence(self._sample(end, stop), before) < _TAIL_EVIDENCE:
                return end
            start = end


def _evidence(low: _Sample, high: _Sample) -> float:
    """Return how surely `low` has the lower ratio, in standard deviations, by the G-test."""
    if not low.requests or not high.requests or low.ratio >= high.ratio:
        return 0.0
    pooled = _Sample(low.hits + high.hits, low.requests + high.requests)
    gain = _log_likelihood(low) + _log_likelihood(high) - _log_likelihood(pooled)
    return sqrt(max(2 * gain, 0.0))


def _log_likelihood(sample: _Sample) -> float:
    counts = sample.hits, sample.requests - sample.hits
    return sum(count * log(count / sample.requests) for count in counts if count)
