"""A summary for people to read."""

from collections.abc import Iterator
from typing import Any

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from edgefade.workloads.units import format_bytes

_MOST_INCIDENTS = 12
TIER_LABELS = {
    "device": "own device",
    "d2d": "nearby device",
    "edge": "own edge",
    "peer": "peer edge",
    "decoded": "decoded",
    "cloud": "cloud",
}


def plain(text: str, style: str = "") -> Text:
    """Return text that a terminal shows as it is: no markup and no control codes."""
    shown = (c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)
    return Text("".join(shown), style=style)


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.1%}"


def shown_value(value: float | None) -> str:
    """Return a checked figure with enough digits to tell it from a bound that it just missed."""
    return "null (not measured, or never happened)" if value is None else f"{value:.12g}"


def print_summary(summary: dict[str, Any], console: Console) -> None:
    console.print()
    console.print(_heading(summary), soft_wrap=True)
    for part in _parts(summary):
        console.print()
        console.print(part)
    console.print()
    for note in summary["notes"]:
        console.print(plain(f"Note: {note}", "dim"), soft_wrap=True)


def _heading(summary: dict[str, Any]) -> Text:
    actors = f" with {summary['actors']} actors" if summary["actors"] else ""
    warmup = f" ({summary['warmup_s']:g} s of warm-up left out)" if summary["warmup_s"] else ""
    return Text.assemble(
        plain(summary["scenario"], "bold"),
        f": {summary['duration_s']:,.1f} s on {summary['runtime']}{actors}{warmup}",
        f", seed {summary['seed']}",
        ("" if summary["complete"] else ", stopped early", "bold yellow"),
    )


def _parts(summary: dict[str, Any]) -> Iterator[RenderableType]:
    yield _figures(summary)
    if summary["requests"]:
        yield _outcomes(summary)
    if summary["incidents"]:
        yield _incidents(summary["incidents"][:_MOST_INCIDENTS])
        yield _costs(summary["incidents"][:_MOST_INCIDENTS])
    if (more := len(summary["incidents"]) - _MOST_INCIDENTS) > 0:
        yield Text(f"{more:,} more incidents are in the JSON summary.", "dim")
    if summary["expect"]:
        yield _expectations(summary["expect"])


