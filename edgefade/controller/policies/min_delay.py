"""The placement of least delay, with a proven bound."""

import time
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from edgefade.controller.observation import Flags, Floats, Observation
from edgefade.controller.placement.problem import Problem, spare_absent_nodes
from edgefade.controller.plan import Plan
from edgefade.controller.policy import Policy
from edgefade.workloads.spec import PositiveSeconds

# Work is counted, not timed, so that runs repeat. A pass visits each content for each pair of
# requester and node within reach, and costs each node about as much again as this many visits.
_NODE_VISITS = 50_000
_SHAKE_VISITS = 30_000_000
_COLD_VISITS = 4_000_000_000
_NEAR_ENOUGH = 0.02
_DEFAULT_MOVE_IN_CLOUD_FETCHES = 0.1


class MinDelay(Policy):
    """Pins the copies of least mean delay: an LP relaxation, rounding, then repacking."""

    name = "min-delay"
    learns = False

    move_cost_ms: Annotated[float, Field(ge=0)] | None = Field(default=None, alias="move_cost")
    """The milliseconds of delay that a copy must save in a period for each MB that it moves.
    If not given, a copy of mean size must save a tenth of one fetch from the cloud."""
    storage_weight: Annotated[float, Field(ge=0)] = 0.0
    """What one unit of the scenario's storage cost adds to the objective."""
    time_limit_s: PositiveSeconds | None = Field(default=None, alias="time_limit")
    """The real time after which to stop improving. Runs that reach it do not repeat."""

    _kept: tuple[NDArray[np.int64], Floats] | None = None
    """The last plan's contents, and the prices that proved its bound."""

    def plan(self, seen: Observation) -> Plan:
        from edgefade.controller.placement.lagrangian import lagrangian_bound
        from edgefade.controller.placement.relaxation import is_tractable, relax
        from edgefade.controller.placement.repacking import repack
        from edgefade.controller.placement.rounding import round_fractions

        deadline_s = time.monotonic() + (self.time_limit_s or np.inf)

        def left_s() -> float:
            return deadline_s - time.monotonic()

        sizes_mb = seen.sizes_bytes / 1e6
        storage_cost = np.outer(seen.storage_cost * seen.up, sizes_mb)
        problem = Problem.from_observation(seen, self.storage_weight * storage_cost)
        visits = int(problem.serves.sum()) * len(sizes_mb) + _NODE_VISITS * len(seen.names)
        pins: Flags = seen.pins & seen.up[:, None]
        warm = bool(pins.any())
        shakes = 0 if warm else min(_SHAKE_VISITS // visits, 10 * pins.size)
        move_cost = np.where(pins, 0.0, self._move_cost(seen) if warm else 0.0)

        def improve(start: Flags, sweeps: int) -> Flags:
            return repack(
                problem,
                start,
                move_cost=move_cost,
                in_place=seen.pins,
                sweeps=sweeps,
                shakes=shakes,
                random=seen.random,
                time_limit_s=left_s(),
            )

        if not warm and is_tractable(problem):
            method = "relaxation"
            relaxed = relax(problem, time_limit_s=left_s() / 2)
            pins = improve(round_fractions(problem, relaxed.fractions), 20)
            objective, bound, prices_ms = problem.objective(pins), relaxed.bound, relaxed.prices_ms
        else:
            method = "replan" if warm else "repacking"
            pins = improve(pins, 3)
            objective = problem.objective(pins)
            kept_ms = self._kept_prices_ms(seen) if warm else None
            steps = min(max(_COLD_VISITS // visits, 10), 100) if kept_ms is None else 5
            bound, prices_ms, fractions = lagrangian_bound(
                problem, pins, kept_ms, steps=steps, time_limit_s=left_s() / 2
            )
            # Repacking alone can stick 10% above the optimum. The prices point to a better start.
            if not warm or objective > bound * (1 + _NEAR_ENOUGH):
                other = improve(round_fractions(problem, fractions), 2 if warm else 6)
                theirs = problem.objective(other)
                if theirs + move_cost[other].sum() < objective + move_cost[pins].sum():
                    pins, objective = other, theirs
        self._kept = seen.contents, prices_ms
        return Plan(
            pins=spare_absent_nodes(pins, seen),
            # Room is left when few contents have been seen, and the next ones should find it.
            reactive=self.demand == "observed",
            objective=objective,
            bound=min(bound, objective),
            details={
                **problem.details(pins, seen),
                "method": method,
                "moved_bytes": float(((pins & ~seen.pins) * seen.sizes_bytes).sum()),
            },
        )

    def _move_cost(self, seen: Observation) -> Floats:
        """[content] In the objective's units."""
        if self.move_cost_ms is not None:
            return self.move_cost_ms * seen.sizes_bytes / 1e6 / self.period_s
        mean_cost = _DEFAULT_MOVE_IN_CLOUD_FETCHES * float(seen.cloud_ms.mean()) / self.period_s
        return mean_cost * seen.sizes_bytes / max(float(seen.sizes_bytes.mean()), 1.0)

    def _kept_prices_ms(self, seen: Observation) -> Floats | None:
        """Return the last prices in this period's order of contents, with nan for new ones."""
        if self._kept is None or len(self._kept[1]) != len(seen.rates):
            return None
        contents, kept_ms = self._kept
        _, now, before = np.intersect1d(seen.contents, contents, return_indices=True)
        prices_ms = np.full(seen.rates.shape, np.nan)
        prices_ms[:, now] = kept_ms[:, before]
        return prices_ms
