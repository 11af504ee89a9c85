"""An incident for each occurrence of each fault: when it was noticed, and when it was over."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from heapq import heapify, heappop, heappush
from math import ceil, inf
from typing import Any

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.faults.base import Episode, Fault
from edgefade.emulator.metrics.costs import CostSeries
from edgefade.emulator.metrics.meter import Signal
from edgefade.emulator.metrics.recovery import HitSeries, Recovery
from edgefade.emulator.metrics.redundancy import Loss

INCIDENT_FIGURES = (
    *("start_s", "end_s", "detect_s", "recover_s", "hit_ratio_before", "hit_ratio_in_dip"),
    *("redundancy_s", "failed", "extra_cloud_bytes", "repair_bytes"),
)
_DETECTION_GRACE_S = 3.0
"""A timeout that a short fault caused can expire after the fault has ended."""
_REPORT_DISORDER_S = 30.0
"""How much later than another host's a report may arrive."""
_MOST_HORIZONS = 8


@dataclass(eq=False)
class Incident:
    kind: str
    episode: Episode
    detected_s: float = inf
    loss: Loss = field(default_factory=Loss)
    fault: int = -1
    """Its fault's place in the schedule."""

    @property
    def is_silent(self) -> bool:
        """Whether it damages stored bytes, which stay wrong until somebody checks them."""
        return self.kind == "corrupt"

    @property
    def watched_until_s(self) -> float:
        grace_s = inf if self.is_silent else _DETECTION_GRACE_S
        return min(self.detected_s, self.episode.end_s + grace_s)

    def explains(self, suspicion: Signal) -> bool:
        episode, node, subject = self.episode, suspicion.node, suspicion.subject
        if self.is_silent or suspicion.kind == "found_damage":
            return self.is_silent and suspicion.kind == "found_damage" and node in episode.nodes
        if episode.links is not None:
            return episode.links.covers(node, subject) or episode.links.covers(subject, node)
        return subject in episode.nodes and node not in episode.nodes


