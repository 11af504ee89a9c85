"""A mean over seeds, with its 95% confidence interval."""

import statistics
from collections.abc import Iterable
from math import sqrt
from typing import NamedTuple


class Interval(NamedTuple):
    mean: float | None
    low: float | None
    high: float | None
    n: int


def interval(samples: Iterable[float | None]) -> Interval:
    """Return Student's t interval of the samples that exist. One sample gives no bounds."""
    from scipy.special import stdtrit

    values = [float(sample) for sample in samples if sample is not None]
    if len(values) < 2:
        return Interval(values[0] if values else None, None, None, len(values))
    mean, n = statistics.mean(values), len(values)
    half = float(stdtrit(n - 1, 0.975)) * statistics.stdev(values) / sqrt(n)
    return Interval(mean, mean - half, mean + half, n)


def paired(samples: Iterable[float | None], baseline: Iterable[float | None]) -> Interval:
    """Return the interval of the differences, over the seeds at which both have a value."""
    pairs = zip(samples, baseline, strict=True)
    return interval(a - b for a, b in pairs if a is not None and b is not None)
