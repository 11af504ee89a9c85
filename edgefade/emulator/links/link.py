"""One direction of one link: its delay, its queue, and the faults that act on it now."""

from dataclasses import dataclass
from math import inf

from edgefade.emulator.links.effect import LinkEffect
from edgefade.emulator.metrics.meter import Tally

LOST = -1.0
QUEUE_FULL = -2.0


@dataclass(slots=True)
class Link:
    delay_s: float
    bytes_per_s: float
    max_wait_s: float
    tally: Tally
    effects: tuple[LinkEffect, ...] = ()
    free_at_s: float = 0.0

    def arrival_s(self, now_s: float, size_bytes: int) -> float:
        """Return when a message sent now arrives, or LOST, or QUEUE_FULL.

        Payloads take turns. A message without one does not wait behind them, as a small packet
        would not wait for the end of a long transfer.
        """
        bytes_per_s = self._bytes_per_s_now()
        start_s = sent_s = now_s
        if size_bytes and bytes_per_s != inf:
            start_s = max(now_s, self.free_at_s)
            if start_s - now_s > self.max_wait_s:
                return QUEUE_FULL
            sent_s = self.free_at_s = start_s + size_bytes / bytes_per_s
        for effect in self.effects:
            if effect.drops(now_s):
                return LOST
            sent_s += effect.extra_delay_s()
        return sent_s + self.delay_s

    def lift(self, effect: LinkEffect, now_s: float) -> None:
        """Take an effect off. A backlog that it caused holds up new payloads at the new rate."""
        before = self._bytes_per_s_now()
        self.effects = tuple(other for other in self.effects if other is not effect)
        if self.free_at_s > now_s and before < (after := self._bytes_per_s_now()):
            self.free_at_s = now_s + (self.free_at_s - now_s) * before / after

    def _bytes_per_s_now(self) -> float:
        bytes_per_s = self.bytes_per_s
        for effect in self.effects:
            bytes_per_s = min(bytes_per_s, effect.bytes_per_s)
        return bytes_per_s
