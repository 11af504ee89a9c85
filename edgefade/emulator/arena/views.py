"""The arena's results as tables, figures and a JSON document."""

from collections.abc import Iterator
from typing import Any

from edgefade.emulator.arena.contest import FAILURE_COSTS_MS, SCORE, Contest, Standing
from edgefade.emulator.arena.entries import DEVELOPMENT_SEED
from edgefade.emulator.experiments.comparison import Row, Run
from edgefade.emulator.experiments.intervals import Interval
from edgefade.emulator.experiments.journal import FORMAT, Journal
from edgefade.emulator.experiments.views import by_path, with_margin
from edgefade.emulator.reports.figures import Figure, Series
from edgefade.emulator.reports.tables import Table, shown, strict_json
from edgefade.version import __version__
from edgefade.workloads.units import format_bytes

_USUAL = (SCORE, "latency_ms.mean", "failed", "hit_ratio", "placement_bytes")


def summary_table(contest: Contest) -> Table:
    arena = contest.arena
    first, last = arena.seeds[0], arena.seeds[-1]
    over = f"seed {first}" if first == last else f"seeds {first} to {last}, paired 95% intervals"
    title = f"{arena.judged} against the best other policy: {over} (* excludes 0)"
    columns = ["case", "mean ms", "best other", "its mean ms", "difference %", "failed", "placed"]
    return Table("summary", title, columns, [_line(each) for each in contest.standings])


def save(contest: Contest, journal: Journal) -> dict[str, Any]:
    """Write the tables and results.json, and return the document in it."""
    arena, summary, means = contest.arena, summary_table(contest), _means_table(contest)
    metrics = [SCORE, *arena.metrics]
    rows = [
        [*_place(row).values(), row.runs, *(v for m in metrics for v in row.metrics[m][:3])]
        for row in contest.rows
    ]
    ends = [metric + end for metric in metrics for end in ("", ".low", ".high")]
    for table in (
        summary,
        Table("rows", "", ["case", "policy", "mode", "runs", *ends], rows),
        _runs_table("runs", contest.reported, metrics),
        _runs_table("trials", contest.trials, list(_USUAL)),
    ):
        table.save(journal.path)
    rule = (
        f"Mean latency counts a failed request as {FAILURE_COSTS_MS:,.0f} ms. Modes were chosen "
        f"on seed {DEVELOPMENT_SEED}. Failed requests and placed bytes are means of a run, for "
        f"{arena.judged} / the best other."
    )
    document = {
        "format": FORMAT,
        "version": __version__,
        "kind": "compare",
        "complete": not contest.failures,
        "scenario": "arena",
        "runtime": "virtual",
        "seeds": list(arena.seeds),
        "baseline": arena.judged,
        "summary": [_verdict(each) for each in contest.standings],
        "rows": [
            {
                **_place(row),
                "sweep": {"case": row.cell.sweep["case"]},
                "settings": row.cell.settings,
                "runs": row.runs,
                "metrics": by_path(row.metrics),
                "differences": by_path(row.differences),
            }
            for row in contest.rows
        ],
        "failures": [
            {**_place(run), "sweep": run.cell.sweep, "seed": run.seed, "error": run.error}
            for run in contest.failures
        ],
        "figures": [figure.document() for figure in _figures(contest)],
        "tables": [summary.document(), means.document()],
        "notes": [rule, *arena.notes],
        "warnings": contest.warnings,
        "results": str(journal.path),
    }
    journal.finish(document := strict_json(document))
    return document


def _place(of: Row | Run) -> dict[str, str]:
    return {"case": of.cell.sweep["case"], "policy": of.cell.policy, "mode": of.cell.sweep["mode"]}


def _percent(share: Interval) -> Interval:
    mean, low, high = (None if value is None else round(100 * value, 1) for value in share[:3])
    return Interval(mean, low, high, share.n)


def _line(standing: Standing) -> list[str]:
    rows = (standing.judged, standing.rival)

    def means(metric: str) -> list[float | None]:
        return [row.metrics[metric].mean if row else None for row in rows]

    ours_ms, theirs_ms = map(shown, means(SCORE))
    rival = standing.rival
    placed = (
        "-" if size is None else format_bytes(round(size)) for size in means("placement_bytes")
    )
    return [
        standing.case.name,
        ours_ms,
        f"{rival.cell.policy} ({rival.cell.sweep['mode']})" if rival else "-",
        theirs_ms,
        with_margin(_percent(standing.difference_share), signed=True),
        " / ".join(map(shown, means("failed"))),
        " / ".join(placed),
    ]


def _verdict(standing: Standing) -> dict[str, Any]:
    def side(row: Row) -> dict[str, Any]:
        return {**_place(row), **{metric: row.metrics[metric].mean for metric in _USUAL}}

    return {
        "case": standing.case.name,
        "mixed": standing.case.mixed,
        "judged": side(standing.judged),
        "best_other": standing.rival and side(standing.rival),
        "difference_ms": standing.difference_ms._asdict(),
        "difference_share": standing.difference_share._asdict(),
    }


def _means_table(contest: Contest) -> Table:
    metrics = contest.arena.asked_metrics or _USUAL
    rows = [
        [*_place(row).values(), row.runs, *(with_margin(row.metrics[m], False) for m in metrics)]
        for row in contest.rows
    ]
    title = "Every policy in its best mode, mean ± 95% interval"
    return Table("means", title, ["case", "policy", "mode", "runs", *metrics], rows)


def printed_tables(contest: Contest) -> Iterator[Table]:
    if contest.arena.asked_metrics:
        yield _means_table(contest)
    yield summary_table(contest)


def _runs_table(name: str, runs: list[Run], metrics: list[str]) -> Table:
    rows = [[*_place(r).values(), r.seed, r.error, *map(r.numbers.get, metrics)] for r in runs]
    return Table(name, "", ["case", "policy", "mode", "seed", "error", *metrics], rows)


def _figures(contest: Contest) -> Iterator[Figure]:
    cases = [standing.case.name for standing in contest.standings]
    shares = [_percent(standing.difference_share)[:3] for standing in contest.standings]
    means, lows, highs = zip(*shares, strict=True)
    judged = contest.arena.judged
    yield Figure(
        "difference",
        f"{judged} less the best other policy",
        "case",
        "difference in mean latency (%)",
        [Series(judged, cases, means, lows, highs, "bars")],
    )
