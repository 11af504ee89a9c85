"""A built catalog. Everywhere else a content is its index here."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Catalog:
    ids: Sequence[str]
    sizes_bytes: NDArray[np.int64]
    directory: Path | None = None
    """Where the user's own files are; each id is then a path relative to it."""
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.sizes_bytes)

    @cached_property
    def index_by_id(self) -> dict[str, int]:
        return {content_id: index for index, content_id in enumerate(self.ids)}
