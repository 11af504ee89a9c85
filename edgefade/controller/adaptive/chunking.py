"""Coded chunks for contents with no copy, in room that is too small for a copy of them."""

import numpy as np
from numpy.typing import NDArray

from edgefade.controller.adaptive.paths import Paths
from edgefade.controller.observation import NO_CHUNK, Flags, Floats, Observation
from edgefade.controller.placement.problem import Indexes

_MOST_TRIED = 64
_IN_PLACE_BONUS = 1.5


def place_chunks(
    seen: Observation, rates: Floats, paths: Paths, pins: Flags, move_cost: Floats
) -> NDArray[np.int16]:
    """Return [server, content] chunk numbers, giving the room to the busiest for their size."""
    chunks = np.full(pins.shape, NO_CHUNK, np.int16)
    if seen.code is None:
        return chunks
    k, count = seen.code[0], sum(seen.code) if paths.hedge_ms else seen.code[0]
    usable = seen.up & seen.storage_works
    room = np.where(usable, seen.capacity - (seen.weights * pins).sum(axis=1), -1.0)
    fits = (seen.chunk_weights <= room[:, None]) & (room[:, None] < seen.weights)
    held = seen.chunks != NO_CHUNK
    wanted = np.flatnonzero((fits.sum(axis=0) >= k) & ~pins.any(axis=0))
    density = rates[:, wanted].sum(axis=0) / seen.sizes_bytes[wanted]
    density[held[:, wanted].any(axis=0)] *= _IN_PLACE_BONUS
    remoteness = np.minimum(paths.expected_ms, seen.cloud_ms[:, None])
    for column in wanted[np.argsort(-density, kind="stable")[:_MOST_TRIED]].tolist():
        free = np.flatnonzero(fits[:, column] & (seen.chunk_weights[:, column] <= room))
        nearest_first = np.lexsort((rates[:, column] @ remoteness[:, free], ~held[free, column]))
        holders = free[nearest_first[:count]]
        if len(holders) < k:
            continue
        saved = rates[:, column] @ (seen.cloud_ms - coded_delay_ms(seen, paths, holders, k))
        # A server reads the whole content to make its chunk.
        if saved > move_cost[column] * (~held[holders, column]).sum():
            chunks[holders, column] = _numbers(seen.chunks[holders, column], sum(seen.code))
            room[holders] -= seen.chunk_weights[holders, column]
    return chunks


def coded_delay_ms(seen: Observation, paths: Paths, holders: Indexes, k: int) -> Floats:
    """[server] The mean delay to the k-th holder that answers, or to the cloud if too few do."""
    delay_ms = seen.delay_ms[:, holders]
    order = np.argsort(delay_ms, axis=1)
    successes = np.take_along_axis(paths.success[:, holders], order, 1)
    delays_ms = np.take_along_axis(np.where(np.isfinite(delay_ms), delay_ms, 0), order, 1)
    having = np.zeros((k, len(order)))
    having[0] = 1
    mean_ms: Floats = np.zeros(len(order))
    for success, next_ms in zip(successes.T, delays_ms.T, strict=True):
        gaining = having * success
        mean_ms += gaining[-1] * next_ms
        having -= gaining
        having[1:] += gaining[:-1]
    mean_ms += having.sum(axis=0) * seen.cloud_ms
    return mean_ms


def _numbers(old: NDArray[np.int16], count: int) -> list[int]:
    """Leave holders the chunks that they have, and give the others those that nobody has."""
    spare = iter(sorted(set(range(count)) - set(old.tolist())))
    return [next(spare) if number == NO_CHUNK else number for number in old.tolist()]
