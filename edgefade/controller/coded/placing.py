"""From chunk counts to servers."""

import numpy as np
from numpy.typing import NDArray

from edgefade.controller.knapsack import Indices
from edgefade.controller.observation import NO_CHUNK, Observation

Chunks = NDArray[np.int16]

_WORTH_MOVING = 1.005


def place_chunks(seen: Observation, counts: Indices) -> Chunks:
    """Return [server, content] chunk numbers, leaving chunks in place if as many then fit."""
    fresh = _deal(seen, counts, np.full_like(seen.chunks, NO_CHUNK))
    if (seen.chunks == NO_CHUNK).all():
        return fresh
    wanted = np.cumsum(seen.chunks != NO_CHUNK, axis=0) <= counts
    kept = _deal(seen, counts, np.where(wanted, seen.chunks, NO_CHUNK).astype(np.int16))
    return fresh if (fresh != NO_CHUNK).sum() > _WORTH_MOVING * (kept != NO_CHUNK).sum() else kept


def _deal(seen: Observation, counts: Indices, chunks: Chunks) -> Chunks:
    """Give each content to the emptiest servers. With chunks of one size, like servers take all."""
    assert seen.code is not None
    weights, (k, parity) = seen.chunk_weights, seen.code
    free = seen.capacity - (weights * (chunks != NO_CHUNK)).sum(axis=1)
    order = np.argsort(-seen.rates.sum(axis=0) / np.maximum(seen.sizes_bytes, 1), kind="stable")
    for content in order[counts[order] > 0]:
        column, weight = chunks[:, content], weights[:, content]
        held = set(column[column != NO_CHUNK].tolist())
        open_servers = np.flatnonzero((column == NO_CHUNK) & (free >= weight))
        room = free[open_servers] / np.maximum(weight[open_servers], 1)
        servers = open_servers[np.argsort(-room, kind="stable")[: counts[content] - len(held)]]
        if len(held) + len(servers) >= k:
            column[servers] = [n for n in range(k + parity) if n not in held][: len(servers)]
            free[servers] -= weight[servers]
    return chunks
