"""From a plan to each node's orders."""

from dataclasses import replace

import numpy as np

from edgefade.controller.observation import NO_CHUNK, Observation
from edgefade.controller.plan import Plan
from edgefade.emulator.coding.pieces import WHOLE
from edgefade.emulator.nodes.messages import Assignment

FROM_SCRATCH = 0


def assign(plan: Plan, seen: Observation, version: int) -> dict[int, Assignment]:
    """Return each node's full orders."""
    chances = plan.insert_probability
    common = Assignment(
        version=version,
        base=FROM_SCRATCH,
        added={},
        removed=[],
        reactive=bool(plan.caches_misses),
        chance_contents=[] if chances is None else seen.contents.tolist(),
        chances=[] if chances is None else chances.astype(float).tolist(),
        other_chance=float(plan.unseen_insert_probability),
        fetch_costs_s=[],
        eviction=plan.eviction or "",
        keeps_peer_copies=bool(plan.keep_peer_copies),
        drops_peer_copies=plan.keep_peer_copies is not None and not plan.keep_peer_copies,
        hedge_s=float(plan.hedge_ms or 0) / 1000,
        failover_s=float(plan.failover_ms or 0) / 1000,
    )
    assignments = {}
    for node in range(len(seen.names)):
        pins: dict[int, int] = {}
        costs_s: list[float] = []
        if plan.pins is not None:
            pins = dict.fromkeys(seen.contents[np.flatnonzero(plan.pins[node])].tolist(), WHOLE)
        if node < seen.server_count and plan.chunks is not None:
            placed = plan.chunks[node] != NO_CHUNK
            indices = plan.chunks[node, placed].tolist()
            pins.update(zip(seen.contents[placed].tolist(), indices, strict=True))
        if node < seen.server_count and plan.fetch_cost_ms is not None:
            costs_s = (plan.fetch_cost_ms[node] / 1000).tolist()
        assignments[node] = replace(common, added=pins, fetch_costs_s=costs_s)
    return assignments


def changes(old: Assignment, new: Assignment) -> Assignment:
    """Return the orders that take a node from one full assignment to the next."""
    added = {c: index for c, index in new.added.items() if old.added.get(c) != index}
    removed = [content for content in old.added if content not in new.added]
    return replace(new, base=old.version, added=added, removed=removed)