class IncidentLog:
    """Follows the schedule as the run goes, so that no signal needs to be kept."""

    def __init__(self, blueprint: Blueprint) -> None:
        self.begun: list[Incident] = []
        self._blueprint = blueprint
        self._watched: list[Incident] = []
        self._upcoming: list[tuple[float, int, Incident, Iterator[Episode]]] = []
        self._faults = 0
        self._recent: list[Incident] = []
        self._seen = 0
        for fault in blueprint.faults:
            self.add(fault)

    def add(self, fault: Fault) -> None:
        """Append a fault to the schedule, in the same order as on the hosts."""
        episodes = fault.episodes(self._blueprint.layout, self._blueprint.seed, self._faults)
        self._queue(self._faults, fault.kind, episodes)
        self._faults += 1

    def heal(self, index: int, at_s: float) -> None:
        """End the schedule's fault number `index`, and its repeats."""
        self._begin_before(at_s)
        self._upcoming = [entry for entry in self._upcoming if entry[1] != index]
        heapify(self._upcoming)
        for incident in self.begun:
            if incident.fault == index and incident.episode.end_s > at_s:
                incident.episode = replace(incident.episode, end_s=at_s)

    def advance(self, now_s: float) -> None:
        self._begin_before(now_s)
        settled_s = now_s - _REPORT_DISORDER_S
        self._watched = [each for each in self._watched if each.watched_until_s > settled_s]
        self._recent = [each for each in self._recent if each.episode.end_s > settled_s]

    def blame(self, signal: Signal) -> Loss | None:
        """Return the account of the latest incident that can have cost a node its chunks."""
        self._recent += self.begun[self._seen :]
        self._seen = len(self.begun)
        is_damage = signal.kind not in ("down", "crashed")
        for incident in reversed(self._recent):
            episode = incident.episode
            in_time = episode.start_s - 1e-9 <= signal.time_s <= episode.end_s + 1e-9
            if in_time and incident.is_silent == is_damage and signal.node in episode.nodes:
                return incident.loss
        return None

    def suspect(self, suspicion: Signal) -> None:
        time_s = suspicion.time_s
        self._begin_before(time_s + 1e-9)
        for incident in self._watched:
            in_time = incident.episode.start_s <= time_s < incident.watched_until_s
            if in_time and incident.explains(suspicion):
                incident.detected_s = time_s

    def describe(self, hits: HitSeries, costs: CostSeries, end_s: float) -> list[dict[str, Any]]:
        """Return the summary's entry for each incident that began before `end_s`."""
        self._begin_before(end_s)
        incidents = [each for each in self.begun if each.episode.start_s < end_s]
        starts_s = sorted({incident.episode.start_s for incident in incidents})
        return [self._describe(incident, hits, costs, starts_s, end_s) for incident in incidents]

    def recovery(
        self, incident: Incident, hits: HitSeries, starts_s: list[float]
    ) -> tuple[Recovery, float]:
        """Return the verdict and the seconds it took, given when all incidents began, in order."""
        episode, index_of = incident.episode, self._blueprint.interval_index
        later = bisect_left(starts_s, episode.end_s)
        horizons = [index_of(start_s) for start_s in starts_s[later : later + _MOST_HORIZONS]]
        recovery = hits.recovery(index_of(episode.start_s), horizons)
        recover_s = 0.0 if recovery.verdict == "never dipped" else inf
        if recovery.back_at is not None:
            recover_s = recovery.back_at * self._blueprint.interval_s - episode.start_s
        return recovery, recover_s

    def _describe(
        self,
        incident: Incident,
        hits: HitSeries,
        costs: CostSeries,
        starts_s: list[float],
        end_s: float,
    ) -> dict[str, Any]:
        episode = incident.episode
        recovery, recover_s = self.recovery(incident, hits, starts_s)
        return {
            "kind": incident.kind,
            "target": episode.target,
            "start_s": _seconds(episode.start_s),
            "end_s": _seconds(min(episode.end_s, end_s)),
            "healed": episode.end_s <= end_s,
            "detect_s": _seconds(incident.detected_s - episode.start_s),
            "recover_s": _seconds(recover_s),
            "recovery": recovery.verdict,
            "hit_ratio_before": recovery.level_before,
            "hit_ratio_in_dip": recovery.level_in_dip,
            "redundancy_s": self._redundancy_s(incident),
            "redundancy": incident.loss.verdict,
            **self._costs(incident, recovery, hits, costs, end_s),
        }

    def _redundancy_s(self, incident: Incident) -> float | None:
        loss = incident.loss
        if loss.short or self._blueprint.setup.coding is None:
            return None
        return _seconds(max((loss.settled_s or 0.0) - incident.episode.start_s, 0.0))

    def _costs(
        self,
        incident: Incident,
        recovery: Recovery,
        hits: HitSeries,
        costs: CostSeries,
        end_s: float,
    ) -> dict[str, int | None]:
        """Count what users saw until the hit ratio is back, and repair until the chunks are."""
        episode, loss, index_of = incident.episode, incident.loss, self._blueprint.interval_index
        first, run_stop = index_of(episode.start_s), index_of(end_s) + 1

        def stop_at(time_s: float) -> int:
            return max(ceil(min(time_s, end_s) / self._blueprint.interval_s - 1e-9), first + 1)

        stop = max(stop_at(episode.end_s), recovery.back_at or 0)
        if recovery.verdict == "never recovered":
            stop = run_stop
        figures = costs.figures(range(first, stop), hits.baseline(first))
        repaired = range(first, run_stop if loss.short else stop_at(loss.settled_s or 0.0))
        repaired = range(first, max(repaired.stop, stop_at(episode.end_s)))
        return figures | {"repair_bytes": costs.figures(repaired, None)["repair_bytes"]}

    def _queue(self, index: int, kind: str, episodes: Iterator[Episode]) -> None:
        if (episode := next(episodes, None)) is not None:
            heappush(self._upcoming, (episode.start_s, index, Incident(kind, episode), episodes))

    def _begin_before(self, time_s: float) -> None:
        while self._upcoming and self._upcoming[0][0] < time_s:
            _, index, incident, episodes = heappop(self._upcoming)
            incident.fault = index
            self.begun.append(incident)
            self._watched.append(incident)
            self._queue(index, incident.kind, episodes)


def _seconds(time_s: float) -> float | None:
    return None if time_s == inf else round(time_s, 6)
