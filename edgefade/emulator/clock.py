"""The event queue that both runtimes drive.

It is a calendar: an event is appended to the slot of its time, and a slot is sorted when the clock
reaches it. One sort of a short list costs far less than a heap's comparisons for each event.
"""

from bisect import insort
from collections.abc import Callable
from heapq import heappop, heappush
from math import inf
from typing import Any, Final

Event = tuple[Any, ...]
"""When, a sequence number that breaks ties, and a function with its two arguments. Spelling out
the types would make compiled code unpack and rebuild the tuple at each step."""

# An event that runs a little late keeps the time that it was due, so that the delay of whatever
# it sends absorbs the lateness and timer error does not add up along a path.
ABSORBED_LATENESS_S: Final = 0.005
_SLOTS_PER_S: Final = 512.0
_LAST_SLOT: Final = 1 << 60


def _call(callback: Callable[[], None], _: None) -> None:
    callback()


def _slot_of(time_s: float) -> int:
    position = time_s * _SLOTS_PER_S
    return int(position) if position < 1e18 else _LAST_SLOT


class Clock:
    """Seconds since the load began, and what is due when."""

    __slots__ = ("_later", "_next", "_open", "_open_slot", "_pushed", "_slots", "now_s", "waiting")

    def __init__(self) -> None:
        self.now_s = 0.0
        self.waiting = 0
        self._pushed = 0
        self._open_slot = -1
        self._open: list[Event] = []
        """The events up to the open slot's end, in order. Those before `_next` have run."""
        self._next = 0
        self._later: dict[int, list[Event]] = {}
        self._slots: list[int] = []
        """The keys of `_later`, as a heap."""

    def push(self, time_s: float, function: Callable[[Any, Any], None], a: Any, b: Any) -> None:
        self._pushed += 1
        self.waiting += 1
        event: Event = (time_s, self._pushed, function, a, b)
        slot = _slot_of(time_s)
        if slot <= self._open_slot:
            insort(self._open, event, self._next)
        elif (events := self._later.get(slot)) is None:
            self._later[slot] = [event]
            heappush(self._slots, slot)
        else:
            events.append(event)

    def at(self, time_s: float, callback: Callable[[], None]) -> None:
        self.push(time_s, _call, callback, None)

    def next_due_s(self) -> float:
        due_s: float = inf
        if self._next < len(self._open):
            due_s = self._open[self._next][0]
        elif self._slots:
            due_s = min(self._later[self._slots[0]])[0]
        return due_s

    def run_until(self, end_s: float) -> None:
        """Run every event due before `end_s`, jumping from each to the next."""
        last_slot = _slot_of(end_s)
        while self._next < len(self._open) or self._open_next(last_slot):
            event = self._open[self._next]
            due_s: float = event[0]
            if due_s >= end_s:
                break
            self._next += 1
            self.waiting -= 1
            self.now_s = due_s
            event[2](event[3], event[4])
        self.now_s = max(self.now_s, end_s)

    def run_due(self, wall_clock: Callable[[], float], lags_s: list[float], most: int) -> None:
        """Run up to `most` of the events that the wall clock has reached, noting their lateness."""
        for _ in range(most):
            wall_s = wall_clock()
            if not (self._next < len(self._open) or self._open_next(_slot_of(wall_s))):
                return
            event = self._open[self._next]
            due_s: float = event[0]
            if due_s > wall_s:
                return
            self._next += 1
            self.waiting -= 1
            lags_s.append(wall_s - due_s)
            self.now_s = max(self.now_s, due_s, wall_s - ABSORBED_LATENESS_S)
            event[2](event[3], event[4])

    def _open_next(self, last_slot: int) -> bool:
        """Drop the events that have run, and open the next slot unless it is past this one."""
        self._next = 0
        if not self._slots or self._slots[0] > last_slot:
            self._open = []
            return False
        self._open_slot = heappop(self._slots)
        self._open = self._later.pop(self._open_slot)
        self._open.sort()
        return True
