"""What Zipf demand and a demand table share: Poisson arrivals that follow the daily cycle."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from edgefade.workloads.demand.daily import Cycle
from edgefade.workloads.demand.known import Floats, Term
from edgefade.workloads.demand.model import RequestBlock
from edgefade.workloads.demand.shuffle import Shuffle
from edgefade.workloads.demand.streams import BLOCK_REQUESTS, PoissonArrivals


@dataclass(frozen=True, eq=False)
class SteadyFlow(ABC):
    rate_per_s: float
    cycle: Cycle
    shuffle: Shuffle
    seed: int

    def blocks(self) -> Iterator[RequestBlock]:
        if self.rate_per_s > 0:
            arrivals = PoissonArrivals(self.rate_per_s * self.cycle.highest, self.seed)
            yield from self.cycle.thin(self._requests(map(arrivals.take, repeat(BLOCK_REQUESTS))))

    def expected_requests(self, end_s: float) -> float:
        return self.rate_per_s * float(self.cycle.elapsed_s(np.array([end_s]))[0])

    @abstractmethod
    def terms(self, start_s: float, end_s: float) -> Iterator[Term]: ...

    @abstractmethod
    def _requests(self, times: Iterator[Floats]) -> Iterator[RequestBlock]:
        """Give each block of times its devices and contents."""
