"""From a scenario's `catalog` to ids and sizes."""

from collections.abc import Sequence
from typing import overload

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.catalog.directory import read_directory
from edgefade.workloads.catalog.model import Catalog
from edgefade.workloads.catalog.sizes import MAX_CONTENT_BYTES, Sizes
from edgefade.workloads.catalog.spec import (
    DEFAULT_COUNT,
    DEFAULT_SIZE_BYTES,
    CatalogSpec,
    ItemSpec,
)
from edgefade.workloads.errors import InputError, KeyPath
from edgefade.workloads.seeds import stream
from edgefade.workloads.units import format_bytes


class NumberedIds(Sequence[str]):
    """The ids "0", "1", ... without the memory, or the cost of sending them to each actor."""

    def __init__(self, count: int) -> None:
        self._numbers = range(count)

    def __len__(self) -> int:
        return len(self._numbers)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        found = self._numbers[index]
        return list(map(str, found)) if isinstance(found, range) else str(found)


def build_catalog(spec: CatalogSpec, seed: int) -> Catalog:
    if spec.directory is not None:
        return read_directory(spec.directory)
    if spec.items is not None:
        return _listed(spec.items, draw_sizes(spec, len(spec.items), seed), seed)
    count = spec.count or DEFAULT_COUNT
    return Catalog(NumberedIds(count), draw_sizes(spec, count, seed))


def draw_sizes(spec: CatalogSpec, count: int, seed: int) -> NDArray[np.int64]:
    """Return sizes for contents that have none of their own."""
    return _draw(spec.size_bytes or DEFAULT_SIZE_BYTES, count, seed, ("catalog", "size"))


def _draw(size_bytes: Sizes, count: int, seed: int, key: KeyPath) -> NDArray[np.int64]:
    if size_bytes.high > MAX_CONTENT_BYTES:
        raise InputError(f"a content can be at most {format_bytes(MAX_CONTENT_BYTES)}", key=key)
    return np.rint(size_bytes.draw(stream(seed, *key), count)).astype(np.int64)


def _listed(items: list[ItemSpec], sizes_bytes: NDArray[np.int64], seed: int) -> Catalog:
    seen = set()
    for index, item in enumerate(items):
        key = ("catalog", "items", index)
        if item.id in seen:
            raise InputError(f"two contents have the id {item.id!r}", key=(*key, "id"))
        seen.add(item.id)
        if item.size_bytes is not None:
            sizes_bytes[index] = _draw(item.size_bytes, 1, seed, (*key, "size"))[0]
    return Catalog([item.id for item in items], sizes_bytes)
