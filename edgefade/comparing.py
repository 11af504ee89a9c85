"""Comparing policies from Python."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any, Literal

from edgefade.api import Source, check_policy_name, settings_from, source_of
from edgefade.emulator.experiments import views
from edgefade.emulator.experiments.axes import split
from edgefade.emulator.experiments.batches import Batches
from edgefade.emulator.experiments.comparison import carry_out
from edgefade.emulator.experiments.design import design
from edgefade.emulator.experiments.journal import Journal
from edgefade.emulator.experiments.pool import Pool
from edgefade.emulator.live.errors import ClusterError
from edgefade.emulator.reports.report import try_report
from edgefade.emulator.runtime.ray.joining import check_address
from edgefade.emulator.settings import as_json
from edgefade.workloads.errors import InputError


def compare(
    scenario: Source,
    policies: str | Sequence[str],
    *,
    seeds: int = 5,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    overrides: Mapping[str, Any] | None = None,
    seed: int | None = None,
    runtime: Literal["ray", "virtual"] = "virtual",
    jobs: int | None = None,
    address: str | None = None,
    metrics: str | Sequence[str] = (),
    baseline: str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> list[dict[str, Any]]:
    """Return a flat record for each policy at each point of the sweep, ready for a data frame.

    A folder is written, and resumed, only with `out`. Bad input raises InputError before anything
    starts. A failed run gives a warning and lowers its record's `runs`; if all fail this raises.
    """
    if runtime not in ("ray", "virtual"):
        raise InputError(f"{runtime!r} is not a runtime; choose from ray, virtual")
    if runtime == "ray" and (jobs or 1) > 1:
        raise InputError("runs on ray keep real time, so they go one by one; leave jobs out")
    if address is not None:
        check_address(address)
    if not isinstance(sweep, Mapping | None):
        raise InputError('expected a dict such as {"workload.zipf": [0.6, 1.0]}', key=("sweep",))
    names = split(policies, "policies") if isinstance(policies, str) else list(policies)
    for name in names:
        check_policy_name(name)
    pool = Pool(1) if runtime == "ray" else Pool(jobs, address)
    planned = design(
        source_of(scenario),
        names,
        seeds=seeds,
        sweeps=[_sweep_text(key, values) for key, values in (sweep or {}).items()],
        settings=settings_from(seed, None, overrides),
        runtime=runtime,
        metrics=split(metrics, "metrics") if isinstance(metrics, str) else metrics,
        baseline=baseline,
    )
    journal = None if out is None else Journal(Path(out), planned.name, planned.inputs)
    with journal or nullcontext():
        with pool:
            comparison = carry_out(planned, Batches(pool, journal), address)
        if journal:
            views.save(comparison, journal)
            for problem in try_report(journal.path):
                warnings.warn(problem, stacklevel=2)
    failures = [f"{run.name} failed: {run.error}" for run in comparison.failures]
    if len(failures) == len(comparison.runs):
        raise ClusterError(f"every run failed. {failures[0]}")
    for text in (*failures, *comparison.warnings):
        warnings.warn(text, RuntimeWarning, stacklevel=2)
    return views.records(comparison)


def _sweep_text(key: str, values: Iterable[Any]) -> str:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError("expected a list of values", key=("sweep", key))
    return f"{key}={','.join(map(as_json, values))}"
