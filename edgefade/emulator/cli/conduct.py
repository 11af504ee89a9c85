"""What `run` and `up` both do: load a scenario, play it, save the results and report."""

import os
import signal
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
from edgefade.workloads.errors import InputError

if TYPE_CHECKING:
    from edgefade.emulator.live.desk import Desk
    from edgefade.emulator.metrics.ledger import Ledger
    from edgefade.emulator.metrics.openmetrics import History
    from edgefade.emulator.reports.folder import ResultsFolder
    from edgefade.emulator.scenario.schema import Scenario


@dataclass(frozen=True, kw_only=True)
class Session:
    scenario: str
    overrides: list[str]
    runtime: str
    max_actors: int | None
    address: str | None
    out: Path | None
    no_results: bool
    port: int | None
    quiet: bool
    as_json: bool
    stays: bool = False
    """Whether the cluster stays up after its load."""
    bind: str = "127.0.0.1"
    parent: int | None = None
    """The process whose end also ends the run."""
    linger_s: int = 0
    openmetrics: bool = False


def conduct(session: Session) -> None:
    with exit_codes(session.as_json), ExitStack() as stack:
        # Until there is something to keep, SIGTERM ends the command as Ctrl-C does.
        previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
        stack.callback(signal.signal, signal.SIGTERM, previous)
        if session.out is not None and session.no_results:
            raise InputError("give either --out or --no-results")
        if session.openmetrics and (session.no_results or session.runtime != "virtual"):
            raise InputError("needs --runtime virtual and a results folder", file="--openmetrics")
        if session.address is not None:
            if session.runtime != "ray":
                raise InputError("the virtual runtime runs in this process", file="--address")
            from edgefade.emulator.runtime.ray.joining import check_address

            check_address(session.address)

        from edgefade.emulator.metrics.ledger import Ledger
        from edgefade.emulator.running import claim_results
        from edgefade.emulator.scenario.build import load

        on_ray = session.runtime == "ray"
        loaded = load(options.source_of(session.scenario), session.overrides, real_bytes=on_ray)
        if session.no_results and loaded.scenario.output.requests:
            tell("warning: with --no-results, no request log is written", "yellow")
        ledger, desk, address = Ledger(loaded.blueprint), None, ""
        history = None
        if session.openmetrics:
            from edgefade.emulator.metrics.openmetrics import History

            history = History(ledger)
        stop = stack.enter_context(StopRequest())
        if on_ray:
            from edgefade.emulator.live.desk import Desk

            desk = Desk(ledger, stays=session.stays)
            address = stack.enter_context(desk.serve(session.port, session.bind))
        folder = None if session.no_results else claim_results(loaded, session.out, ledger)
        if folder is not None and folder.path != folder.wanted:
            tell(f"{folder.wanted} already holds files, so results go to {folder.path}", "yellow")
        if desk is not None:
            desk.results = None if folder is None else folder.path
            if not session.quiet:
                tell(f"Starting Ray. Metrics: {address}/metrics")
                tell(f"Live page: {desk.page_address}")
        try:
            summary = _play(session, ledger, desk, stop, history)
        except BaseException:
            if folder is not None:
                folder.release()
            raise
        played = None if desk is None else desk.as_played(loaded.scenario, summary["duration_s"])
        saved = folder is None or _save(folder, played, summary, ledger, history)
        _report(summary, session.as_json, session.quiet)
        if desk is not None:
            _linger(session.linger_s, desk, stop)
        if summary["broke"] is not None or not saved:
            raise typer.Exit(BROKE)
        if not summary["complete"]:
            raise typer.Exit(INTERRUPTED)
        if not all(result["passed"] for result in summary["expect"]):
            raise typer.Exit(MISSED)


def _play(
    session: Session,
    ledger: "Ledger",
    desk: "Desk | None",
    stop: StopRequest,
    history: "History | None",
) -> dict[str, Any]:
    from rich.console import Console

    from edgefade.emulator.cli.progress import RunProgress
    from edgefade.emulator.running import play

    def on_started() -> None:
        progress.begin()
        if desk is not None and desk.stays:
            progress.say(
                f"The cluster is up on port {desk.port}. In another terminal, try "
                "`edgefade status`, `edgefade chaos` and `edgefade down`."
            )

    def on_progress() -> None:
        if desk is not None and desk.stays and desk.load_done:
            progress.idle()
        if history is not None:
            history.observe()
        progress.update()

    console = Console(stderr=True, quiet=session.quiet)
    with stdout_reserved(), RunProgress(ledger, console) as progress:
        return play(
            ledger,
            session.runtime,
            max_actors=session.max_actors,
            address=session.address,
            should_stop=lambda: stop.made or session.parent not in (None, os.getppid()),
            on_started=on_started,
            on_progress=on_progress,
            pilot=desk,
        )


def _linger(linger_s: int, desk: "Desk", stop: StopRequest) -> None:
    """Keep the port open, so that a scraper sees the final totals."""
    until_s = time.monotonic() + linger_s
    while time.monotonic() < until_s and not (stop.made or desk.dismissed):
        time.sleep(0.05)


def _save(
    folder: "ResultsFolder",
    played: "Scenario | None",
    summary: dict[str, Any],
    ledger: "Ledger",
    history: "History | None",
) -> bool:
    """A full disk must not cost the summary too, so this reports its error and returns."""
    from edgefade.emulator.reports.report import try_report
    from edgefade.emulator.running import resolved

    try:
        if played is not None:
            folder.replace_scenario(resolved(played))
        if history is not None:
            history.write(folder.path, time.time())
        folder.write(summary, ledger)
    except OSError as error:
        summary["host"].pop("results", None)
        tell(f"error: cannot write results to {folder.path}: {error.strerror}", "red")
        return False
    for problem in try_report(folder.path, pdf=False):
        tell(f"warning: {problem}", "yellow")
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
    if cut_short := summary["failed_by_cause"]["interrupted"]:
        tell(f"note: {cut_short:,} of the failed requests were under way when the run was stopped")
    if summary["broke"] is not None:
        tell(f"error: the run broke: {summary['broke']}", "red")
    if "results" in summary["host"] and not quiet:
        kind = "Results" if summary["complete"] else "Partial results"
        tell(f"{kind}: {summary['host']['results']}")
