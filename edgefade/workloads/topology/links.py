"""Which servers are linked, and each link's delay and bandwidth."""

import math

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.errors import InputError, suggestion
from edgefade.workloads.seeds import stream
from edgefade.workloads.topology import geo
from edgefade.workloads.topology.model import Edges, Links
from edgefade.workloads.topology.sites import OwnLinks
from edgefade.workloads.topology.spec import (
    DEFAULT_PEER_RTT_S,
    MAX_LINKS,
    MAX_MESH_EDGES,
    FileEdges,
    ListedLink,
    NearestLinks,
    TopologySpec,
)

_KEY = ("topology", "links")
_DEFAULT_NEAREST = 8


def build_links(
    spec: TopologySpec, edges: Edges, own: OwnLinks | None, seed: int, notes: list[str]
) -> Links:
    """Return the links, adding what was assumed to `notes`."""
    if own is not None:
        if spec.links is None:
            return _from_graph(spec, own, seed, notes)
        notes.append("The graph's own links are replaced by topology.links.")
    listed = spec.links if isinstance(spec.links, list) else []
    by_pair = _listed_by_pair(listed, edges.names)
    if isinstance(spec.links, list):
        ends = np.array(sorted(by_pair), dtype=np.int32).reshape(-1, 2)
    elif isinstance(spec.links, NearestLinks):
        ends = _nearest(edges.position_deg, spec.links.nearest, notes)
    elif spec.links == "ring":
        ends = _ring(len(edges.names), reach=1)
    elif spec.links == "none":
        ends = np.empty((0, 2), dtype=np.int32)
    elif (
        spec.links is None
        and isinstance(spec.edges, FileEdges)
        and len(edges.names) > MAX_MESH_EDGES
    ):
        notes.append(
            f"{len(edges.names):,} servers are too many for a mesh, so each is linked to its "
            f"{_DEFAULT_NEAREST} nearest. Set topology.links to choose."
        )
        ends = _nearest(edges.position_deg, _DEFAULT_NEAREST, notes)
    else:
        ends = _mesh(len(edges.names))

    peer_s = spec.rtt.peer_s or DEFAULT_PEER_RTT_S
    rtt_s = peer_s.draw(stream(seed, "topology", "peer rtt"), len(ends))
    by_distance = np.zeros(len(ends), dtype=bool)
    if spec.rtt.peer_s is None and not np.isnan(edges.position_deg).all():
        length_m = geo.distance_m(edges.position_deg[ends[:, 0]], edges.position_deg[ends[:, 1]])
        by_distance = ~np.isnan(length_m)
        rtt_s = np.where(by_distance, geo.fibre_rtt_s(length_m), rtt_s)
    bytes_per_s = np.full(len(ends), spec.bandwidth.peer_bytes_per_s or math.inf)

    for row, (pair, link) in enumerate(sorted(by_pair.items())):
        if link.rtt_s is not None:
            rtt_s[row] = link.rtt_s.draw(stream(seed, "topology", "link rtt", *pair), 1)[0]
            by_distance[row] = False
        if link.bytes_per_s is not None:
            bytes_per_s[row] = link.bytes_per_s
    _note_derived(rtt_s[by_distance], notes)
    return Links(ends, rtt_s, bytes_per_s)


def _from_graph(spec: TopologySpec, own: OwnLinks, seed: int, notes: list[str]) -> Links:
    """What the scenario sets comes first, then what the graph gives, then distance."""
    peer_s = spec.rtt.peer_s or DEFAULT_PEER_RTT_S
    rtt_s = peer_s.draw(stream(seed, "topology", "peer rtt"), len(own.ends))
    if spec.rtt.peer_s is None:
        known_s = np.where(np.isnan(own.rtt_s), geo.fibre_rtt_s(own.length_m), own.rtt_s)
        unknown = np.isnan(known_s)
        _note_derived(known_s[np.isnan(own.rtt_s) & ~unknown], notes)
        if not unknown.all():
            median_s = np.median(known_s[~unknown])
            rtt_s = np.where(unknown, median_s, known_s)
            if unknown.any():
                notes.append(
                    f"Links with no delay and no known length take the median round trip of "
                    f"the others, {median_s * 1000:.1f} ms: {unknown.sum():,}."
                )
    bytes_per_s = np.full(len(own.ends), spec.bandwidth.peer_bytes_per_s or math.inf)
    given = ~np.isnan(own.bytes_per_s)
    if spec.bandwidth.peer_bytes_per_s is None and given.any():
        bytes_per_s[given] = own.bytes_per_s[given]
        notes.append(
            f"The graph gives the bandwidth of {given.sum():,} of its {len(given):,} links. "
            "Set topology.bandwidth.peer to choose it for all."
        )
    return Links(own.ends, rtt_s, bytes_per_s)


