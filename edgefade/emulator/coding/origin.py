"""The true bytes of every content: generated from the seed, or the user's own files."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from xxhash import xxh3_64_intdigest, xxh3_128_intdigest

from edgefade.workloads.catalog.model import Catalog
from edgefade.workloads.errors import InputError
from edgefade.workloads.seeds import derive_seed

_MAX_REMEMBERED_DIGESTS = 65_536


class Origin:
    """Gives each content's bytes, cut to `max_bytes`, and checks what a device received.

    Every actor is sent a copy, so it keeps as little of the catalog as it can.
    """

    def __init__(self, catalog: Catalog, seed: int, max_bytes: int | None) -> None:
        self._sizes_only = max_bytes == 0
        self._seed = derive_seed(seed, "payload")
        lengths = catalog.sizes_bytes
        if max_bytes is not None:
            lengths = np.minimum(lengths, max_bytes)
        longest = int(lengths.max(initial=0))
        if (lengths == longest).all():
            lengths = lengths[:1]
        self._lengths_bytes = lengths.astype(np.min_scalar_type(longest))
        self._digests: dict[int, int] = {}
        self._folder: Path | None = None
        if catalog.directory is not None and not self._sizes_only:
            self._folder = catalog.directory.resolve()
            self._names = list(catalog.ids)
            for content, name in enumerate(self._names):
                try:
                    self._digests[content] = xxh3_64_intdigest(self.read(content))
                except OSError as error:
                    cause = f"cannot be read: {error.strerror or error}"
                    raise InputError(cause, file=catalog.directory / name) from error

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ if self._folder else self.__dict__ | {"_digests": {}}

    def read(self, content: int) -> bytes:
        """Return the content. Raises OSError if its file is gone or has left the folder."""
        if self._sizes_only:
            return b""
        length_bytes = int(self._lengths_bytes[content if len(self._lengths_bytes) > 1 else 0])
        if self._folder is None:
            return _generate(self._seed, content, length_bytes)
        return _read_inside(self._folder, self._names[content], length_bytes)

    def sample(self) -> bytes:
        """Return a payload of the kind carried: a byte, or none when only sizes are."""
        return b"" if self._sizes_only else b"\0"

    def matches(self, content: int, data: bytes) -> bool:
        """Tell whether these are the content's bytes, trusting no checksum that came with them."""
        if self._sizes_only:
            return not data
        digest = self._digests.get(content)
        if digest is None:
            if len(self._digests) >= _MAX_REMEMBERED_DIGESTS:
                self._digests.clear()
            digest = self._digests[content] = xxh3_64_intdigest(self.read(content))
        return xxh3_64_intdigest(data) == digest


def _generate(seed: int, content: int, length_bytes: int) -> bytes:
    """Count in 64-bit words from the content's own start, by its own odd step: no word repeats."""
    start, step = divmod(xxh3_128_intdigest(b"%d" % content, seed), 1 << 64)
    words = np.arange(-(-length_bytes // 8), dtype="<u8")
    words *= np.uint64(step | 1)
    words += np.uint64(start)
    return words.view(np.uint8)[:length_bytes].tobytes()


def _read_inside(folder: Path, name: str, length_bytes: int) -> bytes:
    path = Path(os.path.realpath(folder / name, strict=True))
    if not path.is_relative_to(folder):
        raise OSError(f"{name} leads outside the catalog's folder")
    # Opening a named pipe would block for ever.
    if not path.is_file():
        raise OSError(f"{name} is not a regular file")
    with path.open("rb") as file:
        return file.read(length_bytes)
