"""When the emulator's own lateness makes a run's figures doubtful."""

from edgefade.emulator.clock import ABSORBED_LATENESS_S

_OVERLOAD_LAG_MS = 50.0
# Past this share of the mean latency, lag raises that by some 5% or more; see docs/performance.md.
_INFLATING_LAG_SHARE = 0.25


def lag_warnings(lag_p99_ms: float, mean_latency_ms: float | None = None) -> list[str]:
    """Without a mean latency, only overload is judged."""
    if lag_p99_ms > _OVERLOAD_LAG_MS:
        return [
            f"This machine could not keep up with the load: 1% of events ran {lag_p99_ms:g} ms "
            "late or more, which inflates latencies and can cause timeouts. Raise --slowdown, "
            "lower workload.rate or --max-actors, set payload.max, or use --runtime virtual."
        ]
    if mean_latency_ms is None:
        return []
    if lag_p99_ms > max(ABSORBED_LATENESS_S * 1000, _INFLATING_LAG_SHARE * mean_latency_ms):
        return [
            f"Latencies may be 5% or more too high: 1% of events ran {lag_p99_ms:g} ms late or "
            "more. To compare latencies, raise --slowdown or use --runtime virtual."
        ]
    return []
