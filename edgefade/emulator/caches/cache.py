"""A bounded store of pieces, with admission apart from eviction."""

from collections.abc import Callable

from edgefade.emulator.caches.admission import Admission, AdmitAll
from edgefade.emulator.caches.eviction import Eviction
from edgefade.emulator.coding.pieces import Piece
from edgefade.workloads.units import Capacity

_ADMIT_ALL = AdmitAll()


class Cache:
    """Holds at most one piece of each content, keyed by the content's index.

    Reading `pieces` does not count as a use. `on_evict` hears of each piece pushed out to make
    room, but not of one removed or replaced.
    """

    def __init__(
        self,
        capacity: Capacity,
        rule: type[Eviction],
        admission: Admission = _ADMIT_ALL,
        on_evict: Callable[[int, Piece], None] | None = None,
    ) -> None:
        self.capacity = capacity
        self.pieces: dict[int, Piece] = {}
        self.used = 0
        """In the capacity's unit."""
        self.used_bytes = 0
        self._in_items = capacity.unit == "items"
        self._rule = rule(capacity.amount)
        self._admission = admission
        self._on_evict = on_evict

    def get(self, key: int) -> Piece | None:
        """Return the piece held for this key, counting it as a use."""
        piece = self.pieces.get(key)
        if piece is not None:
            self._rule.hit(key)
        return piece

    def put(self, key: int, piece: Piece) -> bool:
        """Store the piece. If it is refused or can never fit, change nothing and return False.

        A replacement needs no admission. At the same size it counts as a use of the key, and at
        another size as a new insertion.
        """
        size_bytes = piece.size_bytes
        weight = 1 if self._in_items else size_bytes
        limit = self.capacity.amount
        if weight > limit or not limit:
            return False
        pieces = self.pieces
        if key in pieces:
            if pieces[key].size_bytes == size_bytes:
                pieces[key] = piece
                self._rule.hit(key)
                return True
            self.remove(key)
        elif not self._admission.admits(key, weight):
            return False
        while self.used + weight > limit:
            victim = self._rule.evict()
            evicted = pieces.pop(victim)
            self.used -= 1 if self._in_items else evicted.size_bytes
            self.used_bytes -= evicted.size_bytes
            if self._on_evict is not None:
                self._on_evict(victim, evicted)
        pieces[key] = piece
        self.used += weight
        self.used_bytes += size_bytes
        self._rule.inserted(key, weight)
        return True

    def remove(self, key: int) -> Piece | None:
        """Drop the key's piece and return it, or None if there was none."""
        piece = self.pieces.pop(key, None)
        if piece is not None:
            self._rule.removed(key)
            self.used -= 1 if self._in_items else piece.size_bytes
            self.used_bytes -= piece.size_bytes
        return piece
