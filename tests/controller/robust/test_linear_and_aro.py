from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import linprog

import edgefade
from edgefade.controller.registry import builtin_policies
from edgefade.controller.robust import aro
from edgefade.controller.robust.linear import solve_linear
from edgefade.controller.robust.linear_descent import descend, guarantee
from edgefade.controller.robust.linear_milp import solve_counterpart
from edgefade.controller.robust.problem import RobustProblem
from edgefade.controller.robust.worst_case import worst_case


def draw(seed, servers=3, contents=3, **options):
    random = np.random.default_rng(seed)
    shape = servers, contents
    delay_ms = random.integers(1, 9, (servers, servers)) * 10.0
    np.fill_diagonal(delay_ms, seed % 2)
    sizes = random.integers(1, 4, contents).astype(float)
    drawn = {
        "failures": seed % 4,
        "budget": float(random.choice([0, 0.5, 2.25, 100])),
        "beta": float(random.choice([0.3, 1])),
        "max_rtt_ms": float(random.choice([40, np.inf])),
    }
    return RobustProblem(
        rates=random.random(shape) * (random.random(shape) < 0.8),
        delay_ms=delay_ms,
        cloud_ms=random.uniform(70, 120, servers),
        weights=np.tile(sizes, (servers, 1)),
        capacity=random.integers(1, 2 * contents, servers).astype(float),
        holding_cost=np.outer(random.uniform(0, 4, servers), sizes),
        deviation=random.random(shape) * (random.random(shape) < 0.7),
        **drawn | options,
    )


def optimum(problem):
    shape = problem.weights.shape
    every = (np.reshape(bits, shape) for bits in product([False, True], repeat=np.prod(shape)))
    return min(worst_case(problem, pins).cost for pins in every if problem.room(pins).min() >= 0)


def best_rule_by_outcomes(problem, pins):
    """Fit the rule with a row for every set of failures, and no duality in the failures."""
    servers, cells = len(pins), problem.rates.size
    sets = [s for size in range(problem.failures + 1) for s in combinations(range(servers), size)]
    outcomes = np.array([[node in failed for node in range(servers)] for failed in sets], float)
    width = 2 * cells * servers * (servers + 1) + 2
    rows, limits, at = [], [], 0
    paid, surges = np.zeros((len(sets), width)), np.zeros((cells, width))
    nearest_ms = np.minimum(problem.delay_ms.min(axis=1), problem.cloud_ms)[:, None]
    for surging, demand in enumerate([problem.rates, problem.deviation]):
        for cell, (j, i) in enumerate(np.ndindex(demand.shape)):
            delay_ms = np.minimum(problem.delay_ms[j], problem.cloud_ms[j])
            radii = np.unique([*delay_ms, problem.cloud_ms[j]])
            for radius, step in zip(radii, np.diff(radii), strict=False):
                holders, cost = pins[:, i] & (delay_ms <= radius), demand[j, i] * step
                for failed in outcomes[(outcomes[:, holders] == 1).all(axis=1)]:
                    rows.append(np.zeros(width))
                    rows[-1][at : at + servers + 1] = -np.r_[1, failed * holders]
                    limits.append(-1)
                paid[:, at + 1 : at + servers + 1] = cost * outcomes
                (surges[cell : cell + 1] if surging else paid)[:, at] = cost
                at += servers + 1
    paid[:, -2], surges[:, -1] = -1, -1
    limits += [0] * len(sets) + list(-(problem.deviation * nearest_ms).ravel())
    costs = np.r_[np.zeros(width - 2), 1, 1]
    delay = linprog(costs, np.vstack([*rows, paid, surges]), limits).fun
    delay += (problem.rates * nearest_ms).sum()
    return problem.holding_cost[pins].sum() + problem.beta * delay


@pytest.mark.parametrize("seed", range(8))
def test_counterpart_equals_the_rule_fitted_to_every_outcome(seed):
    problem = draw(seed, budget=1.0)
    found = solve_counterpart(problem)
    assert found.guarantee == pytest.approx(best_rule_by_outcomes(problem, found.pins), rel=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_guarantees_lie_above_the_worst_case_and_bounds_below_the_optimum(seed):
    problem = draw(seed)
    found, best = solve_linear(problem, 4, np.inf), optimum(problem)
    assert found.method == "milp"
    assert best - 1e-6 <= worst_case(problem, found.pins).cost <= found.guarantee + 1e-4
    if problem.failures:
        assert found.bound is None
    else:
        assert [found.bound, found.guarantee] == pytest.approx([best, best], rel=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_descent_fits_and_keeps_its_guarantee(seed):
    problem = draw(seed, 7, 15)
    pins, promised = descend(problem, 4)
    assert problem.room(pins).min() >= 0
    assert promised == pytest.approx(guarantee(problem, pins))
    assert worst_case(problem, pins).cost <= promised + 1e-9
    assert promised < descend(problem, 4, stop_at_s=0)[1]


@pytest.mark.parametrize("seed", range(16))
def test_aro_equals_brute_force_on_its_own_model(seed):
    problem = draw(seed)
    alone = replace(problem, delay_ms=np.where(np.eye(3), problem.delay_ms, np.inf))
    found, best = aro.solve_aro(problem, 200), optimum(alone)
    assert [found.cost, found.bound] == pytest.approx([best, best], rel=1e-5)
    assert worst_case(alone, found.pins).cost == pytest.approx(best)


@pytest.mark.parametrize("seed", range(6))
def test_aro_brackets_the_optimum_when_cut_short(seed, monkeypatch):
    problem = draw(seed, 4, 6)
    best = aro.solve_aro(problem, 200).cost
    monkeypatch.setattr(aro, "CORE_COPIES", 3)
    for limits in [(200,), (1,), (200, 0.0)]:
        found = aro.solve_aro(problem, *limits)
        assert problem.room(found.pins).min() >= 0
        assert found.bound - 1e-6 <= best <= found.cost + 1e-6


def observe():
    edges = {"topology.edges.count": 8, "topology.edges.capacity": "4MB..20MB"}
    return edgefade.observe("uedc", policy="uedc-l", overrides=edges | {"catalog.count": 40})


@pytest.mark.parametrize(
    ("name", "left_out"),
    [("uedc-l0", ["failures", "budget"]), ("uedc-l1", ["failures"]), ("uedc-l2", ["budget"])],
)
def test_forms_plan_for_less_and_report_the_whole_worst_case(name, left_out):
    seen, policies = observe(), builtin_policies()
    form = policies[name](deviation=1)
    plan = form.plan(seen)
    reduced = policies["uedc-l"](deviation=1, **dict.fromkeys(left_out, 0)).plan(seen)
    assert np.array_equal(plan.pins, reduced.pins)
    assert plan.objective == worst_case(form.problem(seen), plan.pins).cost > reduced.objective


@pytest.mark.parametrize("name", ["uedc-l", "aro"])
@pytest.mark.parametrize("change", ["none", "no demand", "no room", "all down"])
def test_plans_fit_and_report_the_shared_worst_case(name, change):
    seen, policy = observe(), builtin_policies()[name](deviation=1)
    zeroed = {"no demand": "rates", "no room": "capacity", "all down": "up"}.get(change)
    if zeroed:
        seen = replace(seen, **{zeroed: np.zeros_like(getattr(seen, zeroed))})
    plan = policy.plan(seen)
    plan.check(seen)
    assert plan.pins.any() == (change == "none")
    assert plan.objective == worst_case(policy.problem(seen), plan.pins).cost
