"""Regional taste: groups of edges that each rank the contents in their own way."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.demand.known import Indices
from edgefade.workloads.demand.patterns import TasteSpec
from edgefade.workloads.errors import InputError
from edgefade.workloads.seeds import stream
from edgefade.workloads.topology.model import Edges

MAX_RANKS = 20_000_000


@dataclass(frozen=True, eq=False)
class Taste:
    share: float
    edge_region: Indices
    content_count: int
    seed: int

    def rankings(self) -> NDArray[np.int32]:
        """Return a row for each region: its contents, most popular first."""
        ranks = np.arange(self.content_count, dtype=np.int32)
        rows = np.tile(ranks, (int(self.edge_region.max()) + 1, 1))
        return stream(self.seed, "demand", "taste").permuted(rows, axis=1, out=rows)


def build_taste(spec: TasteSpec, edges: Edges, content_count: int, seed: int) -> Taste:
    edge_count = len(edges.names)
    regions = spec.regions or edge_count
    key = ("workload", "taste", "regions")
    if regions > edge_count:
        raise InputError(f"{edge_count:,} edges cannot make {regions:,} regions", key=key)
    if regions * content_count > MAX_RANKS:
        cause = f"regions times contents can be at most {MAX_RANKS:,}; give fewer regions"
        raise InputError(cause, key=key)
    edge_region = np.zeros(edge_count, dtype=np.int32)
    for region, members in enumerate(_divide(np.arange(edge_count), regions, edges)):
        edge_region[members] = region
    return Taste(spec.share, edge_region, content_count, seed)


def _divide(members: Indices, regions: int, edges: Edges) -> list[Indices]:
    """Cut the map across its longer side, or the list where a position is missing."""
    if regions == 1:
        return [members]
    position_deg = edges.position_deg[members]
    if not np.isnan(position_deg).any():
        extent = np.ptp(position_deg, axis=0) * [1, np.cos(np.radians(position_deg[0, 0]))]
        members = members[np.argsort(position_deg[:, extent.argmax()], kind="stable")]
    half = regions // 2
    cut = len(members) * half // regions
    return _divide(members[:cut], half, edges) + _divide(members[cut:], regions - half, edges)
