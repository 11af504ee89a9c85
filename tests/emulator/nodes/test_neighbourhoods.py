import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgefade.emulator.nodes.neighbourhoods import find_neighbourhoods
from edgefade.workloads.topology.build import build_topology
from edgefade.workloads.topology.spec import TopologySpec


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(2, 25), st.sampled_from(["mesh", "ring", {"nearest": 3}]), st.integers(1, 24))
def test_peers_are_the_nearest_by_shortest_path_and_mutual(count, links, peer_count):
    spec = {"edges": {"count": count, "capacity": 0}, "links": links, "rtt": {"peer": "1ms..50ms"}}
    topology = build_topology(TopologySpec.model_validate(spec), count)
    graph = nx.Graph()
    for (a, b), rtt_s in zip(topology.links.ends.tolist(), topology.links.rtt_s, strict=True):
        graph.add_edge(a, b, weight=rtt_s)
    true_s = nx.floyd_warshall(graph)
    routes = find_neighbourhoods(topology, peer_count).routes
    for server, peers in enumerate(routes):
        assert set(sorted(graph, key=true_s[server].get)[1 : peer_count + 1]) <= set(peers)
        for peer, (rtt_s, route) in peers.items():
            assert server in routes[peer]
            assert rtt_s == pytest.approx(true_s[server][peer])
            assert nx.path_weight(graph, route, "weight") == pytest.approx(rtt_s)
