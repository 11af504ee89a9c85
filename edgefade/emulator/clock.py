"""The event queue that both runtimes drive."""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import Any

Event = tuple[float, int, Callable[[Any, Any], None], Any, Any]
"""When, a sequence number that breaks ties, and a function with its two arguments."""

# An event that runs a little late keeps the time that it was due, so that the delay of whatever
# it sends absorbs the lateness and timer error does not add up along a path.
_ABSORBED_LATENESS_S = 0.005


def _call(callback: Callable[[], None], _: None) -> None:
    callback()


class Clock:
    """Seconds since the load began, and what is due when."""

    __slots__ = ("events", "now_s", "sequence")

    def __init__(self) -> None:
        self.now_s = 0.0
        self.events: list[Event] = []
        self.sequence = count()

    def push(self, time_s: float, function: Callable[[Any, Any], None], a: Any, b: Any) -> None:
        heappush(self.events, (time_s, next(self.sequence), function, a, b))

    def at(self, time_s: float, callback: Callable[[], None]) -> None:
        self.push(time_s, _call, callback, None)

    def next_due_s(self) -> float:
        return self.events[0][0] if self.events else inf

    def run_until(self, end_s: float) -> None:
        """Run every event due before `end_s`, jumping from each to the next."""
        events = self.events
        while events and events[0][0] < end_s:
            self.now_s, _, function, a, b = heappop(events)
            function(a, b)
        self.now_s = max(self.now_s, end_s)

    def run_due(self, wall_clock: Callable[[], float], lags_s: list[float], most: int) -> None:
        """Run up to `most` of the events that the wall clock has reached, noting their lateness."""
        events = self.events
        for _ in range(most):
            wall_s = wall_clock()
            if not events or events[0][0] > wall_s:
                return
            due_s, _, function, a, b = heappop(events)
            lags_s.append(wall_s - due_s)
            self.now_s = max(self.now_s, due_s, wall_s - _ABSORBED_LATENESS_S)
            function(a, b)
