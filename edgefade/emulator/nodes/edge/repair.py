"""Rebuilds lost chunks from surviving ones, without the cloud.

When a peer goes down or restarts, every server queues the contents that it shared with that peer.
The first-ranked holder of each reads k chunks and sends out the missing ones; the others step in
if it is slow to. A server that finds its own chunk damaged rebuilds it itself. Ordinary eviction
starts no repair, or a full cache would never let a content go.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from heapq import heappop, heappush
from math import ceil, inf

from edgefade.emulator.coding.pieces import WHOLE
from edgefade.emulator.metrics.outcomes import DECODED
from edgefade.emulator.nodes.edge.peers import Peer, Peers
from edgefade.emulator.nodes.edge.reader import Read, Reader
from edgefade.emulator.nodes.edge.spread import Spread, ranked
from edgefade.emulator.nodes.interface import World
from edgefade.emulator.nodes.setup import Setup
from edgefade.emulator.nodes.shelf import Shelf

_TRIES = 4
_MOST_READS = 32
_RECHECK_HEARTBEATS = 2.5
_CHECKS_BEFORE_STEPPING_IN = 4


@dataclass(slots=True)
class _Job:
    own_damage: bool
    tries: int = 0
    checks: int = 0


class Repairer:
    def __init__(
        self, world: World, setup: Setup, peers: Peers, shelf: Shelf, spread: Spread, reader: Reader
    ) -> None:
        assert setup.coding is not None and setup.code is not None
        self._world = world
        self._setup = setup
        self._coding, self._code = setup.coding, setup.code
        self._peers, self._shelf, self._spread, self._reader = peers, shelf, spread, reader
        self._jobs: dict[int, _Job] = {}
        self._due: list[tuple[float, int]] = []
        self._parked: set[int] = set()
        """Contents short of chunks that nothing can be done for until a peer comes back."""
        self._just_stored: deque[tuple[float, int]] = deque()
        self._unscrubbed: list[int] = []
        self._reads = 0
        self._wake_s = inf
        self._free_at_s = 0.0

    def on_peer_lost(self, peer: Peer) -> None:
        # Chunks sent to the peer after it died were never announced.
        self._forget_old_stores()
        suspects = {*peer.holds, *(content for _, content in self._just_stored)}
        self._queue(sorted(suspects & self._shelf.cache.pieces.keys()), self._coding.repair_after_s)

    def on_peer_back(self, peer: Peer) -> None:
        self._world.after(self._setup.tuning.heartbeat_s, lambda: self._step_down_for(peer))
        parked, self._parked = self._parked, set()
        self._queue(sorted(parked), self._coding.repair_after_s)

    def on_damage(self, content: int) -> None:
        self._queue([content], 0.0)
        self._jobs[content].own_damage = True

    def on_chunk_stored(self, content: int) -> None:
        self._forget_old_stores()
        self._just_stored.append((self._world.clock.now_s, content))
        if len(self._peers.nearest_first) + 1 < self._code.n:
            self._park(content)

    def scrub(self) -> None:
        """Check a heartbeat's share of the stored pieces, so that unread damage is found too."""
        count = ceil(self._coding.scrub_per_s * self._setup.tuning.heartbeat_s)
        if not self._unscrubbed and count:
            self._unscrubbed = list(self._shelf.cache.pieces)
        for _ in range(min(count, len(self._unscrubbed))):
            self._shelf.take(self._unscrubbed.pop(), False)

    def _step_down_for(self, peer: Peer) -> None:
        """Free the room of chunks that were rebuilt here while their holder was only away."""
        pieces, pair = self._shelf.cache.pieces, (peer.node, self._world.node)
        if peer.up:
            for content in sorted(peer.holds.keys() & pieces.keys()):
                is_twin = pieces[content].index == peer.holds[content] != WHOLE
                if is_twin and ranked(content, pair)[0] == peer.node:
                    self._shelf.discard(content)

    def _forget_old_stores(self) -> None:
        tuning = self._setup.tuning
        oldest_s = self._world.clock.now_s - tuning.silence_s - 2 * tuning.heartbeat_s
        while self._just_stored and self._just_stored[0][0] < oldest_s:
            self._just_stored.popleft()

    def _park(self, content: int) -> None:
        self._parked.add(content)
        pieces = self._shelf.cache.pieces
        if len(self._parked) > 2 * len(pieces) + 100:
            self._parked &= pieces.keys()

    def _queue(self, contents: Iterable[int], delay_s: float) -> None:
        due_s = self._world.clock.now_s + delay_s
        for content in contents:
            if content in self._jobs:
                self._jobs[content].tries = 0
            else:
                self._jobs[content] = _Job(own_damage=False)
                heappush(self._due, (due_s, content))
        self._wake()

    def _recheck(self, content: int) -> None:
        delay_s = _RECHECK_HEARTBEATS * self._setup.tuning.heartbeat_s
        heappush(self._due, (self._world.clock.now_s + delay_s, content))

    def _wake(self) -> None:
        if self._due and self._reads < _MOST_READS:
            now_s = self._world.clock.now_s
            wake_s = max(self._due[0][0], self._free_at_s, now_s)
            if wake_s < self._wake_s:
                self._wake_s = wake_s
                self._world.after(wake_s - now_s, lambda: self._work(wake_s))

    def _work(self, set_for_s: float) -> None:
        if set_for_s != self._wake_s:
            return
        now_s = max(self._world.clock.now_s, set_for_s)
        while self._due and self._reads < _MOST_READS:
            if max(self._due[0][0], self._free_at_s) > now_s:
                break
            self._consider(heappop(self._due)[1], now_s)
        self._wake_s = inf
        self._wake()

    def _consider(self, content: int, now_s: float) -> None:
        job, me, code = self._jobs[content], self._world.node, self._code
        holders = self._spread.chunk_holders(content)
        distinct = len(set(holders.values()))
        if distinct >= code.n or job.tries >= _TRIES or not (me in holders or job.own_damage):
            del self._jobs[content]
            return
        vacancies = self._spread.vacancies(content, holders)
        if distinct < code.k or not vacancies:
            del self._jobs[content]
            self._park(content)
            return
        place = 0 if job.own_damage else ranked(content, holders).index(me)
        if job.checks < place * _CHECKS_BEFORE_STEPPING_IN:
            job.checks += 1
            self._recheck(content)
            return
        job.tries += 1
        chunk_bytes = code.chunk_bytes(self._setup.sizes_bytes[content])
        cost_s = (code.k + len(vacancies)) * chunk_bytes / self._coding.repair_bytes_per_s
        self._free_at_s = now_s + cost_s
        self._reads += 1
        read = Read(content, self._on_read_end, [], for_repair=True)
        own = self._shelf.take(content, False)
        if own is not None and own.index != WHOLE:
            read.chunks[own.index] = own
        self._reader.start(read)

    def _on_read_end(self, read: Read, outcome: int, data: bytes) -> None:
        world, spread, content = self._world, self._spread, read.content
        self._reads -= 1
        if outcome == DECODED:
            vacancies = spread.vacancies(content, spread.chunk_holders(content))
            sent = spread.restore(content, data, vacancies)
            world.meter.count("repaired_chunks", world.node, len(vacancies))
            world.meter.count("repair_bytes", world.node, sum(chunk.size_bytes for chunk in sent))
        self._recheck(content)
        self._wake()
