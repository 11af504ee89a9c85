"""Adds up the reports of every host, in memory that does not grow with the number of requests.

A request belongs to the interval in which it was due, however late it ended, and all else to the
interval of its report. So the order in which hosts report changes no total.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Callable
from math import ceil
from threading import RLock
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.metrics.costs import CostSeries
from edgefade.emulator.metrics.incidents import IncidentLog
from edgefade.emulator.metrics.lag import lag_warnings
from edgefade.emulator.metrics.meter import Gauge, Report, Signal
from edgefade.emulator.metrics.outcomes import CLOUD, INTERRUPTED, OUTCOMES, TIERS
from edgefade.emulator.metrics.period import Period, Requests
from edgefade.emulator.metrics.plans import PlanLog
from edgefade.emulator.metrics.recovery import HitSeries
from edgefade.emulator.metrics.redundancy import Redundancy
from edgefade.emulator.metrics.servers import ServerTable
from edgefade.emulator.metrics.video import VideoTotals
from edgefade.emulator.metrics.worth import WorthTotals
from edgefade.emulator.runtime.ending import Ending
from edgefade.version import __version__

FORMAT = 1
"""The version of the summary and of the results folder. Adding a key does not change it."""
_RECENT_S = 5.0
_DIGITS = 4
_INTERVAL_DIGITS = 3


class Phase:
    """The warm-up, the measured rest of the run, or the window of an expectation."""

    def __init__(self, blueprint: Blueprint) -> None:
        self.totals = Period(_DIGITS)
        self.servers = ServerTable(blueprint.layout)
        self.worth = WorthTotals(blueprint.catalog)
        ladder = blueprint.catalog.ladder
        self.video = None if ladder is None else VideoTotals(ladder)

    def traffic(self, span_s: float) -> dict[str, Any]:
        video = {} if self.video is None else {"video": self.video.figures(span_s)}
        return self.totals.figures() | self.worth.figures() | video

    def figures(self, span_s: float) -> dict[str, Any]:
        return self.traffic(span_s) | {"servers": self.servers.figures()}


class Ledger:
    def __init__(self, blueprint: Blueprint) -> None:
        self.blueprint = blueprint
        self.lock = RLock()
        """Hold it to read the attributes from another thread than the one that adds."""
        self.now_s = 0.0
        self.idle_from_s = np.inf
        """From then on, heartbeats and lag alone make no row, so an idle cluster does not grow."""
        self.warmup = Phase(blueprint)
        self.measured = Phase(blueprint)
        self.incidents = IncidentLog(blueprint)
        self.plans = PlanLog(blueprint.policy_name)
        self.gauges: dict[tuple[Gauge, int], float] = {}
        self.up = [False] * len(blueprint.layout.nodes)
        coding = blueprint.setup.coding
        self.redundancy: Redundancy | None = None
        if coding is not None:
            self.redundancy = Redundancy(coding.k, self.incidents.blame, blueprint.interval_index)
        self.on_requests: Callable[[NDArray[np.float64], NDArray[np.int64]], None] | None = None
        """Gets the rows of the requests as they come, and the content that each was given."""
        self._failures_ended: Counter[int] = Counter()
        self._recent: deque[tuple[float, int, int]] = deque()
        """When each batch of requests came, with its numbers of hits and requests."""
        self._windows = {window: Phase(blueprint) for window in blueprint.windows}
        self._intervals: defaultdict[int, Period] = defaultdict(lambda: Period(_INTERVAL_DIGITS))

    def add(self, reports: list[Report], now_s: float) -> None:
        with self.lock:
            for report in reports:
                self._add_activity(report)
            if busy := [report for report in reports if len(report.requests)]:
                self._add_requests(
                    np.concatenate([report.requests for report in busy]),
                    np.concatenate([report.contents_given() for report in busy]),
                )
            self.now_s = max(self.now_s, now_s)
            for report in busy:
                _, _, outcome, *_ = report.requests.T
                self._recent.append((self.now_s, int((outcome < CLOUD).sum()), len(outcome)))
            while self._recent and self._recent[0][0] <= self.now_s - _RECENT_S:
                self._recent.popleft()
            self.incidents.advance(self.now_s)
            if self.redundancy is not None:
                self.redundancy.advance(self.now_s)

    def whole_run(self) -> Period:
        """Return the totals so far, warm-up included."""
        totals = Period(_DIGITS)
        with self.lock:
            totals.merge(self.warmup.totals)
            totals.merge(self.measured.totals)
        return totals

    def recent_hit_ratio(self) -> float | None:
        """Of the requests that ended lately. Of those due lately, only quick hits have ended."""
        with self.lock:
            requests = sum(count for _, _, count in self._recent)
            return sum(hits for _, hits, _ in self._recent) / requests if requests else None

    def window(self, start_s: float, end_s: float) -> dict[str, Any]:
        """Return the summary's traffic figures for the intervals that overlap a time window."""
        totals = Period(_INTERVAL_DIGITS)
        with self.lock:
            first = self.blueprint.interval_index(max(start_s, 0.0))
            for index in range(first, self._intervals_before(end_s)):
                if index in self._intervals:
                    totals.merge(self._intervals[index])
        return totals.figures()

    def series(self) -> list[Period]:
        """Return every interval from the start of the run, quiet ones included."""
        with self.lock:
            quiet = Period(_INTERVAL_DIGITS)
            return [self._intervals.get(i, quiet) for i in range(self._intervals_before(np.inf))]

    def incidents_until(self, end_s: float) -> list[dict[str, Any]]:
        with self.lock:
            costs = CostSeries(self.series(), self._failures_ended)
            return self.incidents.describe(self.hit_series(), costs, end_s)

    def summary(self, runtime: str, ending: Ending) -> dict[str, Any]:
        blueprint = self.blueprint
        with self.lock:
            figures = self.measured.traffic(self._span_s((blueprint.warmup_s, ending.end_s)))
            # A wrong byte is a defect whenever it happens, so warm-up does not excuse it.
            figures["corrupt"] += self.warmup.totals.counters["corrupt"]
            lag_ms = self.measured.totals.lag_ms.percentile(99) or 0.0
            if self.redundancy is not None:
                self.redundancy.advance(np.inf)
            summary = {
                "format": FORMAT,
                "version": __version__,
                "scenario": blueprint.name,
                "runtime": runtime,
                "seed": blueprint.seed,
                "complete": ending.complete and ending.broke is None,
                "broke": ending.broke,
                "actors": ending.actors,
                "duration_s": round(ending.end_s, 6),
                "warmup_s": blueprint.warmup_s,
                "warmup_requests": int(self.warmup.totals.requests.sum()),
                **figures,
                "policy": self.plans.figures(),
                "servers": self._server_figures(),
                "incidents": self.incidents_until(ending.end_s),
                "notes": [*blueprint.notes, *ending.notes],
                "warnings": self._warnings(figures, lag_ms),
                "host": {
                    "wall_s": round(ending.wall_s, 6),
                    "lag_p99_ms": lag_ms,
                    **self.plans.host_figures(),
                },
            }
            return summary | {"expect": self._judge(summary, ending.end_s)}

    def _judge(self, summary: dict[str, Any], end_s: float) -> list[dict[str, Any]]:
        # A window that the run did not play through has no figures.
        figures = {
            window: phase.figures(self._span_s((window[0], min(window[1], end_s))))
            if window[0] < end_s and not end_s < window[1] < np.inf
            else {}
            for window, phase in self._windows.items()
        }
        return [
            each.judge(summary if each.window is None else figures[each.window])
            for each in self.blueprint.expectations
        ]

    def _span_s(self, window: tuple[float, float]) -> float:
        """Leave out the time after the load's end, in which the last requests finish."""
        return max(min(window[1], self.blueprint.duration_s or np.inf) - window[0], 0.0)

    def _intervals_before(self, time_s: float) -> int:
        def covering(span_s: float) -> int:
            return ceil(span_s / self.blueprint.interval_s - 1e-9)

        if time_s <= self.now_s:
            return covering(time_s)
        known = max(covering(self.now_s), max(self._intervals, default=-1) + 1)
        return known if time_s == np.inf else min(known, covering(time_s))

    def _phases(self) -> list[tuple[tuple[float, float], Phase]]:
        warmup_s = self.blueprint.warmup_s
        whole = ((-np.inf, warmup_s), self.warmup), ((warmup_s, np.inf), self.measured)
        return [*whole, *self._windows.items()]

    def _add_activity(self, report: Report) -> None:
        for (start_s, end_s), phase in self._phases():
            if start_s <= report.start_s < end_s:
                phase.totals.add_activity(report)
                phase.servers.add_activity(report)
        if (
            report.start_s < self.idle_from_s
            or len(report.requests)
            or any(report.counters.values())
        ):
            self._intervals[self.blueprint.interval_index(report.start_s)].add_activity(report)
        for signal in report.signals:
            self._add_signal(signal)
        for record in report.plans:
            self.plans.add(record)
        self.gauges.update(report.gauges)

    def _add_signal(self, signal: Signal) -> None:
        if self.redundancy is not None and signal.node in self.blueprint.layout.edges:
            self.redundancy.add(signal)
        if signal.kind == "found_damage":
            self.incidents.suspect(signal)
        elif signal.kind == "suspects":
            # A node that is cut off suspects everyone, which detects nothing.
            if self.up[signal.node]:
                self.incidents.suspect(signal)
        elif signal.kind in ("up", "down", "crashed"):
            self.up[signal.node] = signal.kind == "up"
            if signal.kind == "crashed":
                self.gauges.pop(("cache_bytes", signal.node), None)
                self.gauges.pop(("cache_items", signal.node), None)

    def _add_requests(self, rows: NDArray[np.float64], given: NDArray[np.int64]) -> None:
        blueprint = self.blueprint
        if self.on_requests is not None:
            self.on_requests(rows, given)
        due_s, end_s, outcome, _, server, content = rows.T
        requests = Requests(
            outcome.astype(np.int64),
            server.astype(np.int64),
            blueprint.catalog.sizes_bytes[given],
            (end_s - due_s) * 1000,
        )
        for (from_s, to_s), phase in self._phases():
            chosen = (from_s <= due_s) & (due_s < to_s)
            if chosen.any():
                own = requests.select(chosen)
                phase.totals.add_requests(own)
                phase.servers.add_requests(own)
                asked = content[chosen].astype(np.int64)
                phase.worth.add(asked, due_s[chosen], own.outcome < CLOUD)
                if phase.video is not None:
                    phase.video.add(asked, given[chosen], own.outcome)
        failed_s = end_s[(outcome >= len(TIERS)) & (outcome != INTERRUPTED)]
        self._failures_ended.update(map(blueprint.interval_index, failed_s.tolist()))
        indices = (due_s / blueprint.interval_s + 1e-9).astype(np.int64)
        for index in np.unique(indices).tolist():
            self._intervals[index].add_requests(requests.select(indices == index))

    def hit_series(self) -> HitSeries:
        counts = np.array([period.requests for period in self.series()], dtype=np.int64)
        counts = counts.reshape(-1, len(OUTCOMES))
        # Requests that an interrupt cut short would look like a dip at the very end.
        requests = counts.sum(axis=1) - counts[:, INTERRUPTED]
        return HitSeries(counts[:, :CLOUD].sum(axis=1), requests)

    def _server_figures(self) -> dict[str, dict[str, Any]]:
        figures = self.measured.servers.figures()
        for edge, own in enumerate(figures.values()):
            own["cache_bytes"] = int(self.gauges.get(("cache_bytes", edge), 0))
            own["cache_items"] = int(self.gauges.get(("cache_items", edge), 0))
        return figures

    def _warnings(self, figures: dict[str, Any], lag_ms: float) -> list[str]:
        warnings = self.plans.warnings() + lag_warnings(lag_ms, figures["latency_ms"]["mean"])
        if figures["corrupt"]:
            warnings.append(f"{figures['corrupt']} wrong payloads reached a device.")
        if not figures["requests"] and self.warmup.totals.requests.any():
            warnings.append(
                "Every request fell in the warm-up, so nothing was measured. "
                "Shorten warmup or run for longer."
            )
        return warnings
