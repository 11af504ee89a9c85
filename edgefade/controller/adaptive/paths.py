"""What a fetch from each peer is expected to cost, given loss and availability."""

from typing import NamedTuple

import numpy as np

from edgefade.controller.observation import Floats, Observation

HEDGE_MS = 5.0
_WORST_LOSS = 0.95
# A plan follows each failure, so a holder's absence is felt for only part of its length.
_ABSENCE_FELT = 0.5


class Paths(NamedTuple):
    """Arrays are [server, holder]."""

    success: Floats
    """The chance that a fetch is answered."""
    expected_ms: Floats
    """The mean delay of a content with this one holder, and the cloud behind it."""
    order_ms: Floats
    """The time spent for each success. Trying holders in this order is quickest."""
    hedge_ms: float | None
    """None while the cluster shows no faults."""
    failover_ms: float
    """The longest that a working server needs: two peers in vain, then the cloud."""


def price_paths(seen: Observation) -> Paths:
    loss = np.minimum(1 - (1 - seen.loss) * (1 - seen.loss.T), _WORST_LOSS)
    success = (1 - loss) * (1 - _ABSENCE_FELT * (1 - seen.availability))
    np.fill_diagonal(success, 1)
    reachable = np.isfinite(seen.delay_ms)
    delay_ms = np.where(reachable, seen.delay_ms, 0)
    expected_ms = (
        success * delay_ms + loss * (delay_ms + HEDGE_MS) + (1 - success) * seen.cloud_ms[:, None]
    )
    faulty = loss.any() or (seen.availability < 1).any()
    farthest_ms = delay_ms.max(where=delay_ms <= seen.cloud_ms[:, None], initial=0)
    return Paths(
        success * reachable,
        np.where(reachable, expected_ms, np.inf),
        (seen.delay_ms + loss * HEDGE_MS) / (1 - loss),
        HEDGE_MS if faulty else None,
        float(2 * (farthest_ms + HEDGE_MS) + seen.cloud_ms.max()),
    )
