"""Finds a content that this server cannot serve from its own cache.

A read takes the first of these that its directory says will work, and chooses again after each
refusal or time-out: a whole copy at the nearest peer; k chunks; the content's home server, under
`hash`; the cloud. Late answers still count, and whichever completes the content first ends it.
"""

from collections.abc import Callable
from math import inf
from typing import Final

from edgefade.emulator.coding.pieces import WHOLE, Piece, intact
from edgefade.emulator.metrics import outcomes
from edgefade.emulator.nodes.edge.peers import Peers
from edgefade.emulator.nodes.edge.spread import Spread, ranked
from edgefade.emulator.nodes.interface import Handlers, World, first_message_id
from edgefade.emulator.nodes.messages import Fetch, Found, Refusal, Reply, Request, Touch
from edgefade.emulator.nodes.patience import Deadlines, Patience, Wait
from edgefade.emulator.nodes.setup import Setup

_CLOUD_TRIES: Final = 3
_PEER_TIMEOUTS: Final = 2


class Read(Wait):
    def __init__(
        self,
        content: int,
        on_end: Callable[["Read", int, bytes], None],
        waiters: list[tuple[int, Request | Fetch]],
        for_repair: bool = False,
    ) -> None:
        self.content = content
        self.on_end = on_end
        """Called once, with the tier and the bytes, or with the cause of failure."""
        self.waiters = waiters
        self.for_repair = for_repair
        """A repair reads only chunks, refreshes none, and never turns to the cloud."""
        self.chunks: dict[int, Piece] = {}
        self.id = 0
        self.started_s = 0.0
        self.deadline_s = 0.0
        self.awaited: dict[int, int] = {}
        """The piece index expected of each peer that has been asked and has not answered."""
        self.tried: set[int] = set()
        self.peer_timeouts = 0
        self.hedged = False
        """Whether its wait for peers is cut short, so that its end is no cause for suspicion."""
        self.cloud_tries = 0
        self.at_cloud = False
        self.cloud_asked_s = 0.0
        self.partial = False
        """Whether it turned to the cloud with some chunks at the edge, but too few."""

    @property
    def is_for_peer(self) -> bool:
        return bool(self.waiters) and type(self.waiters[0][1]) is Fetch


