"""`edgefade run`"""

import signal
from contextlib import ExitStack
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from edgefade.emulator.cli import options
from edgefade.emulator.cli.output import (
    BROKE,
    INTERRUPTED,
    MISSED,
    exit_codes,
    print_json,
    stdout_reserved,
    tell,
)
from edgefade.emulator.cli.stopping import StopRequest
from edgefade.emulator.settings import settings_of
from edgefade.workloads.errors import InputError

if TYPE_CHECKING:
    from edgefade.emulator.metrics.ledger import Ledger
    from edgefade.emulator.reports.folder import ResultsFolder


class Runtime(StrEnum):
    ray = "ray"
    virtual = "virtual"


def run(
    scenario: options.Scenario,
    runtime: Annotated[
        Runtime, typer.Option(help="Actors on the wall clock, or one process on a simulated one.")
    ] = Runtime.ray,
    policy: options.Policy = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    max_actors: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Use at most this many Ray actors."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The results folder. Default: results/NAME-TIME."),
    ] = None,
    no_results: Annotated[bool, typer.Option("--no-results", help="Write no folder.")] = False,
    port: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=0, max=65535, help="Serve /metrics here. Default: 9470 or a free port."
        ),
    ] = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")] = False,
    as_json: options.AsJson = False,
) -> None:
    """Run a scenario, print a summary and write a results folder."""
    with exit_codes(as_json), ExitStack() as stack:
        # Until there is something to keep, SIGTERM ends the command as Ctrl-C does.
        previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
        stack.callback(signal.signal, signal.SIGTERM, previous)
        if out is not None and no_results:
            raise InputError("give either --out or --no-results")
        for flag, value in (("--max-actors", max_actors), ("--port", port)):
            if value is not None and runtime is Runtime.virtual:
                tell(f"warning: {flag} has no effect on the virtual runtime", "yellow")

        from edgefade.emulator.metrics.ledger import Ledger
        from edgefade.emulator.running import claim_results
        from edgefade.emulator.scenario.build import load

        overrides = settings_of(seed, policy, settings or ())
        loaded = load(options.source_of(scenario), overrides, real_bytes=runtime is Runtime.ray)
        ledger = Ledger(loaded.blueprint)
        address = _serve_metrics(ledger, port, stack) if runtime is Runtime.ray else None
        stop = stack.enter_context(StopRequest())
        folder = None if no_results else claim_results(loaded, out)
        if folder is not None and folder.path != folder.wanted:
            tell(f"{folder.wanted} already holds files, so results go to {folder.path}", "yellow")
        if address is not None and not quiet:
            tell(f"Starting Ray. Metrics: {address}/metrics")
        try:
            summary = _play(ledger, runtime, max_actors, stop, quiet)
        except BaseException:
            if folder is not None:
                folder.release()
            raise
        saved = folder is None or _save(folder, summary, ledger)
        _report(summary, as_json, quiet)
        if summary["broke"] is not None or not saved:
            raise typer.Exit(BROKE)
        if not summary["complete"]:
            raise typer.Exit(INTERRUPTED)
        if not all(result["passed"] for result in summary["expect"]):
            raise typer.Exit(MISSED)


def _serve_metrics(ledger: "Ledger", port: int | None, stack: ExitStack) -> str:
    from edgefade.emulator.metrics.http import Page, serving
    from edgefade.emulator.metrics.prometheus import CONTENT_TYPE, exposition

    routes = {"/metrics": lambda: Page(CONTENT_TYPE, exposition(ledger))}
    return stack.enter_context(serving(routes, port))


def _play(
    ledger: "Ledger", runtime: Runtime, max_actors: int | None, stop: StopRequest, quiet: bool
) -> dict[str, Any]:
    from rich.console import Console

    from edgefade.emulator.cli.progress import RunProgress
    from edgefade.emulator.running import play

    with stdout_reserved(), RunProgress(ledger, Console(stderr=True, quiet=quiet)) as progress:
        return play(
            ledger,
            runtime.value,
            max_actors=max_actors,
            should_stop=lambda: stop.made,
            on_started=progress.begin,
            on_progress=progress.update,
        )


def _save(folder: "ResultsFolder", summary: dict[str, Any], ledger: "Ledger") -> bool:
    """A full disk must not cost the summary too, so this reports its error and returns."""
    try:
        folder.write(summary, ledger)
    except OSError as error:
        summary["host"].pop("results", None)
        tell(f"error: cannot write results to {folder.path}: {error.strerror}", "red")
        return False
    return True


def _report(summary: dict[str, Any], as_json: bool, quiet: bool) -> None:
    from rich.console import Console

    from edgefade.emulator.reports.terminal import print_summary, shown_value

    if as_json:
        print_json(summary)
    if not (as_json and quiet):
        print_summary(summary, Console(stderr=as_json, highlight=False))
    for warning in summary["warnings"]:
        tell(f"warning: {warning}", "yellow")
    for result in summary["expect"]:
        if not result["passed"]:
            tell(f"missed: {result['check']}: the value is {shown_value(result['value'])}", "red")
    if summary["broke"] is not None:
        tell(f"error: the run broke: {summary['broke']}", "red")
    if "results" in summary["host"] and not quiet:
        kind = "Results" if summary["complete"] else "Partial results"
        tell(f"{kind}: {summary['host']['results']}")
