"""ARO: robust placement when a request is served by its own server or by the cloud.

Column-and-constraint generation: a master problem plans for the outcomes found so far, and the
worst case of its answer joins them. It runs on the relaxation first, which is cheap and finds most
of the outcomes that matter, then on whole copies.
"""

from dataclasses import replace
from time import monotonic
from typing import NamedTuple

import highspy
import numpy as np

from edgefade.controller.observation import Flags, Floats
from edgefade.controller.placement.greedy import place_greedily
from edgefade.controller.placement.problem import Indexes
from edgefade.controller.robust.problem import RobustProblem
from edgefade.controller.robust.worst_case import worst_case

CORE_COPIES = 300
"""How many copies the integer master decides. Others stay as the relaxation has them."""
NODE_LIMIT = 200
CORE_ROUNDS = 5
"""The integer masters solved when they cannot decide every copy."""
TOLERANCE = 1e-7


class LocalSolution(NamedTuple):
    pins: Flags
    cost: float
    bound: float
    """Like `cost`, for the model in which servers do not help each other."""
    outcomes: int


def without_cooperation(problem: RobustProblem) -> RobustProblem:
    own = np.eye(len(problem.capacity), dtype=np.bool_)
    return replace(problem, delay_ms=np.where(own, problem.delay_ms, np.inf))


class _Master:
    """The columns are the copies worth having, each server's saving, and the worst delay cost."""

    def __init__(self, local: RobustProblem, scale: float) -> None:
        self.local, self.scale = local, scale
        self.saved_ms = np.maximum(local.cloud_ms - local.delay_ms.diagonal(), 0)[:, None]
        most_saved = local.beta * (local.rates + local.deviation) * self.saved_ms
        self.useful = (most_saved > local.holding_cost) & (local.weights <= local.capacity[:, None])
        self.count, servers = int(self.useful.sum()), len(local.capacity)
        self.columns = np.cumsum(self.useful).reshape(self.useful.shape) - 1
        self.outcomes: set[tuple[tuple[int, ...], bytes]] = set()
        self.highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("mip_rel_gap", TOLERANCE)
        costs = np.r_[local.holding_cost[self.useful] / scale, np.zeros(servers), 1.0]
        upper = np.r_[np.ones(self.count), np.full(servers + 1, np.inf)]
        self.highs.addVars(len(costs), np.zeros(len(costs)), upper)
        self.highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        for server, useful in enumerate(self.useful):
            columns, weights = self.columns[server, useful], local.weights[server, useful]
            unit = weights.max(initial=0) or 1.0
            self._at_least(-local.capacity[server] / unit, columns, -weights / unit)
            savings = local.beta * local.rates[server, useful] * self.saved_ms[server] / scale
            self._at_least(0.0, np.r_[columns, self.count + server], np.r_[savings, -1.0])

    def _at_least(self, least: float, columns: Indexes, values: Floats) -> None:
        self.highs.addRow(least, np.inf, len(columns), columns.astype(np.int32), values)

    def add(self, failed: tuple[int, ...], surge: Floats) -> bool:
        """Plan for this outcome too. Return whether it is new."""
        key = failed, np.r_[np.flatnonzero(surge), surge[surge > 0]].tobytes()
        if key in self.outcomes:
            return False
        self.outcomes.add(key)
        local, up = self.local, np.ones(len(surge), dtype=bool)
        up[list(failed)] = False
        extra = local.beta * surge * local.deviation
        from_cloud = local.cloud_ms @ (local.beta * local.rates + extra).sum(axis=1)
        cells = self.useful & (extra > 0) & up[:, None]
        totals = self.count + np.flatnonzero(np.r_[up, True])
        values = np.r_[(extra * self.saved_ms)[cells] / self.scale, np.ones(len(totals))]
        self._at_least(from_cloud / self.scale, np.r_[self.columns[cells], totals], values)
        return True

    def solve(self, stop_at_s: float) -> Floats | None:
        """[node, content] The copies, if a solution was found in time."""
        if (left_s := stop_at_s - monotonic()) <= 0:
            return None
        self.highs.setOptionValue("time_limit", left_s)
        self.highs.run()
        if self.highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        copies = np.zeros(self.useful.shape)
        copies[self.useful] = self.highs.getSolution().col_value[: self.count]
        return copies

    def make_whole(self, copies: Floats) -> None:
        """Require whole copies, and fix all but those with the least reduced cost."""
        values = copies[self.useful]
        doubt = np.abs(self.highs.getSolution().col_dual[: self.count])
        doubt[np.abs(values - values.round()) > 1e-6] = -1.0
        fixed = np.argsort(doubt, kind="stable")[CORE_COPIES:].astype(np.int32)
        whole = np.floor(values[fixed] + 1e-6)
        self.highs.changeColsBounds(len(fixed), fixed, whole, whole)
        every = np.arange(self.count, dtype=np.int32)
        self.highs.changeColsIntegrality(self.count, every, np.ones(self.count, dtype=np.uint8))
        self.highs.setOptionValue("mip_max_nodes", NODE_LIMIT)

    def worst_for(self, copies: Floats) -> tuple[tuple[int, ...], Floats]:
        """Return a bad outcome for fractions of copies, by failures and surges in turn."""
        local, surge = self.local, np.zeros(copies.shape)
        failed: list[int] = []
        for _ in range(3):
            saved_ms = copies * self.saved_ms
            savings = ((local.rates + surge * local.deviation) * saved_ms).sum(axis=1)
            failed = np.argsort(-savings, kind="stable")[: local.failures].tolist()
            saved_ms[failed] = 0
            harm = (local.deviation * (local.cloud_ms[:, None] - saved_ms)).ravel()
            shares = np.clip(local.budget - np.arange(harm.size), 0, 1)
            surge.flat[np.argsort(-harm, kind="stable")] = shares
        return tuple(sorted(failed)), surge


