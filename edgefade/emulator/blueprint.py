"""A built scenario: all that a host needs, checked and ready to send to an actor."""

from dataclasses import dataclass

from edgefade.emulator.faults.base import Fault
from edgefade.emulator.layout import Layout
from edgefade.emulator.nodes.setup import Setup
from edgefade.workloads.catalog.model import Catalog
from edgefade.workloads.demand.model import Demand


@dataclass(frozen=True, eq=False)
class Blueprint:
    name: str
    seed: int
    setup: Setup
    """The part that nodes may see: it holds neither the faults nor the future requests."""
    demand: Demand
    faults: tuple[Fault, ...]
    duration_s: float | None
    """How long the run lasts at least. None ends it with the last request."""
    warmup_s: float
    interval_s: float
    """The step of the time series."""
    settle_s: float
    """The pause between requests at sequential pace."""
    notes: tuple[str, ...]

    @property
    def layout(self) -> Layout:
        return self.setup.layout

    @property
    def catalog(self) -> Catalog:
        return self.setup.catalog

    def interval_index(self, time_s: float) -> int:
        # The nudge keeps a time that is a multiple of the interval on its own side of it.
        return int(time_s / self.interval_s + 1e-9)

    def next_boundary_s(self, time_s: float) -> float:
        """Return the next time at which a series interval or the warm-up ends."""
        interval_end_s = (self.interval_index(time_s) + 1) * self.interval_s
        return self.warmup_s if time_s < self.warmup_s < interval_end_s else interval_end_s
