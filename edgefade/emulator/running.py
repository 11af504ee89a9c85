"""From a scenario to its summary, on either runtime."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.metrics.meter import Report
from edgefade.emulator.reports.folder import ResultsFolder
from edgefade.emulator.runtime.virtual import run_virtual
from edgefade.emulator.scenario.build import Loaded, load
from edgefade.emulator.scenario.schema import Scenario

if TYPE_CHECKING:
    from edgefade.emulator.runtime.ray.run import Pilot


def simulate(
    source: str | Path | Mapping[str, Any], overrides: Sequence[str] = ()
) -> dict[str, Any]:
    """Run a scenario on the virtual clock and return its summary. No file is written."""
    return play(Ledger(load(source, overrides, real_bytes=False).blueprint), "virtual")


def claim_results(loaded: Loaded, out: Path | None, ledger: Ledger) -> ResultsFolder:
    folder = ResultsFolder.claim(out, loaded.blueprint.name, resolved(loaded.scenario), loaded.code)
    if not loaded.scenario.output.requests:
        return folder
    from edgefade.emulator.reports.requests import RequestLog

    log = RequestLog(folder.path, loaded.blueprint)
    ledger.on_requests = log.add
    return replace(folder, request_log=log)


def resolved(scenario: Scenario) -> dict[str, Any]:
    return scenario.model_dump(mode="json", by_alias=True, exclude_none=True)


def play(
    ledger: Ledger,
    runtime: str,
    *,
    max_actors: int | None = None,
    address: str | None = None,
    should_stop: Callable[[], bool] = lambda: False,
    on_started: Callable[[], None] = lambda: None,
    on_progress: Callable[[], None] = lambda: None,
    pilot: "Pilot | None" = None,
) -> dict[str, Any]:
    """Run the ledger's blueprint into it, and return the summary."""

    def on_reports(reports: list[Report], now_s: float) -> None:
        ledger.add(reports, now_s)
        on_progress()

    if runtime == "virtual":
        on_started()
        ending = run_virtual(ledger.blueprint, on_reports, should_stop)
    else:
        from edgefade.emulator.runtime.ray.run import run_on_ray

        ending = run_on_ray(
            ledger.blueprint,
            on_reports,
            should_stop,
            max_actors=max_actors,
            address=address,
            on_started=on_started,
            pilot=pilot,
        )
    return ledger.summary(runtime, ending)
