"""A comparison as flat records, tables, figures and a JSON document."""

import re
from collections.abc import Iterator
from typing import Any

from edgefade.emulator.experiments.comparison import Comparison, Row
from edgefade.emulator.experiments.design import Cell
from edgefade.emulator.experiments.intervals import Interval
from edgefade.emulator.experiments.journal import FORMAT, Journal
from edgefade.emulator.reports.figures import Figure, Series
from edgefade.emulator.reports.tables import Table, shown, strict_json
from edgefade.emulator.settings import as_json
from edgefade.version import __version__

MAX_FIGURES = 48
_NONE = Interval(None, None, None, 0)
_SUFFIXES = ("", ".low", ".high", ".diff", ".diff_low", ".diff_high")


def records(comparison: Comparison) -> list[dict[str, Any]]:
    """Return a flat record for each row, with one type of value in each column."""
    places, flat = _places(comparison), []
    for row in comparison.rows:
        record = {**places[row.cell.name], "runs": row.runs}
        for metric, mean in row.metrics.items():
            values = (*mean[:3], *row.differences.get(metric, _NONE)[:3])
            record |= {metric + end: value for end, value in zip(_SUFFIXES, values, strict=True)}
        flat.append(record)
    return flat


def printed_tables(comparison: Comparison) -> Iterator[Table]:
    design, rows = comparison.design, comparison.rows
    # A key's last part is enough to tell it by, and leaves a narrow terminal room for figures.
    short = [key.rpartition(".")[2] for key in rows[0].cell.sweep]
    swept = short if len(set(short)) == len(short) else rows[0].cell.sweep
    columns = ["policy", *swept, *design.shown]

    def line(row: Row, values: dict[str, Interval], signed: bool) -> list[str]:
        partial = f" ({row.runs} of {len(design.seeds)} runs)" * (row.runs < len(design.seeds))
        figures = [with_margin(values[metric], signed) for metric in design.shown]
        return [row.cell.policy + partial, *map(_text, row.cell.sweep.values()), *figures]

    first, last = design.seeds[0], design.seeds[-1]
    over = f"seed {first}" if first == last else f"seeds {first} to {last}, mean ± 95% interval"
    yield Table(
        "means", f"{design.name}: {over}", columns, [line(r, r.metrics, False) for r in rows]
    )
    if others := [line(row, row.differences, True) for row in rows if row.differences]:
        title = f"Paired difference from {design.baseline} (* the interval excludes 0)"
        yield Table("differences", title, columns, others)


def save(comparison: Comparison, journal: Journal) -> dict[str, Any]:
    """Write the tables and results.json, and return the document in it."""
    design, flat, places = comparison.design, records(comparison), _places(comparison)
    Table("rows", "", list(flat[0]), [list(each.values()) for each in flat]).save(journal.path)
    runs = [
        [*places[r.cell.name].values(), r.seed, r.error, *map(r.numbers.get, design.metrics)]
        for r in comparison.runs
    ]
    columns = ["policy", *design.cells[0].sweep, "seed", "error", *design.metrics]
    Table("runs", "", columns, runs).save(journal.path)
    figures, notes = list(_figures(comparison)), list(design.notes)
    if len(figures) > MAX_FIGURES:
        notes.append(f"Only the first {MAX_FIGURES} of {len(figures)} figures are drawn.")
    document = {
        "format": FORMAT,
        "version": __version__,
        "kind": "compare",
        "complete": not comparison.failures,
        "scenario": design.name,
        "runtime": design.runtime,
        "seeds": list(design.seeds),
        "baseline": design.baseline,
        "rows": [
            {
                "policy": row.cell.policy,
                "sweep": row.cell.sweep,
                "runs": row.runs,
                "metrics": by_path(row.metrics),
                "differences": by_path(row.differences),
            }
            for row in comparison.rows
        ],
        "failures": [
            {
                "policy": run.cell.policy,
                "sweep": run.cell.sweep,
                "seed": run.seed,
                "error": run.error,
            }
            for run in comparison.failures
        ],
        "figures": [figure.document() for figure in figures[:MAX_FIGURES]],
        "tables": [table.document() for table in printed_tables(comparison)],
        "notes": notes,
        "warnings": comparison.warnings,
        "results": str(journal.path),
    }
    journal.finish(document := strict_json(document))
    return document


