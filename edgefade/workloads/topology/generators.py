"""Generated topologies. Those with positions are centred on latitude 0, longitude 0."""

import math

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.errors import InputError
from edgefade.workloads.seeds import stream
from edgefade.workloads.topology import geo
from edgefade.workloads.topology.graph import Graph
from edgefade.workloads.topology.names import numbered
from edgefade.workloads.topology.spec import (
    MAX_GRAPH_LINKS,
    GeneratedEdges,
    GeometricEdges,
    GridEdges,
    ScaleFreeEdges,
    TreeEdges,
)

_Pairs = list[tuple[int, int]]


def generate(form: GeneratedEdges, seed: int, notes: list[str]) -> Graph:
    random = stream(seed, "topology", "generator")
    points_m = np.full((form.count, 2), np.nan)
    match form:
        case GridEdges():
            points_m, pairs = _grid(form)
        case GeometricEdges():
            points_m = random.uniform(-form.side_m / 2, form.side_m / 2, (form.count, 2))
            pairs = _within_range(form, points_m, notes)
        case TreeEdges():
            pairs = [((child - 1) // form.fanout, child) for child in range(1, form.count)]
        case ScaleFreeEdges():
            pairs = _scale_free(form, int(random.integers(2**32)))
    graph = Graph(f"the {form.generate} topology")
    positions_deg = np.degrees(points_m / geo.EARTH_RADIUS_M).tolist()
    for node, name in enumerate(numbered("edge", form.count)):
        lat, lon = positions_deg[node]
        graph.add_node(node, {"name": name, "lat": lat, "lon": lon})
    for a, b in pairs:
        graph.add_link(a, b, {})
    return graph


def _grid(form: GridEdges) -> tuple[NDArray[np.float64], _Pairs]:
    width = form.width or math.ceil(math.sqrt(form.count))
    cells = np.column_stack(np.divmod(np.arange(form.count), width))
    if cells.max() * form.spacing_m > 5e6:
        cause = "a grid can be at most 5,000 km across"
        raise InputError(cause, key=("topology", "edges", "spacing"))
    across = [(node - 1, node) for node in range(form.count) if node % width]
    down = [(node - width, node) for node in range(width, form.count)]
    return (cells - cells.max(axis=0) / 2) * form.spacing_m, across + down


def _within_range(form: GeometricEdges, points_m: NDArray[np.float64], notes: list[str]) -> _Pairs:
    from scipy.spatial import KDTree

    tree = KDTree(points_m)
    range_m = form.range_m
    if range_m is None:
        # Twice the radius at which a large random geometric graph becomes connected, in area.
        range_m = form.side_m * math.sqrt(2 * math.log(form.count + 1) / (math.pi * form.count))
        notes.append(
            f"Servers within {range_m:,.0f} m are linked. Set topology.edges.range to choose."
        )
    _check_links((tree.count_neighbors(tree, range_m) - form.count) // 2, "range")
    return sorted(tree.query_pairs(range_m))


def _scale_free(form: ScaleFreeEdges, seed: int) -> _Pairs:
    import networkx as nx

    if form.attach >= form.count:
        cause = f"attach is {form.attach:,} and must be less than count"
        raise InputError(cause, key=("topology", "edges", "attach"))
    _check_links(form.attach * (form.count - form.attach), "attach")
    return list(nx.barabasi_albert_graph(form.count, form.attach, seed=seed).edges)


def _check_links(count: int, option: str) -> None:
    if count > MAX_GRAPH_LINKS:
        cause = f"this makes {count:,} links and the limit is {MAX_GRAPH_LINKS:,}"
        raise InputError(cause, key=("topology", "edges", option))
