"""Device-to-device service: what the devices in range hold, and telling them what this one does.

Devices swap their whole directories when they meet, and changes after that. A lost change is not
repeated: it costs a wasted question or a missed chance until they next meet.
"""

from edgefade.emulator.nodes.interface import Handlers, World
from edgefade.emulator.nodes.messages import Fetch, Found, Offer
from edgefade.emulator.nodes.shelf import Shelf


class Sharing:
    def __init__(self, world: World, shelf: Shelf | None) -> None:
        self._world = world
        self._shelf = shelf
        self._holds: dict[int, set[int]] = {}
        self._changes: dict[int, bool] = {}
        self.handlers: Handlers = {Offer: self._on_offer, Fetch: self._on_fetch}
        if shelf is not None:
            shelf.on_change = self._changed

    def meet(self, neighbours: tuple[int, ...], *, afresh: bool) -> None:
        known = {} if afresh else self._holds
        self._holds = {node: known.get(node, set()) for node in neighbours}
        for node in neighbours:
            if node not in known:
                self._send_snapshot(node, wants_snapshot=True)

    def holder(self, content: int) -> int | None:
        """Return the nearest device in range that is believed to hold the content."""
        return next((node for node, holds in self._holds.items() if content in holds), None)

    def forget(self, node: int, content: int | None = None) -> None:
        """Stop counting on a neighbour for one content, or for all until it is heard again."""
        if node in self._holds and content is not None:
            self._holds[node].discard(content)
        elif node in self._holds:
            self._holds[node] = set()
            self._send_snapshot(node, wants_snapshot=True)

    def _changed(self, content: int, index: int | None) -> None:
        if self._holds:
            if not self._changes:
                self._world.after(0.0, self._announce)
            self._changes[content] = index is not None

    def _announce(self) -> None:
        changes, self._changes = self._changes, {}
        added = [content for content, held in changes.items() if held]
        removed = [content for content, held in changes.items() if not held]
        for node in self._holds:
            self._world.send(node, Offer(added, removed, False, False))

    def _send_snapshot(self, node: int, *, wants_snapshot: bool) -> None:
        held = [] if self._shelf is None else list(self._shelf.cache.pieces)
        self._world.send(node, Offer(held, [], True, wants_snapshot))

    def _on_offer(self, sender: int, offer: Offer) -> None:
        if offer.wants_snapshot:
            self._send_snapshot(sender, wants_snapshot=False)
        holds = self._holds.get(sender)
        if holds is not None:
            if offer.snapshot:
                holds.clear()
            holds.update(offer.added)
            holds.difference_update(offer.removed)

    def _on_fetch(self, sender: int, fetch: Fetch) -> None:
        piece = None if self._shelf is None else self._shelf.take(fetch.content, fetch.refresh)
        found = Found(fetch.id, fetch.content, piece, False)
        self._world.send(sender, found, 0 if piece is None else piece.size_bytes)
