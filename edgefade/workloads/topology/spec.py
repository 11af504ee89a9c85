"""The `topology` part of a scenario."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AliasChoices,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from edgefade.workloads.devices.spec import DevicesSpec
from edgefade.workloads.spec import (
    BytesPerSecond,
    CacheCapacity,
    FilePath,
    Label,
    Metres,
    PositiveCount,
    SecondsRange,
    Spec,
)
from edgefade.workloads.topology.nodelink import plain_graph
from edgefade.workloads.units import Range

MAX_EDGES = 20_000
MAX_MESH_EDGES = 2_000
MAX_LINKS = MAX_MESH_EDGES * (MAX_MESH_EDGES - 1) // 2
MAX_GRAPH_LINKS = 300_000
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
    """A server at each site of a table or node of a graph, or at `count` neighbouring ones."""

    file: FilePath
    capacity: CacheCapacity
    count: EdgeCount | None = None
    storage_cost: StorageCost = 1.0
    format: Literal["sites", "graphml", "gml", "rocketfuel"] | None = None
    columns: dict[str, PositiveCount | str] | None = None
    outliers: Literal["keep", "drop"] = "keep"


class NetworkEdges(Spec):
    """A server at each node of a network that topohub holds, such as Abilene."""

    network: Label
    capacity: CacheCapacity
    count: EdgeCount | None = None
    storage_cost: StorageCost = 1.0


class NodeLinkData(Spec):
    """A graph in networkx's node-link form, whose other keys describe the graph as a whole."""

    model_config = ConfigDict(extra="ignore")

    directed: bool = False
    nodes: list[dict[str, Any]]
    edges: list[dict[str, Any]] = Field(validation_alias=AliasChoices("edges", "links"))


class GraphEdges(Spec):
    """A server at each node of a networkx graph, or of node-link data."""

    graph: Annotated[NodeLinkData, BeforeValidator(plain_graph)]
    capacity: CacheCapacity
    count: EdgeCount | None = None
    storage_cost: StorageCost = 1.0


class _Generated(Spec):
    count: EdgeCount
    capacity: CacheCapacity
    storage_cost: StorageCost = 1.0


class GridEdges(_Generated):
    """Rows of `width` servers, a square unless given, each linked to the four beside it."""

    generate: Literal["grid"]
    width: EdgeCount | None = None
    spacing_m: Metres = Field(default=500.0, alias="spacing")


class TreeEdges(_Generated):
    """A tree filled level by level from its root, edge-0."""

    generate: Literal["tree"]
    fanout: EdgeCount = 2


class GeometricEdges(_Generated):
    """Servers drawn in a square whose side is `area`, and linked when within `range`."""

    generate: Literal["geometric"]
    side_m: Metres = Field(default=2000.0, alias="area")
    range_m: Metres | None = Field(default=None, alias="range")

    @model_validator(mode="after")
    def _fits_on_earth(self) -> Self:
        if not 0 < self.side_m <= 5e6:
            raise ValueError("area is the side of a square, more than 0 and at most 5000km")
        return self


class ScaleFreeEdges(_Generated):
    """A Barabasi-Albert graph, in which each new server links to `attach` earlier ones."""

    generate: Literal["scale-free"]
    attach: EdgeCount = 2


GeneratedEdges = GridEdges | TreeEdges | GeometricEdges | ScaleFreeEdges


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
    if not isinstance(value, Mapping | Spec):
        return None
    given = dict(value)
    if "generate" in given:
        return f"<{given['generate']}>"
    return next((f"<{key}>" for key in ("file", "network", "graph") if key in given), "<count>")


def _links_form(value: object) -> str | None:
    if isinstance(value, list | tuple):
        return "<list>"
    if isinstance(value, Mapping | NearestLinks):
        return "<nearest>"
    return "<shape>" if isinstance(value, str) else None


EdgesSpec = Annotated[
    Annotated[CountedEdges, Tag("<count>")]
    | Annotated[FileEdges, Tag("<file>")]
    | Annotated[NetworkEdges, Tag("<network>")]
    | Annotated[GraphEdges, Tag("<graph>")]
    | Annotated[GridEdges, Tag("<grid>")]
    | Annotated[TreeEdges, Tag("<tree>")]
    | Annotated[GeometricEdges, Tag("<geometric>")]
    | Annotated[ScaleFreeEdges, Tag("<scale-free>")]
    | Annotated[list[ListedEdge], Field(min_length=1, max_length=MAX_EDGES), Tag("<list>")],
    Discriminator(
        _edges_form,
        custom_error_type="edges_form",
        custom_error_message=(
            "expected {count, capacity}, {file, capacity}, {network, capacity}, {graph, capacity}, "
            "{generate: grid, tree, geometric or scale-free, count, capacity} or a list of servers"
        ),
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
    """Edge servers, the links between them (a graph's own or a mesh unless given), and devices."""

    edges: EdgesSpec
    links: LinksSpec | None = None
    devices: DevicesSpec = Field(default_factory=DevicesSpec)
    rtt: RttSpec = Field(default_factory=RttSpec)
    bandwidth: BandwidthSpec = Field(default_factory=BandwidthSpec)
