"""An incident for each occurrence of each fault: when it was noticed, and when it was over."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import heappop, heappush
from math import inf
from typing import Any

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.faults.base import Episode, Fault
from edgefade.emulator.metrics.meter import Signal
from edgefade.emulator.metrics.recovery import HitSeries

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

    @property
    def watched_until_s(self) -> float:
        return min(self.detected_s, self.episode.end_s + _DETECTION_GRACE_S)

    def explains(self, suspicion: Signal) -> bool:
        episode, node, subject = self.episode, suspicion.node, suspicion.subject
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
        for fault in blueprint.faults:
            self.add(fault)

    def add(self, fault: Fault) -> None:
        """Append a fault to the schedule, in the same order as on the hosts."""
        episodes = fault.episodes(self._blueprint.layout, self._blueprint.seed, self._faults)
        self._queue(self._faults, fault.kind, episodes)
        self._faults += 1

    def advance(self, now_s: float) -> None:
        self._begin_before(now_s)
        settled_s = now_s - _REPORT_DISORDER_S
        self._watched = [each for each in self._watched if each.watched_until_s > settled_s]

    def suspect(self, suspicion: Signal) -> None:
        time_s = suspicion.time_s
        self._begin_before(time_s + 1e-9)
        for incident in self._watched:
            in_time = incident.episode.start_s <= time_s < incident.watched_until_s
            if in_time and incident.explains(suspicion):
                incident.detected_s = time_s

    def describe(self, hits: HitSeries, end_s: float) -> list[dict[str, Any]]:
        """Return the summary's entry for each incident that began before `end_s`."""
        self._begin_before(end_s)
        incidents = [each for each in self.begun if each.episode.start_s < end_s]
        starts_s = sorted({incident.episode.start_s for incident in incidents})
        return [self._describe(incident, hits, starts_s, end_s) for incident in incidents]

    def _describe(
        self, incident: Incident, hits: HitSeries, starts_s: list[float], end_s: float
    ) -> dict[str, Any]:
        episode, index_of = incident.episode, self._blueprint.interval_index
        later = bisect_left(starts_s, episode.end_s)
        horizons = [index_of(start_s) for start_s in starts_s[later : later + _MOST_HORIZONS]]
        recovery = hits.recovery(index_of(episode.start_s), horizons)
        recover_s = 0.0 if recovery.verdict == "never dipped" else inf
        if recovery.back_at is not None:
            recover_s = recovery.back_at * self._blueprint.interval_s - episode.start_s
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
        }

    def _queue(self, index: int, kind: str, episodes: Iterator[Episode]) -> None:
        if (episode := next(episodes, None)) is not None:
            heappush(self._upcoming, (episode.start_s, index, Incident(kind, episode), episodes))

    def _begin_before(self, time_s: float) -> None:
        while self._upcoming and self._upcoming[0][0] < time_s:
            _, index, incident, episodes = heappop(self._upcoming)
            self.begun.append(incident)
            self._watched.append(incident)
            self._queue(index, incident.kind, episodes)


def _seconds(time_s: float) -> float | None:
    return None if time_s == inf else round(time_s, 6)
