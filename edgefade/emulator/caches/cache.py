"""A bounded store of pieces, with admission apart from eviction."""

from collections.abc import Callable

from edgefade.emulator.caches.admission import Admission, AdmitAll
from edgefade.emulator.caches.eviction import Eviction
from edgefade.emulator.coding.pieces import Piece
from edgefade.workloads.units import Capacity

_ADMIT_ALL = AdmitAll()
_MOST_HITS_HANDED_OVER = 16


class Cache:
    """Holds at most one piece of each content, keyed by the content's index.

    Reading `pieces` does not count as a use. `on_evict` hears of each piece pushed out to make
    room, but not of one removed or replaced. Pinned pieces are out of the eviction rule's reach,
    and their room is kept free until they come.
    """

    def __init__(
        self,
        capacity: Capacity,
        rule: Callable[[int], Eviction],
        admission: Admission = _ADMIT_ALL,
        on_evict: Callable[[int, Piece], None] | None = None,
    ) -> None:
        self.capacity = capacity
        self.pieces: dict[int, Piece] = {}
        self.used = 0
        """In the capacity's unit."""
        self.used_bytes = 0
        self._limit: int = capacity.amount
        self._in_items: bool = capacity.unit == "items"
        self._rule = rule(capacity.amount)
        self.admission = admission
        self._pins: dict[int, tuple[int, int]] = {}
        self._fixed: set[int] = set()
        """The keys whose pinned piece is here."""
        self._reserved = self._fixed_weight = 0
        self._on_evict = on_evict
        self.on_store: Callable[[], None] | None = None

    def get(self, key: int) -> Piece | None:
        """Return the piece held for this key, counting it as a use."""
        piece = self.pieces.get(key)
        if piece is not None and key not in self._fixed:
            self._rule.hit(key)
        return piece

    @property
    def unfilled_pins(self) -> int:
        return len(self._pins) - len(self._fixed)

    def pin(self, pins: dict[int, tuple[int, int]]) -> None:
        """Replace the pins: for each key, the index and the size in bytes of the piece wanted."""
        self._pins = pins
        self._reserved = sum(self._weight(size_bytes) for _, size_bytes in pins.values())
        held = ((key, self.pieces.get(key), index) for key, (index, _) in pins.items())
        fixed = {key for key, piece, index in held if piece is not None and piece.index == index}
        for key in sorted(self._fixed - fixed):
            self._rule.inserted(key, self._weight(self.pieces[key].size_bytes))
        for key in sorted(fixed - self._fixed):
            self._rule.removed(key)
        self._fixed = fixed
        self._fixed_weight = sum(self._weight(pins[key][1]) for key in fixed)

    def change_rule(self, rule: Callable[[int], Eviction]) -> None:
        """Hand what is not pinned to another rule, in the order that the old one would evict it."""
        old, self._rule = self._rule, rule(self.capacity.amount)
        hits = {key: old.hits(key) for key in self.pieces if key not in self._fixed}
        for _ in hits:
            key = old.evict()
            self._rule.inserted(key, self._weight(self.pieces[key].size_bytes))
            for _ in range(min(hits[key], _MOST_HITS_HANDED_OVER)):
                self._rule.hit(key)

    def put(self, key: int, piece: Piece, *, admitted: bool = False) -> bool:
        """Store the piece. If it is refused or can never fit, change nothing and return False.

        A replacement needs no admission. At the same size it counts as a use of the key, and at
        another size as a new insertion.
        """
        size_bytes = piece.size_bytes
        weight = 1 if self._in_items else size_bytes
        limit = self._limit
        pieces = self.pieces
        pinned = key in self._pins
        if pinned:
            if piece.index != self._pins[key][0] or not limit:
                return False
            self.remove(key)
        else:
            if weight > limit - self._reserved or not limit:
                return False
            limit -= self._reserved - self._fixed_weight
            if key in pieces:
                if pieces[key].size_bytes == size_bytes:
                    pieces[key] = piece
                    self._rule.hit(key)
                    return True
                self.remove(key)
            elif not (admitted or self.admission.admits(key, weight)):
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
        if pinned:
            self._fixed.add(key)
            self._fixed_weight += weight
        else:
            self._rule.inserted(key, weight)
        if self.on_store is not None:
            self.on_store()
        return True

    def remove(self, key: int) -> Piece | None:
        """Drop the key's piece and return it, or None if there was none."""
        piece = self.pieces.pop(key, None)
        if piece is not None:
            weight = self._weight(piece.size_bytes)
            if key in self._fixed:
                self._fixed.remove(key)
                self._fixed_weight -= weight
            else:
                self._rule.removed(key)
            self.used -= weight
            self.used_bytes -= piece.size_bytes
        return piece

    def _weight(self, size_bytes: int) -> int:
        return 1 if self._in_items else size_bytes
