"""`edgefade compare`"""

import os
from pathlib import Path
from typing import Annotated

import typer

from edgefade.emulator.cli import options
from edgefade.emulator.cli.batch import Jobs, attended
from edgefade.emulator.cli.output import BROKE, exit_codes, print_json, stdout_reserved, tell
from edgefade.emulator.cli.run import Runtime
from edgefade.workloads.errors import InputError

_MOST_FAILURES_SHOWN = 20


def compare(
    scenario: options.Scenario,
    policies: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Such as lru,lfu or 'lru,greedy(period=5s)'."),
    ] = None,
    seeds: Annotated[int, typer.Option(metavar="N", min=1, help="Runs of each policy.")] = 5,
    sweep: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B", help="Compare at each value. Several make a grid."),
    ] = None,
    settings: options.Settings = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="The first seed. Default: the scenario's.")
    ] = None,
    runtime: Annotated[
        Runtime, typer.Option(help="On ray, runs go one by one, each with its own cluster.")
    ] = Runtime.virtual,
    jobs: Jobs = None,
    address: options.Address = None,
    metric: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="What to print and plot, such as latency_ms.p95."),
    ] = None,
    baseline: Annotated[
        str | None,
        typer.Option(metavar="POLICY", help="Show differences from this one. Default: the first."),
    ] = None,
    traces: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For arena: add a folder's traces as cases.")
    ] = None,
    cases: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="For arena: run only these cases.")
    ] = None,
    window: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1000,
            max=1_000_000,
            help="For arena: requests of each trace. Default: 12000.",
        ),
    ] = None,
    out: options.Out = None,
    quiet: options.Quiet = False,
    as_json: options.AsJson = False,
) -> None:
    """Compare policies under the same requests and faults.

    It prints means with 95% intervals. Repeat an interrupted command to resume it. `arena` is a
    built-in suite of cases, and needs no --policies.

    \b
      edgefade compare demo --policies lru,lfu --sweep workload.zipf=0.6,1.0
      edgefade compare arena
    """
    with exit_codes(as_json):
        from rich.console import Console

        from edgefade.emulator.arena import contest, entries
        from edgefade.emulator.arena import views as arena_views
        from edgefade.emulator.experiments import views
        from edgefade.emulator.experiments.axes import split
        from edgefade.emulator.experiments.comparison import Comparison, carry_out
        from edgefade.emulator.experiments.design import design
        from edgefade.emulator.experiments.journal import Journal
        from edgefade.emulator.reports.report import try_report
        from edgefade.emulator.runtime.ray.joining import check_address

        if runtime is Runtime.ray and (jobs or 1) > 1:
            raise InputError("runs on ray keep real time, so they go one by one", file="--jobs")
        if address is not None:
            check_address(address)
        # On ray it is each run's actors that spread over the cluster, and not the runs.
        jobs, pool_address = (1, None) if runtime is Runtime.ray else (jobs, address)
        entrants = [each for text in policies or () for each in split(text, "--policies")]
        metrics = [each for text in metric or () for each in split(text, "--metric")]
        comparison: Comparison | contest.Contest
        # As with other built-in names, a user's file comes first.
        if scenario == "arena" and not os.path.isfile(scenario):  # noqa: PTH113
            given: dict[str, object] = {"--sweep": sweep, "--runtime ray": runtime is Runtime.ray}
            _refuse(given, "does not apply to the arena; try one case, as in `compare arena-drift`")
            with stdout_reserved():
                arena = entries.arrange(
                    entrants,
                    cases=[each for text in cases or () for each in split(text, "--cases")],
                    traces=traces and Path(os.path.expanduser(traces)),  # noqa: PTH111
                    window=window,
                    seeds=seeds,
                    first_seed=seed,
                    settings=settings or (),
                    metrics=metrics,
                    judged=baseline,
                )
            with Journal(out, "compare-arena", arena.inputs) as journal:
                with attended(journal, jobs, quiet, pool_address) as batches:
                    comparison = contest.hold(arena, batches)
                document = arena_views.save(comparison, journal)
                problems = try_report(journal.path)
            tables = arena_views.printed_tables(comparison)
        else:
            given = {"--traces": traces, "--cases": cases, "--window": window}
            _refuse(given, "applies only to `compare arena`")
            with stdout_reserved():
                planned = design(
                    options.source_of(scenario),
                    entrants,
                    seeds=seeds,
                    sweeps=sweep or (),
                    settings=options.overrides_of(settings, seed=seed),
                    runtime=runtime.value,
                    metrics=metrics,
                    baseline=baseline,
                )
            with Journal(out, f"compare-{planned.name}", planned.inputs) as journal:
                with attended(journal, jobs, quiet, pool_address) as batches:
                    comparison = carry_out(planned, batches, address)
                document = views.save(comparison, journal)
                problems = try_report(journal.path)
            tables = views.printed_tables(comparison)
        for problem in problems:
            tell(f"warning: {problem}", "yellow")
        for table in tables:
            table.show(Console(stderr=as_json))
        for note in document["notes"]:
            tell(f"note: {note}")
        for warning in comparison.warnings:
            tell(f"warning: {warning}", "yellow")
        for run in comparison.failures[:_MOST_FAILURES_SHOWN]:
            tell(f"error: {run.name} failed: {run.error}", "red")
        tell(f"Results are in {journal.path}")
        if as_json:
            print_json(document)
        if failed := len(comparison.failures):
            tell(f"{failed} of {len(comparison.runs)} runs failed; see failures.txt there.", "red")
            raise typer.Exit(BROKE)


def _refuse(given: dict[str, object], cause: str) -> None:
    for flag, value in given.items():
        if value:
            raise InputError(cause, file=flag)
