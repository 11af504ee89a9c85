"""The totals of one stretch of a run, and the figures that follow from them."""

from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from edgefade.emulator.metrics.histogram import Histogram
from edgefade.emulator.metrics.meter import LINK_CLASSES, Counter, Report, Tally
from edgefade.emulator.metrics.outcomes import CLOUD, DECODED, OUTCOMES, TIERS

COUNTERS: tuple[Counter, ...] = get_args(Counter)
PERCENTILES = (50, 95, 99)


class Requests(NamedTuple):
    """Ended requests, one entry each in every array."""

    outcome: NDArray[np.int64]
    server: NDArray[np.int64]
    size_bytes: NDArray[np.int64]
    latency_ms: NDArray[np.float64]

    def select(self, chosen: NDArray[np.bool_]) -> "Requests":
        return self if chosen.all() else Requests(*(column[chosen] for column in self))  # type: ignore[arg-type]


def share(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


class Period:
    def __init__(self, digits: int) -> None:
        self.requests = np.zeros(len(OUTCOMES), dtype=np.int64)
        # Floating point, because the bytes of a long run can pass the range of an integer.
        self.size_bytes = np.zeros(len(OUTCOMES), dtype=np.float64)
        self.latency_ms = Histogram(digits)
        self.lag_ms = Histogram(digits)
        self.counters = dict.fromkeys(COUNTERS, 0)
        self.messages = {link_class: Tally() for link_class in LINK_CLASSES}

    @property
    def hits(self) -> int:
        return int(self.requests[:CLOUD].sum())

    def add_requests(self, requests: Requests) -> None:
        self.requests += np.bincount(requests.outcome, minlength=len(OUTCOMES))
        self.size_bytes += np.bincount(requests.outcome, requests.size_bytes, len(OUTCOMES))
        self.latency_ms.add(requests.latency_ms[requests.outcome < len(TIERS)])

    def add_activity(self, report: Report) -> None:
        """Add all of a report but its requests, which go by their own due times."""
        for (name, _), amount in report.counters.items():
            self.counters[name] += int(amount)
        self._add_messages(report.messages)
        self.lag_ms.add(report.lags_s * 1000)

    def merge(self, other: "Period") -> None:
        self.requests += other.requests
        self.size_bytes += other.size_bytes
        self.latency_ms.merge(other.latency_ms)
        self.lag_ms.merge(other.lag_ms)
        for name, amount in other.counters.items():
            self.counters[name] += amount
        self._add_messages(other.messages)

    def figures(self) -> dict[str, Any]:
        """Return the keys that a summary and a time window have in common."""
        counts = self.requests.tolist()
        requests, served = sum(counts), sum(counts[: len(TIERS)])
        mean_ms = self.latency_ms.mean()
        return {
            "requests": requests,
            "served": served,
            "failed": requests - served,
            "failed_by_cause": dict(list(zip(OUTCOMES, counts, strict=True))[len(TIERS) :]),
            "served_by": dict(zip(TIERS, counts, strict=False)),
            "hit_ratio": share(self.hits, requests),
            "byte_hit_ratio": share(self.size_bytes[:CLOUD].sum(), self.size_bytes.sum()),
            "recovery_ratio": share(counts[DECODED], requests),
            "requested_bytes": int(self.size_bytes.sum()),
            "latency_ms": {
                # A nanosecond is far above the error of subtracting two times of the run.
                "mean": None if mean_ms is None else round(mean_ms, 6),
                **{f"p{percent}": self.latency_ms.percentile(percent) for percent in PERCENTILES},
            },
            **{str(name): amount for name, amount in self.counters.items()},
            "messages": {
                name: {"sent": tally.sent, "dropped": tally.dropped}
                for name, tally in self.messages.items()
            },
            "link_bytes": {name: tally.size_bytes for name, tally in self.messages.items()},
        }

    def _add_messages(self, messages: dict[str, Tally]) -> None:
        for link_class, increase in messages.items():
            tally = self.messages[link_class]
            tally.sent += increase.sent
            tally.dropped += increase.dropped
            tally.size_bytes += int(increase.size_bytes)
