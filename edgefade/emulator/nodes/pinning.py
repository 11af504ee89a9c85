"""Carries out the controller's orders at one node: fetch what is pinned, and keep it."""

from collections.abc import Callable

from edgefade.emulator.caches.admission import AdmitAll, AdmitWithProbability
from edgefade.emulator.caches.rules import EVICTION_RULES
from edgefade.emulator.coding.pieces import WHOLE, seal
from edgefade.emulator.nodes.interface import Handlers, World
from edgefade.emulator.nodes.messages import Assignment
from edgefade.emulator.nodes.setup import Setup
from edgefade.emulator.nodes.shelf import Shelf

_MOST_FETCHES = 32


class Pinner:
    def __init__(
        self, world: World, setup: Setup, shelf: Shelf, fetch: Callable[[int], None]
    ) -> None:
        """`fetch` starts getting a content, and is answered by a call of `fetched`."""
        self._world = world
        self._setup = setup
        self._shelf = shelf
        self._fetch = fetch
        self._missing: list[int] = []
        self._fetching: set[int] = set()
        self.pins: dict[int, int] = {}
        self.version = 0
        self.reactive = True
        self.keeps_peer_copies = setup.tuning.keep_peer_copies
        self._eviction = ""
        self.on_orders: Callable[[Assignment], None] = lambda assignment: None
        self.handlers: Handlers = {Assignment: self._on_assignment}

    def preload(self) -> None:
        brief, node = self._setup.brief, self._world.node
        if brief is None or brief.preloaded is None or self._world.clock.now_s > 0:
            return
        if node in brief.preloaded:
            self._adopt(brief.preloaded[node])
            for content in self.pins:
                self.keep(content, self._setup.origin.read(content))

    def keep(self, content: int, data: bytes) -> None:
        """Store the piece of a content that is pinned here."""
        index, size_bytes, code = (
            self.pins[content],
            self._setup.sizes_bytes[content],
            self._setup.code,
        )
        if self._lacks(content):
            self._shelf.discard(content)
        if index == WHOLE or code is None:
            self._shelf.keep(content, seal(content, WHOLE, size_bytes, data))
        else:
            self._shelf.keep(content, code.encode(content, size_bytes, data)[index])

    def fetched(self, content: int, succeeded: bool) -> None:
        """Note the end of a fetch. One that failed waits for the next heartbeat."""
        if content in self._fetching:
            self._fetching.remove(content)
            if succeeded:
                self._world.after(0.0, self._fetch_more)

    def count_moved(self, content: int, *, from_cloud: bool) -> None:
        world, size_bytes = self._world, self._setup.sizes_bytes[content]
        world.meter.count("placement_bytes", world.node, size_bytes)
        if from_cloud:
            world.meter.count("placement_cloud_bytes", world.node, size_bytes)

    def look_for_missing(self) -> None:
        cache = self._shelf.cache
        if not self._missing and cache.unfilled_pins:
            self._missing = [c for c in self.pins if self._lacks(c) and c not in self._fetching]
            # Servers that go in different orders can get from each other what one has fetched.
            self._world.random("placement").shuffle(self._missing)
        self._fetch_more()

    def _lacks(self, content: int) -> bool:
        piece = self._shelf.cache.pieces.get(content)
        return content in self.pins and (piece is None or piece.index != self.pins[content])

    def _fetch_more(self) -> None:
        while self._missing and self._shelf.works and len(self._fetching) < _MOST_FETCHES:
            content = self._missing.pop()
            if self._lacks(content) and content not in self._fetching:
                self._fetching.add(content)
                self._fetch(content)
        cache = self._shelf.cache
        # What the plan no longer wants serves on until all that it does want has come.
        if not (self.reactive or cache.unfilled_pins) and len(cache.pieces) > len(self.pins):
            for content in [content for content in cache.pieces if content not in self.pins]:
                self._shelf.discard(content)

    def _on_assignment(self, _: int, assignment: Assignment) -> None:
        if assignment.version > self.version and assignment.base in (0, self.version):
            self._adopt(assignment)
            self._missing = []
            self.look_for_missing()

    def _adopt(self, assignment: Assignment) -> None:
        setup, cache = self._setup, self._shelf.cache
        self.pins = (self.pins if assignment.base else {}) | assignment.added
        for content in assignment.removed:
            del self.pins[content]
        self.version, self.reactive = assignment.version, assignment.reactive
        sizes_bytes, code = setup.sizes_bytes, setup.code
        cache.pin(
            {
                c: (
                    index,
                    sizes_bytes[c]
                    if index == WHOLE or not code
                    else code.chunk_bytes(sizes_bytes[c]),
                )
                for c, index in self.pins.items()
            }
        )
        for content in assignment.added:
            piece = self._shelf.take(content, False) if self._lacks(content) else None
            if piece is not None and piece.index == WHOLE:
                self.keep(content, piece.data)
        chances = dict(zip(assignment.chance_contents, assignment.chances, strict=True))
        other_chance = assignment.other_chance if assignment.reactive else 0.0
        if not assignment.reactive:
            chances = {}
        if chances or other_chance < 1:
            draw = self._world.random("admission").random
            cache.admission = AdmitWithProbability(lambda c: chances.get(c, other_chance), draw)
        else:
            cache.admission = AdmitAll()
        self.keeps_peer_copies = assignment.keeps_peer_copies or (
            setup.tuning.keep_peer_copies and not assignment.drops_peer_copies
        )
        if assignment.eviction != self._eviction:
            self._eviction = assignment.eviction
            cache.change_rule(EVICTION_RULES.get(assignment.eviction, setup.eviction))
        self.on_orders(assignment)
