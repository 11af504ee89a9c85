"""Shows how a run is going: a bar on a terminal, and a line now and then elsewhere."""

from heapq import heappop, heappush
from time import monotonic
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.reports.terminal import percent, plain

_BAR_PERIOD_S = 0.2
_LINE_PERIOD_S = 5.0
_RECENT_INTERVALS = 3
_MOST_ANNOUNCED = 50


class RunProgress:
    def __init__(self, ledger: Ledger, console: Console) -> None:
        self._ledger = ledger
        self._console = console
        self._bar = Progress(
            BarColumn(bar_width=16),
            TaskProgressColumn(),
            TextColumn("{task.description}", markup=False),
            console=console,
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("starting", total=None)
        self._period_s = _BAR_PERIOD_S if console.is_interactive else _LINE_PERIOD_S
        self._shown_s = monotonic()
        self._incidents_seen = 0
        self._news: list[tuple[float, str, str]] = []

    def __enter__(self) -> Self:
        if self._console.is_interactive:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._console.is_interactive:
            self._bar.stop()

    def begin(self) -> None:
        """Note that the cluster is up and the load has begun."""
        self._shown_s = monotonic()

    def update(self) -> None:
        self._announce_faults()
        if monotonic() - self._shown_s < self._period_s:
            return
        self._shown_s = monotonic()
        done, status = self._status()
        if self._console.is_interactive:
            self._bar.update(self._task, total=1, completed=done, description=status)
        else:
            self._console.print(plain(f"{done:4.0%} {status}"), soft_wrap=True)

    def _status(self) -> tuple[float, str]:
        ledger, blueprint = self._ledger, self._ledger.blueprint
        now_s, totals = ledger.now_s, ledger.whole_run().figures()
        if blueprint.duration_s:
            done = now_s / blueprint.duration_s
        else:
            done = totals["requests"] / max(blueprint.demand.expected_requests, 1)
        recent = ledger.window(now_s - _RECENT_INTERVALS * blueprint.interval_s, now_s)
        return min(done, 1.0), (
            f"{now_s:,.0f} s, {totals['requests']:,} requests, {totals['failed']:,} failed, "
            f"hit ratio {percent(recent['hit_ratio'])}"
        )

    def _announce_faults(self) -> None:
        begun = self._ledger.incidents.begun
        for incident in begun[self._incidents_seen : _MOST_ANNOUNCED]:
            episode = incident.episode
            fault = f"{incident.kind} {episode.target}"
            heappush(self._news, (episode.start_s, f"{fault} begins", "yellow"))
            if episode.end_s > episode.start_s:
                heappush(self._news, (episode.end_s, f"{fault} ends", "green"))
        if self._incidents_seen <= _MOST_ANNOUNCED < len(begun):
            start_s = begun[_MOST_ANNOUNCED].episode.start_s
            heappush(self._news, (start_s, "later faults are listed only in the summary", "dim"))
        self._incidents_seen = len(begun)
        while self._news and self._news[0][0] <= self._ledger.now_s:
            time_s, text, style = heappop(self._news)
            self._console.print(plain(f"At {time_s:g} s: {text}", style), soft_wrap=True)
