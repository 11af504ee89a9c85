"""From a graph as it was written to named servers with at most one link a pair."""

import math
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.errors import InputError
from edgefade.workloads.topology import geo
from edgefade.workloads.topology.graph import Graph, GraphLink
from edgefade.workloads.topology.names import names_from_labels
from edgefade.workloads.topology.sites import OwnLinks, Sites


def graph_sites(graph: Graph, count: int | None, notes: list[str]) -> Sites:
    """Return every node, or a connected neighbourhood of `count`, in the source's order."""
    if not graph.labels:
        raise graph.error("the graph has no nodes")
    names = names_from_labels(graph.labels, graph.title, notes)
    position_deg = np.array(graph.positions_deg)
    links = _merged(graph, notes)
    chosen = _choose(graph, links.ends, count, notes)

    new_index = np.full(len(names), -1, dtype=np.int32)
    new_index[chosen] = np.arange(len(chosen))
    kept = (new_index[links.ends] >= 0).all(axis=1)
    links = OwnLinks(
        new_index[links.ends[kept]],
        links.rtt_s[kept],
        links.length_m[kept],
        links.bytes_per_s[kept],
    )
    names, position_deg = [names[node] for node in chosen], position_deg[chosen]
    unplaced = np.isnan(position_deg[:, 0])
    if unplaced.any() and not unplaced.all():
        notes.append(
            f"Nodes of {graph.title} with no position are kept as servers: {unplaced.sum():,}, "
            f"the first being {names[unplaced.argmax()]!r}."
        )
    measured_m = geo.distance_m(position_deg[links.ends[:, 0]], position_deg[links.ends[:, 1]])
    length_m = np.where(np.isnan(links.length_m), measured_m, links.length_m)
    return Sites(names, position_deg, links._replace(length_m=length_m))


def _merged(graph: Graph, notes: list[str]) -> OwnLinks:
    by_pair: dict[tuple[int, int], dict[bool, list[GraphLink]]] = defaultdict(dict)
    loops = 0
    for link in graph.links:
        for node in link.source, link.target:
            if node not in graph.index_by_id:
                raise graph.error(f"a link ends at {node[:60]!r}, which is not a node", link.line)
        a, b = graph.index_by_id[link.source], graph.index_by_id[link.target]
        if a == b:
            loops += 1
        else:
            by_pair[min(a, b), max(a, b)].setdefault(graph.directed and a > b, []).append(link)

    pairs = sorted(by_pair)
    amounts, parallel, one_way = [], 0, 0
    for pair in pairs:
        ways = list(by_pair[pair].values())
        parallel += sum(len(way) - 1 for way in ways)
        one_way += graph.directed and len(ways) == 1
        rtts_s = [_least([link.rtt_s for link in way]) for way in ways]
        amounts.append(
            (
                _least(rtts_s) if math.isnan(sum(rtts_s)) else sum(rtts_s) / len(ways),
                _least([link.length_m for way in ways for link in way]),
                _least([_total([link.bytes_per_s for link in way]) for way in ways]),
            )
        )
    if loops:
        notes.append(f"Links of {graph.title} from a node to itself are left out: {loops:,}.")
    if parallel:
        notes.append(
            f"Parallel links of {graph.title} are merged, with the least delay and the sum of "
            f"their bandwidths, which leaves {parallel:,} fewer."
        )
    if one_way:
        notes.append(f"One-way links of {graph.title} are taken to run both ways: {one_way:,}.")
    rtt_s, length_m, bytes_per_s = np.array(amounts, dtype=np.float64).reshape(-1, 3).T
    return OwnLinks(np.array(pairs, dtype=np.int32).reshape(-1, 2), rtt_s, length_m, bytes_per_s)


def _least(values: list[float]) -> float:
    return min((value for value in values if not math.isnan(value)), default=math.nan)


def _total(values: list[float]) -> float:
    return sum(value for value in values if not math.isnan(value)) or math.nan


def _choose(
    graph: Graph, ends: NDArray[np.int32], count: int | None, notes: list[str]
) -> NDArray[np.intp]:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    total = len(graph.labels)
    matrix = coo_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(total, total)).tocsr()
    groups, group = connected_components(matrix, directed=False)
    largest = np.flatnonzero(group == np.bincount(group).argmax())
    if count is None or count == total:
        if groups > 1:
            notes.append(
                f"The links of {graph.title} leave {groups:,} components that cannot reach each "
                f"other, the largest with {len(largest):,} of the {total:,} nodes. All are kept, "
                "and every server reaches the cloud."
            )
        return np.arange(total)
    if count > len(largest):
        nodes = "nodes" if groups == 1 else "nodes in its largest connected part"
        cause = f"{graph.title} has only {len(largest):,} {nodes}"
        raise InputError(cause, key=("topology", "edges", "count"))
    hub = largest[np.bincount(ends.ravel(), minlength=total)[largest].argmax()]
    order = breadth_first_order(matrix, hub, directed=False, return_predecessors=False)
    notes.append(
        f"Took {count:,} of the {total:,} nodes in {graph.title}: those fewest hops from "
        f"{graph.labels[hub][:60]!r}, which has the most links."
    )
    return np.sort(order[:count]).astype(np.intp)
