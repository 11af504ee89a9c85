"""The placement problem and its evaluator.

Choose which node holds which content, within capacities, to minimise

    sum of holding cost + sum of rate x min(delay to a holder, delay to the cloud)

with rates in requests a second and delays in milliseconds. A placement is a [node, content] array
of flags. Contents affect each other only through the capacities.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from edgefade.controller.observation import Flags, Floats, Observation

Indexes = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Problem:
    rates: Floats
    """[requester, content]"""
    delay_ms: Floats
    """[requester, node] inf where the node cannot serve the requester."""
    cloud_ms: Floats
    """[requester]"""
    weights: Floats
    """[node, content] How much of the node's capacity a copy takes."""
    capacity: Floats
    """[node]"""
    holding_cost: Floats
    """[node, content] In the objective's units."""

    @classmethod
    def from_observation(cls, seen: Observation, holding_cost: Floats | None = None) -> Self:
        """Nodes believed down keep their place on the axis, but hold and serve nothing."""
        return cls(
            rates=seen.rates,
            delay_ms=seen.delay_ms,
            cloud_ms=seen.cloud_ms,
            weights=seen.weights,
            capacity=seen.capacity,
            holding_cost=np.zeros(seen.pins.shape) if holding_cost is None else holding_cost,
        ).restricted_to(seen.up)

    def restricted_to(self, usable: Flags) -> Self:
        """Return the problem in which only these nodes hold and serve."""
        return replace(
            self,
            delay_ms=np.where(usable, self.delay_ms, np.inf),
            capacity=np.where(usable, self.capacity, 0.0),
        )

    def within(self, tolerance_ms: float) -> Self:
        """Return the problem in which a copy further away than this is of no use."""
        return replace(self, delay_ms=np.where(self.delay_ms > tolerance_ms, np.inf, self.delay_ms))

    @cached_property
    def serves(self) -> Flags:
        """[requester, node] Whether a copy at the node would be preferred to the cloud."""
        return self.delay_ms <= self.cloud_ms[:, None]

    def room(self, pins: Flags) -> Floats:
        """[node] The capacity that a placement leaves."""
        room: Floats = self.capacity - (self.weights * pins).sum(axis=1)
        return room

    def fetch_ms(self, pins: Flags, requesters: Indexes | None = None) -> Floats:
        """[requester, content] The delay of each request, of all requesters or of those given."""
        cloud_ms = self.cloud_ms if requesters is None else self.cloud_ms[requesters]
        return np.minimum(self._holder_ms(pins, requesters), cloud_ms[:, None])

    def objective(self, pins: Flags) -> float:
        return float(self.holding_cost[pins].sum() + (self.rates * self.fetch_ms(pins)).sum())

    def copy_values(self, pins: Flags, node: int) -> Floats:
        """[content] By how much a copy at one node lowers the objective, given the other nodes."""
        served = np.flatnonzero(self.serves[:, node])
        others = pins.copy()
        others[node] = False
        return self.gains(node, served, self.fetch_ms(others, served))

    def gains(self, node: int, requesters: Indexes, fetch_ms: Floats) -> Floats:
        """[content] What a new copy at a node saves these requesters, who now wait `fetch_ms`."""
        saved_ms = np.maximum(fetch_ms - self.delay_ms[requesters, node, None], 0)
        gains: Floats = (self.rates[requesters] * saved_ms).sum(axis=0) - self.holding_cost[node]
        return gains

    def details(
        self, pins: Flags, seen: Observation, tolerance_ms: float = np.inf
    ) -> dict[str, float]:
        """Predict a run's figures.

        Delay is the objective's, a request. Latency is what a device measures for served requests:
        it includes the access link, and is shortened where requests share a fetch.
        """
        holder_ms, cloud_ms = self._holder_ms(pins, None), self.cloud_ms[:, None]
        delay_ms = np.minimum(holder_ms, cloud_ms)
        latency_ms = delay_ms + np.reshape(seen.access_ms, (-1, 1))
        served = self.rates * (latency_ms <= tolerance_ms)
        latency_ms -= _saved_by_sharing_ms(self.rates, delay_ms, seen)
        return {
            "mean_delay_ms": _mean(delay_ms, self.rates),
            "mean_latency_ms": _mean(latency_ms, served),
            "hit_ratio": _mean((holder_ms <= cloud_ms) & (served > 0), self.rates),
        }

    def _holder_ms(self, pins: Flags, requesters: Indexes | None) -> Floats:
        rows = slice(None) if requesters is None else requesters
        serves, delay_ms = self.serves[rows], self.delay_ms[rows]
        holder_ms = np.full((len(serves), pins.shape[1]), np.inf)
        for node in np.flatnonzero(serves.any(axis=0)):
            served = np.flatnonzero(serves[:, node])[:, None]
            cells = served, np.flatnonzero(pins[node])
            holder_ms[cells] = np.minimum(holder_ms[cells], delay_ms[served, node])
        return holder_ms


def spare_absent_nodes(pins: Flags, seen: Observation) -> Flags:
    """Leave a node that is down its old pins, so that it need not refill after an outage."""
    return np.where(seen.up[:, None], pins, seen.pins)


def cells_of(seen: Observation) -> Indexes:
    """[requester] The server that it is, or is attached to."""
    if len(seen.names) == seen.server_count:
        return np.arange(len(seen.rates))
    cells: Indexes = seen.delay_ms[:, : seen.server_count].argmin(axis=1)
    return cells


def _saved_by_sharing_ms(rates: Floats, delay_ms: Floats, seen: Observation) -> Floats:
    """A server's fetch of length T is joined by rate x T requests, which wait T / 2 on average."""
    cells = cells_of(seen)
    fetch_ms = np.maximum(delay_ms - seen.delay_ms[np.arange(len(cells)), cells, None], 0)
    joining = np.zeros((seen.server_count, rates.shape[1]))
    np.add.at(joining, cells, rates * fetch_ms / 1000)
    saved_ms: Floats = fetch_ms / 2 * (joining / (1 + joining))[cells]
    return saved_ms


def _mean(values: Floats | Flags, weights: Floats) -> float:
    total = weights.sum()
    return float((values * weights).sum() / total) if total else 0.0
