"""One policy with nothing to tune: it learns demand and faults, and rehearses its choices."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from edgefade.controller.adaptive.chunking import place_chunks
from edgefade.controller.adaptive.devices import DevicePlanner, servers_view
from edgefade.controller.adaptive.forecast import Forecast
from edgefade.controller.adaptive.paths import price_paths
from edgefade.controller.observation import NO_CHUNK, Flags, Floats, Observation
from edgefade.controller.placement.problem import Problem, spare_absent_nodes
from edgefade.controller.plan import Plan
from edgefade.controller.policy import Policy
from edgefade.workloads.spec import PositiveSeconds

if TYPE_CHECKING:
    from edgefade.controller.adaptive.rehearsal import Rehearsal

_PINNED_SHARES = (1.0, 0.85, 0.6, 0.3)
_MOVE_IN_CLOUD_FETCHES = 0.03
"""What moving a copy of mean size costs. The copy must save that within `_PAYBACK_S`."""
_PAYBACK_S = 3.0
_CANDIDATES_IN_CAPACITIES = 2


class Adaptive(Policy):
    """Learns demand and faults, pins what pays, and sizes a reactive share by replay."""

    name = "adaptive"
    keeps_misses_as = "whole"
    reads_trail = True
    plans_devices = "if_caching"

    period_s: Annotated[PositiveSeconds, Field(ge=0.1)] = Field(default=1.0, alias="period")
    memory_s: PositiveSeconds | None = Field(default=40.0, alias="memory")
    on_failure: bool = True
    eviction: str = "lfu"
    """The rule until the first plan, and of devices that it does not plan for."""
    hedge: bool = True
    """False waits out every time-out as other policies do, to measure placement alone."""

    _learnt: "tuple[Forecast, Rehearsal] | None" = None
    _last: tuple[NDArray[np.int64], dict[float, Flags]] | None = None
    """The last plan's candidates, and their pins at each share."""

    _devices: DevicePlanner | None = None

    def plan(self, seen: Observation) -> Plan:
        plan, rates, columns = self._plan_servers(servers_view(seen))
        if len(seen.names) == seen.server_count:
            return plan
        assert plan.pins is not None
        self._devices = self._devices or DevicePlanner()
        pins = self._devices.place(seen, rates, plan.pins, columns, self.demand == "known")
        pins = spare_absent_nodes(pins, seen)
        moved_bytes = float(((pins & ~seen.pins) * seen.sizes_bytes).sum())
        return replace(
            plan,
            pins=pins,
            objective=Problem.from_observation(seen).objective(pins),
            details={
                **plan.details,
                "moved_bytes": moved_bytes,
                "pins_devices": bool(pins[seen.server_count :].any()),
            },
        )

    def _plan_servers(self, seen: Observation) -> tuple[Plan, Floats, Flags]:
        """Return the plan, the rates that it expects, and the contents that it considered."""
        forecast, rehearsal = self._learnt = self._learnt or self._start(seen)
        rates = seen.rates if self.demand == "known" else forecast.update(seen)
        paths = price_paths(seen)
        move_ms = _MOVE_IN_CLOUD_FETCHES * float(seen.cloud_ms.mean())
        whole = replace(
            Problem.from_observation(seen), rates=rates, delay_ms=paths.expected_ms
        ).restricted_to(seen.up & seen.storage_works)
        rehearsal.replay(seen, whole.delay_ms, move_ms)
        columns = _candidates(seen, rates)
        problem = replace(
            whole,
            rates=rates[:, columns],
            weights=whole.weights[:, columns],
            holding_cost=whole.holding_cost[:, columns],
        )
        move_cost = move_ms / _PAYBACK_S * seen.sizes_bytes / max(seen.sizes_bytes.mean(), 1.0)
        if self._last is None and self.demand == "known":
            move_cost[:] = 0
        by_share = self._place(seen, problem, columns, move_cost[columns])
        rehearsal.schedule(seen, columns, by_share)
        share, eviction, keeps_peer_copies = rehearsal.best
        pins = np.zeros_like(seen.pins)
        if share:
            pins[:, columns] = by_share[share]
        pins = spare_absent_nodes(pins, seen)
        chunks = place_chunks(seen, rates, paths, pins, move_cost) if share == 1 else None
        coded = 0 if chunks is None else int((chunks != NO_CHUNK).any(axis=0).sum())
        plan = Plan(
            pins=pins,
            chunks=chunks if coded else None,
            reactive=True,
            eviction=eviction,
            keep_peer_copies=keeps_peer_copies,
            fetch_cost_ms=None if paths.hedge_ms is None else paths.order_ms,
            hedge_ms=paths.hedge_ms if self.hedge else None,
            failover_ms=paths.failover_ms if self.hedge else None,
            objective=whole.objective(pins),
            details={
                "reactive_share": round(1 - share, 2),
                "eviction": eviction,
                "keep_peer_copies": keeps_peer_copies,
                "memory_s": None if self.demand == "known" else forecast.memory_s,
                "coded_contents": coded,
                "hedged": self.hedge and paths.hedge_ms is not None,
                "moved_bytes": float(((pins & ~seen.pins) * seen.sizes_bytes).sum()),
            },
        )
        return plan, rates, columns

    def _start(self, seen: Observation) -> "tuple[Forecast, Rehearsal]":
        from edgefade.controller.adaptive.rehearsal import Rehearsal, Setting
        from edgefade.controller.adaptive.shadow import RULES

        settings = [
            Setting(share, rule, keeps)
            for share in (*_PINNED_SHARES, 0.0)
            for rule in (RULES if share < 1 else RULES[:1])
            for keeps in (False, True)
        ]
        return Forecast(seen.server_count), Rehearsal(seen, settings)

    def _place(
        self, seen: Observation, problem: Problem, columns: Flags, move_cost: Floats
    ) -> dict[float, Flags]:
        """Return the pins for each share of the caches, each improved from its last."""
        from edgefade.controller.placement.repacking import repack

        contents = seen.contents[columns]
        old_contents, old = self._last or (contents[:0], {})
        _, now, before = np.intersect1d(contents, old_contents, return_indices=True)
        by_share = {}
        for share in _PINNED_SHARES:
            start = np.zeros(problem.weights.shape, bool)
            if old:
                start[:, now] = old[share][:, before]
            by_share[share] = repack(
                replace(problem, capacity=problem.capacity * share),
                start & seen.up[:, None],
                move_cost=move_cost,
                sweeps=2 if old else 10,
            )
        self._last = contents, by_share
        return by_share


def _candidates(seen: Observation, rates: Floats) -> Flags:
    """[content] Those pinned, and more than enough of the busiest for their size to fill up."""
    fills = seen.weights.mean(axis=0) / max(float(seen.capacity.sum()), 1.0)
    if seen.in_items.any() != seen.in_items.all():
        return np.ones(len(fills), bool)
    order = np.argsort(-rates.max(axis=0) / np.maximum(fills, 1e-18), kind="stable")
    columns: Flags = seen.pins.sum(axis=0) > 0
    columns[order[: fills[order].cumsum().searchsorted(_CANDIDATES_IN_CAPACITIES) + 32]] = True
    return columns
