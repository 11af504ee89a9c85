"""The libraries that do the Reed-Solomon arithmetic. Chunks of one are no use to another."""

from functools import cache
from importlib.util import find_spec
from typing import Protocol

_LENGTH_BYTES = 8


class Backend(Protocol):
    def encode(self, data: bytes) -> list[bytes]: ...

    def decode(self, chunks: dict[int, bytes]) -> bytes: ...


class IsaL:
    """Intel ISA-L through pyeclib. Unlike its Vandermonde code, Cauchy decodes from any k."""

    def __init__(self, k: int, parity: int) -> None:
        from pyeclib.ec_iface import ECDriver

        self._driver = ECDriver(k=k, m=parity, ec_type="isa_l_rs_cauchy")

    def encode(self, data: bytes) -> list[bytes]:
        return list(self._driver.encode(data))

    def decode(self, chunks: dict[int, bytes]) -> bytes:
        return bytes(self._driver.decode(list(chunks.values())))


class Stripes:
    """k equal slices of the length and the data: the code with no parity, which ISA-L refuses."""

    def __init__(self, k: int) -> None:
        self._k = k

    def encode(self, data: bytes) -> list[bytes]:
        # Leopard works in 16-bit symbols, so slices have an even length.
        width = -(-(_LENGTH_BYTES + len(data)) // (2 * self._k)) * 2
        padded = (len(data).to_bytes(_LENGTH_BYTES, "little") + data).ljust(width * self._k, b"\0")
        return [padded[start : start + width] for start in range(0, len(padded), width)]

    def decode(self, chunks: dict[int, bytes]) -> bytes:
        padded = b"".join(chunks[index] for index in range(self._k))
        length_bytes = int.from_bytes(padded[:_LENGTH_BYTES], "little")
        return padded[_LENGTH_BYTES : _LENGTH_BYTES + length_bytes]


class Leopard:
    """reed-solomon-leopard, for platforms where pyeclib has no wheel."""

    def __init__(self, k: int, parity: int) -> None:
        import reed_solomon_leopard

        self._library = reed_solomon_leopard
        self._k = k
        self._parity = parity
        self._stripes = Stripes(k)

    def encode(self, data: bytes) -> list[bytes]:
        stripes = self._stripes.encode(data)
        return [*stripes, *self._library.encode(stripes, self._parity)]

    def decode(self, chunks: dict[int, bytes]) -> bytes:
        k = self._k
        stripes = {index: chunk for index, chunk in chunks.items() if index < k}
        if len(stripes) < k:
            recovery = {index - k: chunk for index, chunk in chunks.items() if index >= k}
            stripes |= self._library.decode(k, self._parity, stripes, recovery)
        return self._stripes.decode(stripes)


@cache
def backend_for(k: int, parity: int) -> Backend:
    if parity == 0:
        return Stripes(k)
    return IsaL(k, parity) if find_spec("pyeclib") else Leopard(k, parity)
