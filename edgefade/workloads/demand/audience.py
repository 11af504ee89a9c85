"""Which devices ask at which edge."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.demand.known import Floats, Indices


@dataclass(frozen=True, eq=False)
class Audience:
    device_edge: NDArray[np.int32]
    """Where each device is attached at the start; negative if nowhere."""
    edge_count: int

    @property
    def device_count(self) -> int:
        return len(self.device_edge)

    def devices_by_edge(self) -> NDArray[np.intp]:
        return np.bincount(self.device_edge[self.device_edge >= 0], minlength=self.edge_count)

    def edge_share(self, devices: Indices | None = None) -> Floats:
        """Return each edge's share of requests from equally busy devices, by default all."""
        edge = self.device_edge if devices is None else self.device_edge[devices]
        return np.bincount(edge[edge >= 0], minlength=self.edge_count) / len(edge)