class Reader:
    def __init__(self, world: World, setup: Setup, peers: Peers, spread: Spread) -> None:
        self._world = world
        self._setup = setup
        self._patience: Patience = setup.patience
        self._peers = peers
        self._spread = spread
        self._coding = setup.coding
        self._sizes_bytes = setup.sizes_bytes
        self._cloud: int = setup.layout.cloud
        self._cloud_rtt_s = float(setup.layout.topology.edges.cloud_rtt_s[world.node])
        self.hedge_s = 0.0
        """How late a peer may be before the next source is asked too, where the plan says."""
        self._cloud_doubted = False
        self._cloud_heard_s = self._cloud_answered_up_to_s = -inf
        self._has_homes = setup.cooperation == "hash" and setup.miss_form == "whole"
        self._asks_everyone = setup.miss_form == "own_chunk"
        self._reads: dict[int, Read] = {}
        self._deadlines = Deadlines(world, self._reads, self._on_timeout)
        self._next_id = first_message_id(world)
        self.handlers: Handlers = {
            Found: self._on_found,
            Reply: self._on_cloud_reply,
            Refusal: self._on_cloud_refusal,
        }

    def start(self, read: Read) -> None:
        read.id = self._next_id = self._next_id + 1
        read.started_s = self._world.clock.now_s
        self._reads[read.id] = read
        if not (read.chunks and self._try_decoding(read)):
            self._advance(read)

    def _advance(self, read: Read) -> None:
        if self._asks_everyone:
            if not read.tried:
                self._ask_everyone(read)
            if read.awaited:
                return
        elif self._peers.nearest_first and read.peer_timeouts < _PEER_TIMEOUTS:
            holders = self._spread.holders(read.content)
            if holders and (
                self._ask_for_copy(read, holders) or self._ask_for_chunks(read, holders)
            ):
                return
            if self._has_homes and self._ask_home(read):
                return
        if read.for_repair:
            self._end(read, outcomes.TIMEOUT, b"")
        else:
            self._ask_cloud(read)

    def _ask_for_copy(self, read: Read, holders: dict[int, int]) -> bool:
        if read.for_repair:
            return False
        for node, index in holders.items():
            peer = self._peers.by_node[node]
            if peer.distance_s > self._cloud_rtt_s and not self._cloud_doubted:
                break
            if (
                index == WHOLE
                and node not in read.tried
                and (self._cloud_doubted or not peer.doubted)
            ):
                self._ask_peer(read, node, WHOLE)
                return True
        return False

    def _ask_for_chunks(self, read: Read, holders: dict[int, int]) -> bool:
        coding = self._coding
        if coding is None:
            return False
        nodes = ranked(read.content, holders) if self._setup.cooperation == "hash" else holders
        expected = {*read.chunks, *read.awaited.values()}
        sources: dict[int, int] = {}
        for node in sorted(nodes, key=lambda node: self._peers.by_node[node].doubted):
            index = holders[node]
            if index != WHOLE and index not in expected and node not in read.tried:
                sources.setdefault(index, node)
        if len(expected) + len(sources) < coding.k:
            read.partial = bool(expected or sources)
            return False
        first_round = not read.tried
        wanted = coding.k + (0 if read.for_repair else coding.hedge) - len(expected)
        for position, (index, node) in enumerate(sources.items()):
            if position < wanted:
                self._ask_peer(read, node, index)
            elif first_round and not read.for_repair:
                self._peers.send(node, Touch(read.content))
        return True

    def _ask_everyone(self, read: Read) -> None:
        """Tiny caches change faster than a directory could. Wait only for peers thought alive."""
        for node, peer in self._peers.by_node.items():
            self._ask_peer(read, node, node)
            if peer.doubted or not peer.up:
                del read.awaited[node]

    def _ask_home(self, read: Read) -> bool:
        # A read for a peer stops here: passing it on could send it round in a circle.
        if read.tried or read.is_for_peer or not read.waiters:
            return False
        home = self._spread.home(read.content)
        if home == self._world.node or self._peers.by_node[home].doubted:
            return False
        self._ask_peer(read, home, WHOLE, read_through=True)
        return True

    def _ask_peer(self, read: Read, node: int, index: int, *, read_through: bool = False) -> None:
        setup, peer = self._setup, self._peers.by_node[node]
        size_bytes = self._sizes_bytes[read.content]
        hops = len(peer.route) - 1
        patience_s = self._patience.for_peer_s(peer.rtt_s, hops, size_bytes)
        read.hedged = bool(self.hedge_s and read.waiters)
        if read.hedged:
            hedge_s = self._patience.for_hedge_s(peer.rtt_s, hops, size_bytes, self.hedge_s)
            patience_s = min(patience_s, hedge_s)
        if read_through:
            home_rtt_s = float(setup.layout.topology.edges.cloud_rtt_s[node])
            patience_s += self._patience.for_cloud_s(home_rtt_s, size_bytes)
        self._wait(read, patience_s, extend=bool(read.awaited))
        read.awaited[node] = index
        read.tried.add(node)
        refresh = bool(read.waiters) and not self._asks_everyone
        fetch = Fetch(read.id, read.content, refresh, read_through)
        self._world.send_along(peer.route, fetch)

    def _ask_cloud(self, read: Read) -> None:
        world = self._world
        self._wait(read, self._cloud_patience_s(read) * 2**read.cloud_tries, extend=False)
        read.cloud_tries += 1
        read.at_cloud, read.cloud_asked_s = True, world.clock.now_s
        world.meter.count("cloud_fetches", world.node)
        world.send(self._cloud, Request(read.id, read.content))

    def _cloud_patience_s(self, read: Read) -> float:
        return self._patience.for_cloud_s(self._cloud_rtt_s, self._sizes_bytes[read.content])

    def _is_in_backlog(self, read: Read) -> bool:
        """Whether the cloud is still answering earlier fetches. A retry would only add to that."""
        quiet_s = self._world.clock.now_s - self._cloud_heard_s
        overtaken = self._cloud_answered_up_to_s > read.cloud_asked_s
        return not overtaken and quiet_s < self._cloud_patience_s(read)

    def _wait(self, read: Read, patience_s: float, *, extend: bool) -> None:
        deadline_s = self._world.clock.now_s + patience_s
        read.deadline_s = max(deadline_s, read.deadline_s) if extend else deadline_s
        if read.deadline_s < self._deadlines.sweep_s:
            self._deadlines.watch(read.deadline_s)

    def _on_found(self, sender: int, found: Found) -> None:
        self._peers.heard(self._peers.by_node[sender])
        read, piece = self._reads.get(found.id), found.piece
        if read is None:
            return
        was_awaited = read.awaited.pop(sender, None) is not None
        if piece is None or not intact(read.content, piece):
            self._spread.lacks(sender, read.content, read.started_s)
        elif piece.index == WHOLE:
            self._end(read, outcomes.CLOUD if found.from_cloud else outcomes.PEER, piece.data)
            return
        else:
            if read.for_repair:
                self._world.meter.count("repair_bytes", self._world.node, piece.size_bytes)
            is_new = piece.index not in read.chunks
            read.chunks[piece.index] = piece
            if self._try_decoding(read) or (is_new and read.awaited):
                return
        if was_awaited and not read.at_cloud:
            self._advance(read)

    def _try_decoding(self, read: Read) -> bool:
        code = self._setup.code
        if code is None or len(read.chunks) < code.k:
            return False
        self._world.meter.count("decodes", self._world.node)
        self._end(read, outcomes.DECODED, code.decode(read.chunks.values()))
        return True

    def _on_cloud_reply(self, _: int, reply: Reply) -> None:
        self._cloud_doubted, self._cloud_heard_s = False, self._world.clock.now_s
        read = self._reads.get(reply.id)
        if read is not None:
            if read.cloud_tries == 1:
                self._cloud_answered_up_to_s = read.cloud_asked_s
            self._end(read, outcomes.CLOUD, reply.data)

    def _on_cloud_refusal(self, _: int, refusal: Refusal) -> None:
        read = self._reads.get(refusal.id)
        if read is not None:
            self._end(read, refusal.cause, b"")

    def _on_timeout(self, read: Read) -> None:
        if read.at_cloud and self._is_in_backlog(read):
            self._wait(read, self._cloud_patience_s(read), extend=False)
            return
        if read.at_cloud:
            if not self._cloud_doubted:
                self._cloud_doubted = True
                self._world.meter.signal("suspects", self._world.node, self._cloud)
            if read.cloud_tries == _CLOUD_TRIES:
                self._end(read, outcomes.CLOUD_UNREACHABLE, b"")
                return
            # The peers may be the only way left, so give them another chance.
            read.at_cloud, read.peer_timeouts = False, 0
            read.tried.clear()
        else:
            read.peer_timeouts += 1
            for node in read.awaited:
                self._peers.doubt(self._peers.by_node[node], quietly=read.hedged)
        read.awaited.clear()
        self._advance(read)

    def _end(self, read: Read, outcome: int, data: bytes) -> None:
        del self._reads[read.id]
        read.on_end(read, outcome, data)
