"""New contents that appear one by one, and whose rates decay exponentially."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from edgefade.workloads.demand.audience import Audience
from edgefade.workloads.demand.daily import Cycle
from edgefade.workloads.demand.known import Floats, Spread, Term
from edgefade.workloads.demand.model import RequestBlock
from edgefade.workloads.demand.patterns import ReleasesSpec
from edgefade.workloads.demand.streams import BLOCK_REQUESTS, PoissonArrivals, UniformDevices
from edgefade.workloads.seeds import derive_seed, stream


@dataclass(frozen=True, eq=False)
class ReleaseFlow:
    spec: ReleasesSpec
    first_content: int
    cycle: Cycle
    audience: Audience
    seed: int

    def born_s(self) -> Floats:
        return np.arange(self.spec.count, dtype=np.float64) * self.spec.every_s

    def blocks(self) -> Iterator[RequestBlock]:
        return self.cycle.thin(self._at_highest_level(), "releases")

    def expected_requests(self, end_s: float) -> float:
        return float(self._requests_by_content(0.0, end_s).sum())

    def terms(self, start_s: float, end_s: float) -> Iterator[Term]:
        per_s = self._requests_by_content(start_s, end_s) / (end_s - start_s)
        yield Spread(self.audience.edge_share(), np.pad(per_s, (self.first_content, 0)))

    @property
    def _life_s(self) -> float:
        return self.spec.half_life_s / float(np.log(2))

    def _requests_by_content(self, start_s: float, end_s: float) -> Floats:
        born_s, life_s = self.born_s(), self._life_s

        def to_come(time_s: float) -> Floats:
            from_s = np.maximum(time_s, born_s)
            return np.exp((born_s - from_s) / life_s) * self.cycle.fading_s(from_s, life_s)

        return self.spec.rate_per_s * np.maximum(to_come(start_s) - to_come(end_s), 0.0)

    def _at_highest_level(self) -> Iterator[RequestBlock]:
        """Invert the cumulative rate, in units of all the requests that one content ever gets."""
        seed = derive_seed(self.seed, "releases")
        life_s, count = self._life_s, self.spec.count
        arrivals = PoissonArrivals(self.spec.rate_per_s * self.cycle.highest * life_s, seed)
        devices = UniformDevices(self.audience.device_count, seed)
        random = stream(seed, "contents")
        decay = self.spec.every_s / life_s
        released = np.arange(1, count + 1)
        to_come = np.expm1(-decay * released) / np.expm1(-decay)
        passed = np.maximum(released - to_come, 0.0)
        while len(units := (drawn := arrivals.take(BLOCK_REQUESTS))[drawn < count]):
            newest = np.searchsorted(passed, units, side="right") - 1
            spent = (units - passed[newest]) / to_come[newest]
            time_s = newest * self.spec.every_s - life_s * np.log1p(-spent)
            # Each release is a constant factor behind the next: a truncated geometric choice.
            back = -np.log1p(random.random(len(units)) * np.expm1(-decay * (newest + 1))) / decay
            content = self.first_content + newest - np.minimum(back.astype(np.int64), newest)
            yield RequestBlock(time_s, devices.take(len(units)), content.astype(np.int32))
