"""Kwon, Kim and Song's data set: a catalog of videos, and sample days of demand for it."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.demand.versions import normal_shares
from edgefade.workloads.demand.zipf import zipf_popularity
from edgefade.workloads.errors import InputError
from edgefade.workloads.seeds import stream
from edgefade.workloads.video.ladder import Ladder

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Setting:
    """The defaults are the paper's. A pair is a range, from low to high."""

    videos: int = 500
    bitrates_mbit_per_s: tuple[float, ...] = (4.0, 6.0, 10.0, 12.0, 15.0, 24.0, 30.0)
    lengths_s: tuple[float, float] = (1800.0, 5400.0)
    cache_ratio: float = 0.05
    """The capacity, as a share of the size of every version of every video."""
    intervals: int = 24
    load_per_s: tuple[float, float] = (0.3, 0.8)
    """The mean request rate at night and at the daily peak."""
    load_deviation_per_s: float = 0.05
    skew: tuple[float, float] = (0.3, 0.7)
    """Each interval draws its Zipf exponent from this range."""
    groups: int = 5
    version_mean: float | None = 4.0
    """Version 1 is the lowest bitrate. With None, each video draws a mean of its own."""
    version_deviation: float = 1.5
    popularity: tuple[tuple[float, ...], ...] | None = field(default=None, repr=False)
    """[window, video] Requests in a real trace. These replace `skew` and `groups`: the first
    interval of a sample has the first window, and each later interval a random one."""

    def __post_init__(self) -> None:
        bitrates, windows = self.bitrates_mbit_per_s, self.popularity
        rules = {
            "videos, intervals and groups must be at least 1": (
                min(self.videos, self.intervals, self.groups) >= 1
            ),
            "bitrates must be positive and rising": (
                bool(bitrates) and all(low < high for low, high in pairwise((0, *bitrates)))
            ),
            "the cache ratio must be above 0 and at most 1": 0 < self.cache_ratio <= 1,
            "lengths and loads must be positive ranges, from low to high": all(
                0 < low <= high < np.inf for low, high in (self.lengths_s, self.load_per_s)
            ),
            "the skew must be a range from 0 up": 0 <= self.skew[0] <= self.skew[1] < np.inf,
            "the version deviation must be positive, and that of the load not negative": (
                self.version_deviation > 0 and self.load_deviation_per_s >= 0
            ),
            "the version mean must be between 1 and the number of bitrates": (
                self.version_mean is None or 1 <= self.version_mean <= len(bitrates)
            ),
            "each window of popularity needs a count for every video, and some requests": (
                windows is None
                or (
                    bool(windows)
                    and all(len(w) == self.videos and min(w) >= 0 and sum(w) > 0 for w in windows)
                )
            ),
        }
        for rule, kept in rules.items():
            if not kept:
                raise InputError(rule)


@dataclass(frozen=True, eq=False)
class Library:
    """One catalog, with its videos in order of first rank, and as many samples as are asked for."""

    setting: Setting = Setting()
    seed: int = 0

    @cached_property
    def ladder(self) -> Ladder:
        setting = self.setting
        lengths_s = stream(self.seed, "video", "lengths").uniform(
            *setting.lengths_s, setting.videos
        )
        ids = [f"video-{rank}" for rank in range(setting.videos)]
        return Ladder(ids, lengths_s, np.array(setting.bitrates_mbit_per_s, dtype=np.float64))

    @property
    def capacity_bytes(self) -> int:
        return int(self.setting.cache_ratio * self.ladder.sizes_bytes.sum())

    @cached_property
    def version_shares(self) -> Floats:
        """[video, version]"""
        setting, versions = self.setting, self.ladder.versions
        if setting.version_mean is None:
            means = stream(self.seed, "video", "versions").uniform(1, versions, setting.videos)
        else:
            means = np.full(setting.videos, setting.version_mean)
        return normal_shares(versions, means, setting.version_deviation)

    def samples(self, count: int, split: str = "train") -> Floats:
        """[sample, interval, video, version] The mean number watching at once, by Little's law.

        Splits with different names, such as "train" and "test", are independent.
        """
        return self._streams(self.rates_per_s(count, split))

    def mean_samples(self, count: int, split: str = "train") -> Floats:
        """[sample, video, version] `samples` averaged over the intervals, in less memory."""
        return self._streams(self.rates_per_s(count, split).mean(axis=1))

    def rates_per_s(self, count: int, split: str = "train") -> Floats:
        """[sample, interval, video] A larger count adds samples and changes none."""
        setting = self.setting
        low_per_s, high_per_s = setting.load_per_s
        day = (1 - np.cos(2 * np.pi * np.arange(setting.intervals) / setting.intervals)) / 2
        loads_per_s = stream(self.seed, "video", "load", split).normal(
            low_per_s + (high_per_s - low_per_s) * day,
            setting.load_deviation_per_s,
            (count, setting.intervals),
        )
        return np.maximum(loads_per_s, 0.0)[..., None] * self._shares(count, split)

    def _streams(self, rates_per_s: Floats) -> Floats:
        return (rates_per_s * self.ladder.lengths_s)[..., None] * self.version_shares

    def _shares(self, count: int, split: str) -> Floats:
        setting = self.setting
        shape = (count, setting.intervals)
        random = stream(self.seed, "video", "ranks", split)
        if setting.popularity is not None:
            windows = np.array(setting.popularity, dtype=np.float64)
            chosen = random.integers(len(windows), size=shape)
            chosen[:, 0] = 0
            shares = windows[chosen]
        else:
            first = np.arange(setting.videos)
            group = first * setting.groups // setting.videos
            ranks = np.argsort(group + random.random((*shape, setting.videos)))
            ranks[:, 0] = first
            skews = stream(self.seed, "video", "skew", split).uniform(*setting.skew, shape)
            shares = zipf_popularity(setting.videos, 1.0)[ranks] ** skews[..., None]
        return np.asarray(shares / shares.sum(axis=-1, keepdims=True))
