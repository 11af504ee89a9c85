"""What caches hold and messages carry: a whole content or one coded chunk, with its checksum."""

from dataclasses import dataclass
from typing import Final

from xxhash import xxh3_64_intdigest

WHOLE: Final = -1
# A checksum's seed packs the content above the index, so a piece filed wrongly fails its check.
_INDEX_BITS: Final = 16


@dataclass(slots=True, init=False)
class Piece:
    index: int
    """`WHOLE`, or the chunk's number."""
    size_bytes: int
    """The size that capacity and transfer time count; `data` may be shorter."""
    data: bytes
    checksum: int

    def __init__(self, index: int, size_bytes: int, data: bytes, checksum: int) -> None:
        self.index = index
        self.size_bytes = size_bytes
        self.data = data
        self.checksum = checksum


def seal(content: int, index: int, size_bytes: int, data: bytes) -> Piece:
    """Return the data as a checksummed piece of this content."""
    return Piece(index, size_bytes, data, xxh3_64_intdigest(data, (content << _INDEX_BITS) + index))


def intact(content: int, piece: Piece) -> bool:
    """Tell whether the piece is as it was sealed for this content."""
    return piece.checksum == xxh3_64_intdigest(piece.data, (content << _INDEX_BITS) + piece.index)


def flipped(piece: Piece, position: float) -> Piece:
    """Return a copy with the bit at `position` in [0, 1) flipped, in the checksum if no data."""
    if not piece.data:
        return Piece(piece.index, piece.size_bytes, b"", piece.checksum ^ (1 << int(position * 64)))
    data = bytearray(piece.data)
    byte, bit = divmod(int(position * len(data) * 8), 8)
    data[byte] ^= 1 << bit
    return Piece(piece.index, piece.size_bytes, bytes(data), piece.checksum)
