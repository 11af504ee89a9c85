"""Where a content lives: its home server, and the servers for its chunks.

Rendezvous hashing ranks the servers for each content, alike on every server and with no messages.
Chunk j belongs on the server ranked j. If that one is down, the next free one stands in.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from xxhash import xxh3_64_intdigest

from edgefade.emulator.coding.pieces import WHOLE, Piece
from edgefade.emulator.nodes.edge.peers import Peers
from edgefade.emulator.nodes.interface import World
from edgefade.emulator.nodes.messages import Store
from edgefade.emulator.nodes.setup import Setup
from edgefade.emulator.nodes.shelf import Shelf

_MOST_RECENT_WRITES = 4096


def ranked(content: int, servers: Iterable[int]) -> list[int]:
    key = content.to_bytes(8, "little")
    return sorted(servers, key=lambda server: xxh3_64_intdigest(key, server))


@dataclass(slots=True)
class _Write:
    """Chunks sent out, which their holders have not had time to announce."""

    trusted_until_s: float
    indices: dict[int, int]


class Spread:
    def __init__(self, world: World, setup: Setup, peers: Peers, shelf: Shelf) -> None:
        self._world = world
        self._setup = setup
        self._peers = peers
        self._shelf = shelf
        self._writes: dict[int, _Write] = {}

    def home(self, content: int) -> int:
        live = (self._world.node, *(peer.node for peer in self._peers.nearest_first))
        return ranked(content, live)[0]

    def holders(self, content: int) -> dict[int, int]:
        """Return the piece index by live peer, nearest first, with chunks just sent to them."""
        peers = self._peers.nearest_first
        write = self._writes.get(content) if self._writes else None
        if write is None or write.trusted_until_s < self._world.clock.now_s:
            # Compiled code would otherwise make a new object of the number for each peer.
            key: Any = content
            return {peer.node: peer.holds[key] for peer in peers if key in peer.holds}
        found = (
            (peer.node, write.indices.get(peer.node, peer.holds.get(content))) for peer in peers
        )
        return {node: index for node, index in found if index is not None}

    def lacks(self, node: int, content: int, asked_s: float) -> None:
        """Note a peer's own word that it has nothing of a content."""
        peer = self._peers.by_node[node]
        # Gossip that came after the question may be newer than the answer, and is not sent again.
        if peer.updated_s < asked_s:
            peer.holds.pop(content, None)
        if content in self._writes:
            self._writes[content].indices.pop(node, None)

    def chunk_holders(self, content: int) -> dict[int, int]:
        """Return the chunk index by live server, this one included."""
        holders = self.holders(content)
        own = self._shelf.cache.pieces.get(content)
        if own is not None:
            holders[self._world.node] = own.index
        return {node: index for node, index in holders.items() if index != WHOLE}

    def vacancies(self, content: int, holders: dict[int, int]) -> dict[int, int]:
        """Return a server for each chunk that `holders` lack, as far as there are free servers."""
        code, peers = self._setup.code, self._peers.by_node
        assert code is not None
        order = ranked(content, (self._world.node, *peers))
        # A second holder of the same chunk adds nothing, so it counts as free.
        keepers = {holders[node]: node for node in reversed(order) if node in holders}
        taken = set(keepers.values())
        free = [n for n in order if n not in taken and (n not in peers or peers[n].up)]
        missing = [index for index in range(code.n) if index not in keepers]
        plan = {
            index: order[index]
            for index in missing
            if order[index : index + 1] and order[index] in free
        }
        spares = (node for node in free if node not in plan.values())
        return plan | dict(zip((i for i in missing if i not in plan), spares, strict=False))

    def restore(self, content: int, data: bytes, plan: dict[int, int]) -> list[Piece]:
        """Code a content, store the chunks of the plan, and return those sent to peers."""
        world, code = self._world, self._setup.code
        assert code is not None
        if not plan:
            return []
        chunks = code.encode(content, self._setup.sizes_bytes[content], data)
        sent = []
        write = _Write(world.clock.now_s + 2 * self._setup.tuning.heartbeat_s, {})
        for index, node in plan.items():
            chunk = chunks[index]
            if node == world.node:
                self._shelf.keep(content, chunk, admitted=True)
            elif self._peers.send(node, Store(content, chunk), chunk.size_bytes):
                write.indices[node] = index
                sent.append(chunk)
        self._remember(content, write)
        return sent

    def _remember(self, content: int, write: _Write) -> None:
        writes = self._writes
        writes.pop(content, None)
        writes[content] = write
        if len(writes) > _MOST_RECENT_WRITES:
            self._writes = dict(list(writes.items())[_MOST_RECENT_WRITES // 2 :])