def _text(value: Any) -> str:
    return value if isinstance(value, str) else as_json(value)


def _places(comparison: Comparison) -> dict[str, dict[str, Any]]:
    cells = comparison.design.cells
    places: dict[str, dict[str, Any]] = {cell.name: {"policy": cell.policy} for cell in cells}
    for key in cells[0].sweep:
        types = {type(cell.sweep[key]) for cell in cells}
        convert = int if types == {int} else float if types <= {int, float} else _text
        for cell in cells:
            places[cell.name][key] = convert(cell.sweep[key])
    return places


def with_margin(value: Interval, signed: bool) -> str:
    text = "+" * (signed and (value.mean or 0) > 0) + shown(value.mean)
    if value.low is None or value.high is None:
        return text
    mark = "*" * (signed and (value.low > 0 or value.high < 0))
    return f"{text} ± {shown(float(f'{(value.high - value.low) / 2:.2g}'))}{mark}"


def by_path(values: dict[str, Interval]) -> dict[str, Any]:
    """Each metric is there twice: under its whole path, and nested as in a summary."""
    tree: dict[str, Any] = {}
    for path, value in values.items():
        *parents, last = path.split(".")
        branch = tree
        for parent in parents:
            branch = branch.setdefault(parent, {})
        tree[path] = branch[last] = value._asdict()
    return tree


def _figures(comparison: Comparison) -> Iterator[Figure]:
    """The first swept key is the x axis. Each combination of the others has its own figures."""
    design = comparison.design
    keys = list(design.cells[0].sweep)
    panels: dict[str, list[Row]] = {}
    for row in comparison.rows:
        where = "".join(f", {key}={_text(row.cell.sweep[key])}" for key in keys[1:])
        panels.setdefault(where, []).append(row)
    for number, (where, rows) in enumerate(panels.items(), start=1):
        policies = [*dict.fromkeys(row.cell.policy for row in rows)]
        by_policy = {name: [row for row in rows if row.cell.policy == name] for name in policies}
        x_label, x = _axis([r.cell for r in by_policy[policies[0]]], keys) or ("policy", policies)
        for metric in design.shown:
            series = []
            for label, own in (by_policy if keys else {metric: rows}).items():
                points = [(at, *row.metrics[metric][:3]) for at, row in zip(x, own, strict=True)]
                if not isinstance(x[0], str):
                    points.sort(key=lambda point: point[0])
                xs, means, lows, highs = zip(*points, strict=True)
                style: Any = "bars" if isinstance(x[0], str) else "line"
                series.append(Series(label, xs, means, lows, highs, style))
            name = metric if len(panels) == 1 else f"{metric}-{number}"
            label = _axis_label(metric)
            yield Figure(name, f"{design.name}{where}: {label}", x_label, label, series)


def _axis_label(metric: str) -> str:
    if metric.startswith("latency_ms."):
        return f"{metric.removeprefix('latency_ms.')} latency (ms)"
    return "failed requests" if metric == "failed" else metric.replace("_", " ")


def _axis(cells: list[Cell], keys: list[str]) -> tuple[str, list[Any]] | None:
    """Numbers, and quantities in one unit, are placed to scale."""
    if not keys:
        return None
    texts = [_text(cell.sweep[keys[0]]) for cell in cells]
    parsed = [m for text in texts if (m := re.fullmatch(r"(-?\d+\.?\d*) ?([A-Za-z/%]*)", text))]
    if len(parsed) < len(texts) or len({match[2] for match in parsed}) > 1:
        return keys[0], texts
    unit = parsed[0][2]
    return f"{keys[0]} ({unit})" if unit else keys[0], [float(match[1]) for match in parsed]
