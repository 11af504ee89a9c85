"""A virtual run as OpenMetrics, for Prometheus to backfill: what scrapes would have seen."""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from prometheus_client.core import Metric
from prometheus_client.openmetrics.exposition import generate_latest
from prometheus_client.samples import Sample

from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.metrics.prometheus import Collected, snapshot
from edgefade.workloads.errors import InputError

FILE = "metrics.om"
MAX_SAMPLES = 400_000
MAX_SNAPSHOTS = 500
MAX_SERVERS = 2000
_END = b"# EOF\n"
# Prometheus keeps milliseconds, and refuses two values at one time.
_CLOSEST_S = 0.002


@dataclass
class _Track:
    """One set of labels over time. A histogram's has several samples at each time."""

    shape: list[Sample]
    times_s: "array[float]" = field(default_factory=lambda: array("d"))
    values: "array[float]" = field(default_factory=lambda: array("d"))

    def samples(self, start_s: float, labels: dict[str, str]) -> Iterator[Sample]:
        shape = [(sample.name, sample.labels | labels) for sample in self.shape]
        values = iter(self.values)
        for time_s in self.times_s:
            for name, own_labels in shape:
                yield Sample(name, own_labels, next(values), round(start_s + time_s, 3))


class History:
    """Snapshots of a ledger, spread evenly over its run. A larger cluster gets fewer."""

    def __init__(self, ledger: Ledger) -> None:
        blueprint = ledger.blueprint
        if len(blueprint.layout.edges) > MAX_SERVERS:
            raise InputError(f"takes at most {MAX_SERVERS:,} edge servers", file="--openmetrics")
        self._ledger = ledger
        self._families: dict[tuple[str, str, str], dict[tuple[str, ...], _Track]] = {}
        self._last_s = 0.0
        series = self._take()
        self._steps = min(max(MAX_SAMPLES // series, 2), MAX_SNAPSHOTS) - 1
        self._step_s = (blueprint.duration_s or blueprint.demand.span_s) / self._steps
        self._step = 1

    def observe(self) -> None:
        """Take a snapshot if one is due. The last is left to `write`."""
        now_s = self._ledger.now_s
        due_s = max(self._step * self._step_s, self._last_s + _CLOSEST_S)
        if self._step < self._steps and now_s >= due_s:
            self._take()
            self._step = int(now_s / max(self._step_s, _CLOSEST_S)) + 1

    def write(self, folder: Path, end_unix_s: float) -> None:
        """Add the final totals, and date the run so that it ends at the given time."""
        self._take()
        labels, start_s = {"job": "edgefade", "instance": folder.name}, end_unix_s - self._last_s
        with (folder / FILE).open("wb") as file:
            for head, tracks in self._families.items():
                family = Metric(*head)
                for track in tracks.values():
                    family.samples += track.samples(start_s, labels)
                file.write(generate_latest(Collected([family])).removesuffix(_END))  # type: ignore[no-untyped-call]
            file.write(_END)

    def _take(self) -> int:
        """Return the number of series."""
        if self._families:
            self._last_s = max(self._ledger.now_s, self._last_s + _CLOSEST_S)
        families = snapshot(self._ledger)
        for family in families:
            tracks = self._families.setdefault((family.name, family.documentation, family.type), {})
            points: defaultdict[tuple[str, ...], list[Sample]] = defaultdict(list)
            for sample in family.samples:
                points[tuple(v for name, v in sample.labels.items() if name != "le")].append(sample)
            for key, samples in points.items():
                if key not in tracks:
                    tracks[key] = _Track(samples)
                tracks[key].times_s.append(self._last_s)
                tracks[key].values.extend(sample.value for sample in samples)
        return sum(len(family.samples) for family in families)
