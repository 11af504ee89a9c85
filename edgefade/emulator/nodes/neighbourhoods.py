"""Which servers each edge server cooperates with, and the shortest path to each."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.topology.model import Topology

if TYPE_CHECKING:
    import networkx as nx

ALL_COOPERATE_UP_TO = 64
PEERS_IN_A_LARGER_CLUSTER = 16


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    routes: list[dict[int, tuple[float, list[int]]]]
    """For each server, the round trip and path to each of its peers. Peers are mutual."""
    links: list[tuple[int, int, float]]
    """The links that routes may use, with their round trips."""

    def graph(self) -> "nx.Graph[int]":
        import networkx as nx

        graph: nx.Graph[int] = nx.Graph()
        graph.add_nodes_from(range(len(self.routes)))
        graph.add_weighted_edges_from(self.links)
        return graph


def default_peer_count(server_count: int, chunk_count: int) -> int:
    """Every other server in a small cluster. Gossip between all pairs would swamp a large one."""
    if server_count <= ALL_COOPERATE_UP_TO:
        return server_count - 1
    return min(max(PEERS_IN_A_LARGER_CLUSTER, chunk_count + 2), server_count - 1)


def find_neighbourhoods(topology: Topology, peer_count: int) -> Neighbourhoods:
    count = len(topology.edges.names)
    if peer_count == 0 or not len(topology.links.ends):
        return Neighbourhoods([{} for _ in range(count)], [])
    import networkx as nx

    found = Neighbourhoods([{} for _ in range(count)], _shortest_links(topology, peer_count))
    graph = found.graph()
    component_size = {n: len(part) for part in nx.connected_components(graph) for n in part}
    for server in range(count):
        wanted = min(peer_count, component_size[server] - 1)
        if wanted == 0:
            continue
        # Widen the search until it holds enough peers, so that a large graph is not walked whole.
        direct_s = sorted(link["weight"] for link in graph[server].values())
        cutoff_s = max(direct_s[min(wanted, len(direct_s)) - 1], 1e-6)
        rtts_s: dict[int, float] = {}
        while len(rtts_s) <= wanted:
            rtts_s, paths = nx.single_source_dijkstra(graph, server, cutoff=cutoff_s)
            cutoff_s *= 2
        others = np.array([peer for peer in rtts_s if peer != server])
        others_s = np.array([rtts_s[peer] for peer in others.tolist()])
        order = np.lexsort((_tie(server, others, peer_count), others_s))
        for peer in others[order[:wanted]].tolist():
            route: list[int] = paths[peer]
            found.routes[server].setdefault(peer, (rtts_s[peer], route))
            found.routes[peer].setdefault(server, (rtts_s[peer], route[::-1]))
    return found


def _tie(a: NDArray[np.int64] | int, b: NDArray[np.int64], peer_count: int) -> NDArray[np.int64]:
    """Among equally near servers prefer one's own block, so that neighbourhoods coincide."""
    block = peer_count + 1
    tie: NDArray[np.int64] = np.abs(b - a) + (b // block != a // block) * 2**32
    return tie


def _shortest_links(topology: Topology, peer_count: int) -> list[tuple[int, int, float]]:
    """Keep each server's shortest links: a path to one of its nearest peers uses no others."""
    ends, rtt_s = topology.links.ends.astype(np.int64), topology.links.rtt_s
    near, far = np.concatenate([ends, ends[:, ::-1]]).T
    order = np.lexsort((_tie(near, far, peer_count), np.tile(rtt_s, 2), near))
    rank = np.arange(len(order)) - np.searchsorted(near[order], near[order])
    kept = np.unique(order[rank < peer_count] % len(ends))
    return [(a, b, s) for (a, b), s in zip(ends[kept].tolist(), rtt_s[kept].tolist(), strict=True)]
