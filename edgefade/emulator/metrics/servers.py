"""Totals by server. Devices share one row, so that the table does not grow with them."""

from typing import Any

import numpy as np

from edgefade.emulator.layout import Layout
from edgefade.emulator.metrics.meter import Report
from edgefade.emulator.metrics.outcomes import CLOUD, OUTCOMES, TIERS
from edgefade.emulator.metrics.period import COUNTERS, Requests, share


class ServerTable:
    """A row for each edge server, then the cloud, then all other nodes and no node at all."""

    def __init__(self, layout: Layout) -> None:
        edges = len(layout.edges)
        self.names = [*layout.names[:edges], "cloud", ""]
        # The extra entry at the end is the one that NOBODY, being -1, picks.
        self._row_of = np.full(len(layout.nodes) + 1, edges + 1)
        self._row_of[:edges] = layout.edges
        self._row_of[layout.cloud] = edges
        self.requests = np.zeros((len(self.names), len(OUTCOMES)), dtype=np.int64)
        self.size_bytes = np.zeros(self.requests.shape, dtype=np.float64)
        self.counters = {name: np.zeros(len(self.names), dtype=np.int64) for name in COUNTERS}

    def figures(self) -> dict[str, dict[str, Any]]:
        """Return the traffic of each edge server, by name."""
        return {
            self.names[edge]: {
                "requests": sum(counts),
                "hit_ratio": share(sum(counts[:CLOUD]), sum(counts)),
                "served_by": dict(zip(TIERS, counts, strict=False)),
                "cloud_fetches": int(self.counters["cloud_fetches"][edge]),
                "evictions": int(self.counters["evictions"][edge]),
            }
            for edge, counts in enumerate(self.requests[:-2].tolist())
        }

    def add_requests(self, requests: Requests) -> None:
        cells = self._row_of[requests.server] * len(OUTCOMES) + requests.outcome
        np.add.at(self.requests.reshape(-1), cells, 1)
        np.add.at(self.size_bytes.reshape(-1), cells, requests.size_bytes.astype(np.float64))

    def add_activity(self, report: Report) -> None:
        for (name, node), amount in report.counters.items():
            self.counters[name][self._row_of[node]] += amount
