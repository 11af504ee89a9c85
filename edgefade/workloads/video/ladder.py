"""How a catalog's contents are versions of videos."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Ladder:
    """Content number `video * versions + version`, with versions from the lowest bitrate up."""

    video_ids: list[str]
    lengths_s: NDArray[np.float64]
    """[video]"""
    bitrates_mbit_per_s: NDArray[np.float64]
    """[version]"""

    @property
    def versions(self) -> int:
        return len(self.bitrates_mbit_per_s)

    @property
    def sizes_bytes(self) -> NDArray[np.int64]:
        """[video, version]"""
        sizes_bytes = np.outer(self.lengths_s, self.bitrates_mbit_per_s) * 1e6 / 8
        return np.rint(sizes_bytes).astype(np.int64)
