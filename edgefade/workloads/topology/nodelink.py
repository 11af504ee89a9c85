"""Graphs from Python, as plain node-link data that can be written as JSON."""

import math
import sys
from collections.abc import Mapping
from typing import Any


def plain_graph(value: Any) -> Any:
    """Return a networkx graph as node-link data, and any other value as it is."""
    # Whoever holds a graph has imported networkx, and nobody else should wait for it.
    networkx = sys.modules.get("networkx")
    if networkx is None or not isinstance(value, networkx.Graph):
        return value
    from edgefade.workloads.topology.graph import LINK_ATTRIBUTES, NODE_ATTRIBUTES, understood

    index = {node: place for place, node in enumerate(value)}
    nodes = []
    for node, given in value.nodes(data=True):
        label = f"edge-{node}" if hasattr(node, "__index__") else str(node)
        known = _plain(understood(given, NODE_ATTRIBUTES))
        nodes.append({"id": index[node], "label": label, **known})
    edges = [
        {"source": index[a], "target": index[b], **_plain(understood(given, LINK_ATTRIBUTES))}
        for a, b, given in value.edges(data=True)
    ]
    return {"directed": value.is_directed(), "nodes": nodes, "edges": edges}


def with_plain_graph(scenario: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return a scenario whose `topology.edges.graph` is plain. The caller's is left as it is."""
    topology = scenario.get("topology")
    if not isinstance(topology, Mapping):
        return scenario
    edges = topology.get("edges")
    if not isinstance(edges, Mapping) or "graph" not in edges:
        return scenario
    edges = {**edges, "graph": plain_graph(edges["graph"])}
    return {**scenario, "topology": {**topology, "edges": edges}}


def _plain(attributes: Mapping[str, Any]) -> dict[str, Any]:
    plain: dict[str, Any] = {}
    for name, given in attributes.items():
        value = given.tolist() if hasattr(given, "tolist") else given
        if not isinstance(value, int | float):
            plain[name] = str(value)
        elif isinstance(value, int) or math.isfinite(value):
            plain[name] = value
    return plain
