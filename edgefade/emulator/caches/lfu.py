"""Least frequently used, counting only uses since insertion. Ties go to the least recent."""

from collections import OrderedDict, defaultdict

from edgefade.emulator.caches.eviction import Eviction


class Lfu(Eviction):
    def __init__(self, capacity: int) -> None:
        super().__init__(capacity)
        self._uses: dict[int, int] = {}
        self._keys_by_uses: defaultdict[int, OrderedDict[int, None]] = defaultdict(OrderedDict)

    def inserted(self, key: int, weight: int) -> None:
        self._uses[key] = 1
        self._keys_by_uses[1][key] = None

    def hit(self, key: int) -> None:
        uses = self._uses[key]
        self._leave(key, uses)
        self._uses[key] = uses + 1
        self._keys_by_uses[uses + 1][key] = None

    def removed(self, key: int) -> None:
        self._leave(key, self._uses.pop(key))

    def hits(self, key: int) -> int:
        return self._uses[key] - 1

    def evict(self) -> int:
        # The newest key has nearly always been used once, which spares the search.
        fewest = 1 if 1 in self._keys_by_uses else min(self._keys_by_uses)
        key = next(iter(self._keys_by_uses[fewest]))
        self.removed(key)
        return key

    def _leave(self, key: int, uses: int) -> None:
        keys = self._keys_by_uses[uses]
        del keys[key]
        if not keys:
            del self._keys_by_uses[uses]
