"""Which runs a comparison makes. All bad input is found here, before the first of them."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from edgefade.emulator.experiments.axes import Entrant, parse_sweep, refuse_repeats, refuse_reserved
from edgefade.emulator.experiments.journal import digest_of
from edgefade.emulator.metrics.incidents import INCIDENT_FIGURES
from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.running import resolved
from edgefade.emulator.runtime.ending import Ending
from edgefade.emulator.scenario.build import Loaded, Source, load
from edgefade.emulator.scenario.document import read_document
from edgefade.emulator.settings import settings_of
from edgefade.workloads.errors import InputError, suggestion

MAX_CELLS = 2_000
MAX_RUNS = 100_000
DEFAULT_METRICS = ("hit_ratio", "latency_ms.mean", "latency_ms.p99", "failed")
_NOT_METRICS = ("format", "seed", "broke")
_ONLY_ON_REQUEST = ("host.", "servers.", "incidents.")


class Cell(NamedTuple):
    """One policy at one point of the sweep."""

    name: str
    policy: str
    sweep: dict[str, Any]
    settings: tuple[str, ...]


@dataclass(frozen=True)
class Design:
    name: str
    source: Source
    runtime: str
    cells: list[Cell]
    seeds: range
    baseline: str
    shown: list[str]
    """The metrics to print and plot."""
    metrics: list[str]
    inputs: dict[str, Any]
    """All that the results depend on."""
    notes: list[str]


def design(
    source: Source,
    policies: Sequence[str],
    *,
    seeds: int,
    sweeps: Sequence[str] = (),
    settings: Sequence[str] = (),
    runtime: str = "virtual",
    metrics: Sequence[str] = (),
    baseline: str | None = None,
) -> Design:
    cells = _cells(policies, sweeps, settings)
    if seeds < 1 or seeds * len(cells) > MAX_RUNS:
        raise InputError(f"a comparison makes from 1 to {MAX_RUNS:,} runs", file="--seeds")
    labels = list(dict.fromkeys(cell.policy for cell in cells))
    if baseline is not None and baseline not in labels:
        cause = f"{baseline!r} is not among the policies{suggestion(baseline, labels)}"
        raise InputError(cause, file="--baseline")
    folder = read_document(source, settings).folder
    scenarios, files, known, notes = {}, set[Path](), dict[str, Any](), list[str]()
    for cell in cells:
        loaded = _load(source, cell, runtime)
        scenarios[cell.name] = resolved(loaded.scenario)
        files |= {*_data_files(loaded.scenario), *_policy_files(loaded, folder)}
        empty = Ledger(loaded.blueprint).summary("virtual", Ending(True, 0.0, 0.0))
        empty["incidents"] = [dict.fromkeys(INCIDENT_FIGURES)] * len(loaded.scenario.faults)
        known |= numbers_in(empty)
        notes += loaded.blueprint.notes
        if loaded.scenario.expect:
            notes.append("`expect` does not decide a comparison; `edgefade run` enforces it.")
        if loaded.scenario.output.requests:
            notes.append("A comparison keeps no request log; `edgefade run` does.")
    for metric in metrics:
        if metric not in known:
            raise InputError(f"no metric {metric!r}{suggestion(metric, known)}", file="--metric")
    shown = list(dict.fromkeys(metrics or DEFAULT_METRICS))
    usual = [metric for metric in known if not metric.startswith(_ONLY_ON_REQUEST)]
    return Design(
        name=loaded.blueprint.name,
        source=source,
        runtime=runtime,
        cells=cells,
        seeds=range(loaded.scenario.seed, loaded.scenario.seed + seeds),
        baseline=baseline or labels[0],
        shown=shown,
        metrics=list(dict.fromkeys([*shown, *usual])),
        inputs={
            "runtime": runtime,
            "seeds": seeds,
            "files": {str(file): digest_of(file) for file in sorted(files)},
            "scenarios": scenarios,
        },
        notes=list(dict.fromkeys(notes)),
    )


def numbers_in(summary: Mapping[str, Any], prefix: str = "") -> dict[str, float | None]:
    """Return a summary's numbers by path, such as `latency_ms.mean` or `incidents.0.detect_s`."""
    found: dict[str, float | None] = {}
    for key, value in summary.items():
        path = f"{prefix}{key}"
        if path == "incidents":
            value = dict(enumerate(value))
        if isinstance(value, dict):
            found |= numbers_in(value, f"{path}.")
        elif not isinstance(value, bool | str | list) and path not in _NOT_METRICS:
            found[path] = value
    return found


def _cells(policies: Sequence[str], sweeps: Sequence[str], settings: Sequence[str]) -> list[Cell]:
    entrants, axes = [Entrant.parse(p) for p in policies], [parse_sweep(s) for s in sweeps]
    if not entrants:
        raise InputError("name at least one policy, as in --policies lru,lfu", file="--policies")
    refuse_repeats([entrant.label for entrant in entrants], "--policies")
    refuse_repeats([axis[0].key for axis in axes], "--sweep")
    for setting in settings:
        refuse_reserved(setting, "--set")
    if len(entrants) * prod(map(len, axes)) > MAX_CELLS:
        raise InputError(f"policies times sweep points can be at most {MAX_CELLS:,}")
    cells = []
    for points, entrant in product(product(*axes), entrants):
        swept = [point.setting for point in points]
        changes = settings_of(None, entrant.policy, [*settings, *swept, *entrant.settings])
        sweep = {point.key: point.value for point in points}
        cells.append(Cell(", ".join([entrant.label, *swept]), entrant.label, sweep, tuple(changes)))
    return cells


def _load(source: Source, cell: Cell, runtime: str) -> Loaded:
    try:
        return load(source, cell.settings, real_bytes=runtime == "ray")
    except InputError as error:
        if str(error.file).startswith("--set"):
            # The user may have written it under --policies or --sweep.
            error.file, error.line = cell.name, None
        else:
            error.cause += f" (for {cell.name})"
        raise


def _leaves(value: object) -> Iterator[object]:
    if isinstance(value, BaseModel):
        value = dict(value)
    if isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _leaves(each)
    else:
        yield value


def _data_files(scenario: BaseModel) -> Iterator[Path]:
    for leaf in _leaves(scenario):
        if isinstance(leaf, Path):
            found = [leaf] if leaf.exists() else leaf.parent.glob(leaf.name)
            yield from (path for path in found if path.is_file() or path.is_dir())


def _policy_files(loaded: Loaded, folder: Path) -> Iterator[Path]:
    for bundle in loaded.code.values():
        yield from (bundle.folder / name for name in bundle.sources)
    # Options are plain text here, so any that names a file counts, such as a trained model.
    for leaf in _leaves(loaded.scenario.policy.model_extra):
        # Unlike pathlib's, this does not raise on text that can be no file's name.
        if isinstance(leaf, str) and os.path.isfile(folder / leaf):  # noqa: PTH113
            yield folder / leaf
