"""First in, first out."""

from collections import OrderedDict

from edgefade.emulator.caches.eviction import Eviction


class Fifo(Eviction):
    def __init__(self, capacity: int) -> None:
        super().__init__(capacity)
        self._queue: OrderedDict[int, None] = OrderedDict()

    def inserted(self, key: int, weight: int) -> None:
        self._queue[key] = None

    def hit(self, key: int) -> None:
        """Use does not change the order."""

    def removed(self, key: int) -> None:
        del self._queue[key]

    def evict(self) -> int:
        return self._queue.popitem(False)[0]