def _figures(summary: dict[str, Any]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold")
    table.add_row(
        "Requests",
        Text.assemble(
            f"{summary['requests']:,}: {summary['served']:,} served, ",
            *(
                (f"{summary[key]:,} {key}{end}", "bold red" if summary[key] else "green")
                for key, end in (("failed", ", "), ("corrupt", ""))
            ),
        ),
    )
    hits, byte_hits = percent(summary["hit_ratio"]), percent(summary["byte_hit_ratio"])
    table.add_row("Hit ratio", f"{hits} of requests, {byte_hits} of bytes")
    if summary["served"]:
        latencies = (f"{name} {value:,.1f} ms" for name, value in summary["latency_ms"].items())
        table.add_row("Latency", ", ".join(latencies))
    if summary["decodes"] or summary["partial_hits"]:
        rebuilt = percent(summary["recovery_ratio"])
        partial = f"{summary['partial_hits']:,} partial hits"
        table.add_row("Coding", f"{rebuilt} rebuilt from edge chunks, {partial}")
    if (video := summary.get("video")) and summary["served"]:
        bitrate, lower = video["mean_bitrate_mbit_per_s"], percent(video["lower_quality_ratio"])
        table.add_row("Video", f"mean {bitrate:,.1f} Mbit/s, {lower} at lower quality")
        utilities = (f"{model} {value or 0:,.0f}" for model, value in video["utility"].items())
        table.add_row("Utility", ", ".join(utilities))
    fetched = format_bytes(summary["cloud_bytes"])
    table.add_row("Cloud", f"{summary['cloud_fetches']:,} fetches, {fetched}")
    policy = summary["policy"]
    if policy["plans"] or policy["failures"]:
        table.add_row("Policy", _policy(policy))
        moved, bought = (format_bytes(summary[f"placement{of}_bytes"]) for of in ("", "_cloud"))
        table.add_row("Placement", f"{moved} fetched, {bought} of it from the cloud")
    sent, dropped = (
        sum(tally[key] for tally in summary["messages"].values()) for key in ("sent", "dropped")
    )
    table.add_row("Messages", f"{sent:,} sent, {dropped:,} dropped")
    host = summary["host"]
    lag = f", p99 lag {host['lag_p99_ms']:,.1f} ms" if summary["runtime"] == "ray" else ""
    table.add_row("Host", f"{host['wall_s']:,.1f} s of wall time{lag}")
    return table


def _policy(policy: dict[str, Any]) -> Text:
    plans = f": {policy['plans']:,} plan{'s' * (policy['plans'] != 1)}"
    failed = f", {policy['failures']:,} failed" if policy["failures"] else ""
    figures = (
        f", {key} {policy[key]:.6g}" for key in ("objective", "bound") if policy[key] is not None
    )
    return Text.assemble(plain(policy["name"]), plans, (failed, "bold red"), *figures)


def _table(left: tuple[str, ...], right: tuple[str, ...]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header in left:
        table.add_column(header, overflow="fold")
    for header in right:
        table.add_column(header, justify="right")
    return table


def _outcomes(summary: dict[str, Any]) -> Table:
    table = _table(("Served by",), ("Requests", "Share"))
    rows = [(TIER_LABELS[tier], count, "") for tier, count in summary["served_by"].items()]
    rows += [(f"failed: {why}", count, "red") for why, count in summary["failed_by_cause"].items()]
    for label, count, style in rows:
        if count:
            table.add_row(label, f"{count:,}", percent(count / summary["requests"]), style=style)
    return table


def _incidents(incidents: list[dict[str, Any]]) -> Table:
    table = _table(("Fault",), ("When", "Detected", "Hit ratio", "Recovered"))
    for incident in incidents:
        levels = (incident["hit_ratio_before"], incident["hit_ratio_in_dip"])
        recovered = incident["recovery"] == "recovered"
        table.add_row(
            plain(f"{incident['kind']} {incident['target']}"),
            "-".join(f"{round(incident[key], 1):g}" for key in ("start_s", "end_s")) + " s",
            "no" if incident["detect_s"] is None else f"{incident['detect_s']:.2f} s",
            " > ".join(f"{level:.0%}" for level in levels if level is not None) or "-",
            f"{incident['recover_s']:.1f} s" if recovered else incident["recovery"],
        )
    return table


def _costs(incidents: list[dict[str, Any]]) -> Table:
    """Leaves out the columns on chunks where no incident touched any."""
    coded = any(incident["redundancy"] != "not affected" for incident in incidents)
    headers = ("Failed", "Extra cloud", "Redundancy", "Repair")[: 4 if coded else 2]
    table = _table(("Fault",), headers)
    for incident in incidents:
        extra, restored = incident["extra_cloud_bytes"], incident["redundancy"] == "restored"
        cells = (
            f"{incident['failed']:,}",
            "-" if extra is None else "-" * (extra < 0) + format_bytes(abs(extra)),
            f"{incident['redundancy_s']:.1f} s" if restored else incident["redundancy"],
            format_bytes(incident["repair_bytes"]),
        )
        table.add_row(plain(f"{incident['kind']} {incident['target']}"), *cells[: len(headers)])
    return table


def _expectations(results: list[dict[str, Any]]) -> Table:
    table = _table(("Expect",), ("Value", "Result"))
    for result in results:
        value = "null" if result["value"] is None else shown_value(result["value"])
        verdict = Text("passed", "green") if result["passed"] else Text("MISSED", "bold red")
        table.add_row(plain(result["check"]), value, verdict)
    return table
