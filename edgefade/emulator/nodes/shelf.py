"""A node's cache, with every piece checked on the way out and every change announced."""

from collections.abc import Callable

from edgefade.emulator.caches.cache import Cache
from edgefade.emulator.coding.pieces import WHOLE, Piece, intact
from edgefade.emulator.nodes.interface import World
from edgefade.emulator.nodes.setup import Setup


class Shelf:
    def __init__(self, world: World, setup: Setup) -> None:
        self._node = world.node
        self._meter = world.meter
        capacity = setup.layout.capacity(world.node)
        self.cache = Cache(capacity, setup.eviction, on_evict=self._on_evict)
        self.works = True
        self.on_change: Callable[[int, int | None], None] | None = None
        self.on_damage: Callable[[int], None] = lambda content: None
        self.on_chunk_stored: Callable[[int], None] = lambda content: None

    def take(self, content: int, refresh: bool) -> Piece | None:
        """Return the content's piece if it is sound. A damaged one is dropped."""
        piece = self.cache.get(content) if refresh else self.cache.pieces.get(content)
        if piece is None or intact(content, piece):
            return piece
        self.cache.remove(content)
        self._meter.count("damaged_pieces", self._node)
        self._meter.signal("found_damage", self._node, content)
        if self.on_change is not None:
            self.on_change(content, None)
        if piece.index != WHOLE:
            self.on_damage(content)
        return None

    def keep(self, content: int, piece: Piece, *, admitted: bool = False) -> None:
        if self.works and self.cache.put(content, piece, admitted=admitted):
            if piece.index != WHOLE:
                self._meter.signal("chunk_stored", self._node, content, piece.index)
                self.on_chunk_stored(content)
            if self.on_change is not None:
                self.on_change(content, piece.index)

    def discard(self, content: int) -> None:
        piece = self.cache.remove(content)
        if piece is not None:
            self._on_evict(content, piece)

    def set_working(self, works: bool) -> None:
        """A shelf that stops working drops all that it holds, and refuses more."""
        self.works = works
        if not works:
            for content in list(self.cache.pieces):
                self.discard(content)

    def _on_evict(self, content: int, piece: Piece) -> None:
        self._meter.count("evictions", self._node)
        if piece.index != WHOLE:
            self._meter.signal("chunk_evicted", self._node, content)
        if self.on_change is not None:
            self.on_change(content, None)
