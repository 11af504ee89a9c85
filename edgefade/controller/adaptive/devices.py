"""Devices' caches: pinned when that would keep more requests off the servers than eviction did."""

from dataclasses import replace

import numpy as np

from edgefade.controller.observation import Flags, Floats, Observation
from edgefade.controller.placement.problem import Problem, cells_of

_HALF_LIFE_S = 5.0
_LEAST_REQUESTS = 100
_MOVE_COST_SHARE = 0.15
"""What a new copy must save, as a share of what the busiest content would."""


def servers_view(seen: Observation) -> Observation:
    """Return what a policy that leaves devices alone would see, with each cell's whole demand."""
    servers, cells = seen.server_count, cells_of(seen)
    if len(seen.names) == servers:
        return seen
    access_ms = seen.delay_ms[np.arange(len(cells)), cells]
    # A server with no device asks for nothing, so its distances do not matter.
    delay_ms = np.where(np.eye(servers), 0.0, np.inf)
    delay_ms[cells] = seen.delay_ms[:, :servers] - access_ms[:, None]
    cloud_ms = np.full(servers, (seen.cloud_ms - access_ms).mean())
    cloud_ms[cells] = seen.cloud_ms - access_ms
    in_cell = (cells == np.arange(servers)[:, None]).astype(float)
    return replace(
        seen,
        names=seen.names[:servers],
        capacity=seen.capacity[:servers],
        in_items=seen.in_items[:servers],
        storage_cost=seen.storage_cost[:servers],
        delay_ms=delay_ms,
        cloud_ms=cloud_ms,
        rates=in_cell @ seen.rates,
        deviation=in_cell @ seen.deviation,
        up=seen.up[:servers],
        availability=seen.availability[:servers],
        pins=seen.pins[:servers],
        storage_works=np.broadcast_to(seen.storage_works, len(seen.names))[:servers],
    )


class DevicePlanner:
    """Users who repeat their own requests are served better by eviction, which a cell's demand
    does not show. So devices start reactive, and pins must beat what that was measured to do."""

    def __init__(self) -> None:
        self._asked = self._passed_on = 0.0
        """Recent requests at devices and at servers, while devices were reactive."""

    def place(
        self,
        seen: Observation,
        cell_rates: Floats,
        server_pins: Flags,
        columns: Flags,
        is_known: bool,
    ) -> Flags:
        """Return [node, content] pins: the servers' as given, and the devices' own.

        With known demand there is nothing to measure first.
        """
        from edgefade.controller.placement.repacking import repack

        servers, cells = seen.server_count, cells_of(seen)
        if not seen.pins[servers:].any():
            kept = 0.5 ** (seen.elapsed_s / _HALF_LIFE_S)
            self._asked = kept * self._asked + float(seen.recent.sum())
            self._passed_on = kept * self._passed_on + seen.elapsed_s * float(seen.load_per_s.sum())
        pins = np.vstack([server_pins, np.zeros_like(seen.pins[servers:])])
        activity = seen.rates.sum(axis=1)
        shares = activity / np.maximum(np.bincount(cells, activity)[cells], 1e-12)
        rates = cell_rates[cells] * shares[:, None]
        whole = Problem.from_observation(seen)
        # Devices hold what is worth being nearer than the servers' copies, wherever those are.
        beyond_ms = whole.fetch_ms(pins)[:, columns]
        own_server_ms = seen.delay_ms[np.arange(len(cells)), cells]
        problem = Problem(
            rates=rates[:, columns] * beyond_ms / np.maximum(own_server_ms, 1e-9)[:, None],
            delay_ms=whole.delay_ms[:, servers:],
            cloud_ms=own_server_ms,
            weights=whole.weights[servers:, columns],
            capacity=whole.capacity[servers:],
            holding_cost=whole.holding_cost[servers:, columns],
        )
        move_cost = _MOVE_COST_SHARE * float((problem.rates.max(axis=1) * own_server_ms).mean())
        held = repack(problem, seen.pins[servers:, columns], move_cost=move_cost, sweeps=3)
        near = problem.fetch_ms(held) < own_server_ms[:, None]
        offloaded = float((rates[:, columns] * near).sum()) / max(float(rates.sum()), 1e-12)
        if is_known or (
            self._asked >= _LEAST_REQUESTS and offloaded > 1 - self._passed_on / self._asked
        ):
            pins[servers:, columns] = held
        return pins
