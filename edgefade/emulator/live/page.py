"""The status of a cluster as a plain page, and as tables for a terminal."""

from html import escape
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


def status_page(status: dict[str, Any]) -> str:
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta http-equiv="refresh" content="2"><title>edgefade</title>'
        f"<h1>edgefade</h1><p>{escape(headline(status))}</p>"
        f"<h2>Nodes</h2>{_table(status['nodes'], NODE_COLUMNS)}"
        f"<h2>Faults</h2>{_table(status['faults'], FAULT_COLUMNS)}"
        '<p><a href="/metrics">Metrics</a></p></html>'
    )


def _table(entries: list[dict[str, Any]], columns: tuple[str, ...]) -> str:
    rows = ["".join(f"<th>{column}</th>" for column in columns)]
    rows += ["".join(f"<td>{escape(c)}</td>" for c in cells(each, columns)) for each in entries]
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"
