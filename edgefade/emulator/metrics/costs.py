"""What a stretch of intervals cost, for any number of incidents at a constant price each."""

from collections.abc import Mapping

import numpy as np

from edgefade.emulator.metrics.outcomes import INTERRUPTED, TIERS
from edgefade.emulator.metrics.period import Period


class CostSeries:
    def __init__(self, periods: list[Period], failures_ended: Mapping[int, int]) -> None:
        """Take each interval's totals, and how many requests ended in it by failing."""
        rows = [
            (
                period.requests[len(TIERS) : INTERRUPTED].sum(),
                failures_ended.get(index, 0),
                period.size_bytes.sum(),
                period.counters["cloud_bytes"],
                period.counters["repair_bytes"],
            )
            for index, period in enumerate(periods)
        ]
        self._totals = np.array([(0, 0, 0, 0, 0), *rows], dtype=np.float64).cumsum(axis=0)

    def figures(self, span: range, before: range | None) -> dict[str, int | None]:
        """Return the costs of `span`, with the cloud's usual share taken from `before`."""
        # Requests that were under way when the span began count too.
        failed = self._sum(range(span.stop))[0] - self._sum(range(span.start))[1]
        _, _, asked_bytes, cloud_bytes, repair_bytes = self._sum(span)
        _, _, asked_before, cloud_before, _ = self._sum(before or range(0))
        extra_bytes = None
        if asked_before:
            extra_bytes = round(cloud_bytes - asked_bytes * cloud_before / asked_before)
        return {
            "failed": round(failed),
            "extra_cloud_bytes": extra_bytes,
            "repair_bytes": round(repair_bytes),
        }

    def _sum(self, span: range) -> list[float]:
        start, stop = self._totals.take([span.start, span.stop], axis=0, mode="clip")
        return [float(amount) for amount in stop - start]
