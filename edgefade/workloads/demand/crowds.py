"""Flash crowds: extra requests for a few contents, for a while, perhaps at only some edges."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.catalog.model import Catalog
from edgefade.workloads.demand.audience import Audience
from edgefade.workloads.demand.known import Spread, Term
from edgefade.workloads.demand.model import RequestBlock
from edgefade.workloads.demand.patterns import CrowdSpec
from edgefade.workloads.demand.streams import BLOCK_REQUESTS, PoissonArrivals, cut
from edgefade.workloads.errors import MAX_SUGGESTED, InputError, KeyPath, suggestion
from edgefade.workloads.seeds import derive_seed, stream


@dataclass(frozen=True, eq=False)
class CrowdFlow:
    spec: CrowdSpec
    contents: NDArray[np.int32]
    devices: NDArray[np.int32]
    audience: Audience
    content_count: int
    seed: int

    def blocks(self) -> Iterator[RequestBlock]:
        return cut(self._endless(), requests=None, end_s=self.spec.at_s + self.spec.for_s)

    def expected_requests(self, end_s: float) -> float:
        return self.spec.rate_per_s * min(max(end_s - self.spec.at_s, 0.0), self.spec.for_s)

    def terms(self, start_s: float, end_s: float) -> Iterator[Term]:
        if requests := self.expected_requests(end_s) - self.expected_requests(start_s):
            share = np.bincount(self.contents, minlength=self.content_count) / len(self.contents)
            per_s = share * requests / (end_s - start_s)
            yield Spread(self.audience.edge_share(self.devices), per_s)

    def _endless(self) -> Iterator[RequestBlock]:
        arrivals = PoissonArrivals(self.spec.rate_per_s, self.seed)
        random = stream(self.seed, "choices")
        while True:
            yield RequestBlock(
                self.spec.at_s + arrivals.take(BLOCK_REQUESTS),
                random.choice(self.devices, BLOCK_REQUESTS),
                random.choice(self.contents, BLOCK_REQUESTS),
            )


def build_crowd(
    spec: CrowdSpec,
    index: int,
    catalog: Catalog,
    edge_names: Sequence[str],
    audience: Audience,
    seed: int,
) -> CrowdFlow:
    key = ("workload", "crowds", index)
    contents = _contents(spec, catalog, (*key, "contents"))
    devices = np.arange(audience.device_count, dtype=np.int32)
    if spec.edges is not None:
        edges = _edges(spec.edges, edge_names, (*key, "edges"))
        devices = devices[np.isin(audience.device_edge, edges)]
        if not len(devices):
            raise InputError("no device is attached to these edges", key=(*key, "edges"))
    return CrowdFlow(spec, contents, devices, audience, len(catalog), derive_seed(seed, *key))


def _contents(spec: CrowdSpec, catalog: Catalog, key: KeyPath) -> NDArray[np.int32]:
    wanted = set(spec.contents)
    matches = ((name, index) for index, name in enumerate(catalog.ids) if name in wanted)
    found = dict(islice(matches, len(wanted)))
    for place, name in enumerate(spec.contents):
        if name not in found:
            hint = suggestion(name, islice(catalog.ids, MAX_SUGGESTED))
            raise InputError(f"{name!r} is not in the catalog{hint}", key=(*key, place))
        if catalog.born_s is not None and (born_s := catalog.born_s[found[name]]) > spec.at_s:
            cause = f"{name!r} is released at {born_s:g}s, after the crowd starts"
            raise InputError(cause, key=(*key, place))
    return np.array([found[name] for name in spec.contents], dtype=np.int32)


def _edges(patterns: Sequence[str], names: Sequence[str], key: KeyPath) -> list[int]:
    edges = []
    for place, pattern in enumerate(patterns):
        found = [i for i, name in enumerate(names) if name == pattern or fnmatchcase(name, pattern)]
        if not found:
            cause = f"no edge matches {pattern!r}{suggestion(pattern, names)}"
            raise InputError(cause, key=(*key, place))
        edges += found
    return edges
