"""The paper's measures of a placement, whichever policy made it."""

import numpy as np

from edgefade.controller.observation import Flags, Floats, Observation
from edgefade.controller.olcra.reliability import expected_delay_ms, reliability
from edgefade.controller.olcra.value import cost_of_unit_value


def score(
    seen: Observation, pins: Flags, values: Floats, omega: float, fetch_cost_ms: Floats
) -> dict[str, float]:
    """Send each request to its cheapest holder by `fetch_cost_ms`, and charge it equation 9."""
    expected_ms, chance = expected_delay_ms(seen), reliability(seen)
    pins = pins & seen.up[:, None]
    delay_cost = hits_per_s = 0.0
    for server, (rates, cloud_ms) in enumerate(zip(seen.rates, seen.cloud_ms, strict=True)):
        costs_ms = np.where(pins, fetch_cost_ms[server, :, None], np.inf)
        holder = costs_ms.argmin(axis=0)
        asked = (costs_ms.min(axis=0) <= cloud_ms) & (chance[server, holder] > 0)
        delay_cost += float(rates @ np.where(asked, expected_ms[server, holder], cloud_ms))
        hits_per_s += float(rates @ (asked * chance[server, holder]))
    value_reward = omega * cost_of_unit_value(seen) * float(pins.sum(axis=0) @ values)
    rate_per_s = float(seen.rates.sum()) or 1.0
    return {
        "value_aware_cost": delay_cost - value_reward,
        "delay_cost": delay_cost,
        "value_reward": value_reward,
        "expected_delay_ms": delay_cost / rate_per_s,
        "hit_ratio": hits_per_s / rate_per_s,
    }
