"""The LP relaxation of placement, by Mehrotra's predictor-corrector method.

Copies may be fractions, except that a node holds nothing of a content too large for it.
"""

import time
from dataclasses import dataclass

import numpy as np

from edgefade.controller.observation import Floats
from edgefade.controller.placement.newton import Newton, Program
from edgefade.controller.placement.problem import Problem

_MOST_WORK = 60_000_000
_MOST_ROUTES = 2_000_000
_STEP_SHARE = 0.95
_PATIENCE = 4


@dataclass(frozen=True, eq=False)
class Relaxed:
    fractions: Floats
    """[node, content] Within the capacities, wherever the method stopped."""
    objective: float
    """Of the fractions, with each request sent to its nearest holders first."""
    bound: float
    """No placement, whole or fractional, has a lower objective."""
    iterations: int
    prices_ms: Floats
    """[requester, content] The multipliers that prove the bound; see `lagrangian`."""


def is_tractable(problem: Problem) -> bool:
    """Whether `relax` takes seconds and under a gigabyte, judged by counts alone."""
    (requesters, contents), nodes = problem.rates.shape, len(problem.capacity)
    asked, reach = (problem.rates > 0).sum(axis=1), problem.serves.sum(axis=1)
    work = contents * nodes * (nodes**2 + requesters) + asked @ reach**2
    return bool(work <= _MOST_WORK and asked @ reach + contents * nodes <= _MOST_ROUTES)


def relax(
    problem: Problem,
    *,
    tolerance: float = 1e-6,
    max_iterations: int = 100,
    time_limit_s: float = np.inf,
) -> Relaxed:
    """Stop at a relative gap of `tolerance`, at a limit, or when rounding error halts progress."""
    deadline_s = time.monotonic() + time_limit_s
    program = Program(problem)
    cloud_ms = np.repeat(problem.cloud_ms[:, None].astype(float), problem.rates.shape[1], axis=1)
    uncached = float((problem.rates * cloud_ms).sum())
    if not program.useful.any():
        return Relaxed(np.zeros(problem.weights.shape), uncached, uncached, 0, cloud_ms)
    slack, dual, weight = _start(program)
    # An optimum of zero has no relative gap.
    least_size = 1e-5 * max(uncached, program.scale)
    upper, lower, iterations, stalls = np.inf, -np.inf, 0, 0
    while True:
        fractions, objective = _primal(program, slack)
        rebates, bound = _dual(program, dual)
        stalls = 0 if objective < upper or bound > lower else stalls + 1
        if objective < upper:
            upper, best_fractions = objective, fractions
        if bound > lower:
            lower, best_rebates = bound, rebates
        allowed = tolerance * max(abs(uncached + upper), least_size)
        path_gap = _dot(slack, dual) * program.scale
        if (
            upper - lower <= allowed
            or path_gap <= 1e-3 * allowed
            or stalls >= _PATIENCE
            or iterations >= max_iterations
            or time.monotonic() >= deadline_s
        ):
            break
        with np.errstate(all="ignore"):
            if not _advance(program, slack, dual, weight, refine=path_gap < 1e4 * allowed):
                break
        iterations += 1
    cloud_ms[program.requester, program.content] -= best_rebates * program.scale / program.rates
    best_fractions = np.ascontiguousarray(best_fractions.T)
    objective = _objective(problem, best_fractions)
    return Relaxed(
        best_fractions, objective, min(uncached + lower, objective), iterations, cloud_ms
    )


