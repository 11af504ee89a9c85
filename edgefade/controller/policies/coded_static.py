"""Erasure-coded chunks, pinned in fixed numbers."""

import numpy as np

from edgefade.controller.coded.model import CodedCluster, at_least
from edgefade.controller.coded.placing import place_chunks
from edgefade.controller.observation import NO_CHUNK, Observation
from edgefade.controller.plan import Plan
from edgefade.controller.policies.coded import CodedPolicy, describe


class CodedStatic(CodedPolicy):
    """Pins the number of chunks of each content that gives the highest recovery ratio."""

    name = "coded-static"

    def plan(self, seen: Observation) -> Plan:
        cluster = CodedCluster.of(seen, self.availability, within_reach=False)
        best = cluster.best_chunk_counts()
        chunks = place_chunks(seen, best.choice)
        placed = chunks != NO_CHUNK
        in_reach = np.isfinite(seen.delay_ms).astype(np.float64) @ placed
        chance = at_least(cluster.k, np.arange(len(chunks) + 1), cluster.availability)
        ratio = float((seen.rates * chance[in_reach.astype(int)]).sum() / (seen.rates.sum() or 1))
        one_unit = len(set(seen.in_items[seen.capacity > 0])) == 1
        return Plan(
            chunks=chunks,
            objective=ratio,
            bound=max(ratio, best.bound) if one_unit else None,
            details=describe(seen, cluster, chunks=placed.sum(axis=0)),
        )
