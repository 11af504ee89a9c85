"""A shadow of the cluster's caches, on which reported requests are replayed.

It holds no bytes, only each server's pins and eviction queues, over slots that stand for contents.
LRU uses the main queue alone. S3-FIFO adds the small queue, and dates its ghosts by the weight
evicted since. LFU has a queue for each number of uses, up to a limit. A slot's state names its
queue, and the queues are circular lists whose heads come after the last slot.
"""

from typing import Any, Literal

import numpy as np
from numba import njit
from numpy.typing import NDArray

from edgefade.controller.observation import Flags, Floats

Ints = NDArray[np.integer[Any]]

Rule = Literal["lru", "s3fifo", "lfu"]
RULES: tuple[Rule, ...] = ("lru", "s3fifo", "lfu")
_LRU, _S3FIFO, _LFU = range(3)
_ABSENT, _PINNED, _SMALL, _MAIN = range(4)
_STATES = 32
_GHOSTED = 0
"""The column of `loads` that sums the weight ever made a ghost; the others are by state."""
_MAIN_SHARE = 0.9
_HITS_TO_PROMOTE, _MAX_HITS = 2, 3


class Shadow:
    def __init__(self, weights: Floats, capacity: Floats, rule: Rule, keeps_copies: bool) -> None:
        """`weights` is [server, slot], and `keeps_copies` is about what comes from a peer."""
        servers, slots = weights.shape
        self._weights, self._capacity = weights, capacity
        self._rule, self._keeps_copies = RULES.index(rule), keeps_copies
        self._states = np.zeros((servers, slots), np.int8)
        self._hits = np.zeros((servers, slots), np.int8)
        self._ghosts = np.zeros((servers, slots if rule == "s3fifo" else 0), np.float32)
        self._links = np.zeros((servers, slots + _STATES, 2), np.int32)
        self._links[:, slots:] = np.arange(slots, slots + _STATES)[:, None]
        self._loads = np.zeros((servers, _STATES))

    def pin(self, pins: Flags) -> Floats:
        """Replace the [server, slot] pins, and return by server the weight that has to move."""
        entry = _SMALL if self._rule == _S3FIFO else _MAIN
        return _pin(pins, entry, self._states, self._hits, self._links, self._loads, self._weights)

    def replay(self, servers: Ints, slots: Ints, delay_ms: Floats, cloud_ms: Floats) -> float:
        """Return the summed delay of these requests."""
        return _replay(
            servers,
            slots,
            delay_ms,
            cloud_ms,
            self._capacity,
            self._rule,
            self._keeps_copies,
            self._states,
            self._hits,
            self._ghosts,
            self._links,
            self._loads,
            self._weights,
        )


@njit(cache=True)
def _move(slot: int, to: int, states: Ints, links: Ints, loads: Floats, weight: float) -> None:
    """Put one server's slot in a state, at the young end if that is a queue."""
    if states[slot] >= _SMALL:
        older, younger = links[slot, 0], links[slot, 1]
        links[older, 1], links[younger, 0] = younger, older
    if states[slot] != _ABSENT:
        loads[states[slot]] -= weight
    states[slot] = to
    if to != _ABSENT:
        loads[to] += weight
    if to >= _SMALL:
        head = len(states) + to
        youngest = links[head, 0]
        links[slot, 0], links[slot, 1] = youngest, head
        links[youngest, 1] = links[head, 0] = slot


@njit(cache=True)
def _pin(
    pins: Flags, entry: int, states: Ints, hits: Ints, links: Ints, loads: Floats, weights: Floats
) -> Floats:
    moved = np.zeros(len(pins))
    for at in range(len(pins)):
        for slot in range(pins.shape[1]):
            if pins[at, slot] != (states[at, slot] == _PINNED):
                if states[at, slot] == _ABSENT:
                    moved[at] += weights[at, slot]
                hits[at, slot] = 0
                to = _PINNED if pins[at, slot] else entry
                _move(slot, to, states[at], links[at], loads[at], weights[at, slot])
    return moved


@njit(cache=True)
def _evict(
    main_room: float,
    states: Ints,
    hits: Ints,
    ghosts: NDArray[np.float32],
    links: Ints,
    loads: Floats,
    weights: Floats,
) -> None:
    """Take one step toward an eviction: the oldest of a queue leaves, or gets another round."""
    slots = len(states)
    queue = _MAIN
    while queue < _STATES - 1 and links[slots + queue, 1] >= slots:
        queue += 1
    small, main = links[slots + _SMALL, 1], links[slots + queue, 1]
    if small < slots and (loads[_MAIN] <= main_room or main >= slots):
        slot, stays = small, hits[small] >= _HITS_TO_PROMOTE
        hits[slot] = 0
        if not stays and len(ghosts):
            loads[_GHOSTED] += weights[slot]
            ghosts[slot] = loads[_GHOSTED]
    else:
        slot, stays = main, hits[main] > 0
        hits[slot] = max(hits[slot] - 1, 0)
    _move(slot, _MAIN if stays else _ABSENT, states, links, loads, weights[slot])


@njit(cache=True)
def _replay(
    servers: Ints,
    slots: Ints,
    delay_ms: Floats,
    cloud_ms: Floats,
    capacity: Floats,
    rule: int,
    keeps_copies: bool,
    states: Ints,
    hits: Ints,
    ghosts: NDArray[np.float32],
    links: Ints,
    loads: Floats,
    weights: Floats,
) -> float:
    total_ms, s3fifo = 0.0, rule == _S3FIFO
    for request in range(len(slots)):
        at, slot = servers[request], slots[request]
        holder, least_ms = -1, cloud_ms[at]
        if states[at, slot] != _ABSENT:
            holder, least_ms = at, 0.0
        else:
            for peer in range(len(states)):
                if delay_ms[at, peer] < least_ms and states[peer, slot] != _ABSENT:
                    holder, least_ms = peer, delay_ms[at, peer]
        total_ms += least_ms
        if holder >= 0 and states[holder, slot] != _PINNED:
            if s3fifo:
                hits[holder, slot] = min(hits[holder, slot] + 1, _MAX_HITS)
            else:
                to = _MAIN if rule == _LRU else min(states[holder, slot] + 1, _STATES - 1)
                _move(slot, to, states[holder], links[holder], loads[holder], weights[holder, slot])
        weight = weights[at, slot]
        room = capacity[at] - loads[at, _PINNED] - weight
        if holder == at or (holder >= 0 and not keeps_copies) or room < 0:
            continue
        main_room = _MAIN_SHARE * capacity[at] if s3fifo else np.inf
        while loads[at, _SMALL:].sum() > room:
            _evict(main_room, states[at], hits[at], ghosts[at], links[at], loads[at], weights[at])
        to = _MAIN
        if s3fifo:
            if not (ghosts[at, slot] > 0 and loads[at, _GHOSTED] - ghosts[at, slot] < main_room):
                to = _SMALL
            ghosts[at, slot] = hits[at, slot] = 0
        _move(slot, to, states[at], links[at], loads[at], weight)
    return total_ms
