"""The status of a cluster as a line and tables for a terminal."""

from typing import Any

NODE_COLUMNS = ("name", "role", "state", "pid", "address")
FAULT_COLUMNS = ("id", "kind", "target", "state", "source", "start_s", "end_s")
_PHASES = {"loaded": "is under load", "idle": "is up with its load over", "stopping": "is stopping"}


def headline(status: dict[str, Any]) -> str:
    ratio = status["recent_hit_ratio"]
    recent = "" if ratio is None else f", hit ratio now {ratio:.1%}"
    return (
        f"{status['scenario']} {_PHASES[status['phase']]} at {status['time_s']:,.0f} s: "
        f"{status['requests']:,} requests, {status['failed']:,} failed{recent}"
    )


def cells(entry: dict[str, Any], columns: tuple[str, ...]) -> list[str]:
    return ["-" if entry[column] is None else str(entry[column]) for column in columns]
