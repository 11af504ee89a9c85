"""Shows how a run is going: a bar on a terminal, and a line now and then elsewhere."""

from heapq import heappop, heappush
from time import monotonic
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from edgefade.emulator.metrics.incidents import Incident
from edgefade.emulator.metrics.lag import lag_warnings
from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.reports.terminal import percent, plain

_BAR_PERIOD_S = 0.2
_LINE_PERIOD_S = 5.0
_MOST_ANNOUNCED = 50
# Over less time than this, one hiccup at the start would count as overload.
_LAG_JUDGED_FROM_S = 5.0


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
        self._unended: list[Incident] = []
        self._idle = False
        self._warned_of_lag = False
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

    def say(self, text: str) -> None:
        self._console.print(plain(text), soft_wrap=True)

    def idle(self) -> None:
        """Note that the load is over, and from now on announce only faults."""
        if not self._idle:
            self._idle = True
            self._bar.update(self._task, visible=False)
            self.say("The load is over. The cluster stays up until `edgefade down` or Ctrl-C.")

    def update(self) -> None:
        with self._ledger.lock:
            self._announce_faults()
        if self._idle or monotonic() - self._shown_s < self._period_s:
            return
        self._shown_s = monotonic()
        totals = self._ledger.whole_run()
        self._warn_of_lag(totals.lag_ms.percentile(99) or 0.0)
        done, status = self._status(totals.figures())
        if self._console.is_interactive:
            self._bar.update(self._task, total=1, completed=done, description=status)
        else:
            self._console.print(plain(f"{done:4.0%} {status}"), soft_wrap=True)

    def _warn_of_lag(self, lag_p99_ms: float) -> None:
        """Say so while the run can still be stopped, and not only in its summary."""
        if self._warned_of_lag or self._ledger.now_s < _LAG_JUDGED_FROM_S:
            return
        for warning in lag_warnings(lag_p99_ms):
            self._warned_of_lag = True
            self._console.print(plain(f"warning: {warning}", "yellow"), soft_wrap=True)

    def _status(self, totals: dict[str, Any]) -> tuple[float, str]:
        ledger, blueprint, now_s = self._ledger, self._ledger.blueprint, self._ledger.now_s
        if blueprint.duration_s:
            done = now_s / blueprint.duration_s
        else:
            done = totals["requests"] / max(blueprint.demand.expected_requests, 1)
        return min(done, 1.0), (
            f"{now_s:,.0f} s, {totals['requests']:,} requests, {totals['failed']:,} failed, "
            f"hit ratio {percent(ledger.recent_hit_ratio())}"
        )

    def _announce_faults(self) -> None:
        begun, now_s = self._ledger.incidents.begun, self._ledger.now_s
        for incident in begun[self._incidents_seen : _MOST_ANNOUNCED]:
            episode = incident.episode
            fault = f"{incident.kind} {episode.target}"
            heappush(self._news, (episode.start_s, f"{fault} begins", "yellow"))
            if episode.end_s > episode.start_s:
                self._unended.append(incident)
        # Healing moves an incident's end, so that is not known in advance.
        for incident in [each for each in self._unended if each.episode.end_s <= now_s]:
            self._unended.remove(incident)
            fault = f"{incident.kind} {incident.episode.target}"
            heappush(self._news, (incident.episode.end_s, f"{fault} ends", "green"))
        if self._incidents_seen <= _MOST_ANNOUNCED < len(begun):
            start_s = begun[_MOST_ANNOUNCED].episode.start_s
            heappush(self._news, (start_s, "later faults are listed only in the summary", "dim"))
        self._incidents_seen = len(begun)
        while self._news and self._news[0][0] <= now_s:
            time_s, text, style = heappop(self._news)
            self._console.print(plain(f"At {time_s:g} s: {text}", style), soft_wrap=True)
