"""What the controller is told about planning before the run."""

from collections.abc import Callable
from dataclasses import dataclass

from edgefade.controller.policy import Policy
from edgefade.emulator.metrics.meter import PlanRecord
from edgefade.emulator.nodes.messages import Assignment
from edgefade.workloads.demand.known import KnownDemand


@dataclass(frozen=True)
class Brief:
    """A policy's common options and traits, so that no node has to load the policy's code."""

    name: str
    make_policy: Callable[[], Policy]
    """Picklable, and works in another process."""
    seed: int
    period_s: float
    memory_s: float
    solve_time_s: float
    timeout_s: float
    on_failure: bool
    learns: bool
    plans_devices: bool
    keeps_misses_as: str
    known: KnownDemand | None
    """The true demand, only with `demand: known`."""
    span_s: float
    is_built_in: bool = True
    reads_trail: bool = False
    preloaded: dict[int, Assignment] | None = None
    preload_record: PlanRecord | None = None
