"""A built catalog. Everywhere else a content is its index here."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.video.ladder import Ladder

TIMELINESS_DECAY = 2.0


@dataclass(frozen=True, eq=False)
class Catalog:
    ids: Sequence[str]
    sizes_bytes: NDArray[np.int64]
    directory: Path | None = None
    """Where the user's own files are; each id is then a path relative to it."""
    notes: tuple[str, ...] = ()
    priority: NDArray[np.float64] | None = None
    """The weight of a request for each content. None means 1 for all."""
    freshness_s: NDArray[np.float64] | None = None
    """The age up to which each content is fresh. None means for ever."""
    born_s: NDArray[np.float64] | None = None
    """When each content appears. None means at the start."""
    ladder: Ladder | None = None
    """Present if the contents are versions of videos."""

    def __len__(self) -> int:
        return len(self.sizes_bytes)

    def age_s(
        self, contents: NDArray[np.integer], time_s: float | NDArray[np.float64]
    ) -> NDArray[np.float64]:
        born_s = np.zeros(len(contents)) if self.born_s is None else self.born_s[contents]
        return np.maximum(time_s - born_s, 0.0)

    def value(
        self, contents: NDArray[np.integer], time_s: float | NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """Return priority times timeliness, which falls from 1 to a half at `freshness_s`."""
        value = np.ones(len(contents)) if self.priority is None else self.priority[contents]
        if self.freshness_s is None:
            return value
        staleness = self.age_s(contents, time_s) / self.freshness_s[contents]
        return np.asarray(value / (1 + staleness**TIMELINESS_DECAY))

    @cached_property
    def index_by_id(self) -> dict[str, int]:
        return {content_id: index for index, content_id in enumerate(self.ids)}