def solve_aro(problem: RobustProblem, rounds: int, stop_at_s: float = np.inf) -> LocalSolution:
    """`rounds` limits the masters of each phase. `stop_at_s` is a reading of `time.monotonic`."""
    local = without_cooperation(problem)
    best = place_greedily(local.under())
    worst = worst_case(local, best)
    lowest, bound = worst.cost, 0.0
    # The optimum is near 10,000 in the master's units, far above the solver's tolerances.
    master = _Master(local, lowest / 1e4 or 1.0)
    if not master.count:
        cost = worst_case(local, master.useful).cost
        return LocalSolution(master.useful, cost, cost, 0)

    def try_out(pins: Flags) -> bool:
        nonlocal best, lowest
        case = worst_case(local, pins)
        if case.cost < lowest and (local.room(pins) >= 0).all():
            best, lowest = pins, case.cost
        return master.add(case.failed, case.surge)

    master.add(worst.failed, worst.surge)
    for left in reversed(range(rounds)):
        copies = master.solve(stop_at_s)
        if copies is None or master.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return LocalSolution(best, lowest, min(bound, lowest), len(master.outcomes))
        bound = master.highs.getInfo().objective_function_value * master.scale
        if not (left and master.add(*master.worst_for(copies))):
            master.make_whole(copies)
            try_out(copies > 1 - 1e-6)
            break
    decides_all = master.count <= CORE_COPIES
    for _ in range(rounds if decides_all else min(rounds, CORE_ROUNDS)):
        if bound >= lowest * (1 - TOLERANCE) or (copies := master.solve(stop_at_s)) is None:
            break
        if decides_all:
            bound = max(bound, master.highs.getInfo().mip_dual_bound * master.scale)
        if not try_out(copies > 0.5):
            break
    return LocalSolution(best, lowest, min(bound, lowest), len(master.outcomes))
