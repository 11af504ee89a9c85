"""The time series of a run, a row for each interval."""

import csv
from collections.abc import Iterator
from typing import Any, TextIO

from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.metrics.period import Period


def write_series(ledger: Ledger, file: TextIO) -> None:
    writer = csv.DictWriter(file, list(_row(ledger, 0, Period(1), None)), lineterminator="\n")
    writer.writeheader()
    with ledger.lock:
        periods = ledger.series()
        short = None if ledger.redundancy is None else ledger.redundancy.series(len(periods))
    for index, period in enumerate(periods):
        writer.writerow(_row(ledger, index, period, short[index] if short else None))


def _row(ledger: Ledger, index: int, period: Period, short: int | None) -> dict[str, Any]:
    interval_s = ledger.blueprint.interval_s
    start_s = round(index * interval_s, 6)
    return {
        "start_s": start_s,
        "end_s": round(max(start_s, min(start_s + interval_s, ledger.now_s)), 6),
        "warmup": int(start_s < ledger.blueprint.warmup_s),
        **dict(_flattened(period.figures())),
        "lag_p99_ms": period.lag_ms.percentile(99),
        "contents_short": short,
    }


def _flattened(figures: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in figures.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
