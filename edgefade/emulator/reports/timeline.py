"""A run's figures over time, from its series.csv."""

import math
from collections.abc import Sequence
from pathlib import Path

from edgefade.emulator.metrics.outcomes import TIERS
from edgefade.emulator.reports.figures import Figure, Series, Span
from edgefade.emulator.reports.terminal import TIER_LABELS
from edgefade.workloads.errors import InputError
from edgefade.workloads.tables.layout import Column
from edgefade.workloads.tables.reader import read_table

MOST_POINTS = 600
_TRAFFIC = {
    "requested_bytes": "requested",
    "cloud_bytes": "from the cloud",
    "link_bytes.peer": "between servers",
    "repair_bytes": "repair",
    "placement_bytes": "placement",
}
_PERCENTILES = ("p50", "p95", "p99")
_NEEDED = (
    *("start_s", "end_s", "requests", "failed", *_TRAFFIC),
    *(f"served_by.{tier}" for tier in TIERS),
    *(f"latency_ms.{name}" for name in _PERCENTILES),
)

Row = dict[str, float]


def timeline(file: Path, spans: Sequence[Span]) -> list[Figure]:
    rows = [row for row in _read(file) if row["end_s"] > row["start_s"]]
    # After the load ends, the run waits for its last requests: that is no drop in traffic.
    if rows and not rows[-1]["requests"]:
        rows.pop()
    if not rows:
        return []
    size = math.ceil(len(rows) / MOST_POINTS)
    steps = [rows[at : at + size] for at in range(0, len(rows), size)]
    x = [round((step[0]["start_s"] + step[-1]["end_s"]) / 2, 6) for step in steps]
    lengths_s = [step[-1]["end_s"] - step[0]["start_s"] for step in steps]

    def totals(column: str) -> list[float]:
        return [sum(row[column] for row in step) for step in steps]

    def over(column: str, bases: list[float], scale: float = 1) -> list[float | None]:
        return [scale * n / of if of else None for n, of in zip(totals(column), bases, strict=True)]

    def highest(column: str) -> list[float | None]:
        return [
            max((row[column] for row in step if not math.isnan(row[column])), default=None)
            for step in steps
        ]

    def figure(name: str, title: str, y_label: str, series: list[Series]) -> Figure:
        return Figure(name, title, "time (s)", y_label, series, spans=spans)

    requests = totals("requests")
    hits = {f"served_by.{tier}": TIER_LABELS[tier] for tier in TIERS if tier != "cloud"}
    shares = [
        Series(label, x, over(column, requests, 100), style="area")
        for column, label in hits.items()
        if any(totals(column))
    ] or [Series("no hits", x, [0] * len(x), style="area")]
    latencies = [Series(p, x, highest(f"latency_ms.{p}"), style="trace") for p in _PERCENTILES]
    traffic = [
        Series(label, x, over(column, lengths_s, 1e-6), style="trace")
        for column, label in _TRAFFIC.items()
        if column == "requested_bytes" or any(totals(column))
    ]
    load = [
        Series(label, x, over(column, lengths_s), style="trace")
        for column, label in (("requests", "due"), ("failed", "failed"))
    ]
    worst = f", the highest of each {size} intervals" * (size > 1)
    return [
        figure("hit_ratio", "Hit ratio by tier", "share of requests (%)", shares),
        figure("latency", f"Latency percentiles{worst}", "latency (ms)", latencies),
        figure("traffic", "Traffic", "MB/s", traffic),
        figure("requests", "Requests and failures", "requests/s", load),
    ]


def _read(file: Path) -> list[Row]:
    table = read_table(file, [Column(name, kind="number") for name in _NEEDED])
    columns = [table.numbers(name).tolist() for name in _NEEDED]
    rows = [dict(zip(_NEEDED, row, strict=True)) for row in zip(*columns, strict=True)]
    for row, line in zip(rows, table.lines.tolist(), strict=True):
        for name, value in row.items():
            # Only a latency can be empty: an interval may have no served request.
            if not math.isfinite(value) and not name.startswith("latency_ms"):
                raise InputError(f"{name} has no number", file=file, line=line)
    return rows
