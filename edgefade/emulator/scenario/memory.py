"""A rough estimate of the memory that a run needs once its caches are full."""

import numpy as np

from edgefade.emulator.runtime.ray.packing import pack
from edgefade.emulator.scenario.build import Loaded
from edgefade.emulator.scenario.nodes import max_payload_bytes

_VIRTUAL_BASE_BYTES = 70e6
_RAY_BASE_BYTES = 400e6
_ACTOR_BYTES = 80e6
_NODE_BYTES = 10e3
_LINK_BYTES = 200
_CONTENT_BYTES = 40
_PIECE_BYTES = 400


def estimate_memory_bytes(loaded: Loaded) -> dict[str, int]:
    """Return the estimate for each runtime, summed over its processes."""
    blueprint, payload = loaded.blueprint, loaded.scenario.payload
    topology, sizes_bytes = blueprint.layout.topology, blueprint.catalog.sizes_bytes
    coding = loaded.scenario.coding
    split, spread = (coding.k, coding.k + coding.parity) if coding else (1, 1)
    piece_bytes = max(float(sizes_bytes.mean()) / split, 1)
    max_bytes = max_payload_bytes(loaded.scenario, blueprint.catalog)
    most_bytes = np.inf if max_bytes is None else max_bytes
    carried_bytes = float(np.minimum(sizes_bytes, most_bytes).mean()) / split

    pieces = 0.0
    for capacities in (topology.edges.capacity, topology.devices.capacity):
        room = (it.amount / (piece_bytes if it.unit == "bytes" else 1) for it in capacities)
        held = sum(min(count, len(sizes_bytes) * spread) for count in room)
        pieces += min(held, blueprint.demand.expected_requests * spread)

    shared_bytes = len(sizes_bytes) * _CONTENT_BYTES + len(topology.links.ends) * _LINK_BYTES
    nodes_bytes = len(blueprint.layout.names) * _NODE_BYTES + pieces * _PIECE_BYTES
    payload_bytes = pieces * carried_bytes
    actors_bytes = len(pack(blueprint).groups) * (_ACTOR_BYTES + shared_bytes)
    totals = {
        "virtual": _VIRTUAL_BASE_BYTES + shared_bytes + nodes_bytes + payload_bytes * payload.real,
        "ray": _RAY_BASE_BYTES + actors_bytes + nodes_bytes + payload_bytes,
    }
    return {runtime: round(float(f"{total:.2g}")) for runtime, total in totals.items()}
