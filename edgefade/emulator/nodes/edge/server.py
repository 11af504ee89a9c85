"""The edge server: it answers devices and peers, and reports to the controller."""

from typing import Final

from edgefade.emulator.coding.pieces import WHOLE, Piece, intact, seal
from edgefade.emulator.metrics.outcomes import CLOUD, EDGE, OVERLOADED
from edgefade.emulator.nodes.edge.gossip import Gossiper
from edgefade.emulator.nodes.edge.keeping import Keeper
from edgefade.emulator.nodes.edge.peers import Peers
from edgefade.emulator.nodes.edge.reader import Read, Reader
from edgefade.emulator.nodes.edge.repair import Repairer
from edgefade.emulator.nodes.edge.spread import Spread
from edgefade.emulator.nodes.interface import Node, World
from edgefade.emulator.nodes.messages import (
    Assignment,
    Fetch,
    Found,
    Heartbeat,
    Ping,
    Pong,
    Refusal,
    Reply,
    Request,
    Store,
    Touch,
)
from edgefade.emulator.nodes.pinning import Pinner
from edgefade.emulator.nodes.setup import Setup
from edgefade.emulator.nodes.shelf import Shelf
from edgefade.emulator.nodes.uplink import Uplink
from edgefade.emulator.planning.telemetry import LOSS_SCALE

# Devices are told to wait a little longer than the slowest recent read, so that a congested server
# is not taken for a dead one.
_FAILOVER_MARGIN: Final = 1.25
_FAILOVER_KEPT_PER_BEAT: Final = 0.8


