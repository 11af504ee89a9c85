"""Turns demand for videos into demand for their versions."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from edgefade.workloads.catalog.spec import CatalogSpec
from edgefade.workloads.demand.known import Entries, Floats, Spread, Term
from edgefade.workloads.demand.mixture import Flow
from edgefade.workloads.demand.model import RequestBlock, RequestSource
from edgefade.workloads.demand.patterns import VersionsSpec
from edgefade.workloads.errors import InputError
from edgefade.workloads.seeds import stream


def normal_shares(versions: int, mean: float | Floats, deviation: float) -> Floats:
    """[..., version] A normal curve over the version numbers, of which 1 is the lowest bitrate."""
    distance = ((np.arange(1, versions + 1) - np.asarray(mean)[..., None]) / deviation) ** 2
    # Relative to the nearest version, or a narrow curve would underflow to zero.
    density = np.exp((distance.min(axis=-1, keepdims=True) - distance) / 2)
    return np.asarray(density / density.sum(axis=-1, keepdims=True))


def version_shares(spec: VersionsSpec | None, catalog: CatalogSpec) -> Floats | None:
    """[version] The share of a video's requests, or None if the catalog is not of videos."""
    if catalog.bitrates_bytes_per_s is None:
        if spec is not None:
            cause = "only videos have versions; add catalog.bitrates"
            raise InputError(cause, key=("workload", "versions"))
        return None
    spec, versions = spec or VersionsSpec(), catalog.versions
    if (spec.mean or 1) > versions:
        cause = f"the mean is a version number, from 1 for the lowest bitrate to {versions}"
        raise InputError(cause, key=("workload", "versions", "mean"))
    return normal_shares(versions, spec.mean or (1 + versions) / 2, spec.deviation)


def split_entries(entries: Entries, shares: Floats) -> Entries:
    versions = len(shares)
    content = entries.content[:, None] * versions + np.arange(versions)
    per_s = np.outer(entries.per_s, shares)
    return Entries(np.repeat(entries.edge, versions), content.ravel(), per_s.ravel())


@dataclass(frozen=True, eq=False)
class VersionedSource:
    """Draws a version for each request, whatever its video."""

    videos: RequestSource
    shares: Floats
    seed: int

    def blocks(self) -> Iterator[RequestBlock]:
        random, bounds = stream(self.seed, "demand", "versions"), np.cumsum(self.shares)[:-1]
        for block in self.videos.blocks():
            version = np.searchsorted(bounds, random.random(len(block.content)), side="right")
            content = block.content.astype(np.int32) * len(self.shares) + version
            yield block._replace(content=content.astype(np.int32))


@dataclass(frozen=True, eq=False)
class VersionedFlow(VersionedSource):
    videos: Flow

    def expected_requests(self, end_s: float) -> float:
        return self.videos.expected_requests(end_s)

    def terms(self, start_s: float, end_s: float) -> Iterator[Term]:
        for term in self.videos.terms(start_s, end_s):
            if isinstance(term, Spread):
                yield Spread(term.edge_share, np.outer(term.content_per_s, self.shares).ravel())
            else:
                yield split_entries(term, self.shares)
