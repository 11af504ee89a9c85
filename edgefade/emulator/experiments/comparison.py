"""The runs of a comparison, and the means and paired differences that come of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.experiments.batches import Batches
from edgefade.emulator.experiments.design import Cell, Design, numbers_in
from edgefade.emulator.experiments.intervals import Interval, interval, paired
from edgefade.emulator.experiments.pool import Staged
from edgefade.emulator.live.errors import ClusterError
from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.running import play
from edgefade.emulator.scenario.build import Source, load
from edgefade.emulator.settings import settings_of


class Run(NamedTuple):
    cell: Cell
    seed: int
    numbers: dict[str, float | None]
    warnings: list[str]
    error: str | None

    @property
    def name(self) -> str:
        return _run_name(self.cell, self.seed)


class Row(NamedTuple):
    cell: Cell
    runs: int
    """How many ended well."""
    metrics: dict[str, Interval]
    differences: dict[str, Interval]
    """This policy less the baseline, seed by seed. Empty for the baseline."""


@dataclass(frozen=True)
class Comparison:
    design: Design
    runs: list[Run]
    rows: list[Row]

    @property
    def failures(self) -> list[Run]:
        return [run for run in self.runs if run.error]

    @property
    def warnings(self) -> list[str]:
        return first_warnings(self.runs)


def first_warnings(runs: Sequence[Run]) -> list[str]:
    """Return the first warning of each cell that has any."""
    first: dict[str, str] = {}
    for run in runs:
        if run.warnings:
            first.setdefault(run.cell.name, f"{run.name}: {run.warnings[0]}")
    return list(first.values())


def carry_out(design: Design, batches: Batches, address: str | None = None) -> Comparison:
    """Make the runs. Those on the ray runtime join the cluster at `address`, if there is one."""
    cells = [(design.source, cell) for cell in design.cells]
    by_cell = make_runs(cells, design.seeds, batches, design.runtime, address)
    baselines = {
        repr(c.sweep): by_cell[c.name] for c in design.cells if c.policy == design.baseline
    }
    rows = [row_of(by_cell[c.name], baselines[repr(c.sweep)], design.metrics) for c in design.cells]
    return Comparison(design, [run for runs in by_cell.values() for run in runs], rows)


def make_runs(
    cells: Sequence[tuple[Source, Cell]],
    seeds: Sequence[int],
    batches: Batches,
    runtime: str = "virtual",
    address: str | None = None,
) -> dict[str, list[Run]]:
    """Run each cell on its scenario at each seed, and return the runs by the cell's name."""
    # Seed by seed, so that a host that slows down on the wall clock slows every policy alike.
    calls = {
        _run_name(cell, seed): (source, [*cell.settings, *settings_of(seed, None, ())], runtime)
        for seed in seeds
        for source, cell in cells
    }
    outcomes = batches.run(Staged(_load, partial(_play, runtime, address)), calls)
    by_cell: dict[str, list[Run]] = {cell.name: [] for _, cell in cells}
    for _, cell in cells:
        for seed in seeds:
            outcome = outcomes[_run_name(cell, seed)]
            summary = outcome.value or {"warnings": []}
            run = Run(cell, seed, numbers_in(summary), summary["warnings"], outcome.error)
            by_cell[cell.name].append(run)
    return by_cell


def _run_name(cell: Cell, seed: int) -> str:
    return f"{cell.name}, seed {seed}"


def _load(call: tuple[Source, list[str], str]) -> Blueprint:
    source, settings, runtime = call
    return load(source, settings, real_bytes=runtime == "ray").blueprint


def _play(runtime: str, address: str | None, blueprint: Blueprint) -> dict[str, Any]:
    summary = play(Ledger(blueprint), runtime, address=address)
    if not summary["complete"]:
        raise ClusterError(summary["broke"] or "the run ended early")
    return summary


def row_of(runs: list[Run], baseline: list[Run], metrics: list[str]) -> Row:
    row = Row(runs[0].cell, sum(run.error is None for run in runs), {}, {})
    for metric in metrics:
        samples = [run.numbers.get(metric) for run in runs]
        row.metrics[metric] = interval(samples)
        if runs is not baseline:
            row.differences[metric] = paired(samples, (run.numbers.get(metric) for run in baseline))
    return row
