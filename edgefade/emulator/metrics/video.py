"""The quality at which videos were served. Only a hit has utility, whichever cache it came from."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgefade.emulator.metrics.outcomes import CLOUD, TIERS
from edgefade.emulator.metrics.period import share
from edgefade.workloads.video.ladder import Ladder
from edgefade.workloads.video.utility import UTILITIES, utility


class VideoTotals:
    def __init__(self, ladder: Ladder) -> None:
        self.ladder = ladder
        self.requests = 0
        self.lowered = 0
        self.served = np.zeros(ladder.versions, dtype=np.int64)
        """[version]"""
        self.hit_s = np.zeros(ladder.versions)
        """[version] The length of video that caches served."""

    def add(
        self, asked: NDArray[np.int64], given: NDArray[np.int64], outcome: NDArray[np.int64]
    ) -> None:
        versions = self.ladder.versions
        video, version = np.divmod(given, versions)
        served, hit = outcome < len(TIERS), outcome < CLOUD
        self.requests += len(asked)
        self.lowered += int((served & (given != asked)).sum())
        self.served += np.bincount(version[served], minlength=versions)
        self.hit_s += np.bincount(version[hit], self.ladder.lengths_s[video[hit]], versions)

    def utilities(self) -> dict[str, float]:
        bitrates = self.ladder.bitrates_mbit_per_s
        return {model: float(self.hit_s @ utility(model, bitrates)) for model in UTILITIES}

    def figures(self, span_s: float) -> dict[str, Any]:
        total_mbit_per_s = float(self.served @ self.ladder.bitrates_mbit_per_s)
        return {
            "utility": {model: share(total, span_s) for model, total in self.utilities().items()},
            "lower_quality_ratio": share(self.lowered, self.requests),
            "mean_bitrate_mbit_per_s": share(total_mbit_per_s, self.served.sum()),
        }
