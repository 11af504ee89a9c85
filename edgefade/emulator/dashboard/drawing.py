"""Where the map draws each node, in a square from -1 to 1 with y downwards, and which links."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgefade.emulator.layout import Layout

MOST_LINKS = 2500
MOST_DEVICES = 1500
_MOST_ON_A_RING = 24
_MOST_ON_SPRINGS = 400
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))

Points = NDArray[np.float64]


def drawing(layout: Layout) -> dict[str, Any]:
    topology = layout.topology
    ends, edges = topology.links.ends, len(layout.edges)
    placed = ~np.isnan(layout.positions_deg.sum(axis=1))
    geographic = len(np.unique(layout.positions_deg[:edges][placed[:edges]], axis=0)) > 1
    points = np.zeros((len(layout.nodes), 2))
    if geographic:
        points[placed] = _projected(layout.positions_deg[placed])
        unplaced = np.flatnonzero(~placed[:edges])
        points[unplaced, 0] = np.linspace(-1, 1, len(unplaced) + 2)[1:-1]
        points[unplaced, 1] = points[placed, 1].max() + 0.2
    else:
        points[:edges] = _arranged(edges, ends)

    has_own = placed[layout.devices] & geographic & (topology.devices.position_deg is not None)
    homes, seen = topology.devices.edge, np.zeros(edges, dtype=np.int64)
    reach = min(0.32, 0.9 / np.sqrt(edges))
    drawn = np.unique(np.linspace(0, len(homes) - 1, min(len(homes), MOST_DEVICES)).astype(int))
    for device in drawn[~has_own[drawn]]:
        home = homes[device]
        # Devices fan out from their server, away from the middle where the links run.
        turn = (seen[home] * _GOLDEN_ANGLE / np.pi + 1) % 2 - 1
        angle = np.arctan2(points[home, 1], points[home, 0]) + turn * 0.9
        offset = reach * (1 + seen[home] % 3 / 10) * np.array([np.cos(angle), np.sin(angle)])
        points[edges + device] = points[home] + offset
        seen[home] += 1
    return {
        "names": layout.names,
        "servers": edges,
        "geographic": geographic,
        "points": points[:edges].round(4).tolist(),
        "devices": [
            [edges + device, int(homes[device]), *points[edges + device].round(4).tolist()]
            for device in drawn.tolist()
        ],
        "links": _shortest(ends, points[:edges]).tolist(),
        "link_count": len(ends),
    }


def _projected(positions_deg: Points) -> Points:
    latitude_deg, longitude_deg = positions_deg.T
    # A network around the date line is narrower when longitudes run from 0 to 360.
    if np.ptp(longitude_deg % 360) < np.ptp(longitude_deg) - 1e-6:
        longitude_deg = longitude_deg % 360
    squeeze = np.cos(np.radians(latitude_deg.mean()))
    return _fitted(np.column_stack([longitude_deg * squeeze, -latitude_deg]))


def _arranged(count: int, ends: NDArray[np.int32]) -> Points:
    if 0 < len(ends) < min(6 * count, count * (count - 1) / 2) and count <= _MOST_ON_SPRINGS:
        import networkx

        graph = networkx.empty_graph(count)
        graph.add_edges_from(ends.tolist())
        start = networkx.kamada_kawai_layout(graph) if count <= 100 else None
        places = networkx.spring_layout(graph, pos=start, seed=0)
        return _fitted(np.array([places[node] for node in range(count)]))
    order = np.arange(count)
    on_ring = count <= _MOST_ON_A_RING
    angle = order * (2 * np.pi / count if on_ring else _GOLDEN_ANGLE) + np.pi * (1 + 1 / count)
    radius = 1.0 if on_ring else np.sqrt((order + 0.5) / count)
    return _fitted(np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]))


def _fitted(points: Points) -> Points:
    centred: Points = points - (points.min(axis=0) + points.max(axis=0)) / 2
    return centred / (float(np.abs(centred).max()) or 1.0)


def _shortest(ends: NDArray[np.int32], points: Points) -> NDArray[np.int32]:
    if len(ends) <= MOST_LINKS:
        return ends
    lengths = np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1)
    return ends[np.argpartition(lengths, MOST_LINKS)[:MOST_LINKS]]
