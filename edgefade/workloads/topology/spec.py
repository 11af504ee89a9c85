"""The `topology` part of a scenario."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from edgefade.workloads.spec import (
    BytesPerSecond,
    CacheCapacity,
    FilePath,
    Label,
    PositiveCount,
    SecondsRange,
    Spec,
)
from edgefade.workloads.units import CapacityRange, Range

MAX_EDGES = 20_000
MAX_MESH_EDGES = 2_000
MAX_LINKS = MAX_MESH_EDGES * (MAX_MESH_EDGES - 1) // 2
MAX_DEVICES = 200_000
MAX_NAME_LENGTH = 64
DEFAULT_PEER_RTT_S = Range(0.020, 0.020)

EdgeCount = Annotated[PositiveCount, Field(le=MAX_EDGES)]
StorageCost = Annotated[float, Field(ge=0)]


class CountedEdges(Spec):
    """A number of servers with no position."""

    count: EdgeCount
    capacity: CacheCapacity
    storage_cost: StorageCost = 1.0


class FileEdges(Spec):
    """A server at each site of a table, or at `count` neighbouring ones."""

    file: FilePath
    capacity: CacheCapacity
    count: EdgeCount | None = None
    storage_cost: StorageCost = 1.0


class ListedEdge(Spec):
    """One server."""

    name: Label | None = None
    capacity: CacheCapacity
    storage_cost: StorageCost = 1.0
    latitude_deg: float | None = Field(default=None, alias="lat", ge=-90, le=90)
    longitude_deg: float | None = Field(default=None, alias="lon", ge=-180, le=180)

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.latitude_deg is None) != (self.longitude_deg is None):
            raise ValueError("give both lat and lon, or neither")
        return self


class NearestLinks(Spec):
    """A link from each server to each of its nearest few."""

    nearest: PositiveCount


class ListedLink(Spec):
    """One two-way link. What it leaves out comes from `topology.rtt` and `topology.bandwidth`."""

    between: Annotated[list[Label], Field(min_length=2, max_length=2)]
    rtt_s: SecondsRange | None = Field(default=None, alias="rtt")
    bytes_per_s: BytesPerSecond | None = Field(default=None, alias="bandwidth")


class DevicesSpec(Spec):
    """Devices, spread evenly over the servers: by default one a server, with no cache."""

    count: Annotated[PositiveCount, Field(le=MAX_DEVICES)] | None = None
    capacity: CacheCapacity = CapacityRange(Range(0, 0))


class RttSpec(Spec):
    """Round-trip delays. Without `peer`, a link between known positions goes by its length."""

    access_s: SecondsRange = Field(default=Range(0.010, 0.010), alias="access")
    peer_s: SecondsRange | None = Field(default=None, alias="peer")
    cloud_s: SecondsRange = Field(default=Range(0.100, 0.100), alias="cloud")
    d2d_s: SecondsRange = Field(default=Range(0.005, 0.005), alias="d2d")


class BandwidthSpec(Spec):
    """The bandwidth of each link of a kind, unlimited where not given."""

    access_bytes_per_s: BytesPerSecond | None = Field(default=None, alias="access")
    peer_bytes_per_s: BytesPerSecond | None = Field(default=None, alias="peer")
    cloud_bytes_per_s: BytesPerSecond | None = Field(default=None, alias="cloud")
    d2d_bytes_per_s: BytesPerSecond | None = Field(default=None, alias="d2d")


def _edges_form(value: object) -> str | None:
    if isinstance(value, list | tuple):
        return "<list>"
    if isinstance(value, Mapping):
        return "<file>" if "file" in value else "<count>"
    if isinstance(value, FileEdges):
        return "<file>"
    return "<count>" if isinstance(value, CountedEdges) else None


def _links_form(value: object) -> str | None:
    if isinstance(value, list | tuple):
        return "<list>"
    if isinstance(value, Mapping | NearestLinks):
        return "<nearest>"
    return "<shape>" if isinstance(value, str) else None


EdgesSpec = Annotated[
    Annotated[CountedEdges, Tag("<count>")]
    | Annotated[FileEdges, Tag("<file>")]
    | Annotated[list[ListedEdge], Field(min_length=1, max_length=MAX_EDGES), Tag("<list>")],
    Discriminator(
        _edges_form,
        custom_error_type="edges_form",
        custom_error_message="expected {count, capacity}, {file, capacity} or a list of servers",
    ),
]
LinksSpec = Annotated[
    Annotated[Literal["mesh", "ring", "none"], Tag("<shape>")]
    | Annotated[NearestLinks, Tag("<nearest>")]
    | Annotated[list[ListedLink], Field(max_length=MAX_LINKS), Tag("<list>")],
    Discriminator(
        _links_form,
        custom_error_type="links_form",
        custom_error_message="expected mesh, ring, none, {nearest: N} or a list of links",
    ),
]


class TopologySpec(Spec):
    """Edge servers, the links between them (a mesh unless given), and devices."""

    edges: EdgesSpec
    links: LinksSpec | None = None
    devices: DevicesSpec = Field(default_factory=DevicesSpec)
    rtt: RttSpec = Field(default_factory=RttSpec)
    bandwidth: BandwidthSpec = Field(default_factory=BandwidthSpec)
