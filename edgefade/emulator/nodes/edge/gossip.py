"""Keeps each peer's copy of this server's directory current, and ours of theirs.

Changes go out as numbered deltas: at once after a quiet spell, and in batches when busy. A peer
that misses one asks again, and gets the deltas since or, if those are forgotten, a snapshot.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Final

from edgefade.emulator.caches.cache import Cache
from edgefade.emulator.nodes.edge.peers import Peer, Peers
from edgefade.emulator.nodes.interface import Handlers, World
from edgefade.emulator.nodes.messages import Gossip, Hello, Resync
from edgefade.emulator.nodes.setup import Setup

_ANNOUNCE_S_PER_PEER: Final = 0.02
_DELTAS_KEPT: Final = 32
_LOSS_KEPT_PER_ROUND: Final = 0.995

Changes = dict[int, int | None]
"""The piece index now held, or None, by content."""


class Gossiper:
    def __init__(self, world: World, setup: Setup, peers: Peers, cache: Cache) -> None:
        self._world = world
        self._peers = peers
        self._cache = cache
        self._born_s = world.clock.now_s
        self._heartbeat_s = setup.tuning.heartbeat_s
        announce_s = setup.tuning.announce_s
        self._gap_s = (
            _ANNOUNCE_S_PER_PEER * len(peers.by_node) if announce_s is None else announce_s
        )
        self._changes: Changes = {}
        self._deltas: deque[Changes] = deque(maxlen=_DELTAS_KEPT)
        self._version = self._serial = 0
        self._measures_loss = setup.brief is not None
        self._announced_s = -1e9
        self._announce_set = False
        self.on_restart: Callable[[Peer], None] = lambda peer: None
        self.handlers: Handlers = {
            Gossip: self._on_gossip,
            Hello: self._on_hello,
            Resync: self._on_resync,
        }
        peers.on_links_changed = self._announce_soon

    def changed(self, content: int, index: int | None) -> None:
        self._changes[content] = index
        if not self._announce_set:
            self._announce_soon()

    def beat(self) -> None:
        """Gossip now, without holding back the next change."""
        base, changes = self._version, self._changes
        if changes:
            self._version += 1
            self._deltas.append(changes)
            self._changes = {}
        direct = self._gossip(base, changes)
        direct.serial = self._serial = self._serial + 1
        relayed = None
        neighbours: list[int] = []
        for peer in self._peers.by_node.values():
            if len(peer.route) == 2:
                neighbours.append(peer.node)
                continue
            if neighbours:
                self._world.send_to_each(neighbours, direct)
                neighbours = []
            relayed = relayed or replace(direct, direct=False)
            self._world.send_along(peer.route, relayed)
            if peer.heard_directly_s is not None:
                self._world.send(peer.node, Hello())
        self._world.send_to_each(neighbours, direct)

    def _announce_soon(self) -> None:
        if not self._announce_set:
            self._announce_set = True
            wait_s = self._announced_s + self._gap_s - self._world.clock.now_s
            self._world.after(max(wait_s, 0.0), self._announce)

    def _announce(self) -> None:
        self._announce_set = False
        self._announced_s = self._world.clock.now_s
        self.beat()

    def _gossip(self, base: int, changes: Changes, *, snapshot: bool = False) -> Gossip:
        added = {content: index for content, index in changes.items() if index is not None}
        removed = [content for content, index in changes.items() if index is None]
        return Gossip(
            self._born_s, base, self._version, snapshot, added, removed, self._peers.silent, True
        )

    def _on_hello(self, sender: int, _: Hello) -> None:
        peer = self._peers.by_node[sender]
        self._peers.heard(peer)
        self._peers.heard_directly(peer)

    def _on_gossip(self, sender: int, gossip: Gossip) -> None:
        peers, world = self._peers, self._world
        peer = peers.by_node[sender]
        if gossip.born_s != peer.born_s and not self._meet(peer, gossip.born_s):
            return
        if self._measures_loss and gossip.serial > peer.serial:
            _count_rounds(peer, gossip.serial)
        peers.heard(peer)
        if gossip.direct:
            peers.heard_directly(peer)
        if gossip.silent != peer.silent:
            peers.reports_silent(peer, gossip.silent)
        if gossip.version <= peer.version:
            return
        holds, peer.updated_s = peer.holds, world.clock.now_s
        if gossip.snapshot:
            holds.clear()
        holds.update(gossip.added)
        removed: list[Any] = gossip.removed
        forget = holds.pop
        for content in removed:
            forget(content, None)
        if gossip.base <= peer.version:
            peer.version = gossip.version
        elif world.clock.now_s - peer.resync_asked_s > peer.rtt_s + self._heartbeat_s / 4:
            peer.resync_asked_s = world.clock.now_s
            peers.send(sender, Resync(peer.version))

    def _meet(self, peer: Peer, born_s: float) -> bool:
        """Note a peer's new life. Return False for a straggler from an old one."""
        if peer.born_s is not None:
            if born_s < peer.born_s:
                return False
            self._world.meter.signal("suspects", self._world.node, peer.node)
            self.on_restart(peer)
            self._on_resync(peer.node, Resync(0))
        peer.born_s, peer.version, peer.serial, peer.holds = born_s, 0, 0, {}
        return True

    def _on_resync(self, sender: int, resync: Resync) -> None:
        behind = self._version - resync.version
        changes: Changes = {}
        if 0 <= behind <= len(self._deltas):
            for delta in list(self._deltas)[len(self._deltas) - behind :]:
                changes |= delta
            gossip = self._gossip(resync.version, changes)
        else:
            changes = {content: piece.index for content, piece in self._cache.pieces.items()}
            gossip = self._gossip(0, changes, snapshot=True)
        self._peers.send(sender, replace(gossip, direct=False))


def _count_rounds(peer: Peer, serial: int) -> None:
    """A gap is loss, unless the peer was down for it."""
    if peer.up and peer.serial:
        rounds = serial - peer.serial
        kept = _LOSS_KEPT_PER_ROUND**rounds
        peer.rounds_sent = peer.rounds_sent * kept + rounds
        peer.rounds_lost = peer.rounds_lost * kept + rounds - 1
    peer.serial = serial
