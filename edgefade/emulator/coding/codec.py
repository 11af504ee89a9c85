"""Reed-Solomon coding of a content into checksummed chunks, any k of which rebuild it."""

from collections.abc import Iterable

from edgefade.emulator.coding.backends import backend_for
from edgefade.emulator.coding.pieces import Piece, seal

MAX_CHUNKS = 256
"""The most that k + parity can be: ISA-L computes in a field of 256 elements."""


class Code:
    """A code of k data chunks and `parity` more. Empty data never reaches a coding library."""

    def __init__(self, k: int, parity: int) -> None:
        if k < 1 or parity < 0 or k + parity > MAX_CHUNKS:
            raise ValueError(
                f"a code needs k >= 1, parity >= 0 and at most {MAX_CHUNKS} chunks in all, "
                f"got k={k} and parity={parity}"
            )
        self.k = k
        self.parity = parity
        self.n = k + parity

    def chunk_bytes(self, size_bytes: int) -> int:
        """Return the modelled size of each chunk, which leaves out headers and padding."""
        return -(-size_bytes // self.k)

    def encode(self, content: int, size_bytes: int, data: bytes) -> list[Piece]:
        """Return the n sealed chunks, in the order of their index."""
        chunks = backend_for(self.k, self.parity).encode(data) if data else [b""] * self.n
        chunk_bytes = self.chunk_bytes(size_bytes)
        return [seal(content, index, chunk_bytes, chunk) for index, chunk in enumerate(chunks)]

    def decode(self, pieces: Iterable[Piece]) -> bytes:
        """Rebuild the data from k or more distinct chunks.

        Check each with `intact` first: a damaged chunk decodes to wrong bytes with no error.
        """
        chunks = {piece.index: piece.data for piece in pieces}
        if len(chunks) < self.k:
            raise ValueError(f"decoding needs {self.k} distinct chunks, got {len(chunks)}")
        if not any(chunks.values()):
            return b""
        return backend_for(self.k, self.parity).decode(chunks)