def _note_derived(rtt_s: NDArray[np.float64], notes: list[str]) -> None:
    if len(rtt_s):
        notes.append(
            f"Round trips between servers come from their distance: {rtt_s.min() * 1000:.1f} to "
            f"{rtt_s.max() * 1000:.1f} ms. Set topology.rtt.peer to choose them."
        )


def _listed_by_pair(
    listed: list[ListedLink], names: list[str]
) -> dict[tuple[int, int], ListedLink]:
    index_by_name = {name: index for index, name in enumerate(names)}
    by_pair = {}
    for row, link in enumerate(listed):
        key = (*_KEY, row, "between")
        for name in link.between:
            if name not in index_by_name:
                cause = f"there is no edge server {name!r}{suggestion(name, names)}"
                raise InputError(cause, key=key)
        low, high = sorted(index_by_name[name] for name in link.between)
        if low == high:
            raise InputError(f"{names[low]!r} cannot be linked to itself", key=key)
        if (low, high) in by_pair:
            cause = f"{names[low]!r} and {names[high]!r} are linked twice; a link runs both ways"
            raise InputError(cause, key=key)
        by_pair[low, high] = link
    return by_pair


def _mesh(count: int) -> NDArray[np.int32]:
    if count > MAX_MESH_EDGES:
        raise InputError(
            f"a mesh holds at most {MAX_MESH_EDGES:,} servers and there are {count:,}; "
            "use links: {nearest: 4}, or fewer servers",
            key=_KEY,
        )
    return np.column_stack(np.triu_indices(count, k=1)).astype(np.int32)


def _ring(count: int, reach: int) -> NDArray[np.int32]:
    return _undirected((np.arange(count)[:, None] + np.arange(1, reach + 1)) % count)


def _nearest(position_deg: NDArray[np.float64], wanted: int, notes: list[str]) -> NDArray[np.int32]:
    count = len(position_deg)
    if wanted >= count - 1:
        return _mesh(count)
    if count * wanted > 2 * MAX_LINKS:
        raise InputError(
            f"with {count:,} servers this can be at most {2 * MAX_LINKS // count:,}",
            key=(*_KEY, "nearest"),
        )
    unplaced = np.isnan(position_deg).any(axis=1)
    if unplaced.any():
        if not unplaced.all():
            notes.append("Some servers have no position, so nearest goes by the order of the list.")
        return _ring(count, reach=math.ceil(wanted / 2))

    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    points = geo.unit_vectors(position_deg)
    found = np.asarray(KDTree(points).query(points, k=wanted + 1)[1])
    # Where servers share a position, a server need not come first among its own neighbours.
    self_last = np.argsort(found == np.arange(count)[:, None], axis=1, kind="stable")
    ends = _undirected(np.take_along_axis(found, self_last[:, :wanted], axis=1))
    graph = coo_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(count, count))
    groups = connected_components(graph, directed=False)[0]
    if groups > 1:
        notes.append(
            f"The links leave {groups:,} groups of servers that cannot reach each other. "
            "Raise topology.links.nearest to join them."
        )
    return ends


def _undirected(neighbours: NDArray[np.int64]) -> NDArray[np.int32]:
    """Turn a row of neighbours for each server into sorted pairs, each once."""
    count = len(neighbours)
    own = np.arange(count)[:, None]
    codes = np.minimum(own, neighbours) * count + np.maximum(own, neighbours)
    return np.column_stack(np.divmod(np.unique(codes[own != neighbours]), count)).astype(np.int32)
