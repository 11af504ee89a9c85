"""The report of one run."""

import json
from typing import Any

from edgefade.emulator.reports.figures import Span
from edgefade.emulator.reports.folder import SCENARIO_FILE, SERIES_FILE
from edgefade.emulator.reports.page import Page, Verdict
from edgefade.emulator.reports.terminal import TIER_LABELS, percent
from edgefade.emulator.reports.timeline import timeline
from edgefade.workloads.tables.text import read_text
from edgefade.workloads.units import format_bytes

Summary = dict[str, Any]
_MAX_SCENARIO_BYTES = 200_000_000
_MOST_SCENARIO_LINES = 600


def fill_run(page: Page, summary: Summary) -> None:
    for name, add in (
        ("the heading", _heading),
        ("the headline figures", _headlines),
        ("the figures over time", _figures),
        ("the expectations", _expectations),
        ("the incidents", _incidents),
        ("the outcomes", _outcomes),
        ("the servers", _servers),
        ("the policy", _policy),
        ("the notes", lambda page, summary: page.notes("Notes", summary["notes"])),
        ("the scenario", _scenario),
    ):
        with page.part(name):
            add(page, summary)


def _measure(value: float | None, unit: str) -> str:
    return "-" if value is None else f"{value:,.1f} {unit}"


def _size(size_bytes: int | None) -> str:
    return "-" if size_bytes is None else "-" * (size_bytes < 0) + format_bytes(abs(size_bytes))


def _heading(page: Page, summary: Summary) -> None:
    facts = [
        f"{summary['duration_s']:,.1f} s on {summary['runtime']}",
        f"{len(summary['servers']):,} edge server{'s' * (len(summary['servers']) != 1)}",
        f"policy {summary['policy']['name']}",
        f"seed {summary['seed']}",
    ]
    if summary["warmup_s"]:
        facts.append(f"totals leave out {summary['warmup_s']:g} s of warm-up")
    page.header("run", summary["scenario"], " · ".join(facts))
    if not summary["complete"]:
        why = f"broke: {summary['broke']}" if summary["broke"] else "was stopped early"
        page.alerts([f"These results are partial. The run {why}."])
    page.alerts(summary["warnings"])


def _headlines(page: Page, summary: Summary) -> None:
    latency, failed, corrupt = summary["latency_ms"], summary["failed"], summary["corrupt"]
    tiles: list[tuple[str, str | Verdict, str]] = [
        (
            "Hit ratio",
            percent(summary["hit_ratio"]),
            f"{percent(summary['byte_hit_ratio'])} of bytes",
        ),
        ("Median latency", _measure(latency["p50"], "ms"), f"p99 {_measure(latency['p99'], 'ms')}"),
        ("Requests", f"{summary['requests']:,}", f"{summary['served']:,} served"),
        ("Failed", Verdict(f"{failed:,}", not (failed or corrupt)), f"{corrupt:,} corrupt"),
        ("From the cloud", _size(summary["cloud_bytes"]), f"{summary['cloud_fetches']:,} fetches"),
    ]
    if checks := summary["expect"]:
        met = sum(check["passed"] for check in checks)
        tiles.append(
            ("Expectations", Verdict(f"{met} of {len(checks)}", met == len(checks)), "met")
        )
    page.headlines(tiles)


def _figures(page: Page, summary: Summary) -> None:
    spans = []
    with page.part("the shading of faults"):
        if summary["warmup_s"]:
            spans.append(Span("warm-up", 0, summary["warmup_s"], fault=False))
        spans += [Span(i["kind"], i["start_s"], i["end_s"]) for i in summary["incidents"]]
    page.figures("Over time", timeline(page.folder / SERIES_FILE, spans))


def _expectations(page: Page, summary: Summary) -> None:
    rows = [
        (
            each["check"],
            None if each["value"] is None else f"{each['value']:.12g}",
            Verdict("passed" if each["passed"] else "missed", each["passed"]),
        )
        for each in summary["expect"]
    ]
    page.table("Expectations", ("Check", "Value", "Result"), rows)


def _incidents(page: Page, summary: Summary) -> None:
    def row(each: dict[str, Any]) -> list[str]:
        levels = (each["hit_ratio_before"], each["hit_ratio_in_dip"])
        recovered, restored = each["recovery"] == "recovered", each["redundancy"] == "restored"
        return [
            f"{each['kind']} {each['target']}",
            f"{round(each['start_s'], 1):g} to {round(each['end_s'], 1):g} s",
            _measure(each["detect_s"], "s"),
            " → ".join(f"{level:.0%}" for level in levels if level is not None) or "-",
            _measure(each["recover_s"], "s") if recovered else each["recovery"],
            f"{each['failed']:,}",
            _size(each["extra_cloud_bytes"]),
            _measure(each["redundancy_s"], "s") if restored else each["redundancy"],
            _size(each["repair_bytes"]),
        ]

    columns = ("Fault", "When", "Detected", "Hit ratio", "Recovered", "Failed", "Extra cloud")
    rows = [row(each) for each in summary["incidents"]]
    page.table("Incidents", (*columns, "Redundancy", "Repair"), rows)


def _outcomes(page: Page, summary: Summary) -> None:
    counts = {TIER_LABELS.get(tier, tier): n for tier, n in summary["served_by"].items()}
    counts |= {f"failed: {cause}": n for cause, n in summary["failed_by_cause"].items()}
    rows = [(name, f"{n:,}", percent(n / summary["requests"])) for name, n in counts.items() if n]
    page.table("Outcomes", ("Served by", "Requests", "Share"), rows)
    if video := summary.get("video"):
        rows_of_video = [
            ("mean bitrate", _measure(video["mean_bitrate_mbit_per_s"], "Mbit/s")),
            ("at lower quality", percent(video["lower_quality_ratio"])),
            *((f"utility, {model}", value) for model, value in video["utility"].items()),
        ]
        page.table("Video", ("Figure", "Value"), rows_of_video)


def _servers(page: Page, summary: Summary) -> None:
    rows = [
        (
            name,
            f"{own['requests']:,}",
            percent(own["hit_ratio"]),
            *(f"{own[key]:,}" for key in ("cloud_fetches", "evictions", "cache_items")),
            _size(own["cache_bytes"]),
        )
        for name, own in summary["servers"].items()
    ]
    columns = ("Server", "Requests", "Hit ratio", "Cloud fetches", "Evictions", "Items", "Cached")
    page.table("Servers", columns, rows)


def _policy(page: Page, summary: Summary) -> None:
    policy = summary["policy"]
    moved = _size(summary["placement_bytes"])
    row = [*(policy[key] for key in ("name", "plans", "failures", "objective", "bound")), moved]
    page.table("Policy", ("Name", "Plans", "Failures", "Objective", "Bound", "Placed"), [row])
    details = [(key, json.dumps(value)[:300]) for key, value in policy["details"].items()]
    page.table("The last plan", ("Detail", "Value"), details)
    page.notes("Policy errors", (f"At {e['time_s']:g} s: {e['error']}" for e in policy["errors"]))


def _scenario(page: Page, _: Summary) -> None:
    lines = read_text(page.folder / SCENARIO_FILE, max_bytes=_MAX_SCENARIO_BYTES).splitlines()
    if (more := len(lines) - _MOST_SCENARIO_LINES) > 0:
        lines[_MOST_SCENARIO_LINES:] = [f"# {more:,} more lines are in {SCENARIO_FILE}"]
    page.listing("Scenario", "\n".join(lines))
