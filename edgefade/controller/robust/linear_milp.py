"""The robust counterpart of the linear decision rule, as one MILP."""

from collections.abc import Iterable
from time import monotonic
from typing import NamedTuple

import numpy as np

from edgefade.controller.observation import Flags
from edgefade.controller.robust.problem import RobustProblem

NODE_LIMIT = 300

Terms = list[tuple[int, float]]


class Counterpart(NamedTuple):
    pins: Flags
    guarantee: float
    bound: float
    """No placement has a lower guarantee."""


def rule_size(problem: RobustProblem) -> int:
    """Return how many slopes the rule has, at most."""
    reach = problem.serves.sum(axis=1)
    demands = (problem.rates > 0).sum(axis=1) + (problem.deviation > 0).sum(axis=1)
    return int(demands @ (reach * (reach + 1) // 2))


class _Model:
    """Variables of 0 or more, and rows of the form `terms >= least`."""

    def __init__(self, costs: Iterable[float]) -> None:
        self.costs = list(costs)
        self.rows: list[tuple[Terms, float]] = []

    def variable(self, cost: float = 0.0) -> int:
        self.costs.append(cost)
        return len(self.costs) - 1

    def cover(self, copies: list[int], failures: int, constant: int) -> list[int]:
        """Return slopes such that constant + slopes . w >= 1 - copies . (1 - w) for every w.

        The rows are the dual of the search for the w that breaks this by most.
        """
        if not failures:
            self.rows.append(([(constant, 1.0)] + [(copy, 1.0) for copy in copies], 1.0))
            return []
        spare = self.variable()
        slopes, credits = [self.variable() for _ in copies], [self.variable() for _ in copies]
        for copy, slope, credit in zip(copies, slopes, credits, strict=True):
            self.rows.append(([(copy, 1.0), (credit, -1.0)], 0.0))
            self.rows.append(([(slope, 1.0), (spare, 1.0), (credit, -1.0)], 0.0))
        terms = [(constant, 1.0), (spare, -float(failures))]
        self.rows.append((terms + [(credit, 1.0) for credit in credits], 1.0))
        return slopes

    def pay_largest(self, count: float, amounts: Iterable[tuple[Terms, float]]) -> None:
        """Add to the cost the sum of the `count` largest of `terms + constant`."""
        threshold = self.variable(count)
        for terms, constant in amounts:
            excess = [(threshold, 1.0), (self.variable(1.0), 1.0)]
            self.rows.append((excess + [(column, -value) for column, value in terms], constant))


def _build(problem: RobustProblem) -> tuple[_Model, float]:
    """Return the model, whose first variables are the copies, and its constant cost."""
    nodes, contents = problem.weights.shape
    model, fixed_cost = _Model(problem.holding_cost.ravel().tolist()), 0.0
    exposure: list[Terms] = [[] for _ in range(nodes)]
    surges: list[tuple[Terms, float]] = []
    for requester, delay_ms in enumerate(problem.delay_ms):
        order = np.argsort(delay_ms, kind="stable")[: problem.serves[requester].sum()].tolist()
        radii_ms = np.append(delay_ms[order], problem.cloud_ms[requester])
        for surging, demand in enumerate([problem.rates, problem.deviation * (problem.budget > 0)]):
            for content in np.flatnonzero(demand[requester]).tolist():
                weight = problem.beta * float(demand[requester, content])
                direct: Terms = []
                for size, step_ms in enumerate(np.diff(radii_ms).tolist(), start=1):
                    if not step_ms:
                        continue
                    ring, cost = order[:size], weight * step_ms
                    direct.append((model.variable(0.0 if surging else cost), cost))
                    copies = [node * contents + content for node in ring]
                    slopes = model.cover(copies, problem.failures, direct[-1][0])
                    for node, slope in zip(ring, slopes, strict=False):
                        exposure[node].append((slope, cost))
                if surging:
                    surges.append((direct, weight * radii_ms[0]))
                else:
                    fixed_cost += weight * radii_ms[0]
    model.pay_largest(problem.failures, [(terms, 0.0) for terms in exposure if terms])
    model.pay_largest(problem.budget, surges)
    for node, weights in enumerate(problem.weights):
        scale = weights.max() or 1.0
        terms = list(enumerate((-weights / scale).tolist(), start=node * contents))
        model.rows.append((terms, -problem.capacity[node] / scale))
    return model, float(fixed_cost)


def solve_counterpart(problem: RobustProblem, stop_at_s: float = np.inf) -> Counterpart | None:
    """Return the best placement and rule, or None if a limit came before any was found."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    model, fixed_cost = _build(problem)
    cells = [(row, *term) for row, (terms, _) in enumerate(model.rows) for term in terms]
    rows, columns, values = zip(*cells, strict=True)
    matrix = coo_array((values, (rows, columns)), (len(model.rows), len(model.costs)))
    is_copy = np.arange(len(model.costs)) < problem.weights.size
    result = milp(
        model.costs,
        constraints=LinearConstraint(matrix, lb=[least for _, least in model.rows]),
        integrality=is_copy,
        bounds=Bounds(0, np.where(is_copy, 1, np.inf)),
        options={
            "node_limit": NODE_LIMIT,
            "mip_rel_gap": 1e-6,
            "time_limit": max(stop_at_s - monotonic(), 0.0),
        },
    )
    if result.x is None:
        return None
    pins = result.x[is_copy].reshape(problem.weights.shape) > 0.5
    return Counterpart(pins, result.fun + fixed_cost, result.mip_dual_bound + fixed_cost)
