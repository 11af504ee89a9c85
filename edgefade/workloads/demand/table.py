"""Demand from a table of rates by edge and content."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from edgefade.workloads.demand.audience import Audience
from edgefade.workloads.demand.known import NO_ENTRIES, Entries, Floats, Indices, Term
from edgefade.workloads.demand.model import RequestBlock
from edgefade.workloads.demand.steady import SteadyFlow
from edgefade.workloads.seeds import stream


@dataclass(frozen=True, eq=False)
class TableFlow(SteadyFlow):
    entries: Entries
    """Their rates add up to `rate_per_s`."""
    audience: Audience
    versions: int
    """The contents of each video, which trade ranks together; 1 if there are no videos."""

    def terms(self, start_s: float, end_s: float) -> Iterator[Term]:
        ranking, rank = self._ranks()
        version = self.entries.content % self.versions
        total = NO_ENTRIES
        for turn, weight in self.shuffle.turns(start_s, end_s, self.cycle):
            content = ranking[self.shuffle.holders(turn)[rank]] * self.versions + version
            total = total.plus(Entries(self.entries.edge, content, weight * self.entries.per_s))
        yield total

    def _ranks(self) -> tuple[Indices, Indices]:
        """Return the contents from the most requested down, and each entry's place among them."""
        ranked = self.entries.content // self.versions
        per_s = np.bincount(ranked, self.entries.per_s, self.shuffle.rank_count)
        ranking = np.argsort(-per_s, kind="stable")
        return ranking, np.argsort(ranking)[ranked]

    def _requests(self, times: Iterator[Floats]) -> Iterator[RequestBlock]:
        random = stream(self.seed, "demand", "table")
        asked = self.entries.per_s > 0
        bounds = np.cumsum(self.entries.per_s[asked])[:-1] / self.rate_per_s
        ranking, rank = self._ranks()
        rank, edges = rank[asked], self.entries.edge[asked]
        version = self.entries.content[asked] % self.versions
        move = self.shuffle.mover()
        devices = np.argsort(self.audience.device_edge, kind="stable").astype(np.int32)
        counts = self.audience.devices_by_edge()
        firsts = np.searchsorted(self.audience.device_edge[devices], np.arange(len(counts)))
        for time_s in times:
            row = np.searchsorted(bounds, random.random(len(time_s)), side="right")
            device = devices[firsts[edges[row]] + random.integers(counts[edges[row]])]
            content = ranking[move(rank[row], time_s)] * self.versions + version[row]
            yield RequestBlock(time_s, device, content.astype(np.int32))