class EdgeServer(Node):
    def __init__(self, world: World, setup: Setup) -> None:
        self._world = world
        self._setup = setup
        self._born_s = world.clock.now_s
        self._shelf = shelf = Shelf(world, setup)
        self.cache = shelf.cache
        self._peers = peers = Peers(world, setup)
        self._gossiper = Gossiper(world, setup, peers, shelf.cache)
        self._spread = Spread(world, setup, peers, shelf)
        self._reader = Reader(world, setup, peers, self._spread)
        self._uplink = Uplink(world, setup)
        self._reading: dict[int, Read] = {}
        self._waiting = 0
        self._max_waiting: int = setup.tuning.max_waiting
        self._sizes_bytes = setup.sizes_bytes
        self._failover_s = self._least_failover_s = 0.0
        self._pinner = Pinner(world, setup, shelf, self._fetch_pinned)
        self._pinner.on_orders = self._follow
        self._keeper = Keeper(world.node, setup, shelf, self._spread, self._pinner)
        homes_suffice = setup.cooperation == "hash" and not (setup.coding or setup.brief)
        if peers.by_node and not homes_suffice and setup.miss_form != "own_chunk":
            shelf.on_change = self._gossiper.changed
        self._repairer: Repairer | None = None
        if setup.coding is not None and setup.coding.repair and setup.miss_form == "spread":
            repairer = Repairer(world, setup, peers, shelf, self._spread, self._reader)
            peers.on_down = self._gossiper.on_restart = repairer.on_peer_lost
            peers.on_up = repairer.on_peer_back
            shelf.on_damage, shelf.on_chunk_stored = repairer.on_damage, repairer.on_chunk_stored
            self._repairer = repairer
        self.handlers = {
            Request: self._on_request,
            Fetch: self._on_fetch,
            Store: self._on_store,
            Touch: self._on_touch,
            Ping: self._on_ping,
            **self._reader.handlers,
            **self._gossiper.handlers,
            **self._pinner.handlers,
            Pong: self._uplink.on_pong,
        }
        if setup.catalog.ladder is not None:
            self._versions = setup.catalog.ladder.versions
            self.handlers[Request] = self._on_video_request
        self._pinner.preload()
        self._report()
        # Servers that start together should not all beat together.
        world.after(setup.tuning.heartbeat_s * world.random("heartbeat").random(), self._beat)

    @property
    def peers(self) -> Peers:
        """What this server believes, for whoever checks it from outside the run."""
        return self._peers

    @property
    def pinner(self) -> Pinner:
        return self._pinner

    def on_storage(self, *, works: bool) -> None:
        self._shelf.set_working(works)

    def measure(self) -> None:
        meter, cache = self._world.meter, self._shelf.cache
        meter.gauge("cache_bytes", self._world.node, cache.used_bytes)
        meter.gauge("cache_items", self._world.node, len(cache.pieces))

    def _follow(self, assignment: Assignment) -> None:
        self._peers.weigh(assignment.fetch_costs_s)
        self._reader.hedge_s = assignment.hedge_s
        self._least_failover_s = least_s = assignment.failover_s
        self._failover_s = max(least_s, self._failover_s) if least_s else 0.0

    def _beat(self) -> None:
        self._failover_s = max(self._least_failover_s, _FAILOVER_KEPT_PER_BEAT * self._failover_s)
        self._peers.look_for_silence()
        if self._repairer is not None:
            self._repairer.scrub()
        self._pinner.look_for_missing()
        self._report()
        self._world.after(self._setup.tuning.heartbeat_s, self._beat)

    def _report(self) -> None:
        self._gossiper.beat()
        loss = {
            node: round(LOSS_SCALE * peer.rounds_lost / peer.rounds_sent)
            for node, peer in self._peers.by_node.items()
            if peer.rounds_lost
        }
        node, failed = self._world.node, not self._shelf.works
        self._uplink.beat(Heartbeat(node, self._pinner.version, loss=loss, storage_failed=failed))

    def _on_request(self, sender: int, request: Request) -> None:
        self.requests_seen += 1
        content, demand = request.content, self._uplink.demand
        if demand is not None and not request.for_placement:
            self._uplink.note(content)
        piece = self._shelf.take(content, True)
        if piece is None or piece.index != WHOLE:
            self._join_read(sender, request, piece)
            return
        reply = Reply(request.id, content, EDGE, piece.data, self._failover_s)
        if not self._world.send(sender, reply, piece.size_bytes):
            self._fail(sender, request, OVERLOADED)

    def _on_video_request(self, sender: int, request: Request) -> None:
        """A viewer takes the best version here up to the one asked for. Others need that one."""
        asked, demand = request.content, self._uplink.demand
        is_viewer = sender in self._setup.layout.devices and not request.for_placement
        for content in range(asked, asked - asked % self._versions - 1, -1) if is_viewer else ():
            piece = self._shelf.take(content, False)
            if piece is None or piece.index != WHOLE:
                continue
            if content == asked:
                break
            self.requests_seen += 1
            if demand is not None:
                self._uplink.note(asked)
            self._shelf.cache.get(content)
            reply = Reply(request.id, content, EDGE, piece.data, self._failover_s)
            if not self._world.send(sender, reply, piece.size_bytes):
                self._fail(sender, request, OVERLOADED)
            return
        self._on_request(sender, request)

    def _on_fetch(self, sender: int, fetch: Fetch) -> None:
        self._peers.heard(self._peers.by_node[sender])
        piece = self._shelf.take(fetch.content, fetch.refresh)
        if piece is None and fetch.read_through:
            self._join_read(sender, fetch, None)
        else:
            self._send_piece(sender, fetch, piece, False)

    def _on_store(self, _: int, store: Store) -> None:
        if self._pinner.reactive and intact(store.content, store.piece):
            self._shelf.keep(store.content, store.piece, admitted=True)

    def _on_touch(self, _: int, touch: Touch) -> None:
        self._shelf.cache.get(touch.content)

    def _on_ping(self, sender: int, _: Ping) -> None:
        self._world.send(sender, Pong(self._born_s))

    def _join_read(self, sender: int, ask: Request | Fetch, own_chunk: Piece | None) -> None:
        """Simultaneous misses of one content share one read."""
        if self._waiting >= self._max_waiting:
            self._fail(sender, ask, OVERLOADED)
            return
        self._waiting += 1
        read = self._reading.get(ask.content)
        if read is not None:
            read.waiters.append((sender, ask))
            self._world.meter.count("coalesced", self._world.node)
            return
        self._start_read(Read(ask.content, self._on_read_end, [(sender, ask)]), own_chunk)

    def _fetch_pinned(self, content: int) -> None:
        if content not in self._reading:
            own_chunk = self._shelf.take(content, False)
            self._start_read(Read(content, self._on_placement_end, []), own_chunk)

    def _on_placement_end(self, read: Read, outcome: int, data: bytes) -> None:
        if outcome <= CLOUD:
            self._pinner.count_moved(read.content, from_cloud=outcome == CLOUD)
        self._on_read_end(read, outcome, data)

    def _start_read(self, read: Read, own_chunk: Piece | None) -> None:
        self._reading[read.content] = read
        if own_chunk is not None:
            read.chunks[own_chunk.index] = own_chunk
            read.partial = True
        self._reader.start(read)

    def _on_read_end(self, read: Read, outcome: int, data: bytes) -> None:
        world, content = self._world, read.content
        del self._reading[content]
        self._waiting -= len(read.waiters)
        if self._pinner.version:
            self._pinner.fetched(content, outcome <= CLOUD)
        if outcome > CLOUD:
            for sender, ask in read.waiters:
                self._fail(sender, ask, outcome)
            return
        size_bytes = self._sizes_bytes[content]
        if self._failover_s and read.waiters:
            took_s = world.clock.now_s - read.started_s
            self._failover_s = max(self._failover_s, _FAILOVER_MARGIN * took_s)
        for sender, ask in read.waiters:
            if isinstance(ask, Fetch):
                piece = seal(content, WHOLE, size_bytes, data)
                self._send_piece(sender, ask, piece, outcome == CLOUD)
                continue
            reply = Reply(ask.id, content, outcome, data, self._failover_s)
            if not world.send(sender, reply, size_bytes):
                self._fail(sender, ask, OVERLOADED)
        if outcome == CLOUD and (read.partial or read.chunks):
            world.meter.count("partial_hits", world.node, len(read.waiters))
        self._keeper.keep(read, outcome, data)

    def _send_piece(self, peer: int, fetch: Fetch, piece: Piece | None, from_cloud: bool) -> None:
        found = Found(fetch.id, fetch.content, piece, from_cloud)
        self._peers.send(peer, found, 0 if piece is None else piece.size_bytes)

    def _fail(self, sender: int, ask: Request | Fetch, cause: int) -> None:
        if isinstance(ask, Fetch):
            self._send_piece(sender, ask, None, False)
        else:
            self._world.send(sender, Refusal(ask.id, cause))
