"""A built scenario: all that a host needs, checked and ready to send to an actor."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from math import inf

from edgefade.emulator.faults.base import Fault
from edgefade.emulator.layout import Layout
from edgefade.emulator.metrics.expectations import Expectation, Window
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
    expectations: tuple[Expectation, ...] = ()
    policy_name: str = "lru"
    slowdown: float = 1.0

    @property
    def layout(self) -> Layout:
        return self.setup.layout

    @property
    def catalog(self) -> Catalog:
        return self.setup.catalog

    @property
    def windows(self) -> set[Window]:
        return {each.window for each in self.expectations if each.window is not None}

    @cached_property
    def _cuts_s(self) -> list[float]:
        return sorted({self.warmup_s, inf}.union(*self.windows))

    def interval_index(self, time_s: float) -> int:
        # The nudge keeps a time that is a multiple of the interval on its own side of it.
        return int(time_s / self.interval_s + 1e-9)

    def next_boundary_s(self, time_s: float) -> float:
        """Return when next an interval or the warm-up ends, or a window has an edge."""
        interval_end_s = (self.interval_index(time_s) + 1) * self.interval_s
        cut_s = self._cuts_s[bisect_right(self._cuts_s, time_s)]
        # An interval's end can miss a cut by a rounding error, and then the cut stands for both.
        return cut_s if cut_s < interval_end_s + 1e-9 * self.interval_s else interval_end_s
