"""What a server stores of a content that it has just read."""

from edgefade.emulator.coding.pieces import WHOLE, seal
from edgefade.emulator.metrics.outcomes import DECODED, PEER
from edgefade.emulator.nodes.edge.reader import Read
from edgefade.emulator.nodes.edge.spread import Spread
from edgefade.emulator.nodes.pinning import Pinner
from edgefade.emulator.nodes.setup import Setup
from edgefade.emulator.nodes.shelf import Shelf


class Keeper:
    def __init__(
        self, node: int, setup: Setup, shelf: Shelf, spread: Spread, pinner: Pinner
    ) -> None:
        self._node = node
        self._setup = setup
        self._has_homes: bool = setup.cooperation == "hash"
        self._sizes_bytes = setup.sizes_bytes
        self._shelf, self._spread, self._pinner = shelf, spread, pinner
        forms = {"whole": self._copy, "spread": self._missing_chunks, "own_chunk": self._own_chunk}
        self._keep_miss = forms[setup.miss_form]

    def keep(self, read: Read, tier: int, data: bytes) -> None:
        if read.content in self._pinner.pins:
            self._pinner.keep(read.content, data)
        elif read.waiters and self._pinner.reactive:
            self._keep_miss(read, tier, data)

    def _copy(self, read: Read, tier: int, data: bytes) -> None:
        content = read.content
        if self._has_homes:
            wanted = read.is_for_peer or self._spread.home(content) == self._node
        else:
            wanted = tier not in (PEER, DECODED) or self._pinner.keeps_peer_copies
        if wanted:
            self._shelf.keep(content, seal(content, WHOLE, self._sizes_bytes[content], data))

    def _missing_chunks(self, read: Read, tier: int, data: bytes) -> None:
        spread, content = self._spread, read.content
        if tier not in (PEER, DECODED) and self._admits(content):
            spread.restore(content, data, spread.vacancies(content, spread.chunk_holders(content)))

    def _own_chunk(self, read: Read, _: int, data: bytes) -> None:
        code, content = self._setup.code, read.content
        assert code is not None
        if content not in self._shelf.cache.pieces and self._admits(content):
            chunks = code.encode(content, self._sizes_bytes[content], data)
            self._shelf.keep(content, chunks[self._node % code.n], admitted=True)

    def _admits(self, content: int) -> bool:
        return self._shelf.cache.admission.admits(content, self._sizes_bytes[content])
