"""How the time of a run follows the wall clock."""

from dataclasses import dataclass
from time import monotonic


@dataclass(slots=True)
class Pace:
    slowdown: float = 1.0
    """The wall seconds in one second of the run."""
    epoch_s: float = 0.0
    """Time 0 of the run, on this machine's monotonic clock."""
    behind_s: float = 0.0
    """How late the events that are now being run are."""

    def now_s(self) -> float:
        return (monotonic() - self.epoch_s) / self.slowdown

    def monotonic_s(self, time_s: float) -> float:
        return self.epoch_s + time_s * self.slowdown