def _start(program: Program) -> tuple[Floats, Floats, Floats]:
    """Return strictly feasible slacks and duals, and each constraint's weight on the path."""
    request, load = program.request, program.load
    x = np.broadcast_to(0.5 / np.maximum(load.sum(axis=0), 1), load.shape)
    y = x.ravel()[program.copy] / (1 + np.diff(program.first_route))[request]
    unserved = 1 - np.bincount(request, y, len(program.content))
    slacks = [y, x.ravel()[program.copy] - y, unserved, x, 1 - x, 1 - (load * x).sum(axis=0)]
    most = np.zeros(len(program.content))
    np.maximum.at(most, request, program.saving)
    most += 1e-3 * most.sum() / max(len(most), 1)
    pull = program.by_copy(most[request]) - program.cost
    size = np.abs(pull) + 1e-3 * np.abs(pull).mean()
    prices = (size * x).sum(axis=0)
    pull -= load * prices
    duals = [
        2 * most[request] - program.saving,
        most[request],
        most,
        size + np.maximum(-pull, 0),
        size + np.maximum(pull, 0),
        prices,
    ]
    slack, dual = (np.concatenate([np.ravel(part) for part in kind]) for kind in (slacks, duals))
    # Rates span decades. A path that follows their scale in part halves the iterations.
    weight = (slack * dual) ** 0.65
    return slack, dual, weight / weight.sum()


def _advance(program: Program, slack: Floats, dual: Floats, weight: Floats, refine: bool) -> bool:
    """Take one step in place, unless rounding error has spoilt it."""
    newton = Newton(program, dual / slack)
    # Steps are relative to the values that they change. The predictor's dual step is -1 - step.
    step = newton.slack_step(np.zeros(len(slack)))
    step /= slack
    primal_reach, dual_reach = _reach(step.min()), _reach(-1 - step.max())
    pull = dual * step
    gap, first = _dot(slack, dual), _dot(slack, pull)
    pull *= step + 1
    second = _dot(slack, pull)
    gap_then = (1 - dual_reach) * gap + (primal_reach - dual_reach) * first
    gap_then -= primal_reach * dual_reach * second
    pull += weight * (gap * (max(gap_then, 0) / gap) ** 3) / slack
    step = newton.slack_step(pull)
    if refine:
        # Near the optimum the system is ill-conditioned, and its error would spoil the bound.
        step += newton.slack_step(pull - dual / slack * step)
    step /= slack
    dual_step = pull / dual - 1 - step
    if not np.isfinite(dual_step.sum()):
        return False
    for values, change in (slack, step), (dual, dual_step):
        change *= _STEP_SHARE * _reach(change.min())
        change += 1
        values *= change
    return True


def _reach(steepest_fall: float) -> float:
    return 1 / max(1.0, -steepest_fall)


def _dot(left: Floats, right: Floats) -> float:
    """BLAS would use threads, which are slow on a busy machine and vary the rounding."""
    return float(np.einsum("i,i", left, right))


def _primal(program: Program, slack: Floats) -> tuple[Floats, float]:
    """Return the fractions, and what they and their routes add to the objective of no copies."""
    y, _, _, x, _, _ = program.parts(slack)
    x = np.minimum(x, 1) * program.useful
    x /= np.maximum((program.load * x).sum(axis=0), 1)
    y = np.minimum(y, x.ravel()[program.copy])
    return x, float((program.cost * x).sum() - _dot(program.saving, y)) * program.scale


def _dual(program: Program, dual: Floats) -> tuple[Floats, float]:
    """Any multipliers of requests and loads extend to a feasible dual point; return its value."""
    _, _, rebates, _, _, prices = program.parts(dual)
    gains = program.by_copy(np.maximum(program.saving - rebates[program.request], 0))
    profit = np.maximum(gains - program.cost - program.load * prices, 0)
    return rebates.copy(), -float(rebates.sum() + prices.sum() + profit.sum()) * program.scale


def _objective(problem: Problem, fractions: Floats) -> float:
    held = fractions > 0
    total = float(problem.holding_cost[held] @ fractions[held])
    for requester, rates in enumerate(problem.rates):
        nodes = np.flatnonzero(problem.serves[requester])
        nodes = nodes[np.argsort(problem.delay_ms[requester, nodes])]
        delays_ms = np.append(problem.delay_ms[requester, nodes], problem.cloud_ms[requester])
        served = np.minimum(np.cumsum(fractions[nodes], axis=0), 1)
        total += float(delays_ms @ np.diff(served, axis=0, prepend=0, append=1) @ rates)
    return total
