"""S3-FIFO (Yang, Zhang, Qiu, Yue and Rashmi, SOSP 2023).

A new key waits in a small queue. If it is hit twice there it moves to the main queue; otherwise it
is evicted and remembered in a ghost queue, from which it returns straight to the main one. The main
queue gives a key one more round for each hit, up to three.
"""

from collections import OrderedDict

from edgefade.emulator.caches.eviction import Eviction

_SMALL_SHARE = 0.1
_HITS_TO_PROMOTE = 2
_MAX_HITS = 3


class S3Fifo(Eviction):
    def __init__(self, capacity: int) -> None:
        super().__init__(capacity)
        self._main_capacity = capacity - int(capacity * _SMALL_SHARE)
        self._hits: dict[int, int] = {}
        # Each queue maps a key to its weight, oldest first.
        self._small: OrderedDict[int, int] = OrderedDict()
        self._main: OrderedDict[int, int] = OrderedDict()
        self._ghost: OrderedDict[int, int] = OrderedDict()
        self._main_weight = 0
        self._ghost_weight = 0

    def inserted(self, key: int, weight: int) -> None:
        self._hits[key] = 0
        if key in self._ghost:
            self._ghost_weight -= self._ghost.pop(key)
            self._main[key] = weight
            self._main_weight += weight
        else:
            self._small[key] = weight
        # Trimming here, not in `evict`, lets a key outlast the evictions that made room for it.
        while self._ghost_weight > self._main_capacity:
            self._ghost_weight -= self._ghost.popitem(False)[1]

    def hit(self, key: int) -> None:
        if self._hits[key] < _MAX_HITS:
            self._hits[key] += 1

    def removed(self, key: int) -> None:
        del self._hits[key]
        if self._small.pop(key, None) is None:
            self._main_weight -= self._main.pop(key)

    def hits(self, key: int) -> int:
        return self._hits[key] + (_HITS_TO_PROMOTE if key in self._main else 0)

    def evict(self) -> int:
        if self._main_weight <= self._main_capacity:
            while self._small:
                key, weight = self._small.popitem(False)
                if self._hits[key] < _HITS_TO_PROMOTE:
                    del self._hits[key]
                    self._ghost[key] = weight
                    self._ghost_weight += weight
                    return key
                self._hits[key] = 0
                self._main[key] = weight
                self._main_weight += weight
        while True:
            key, weight = self._main.popitem(False)
            if not self._hits[key]:
                del self._hits[key]
                self._main_weight -= weight
                return key
            self._hits[key] -= 1
            self._main[key] = weight
