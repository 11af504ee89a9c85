"""Which contents are short of chunks because of a fault, from what the servers really hold.

A content that loses a chunk is owed as many distinct, sound, reachable chunks as it had. The
nodes' own beliefs play no part, so a repair that only seems to have worked restores nothing.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count
from math import inf

from edgefade.emulator.metrics.meter import Signal

_DISORDER_S = 1.0
"""Signals wait this long, so that those of different hosts apply in the order of their times."""
_MOST_DEBTS = 500_000


@dataclass(eq=False, slots=True)
class Loss:
    """What one incident did to redundancy."""

    short: int = 0
    """Contents that are still owed chunks."""
    settled_s: float | None = None
    """When the latest of them stopped being owed any."""

    @property
    def verdict(self) -> str:
        if self.short:
            return "never restored"
        return "not affected" if self.settled_s is None else "restored"


class Redundancy:
    def __init__(
        self, k: int, blame: Callable[[Signal], Loss | None], interval_of: Callable[[float], int]
    ) -> None:
        self._k = k
        self._blame = blame
        self._interval_of = interval_of
        self._waiting: list[tuple[float, int, Signal]] = []
        self._arrivals = count()
        self._now_s = 0.0
        self._up: set[int] = set()
        self._held: defaultdict[int, dict[int, int]] = defaultdict(dict)
        """The index of each sound chunk, by server and content."""
        self._reachable: dict[int, list[int]] = {}
        """The indices that servers which are up hold, by content."""
        self._owed: dict[int, dict[Loss, int]] = {}
        self._debts = 0
        self._unexplained = Loss()
        self._short_by_interval: dict[int, int] = {}

    @property
    def contents_short(self) -> int:
        return len(self._owed)

    def series(self, intervals: int) -> list[int]:
        """Return how many contents were short at the end of each interval."""
        self.advance(inf)
        short = 0
        return [short := self._short_by_interval.get(index, short) for index in range(intervals)]

    def add(self, signal: Signal) -> None:
        heappush(self._waiting, (signal.time_s, next(self._arrivals), signal))

    def advance(self, now_s: float) -> None:
        while self._waiting and self._waiting[0][0] <= now_s - _DISORDER_S:
            signal = heappop(self._waiting)[2]
            self._now_s = max(self._now_s, signal.time_s)
            short = len(self._owed)
            self._apply(signal)
            if len(self._owed) != short:
                self._short_by_interval[self._interval_of(self._now_s)] = len(self._owed)

    def _apply(self, signal: Signal) -> None:
        kind, node, content = signal.kind, signal.node, signal.subject
        held, up = self._held[node], node in self._up
        if kind == "chunk_stored":
            replaced, held[content] = held.get(content), signal.detail
            if up:
                if replaced is not None:
                    self._withdraw(content, replaced)
                self._offer(content, signal.detail)
        elif kind in ("chunk_evicted", "chunk_damaged", "found_damage"):
            index = held.pop(content, None)
            if index is not None and up and kind == "chunk_evicted":
                self._evict(content, index)
            elif index is not None and up:
                self._lose({content: index}, signal)
        elif kind == "up" and not up:
            self._up.add(node)
            for each, index in held.items():
                self._offer(each, index)
        elif kind in ("down", "crashed"):
            self._up.discard(node)
            if up and held:
                self._lose(held, signal)
            if kind == "crashed":
                held.clear()

    def _offer(self, content: int, index: int) -> None:
        indices = self._reachable.setdefault(content, [])
        indices.append(index)
        if content in self._owed:
            distinct = len(set(indices))
            self._settle(content, lambda owed: owed <= distinct)

    def _withdraw(self, content: int, index: int) -> bool:
        """Return whether that was the only reachable chunk of its index."""
        indices = self._reachable[content]
        indices.remove(index)
        if not indices:
            del self._reachable[content]
        return index not in indices

    def _evict(self, content: int, index: int) -> None:
        if self._withdraw(content, index) and content in self._owed:
            debts, gone = self._owed[content], content not in self._reachable
            for loss in debts:
                debts[loss] -= 1
            # Under k chunks, the content would be unreadable by now without the fault too.
            self._settle(content, lambda owed: gone or owed < self._k)

    def _lose(self, chunks: dict[int, int], signal: Signal) -> None:
        loss = self._blame(signal) or self._unexplained
        for content, index in chunks.items():
            before = len(set(self._reachable[content]))
            if self._withdraw(content, index) and before >= self._k:
                debts = self._owed.setdefault(content, {})
                if loss not in debts:
                    loss.short += 1
                    self._debts += 1
                debts[loss] = max(before, debts.get(loss, 0))
        if self._debts > _MOST_DEBTS:
            self._write_off_oldest()

    def _settle(self, content: int, is_over: Callable[[int], bool]) -> None:
        debts = self._owed[content]
        for loss in [loss for loss, owed in debts.items() if is_over(owed)]:
            del debts[loss]
            self._debts -= 1
            loss.short -= 1
            loss.settled_s = self._now_s
        if not debts:
            del self._owed[content]

    def _write_off_oldest(self) -> None:
        """Bound the memory of a run that keeps losing contents which nobody asks for again."""
        for content in list(self._owed):
            if self._debts <= 0.9 * _MOST_DEBTS:
                return
            self._debts -= len(self._owed.pop(content))
