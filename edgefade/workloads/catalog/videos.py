"""From a catalog of videos to one whose contents are their versions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import overload

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.catalog.model import Catalog
from edgefade.workloads.catalog.sizes import MAX_CONTENT_BYTES
from edgefade.workloads.catalog.spec import DEFAULT_LENGTH_S, MAX_CONTENTS, CatalogSpec
from edgefade.workloads.errors import InputError
from edgefade.workloads.seeds import stream
from edgefade.workloads.units import format_bytes
from edgefade.workloads.video.ladder import Ladder


class VersionIds(Sequence[str]):
    """Ids such as `film@12`, made when asked for."""

    def __init__(self, ladder: Ladder) -> None:
        self._videos = ladder.video_ids
        self._suffixes = [f"@{bitrate:.12g}" for bitrate in ladder.bitrates_mbit_per_s]

    def __len__(self) -> int:
        return len(self._videos) * len(self._suffixes)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        found = range(len(self))[index]
        if isinstance(found, range):
            return [self[each] for each in found]
        video, version = divmod(found, len(self._suffixes))
        return self._videos[video] + self._suffixes[version]


def check_video_count(videos: int, spec: CatalogSpec) -> None:
    if videos * spec.versions > MAX_CONTENTS:
        cause = f"videos x bitrates can be at most {MAX_CONTENTS:,}"
        raise InputError(cause, key=("catalog", "bitrates"))


def with_versions(videos: Catalog, spec: CatalogSpec, seed: int) -> Catalog:
    """Give each video a length and its versions, if the catalog has bitrates."""
    if spec.bitrates_bytes_per_s is None:
        return videos
    random = stream(seed, "catalog", "length")
    lengths_s = (spec.length_s or DEFAULT_LENGTH_S).draw(random, len(videos))
    for index, item in enumerate(spec.items or ()):
        if item.length_s is not None:
            lengths_s[index] = item.length_s.draw(random, 1)[0]
    lowest, highest = min(spec.bitrates_bytes_per_s), max(spec.bitrates_bytes_per_s)
    if lengths_s.min() * lowest < 1 or lengths_s.max() * highest > MAX_CONTENT_BYTES:
        cause = f"length x bitrate must be from 1 B to {format_bytes(MAX_CONTENT_BYTES)}"
        raise InputError(cause, key=("catalog", "bitrates"))
    ladder = Ladder(list(videos.ids), lengths_s, np.array(spec.bitrates_mbit_per_s))

    def by_version(values: NDArray[np.float64] | None) -> NDArray[np.float64] | None:
        return None if values is None else np.repeat(values, ladder.versions)

    return replace(
        videos,
        ids=VersionIds(ladder),
        sizes_bytes=ladder.sizes_bytes.ravel(),
        priority=by_version(videos.priority),
        freshness_s=by_version(videos.freshness_s),
        born_s=by_version(videos.born_s),
        ladder=ladder,
    )
