"""Least recently used: a queue in which each use sends a key to the back."""

from edgefade.emulator.caches.fifo import Fifo


class Lru(Fifo):
    def hit(self, key: int) -> None:
        self._queue.move_to_end(key)
