from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

import edgefade
from edgefade.controller.robust import worst_case as module
from edgefade.controller.robust.benders import solve
from edgefade.controller.robust.problem import RobustProblem


def draw(seed, servers, contents, **options):
    random = np.random.default_rng(seed)
    delay_ms = random.integers(1, 12, (servers, servers)) * 10.0
    np.fill_diagonal(delay_ms, 0)
    sizes = random.integers(1, 5, contents).astype(float)
    shape = servers, contents
    drawn = {
        "failures": int(random.integers(0, servers + 2)),
        "budget": float(random.choice([0, 0.5, 1, 2.25, 100])),
        "beta": float(random.choice([0.1, 1, 3])),
        "max_rtt_ms": float(random.choice([40, np.inf])),
    }
    return RobustProblem(
        rates=random.random(shape) * (random.random(shape) < 0.8),
        delay_ms=delay_ms,
        cloud_ms=random.uniform(80, 120, servers),
        weights=np.tile(sizes, (servers, 1)),
        capacity=random.integers(2, 9, servers).astype(float),
        holding_cost=np.outer(random.uniform(0, 4, servers), sizes),
        deviation=random.random(shape) * (random.random(shape) < 0.7),
        **drawn | options,
    )


def cost_by_definition(problem, pins):
    servers, contents = pins.shape
    worst = 0.0
    for size in range(min(problem.failures, servers) + 1):
        for failed in combinations(range(servers), size):
            total, harms, left = 0.0, [], problem.budget
            for j, i in np.ndindex(servers, contents):
                held = [k for k in range(servers) if pins[k, i] and k not in failed]
                delay = min([problem.cloud_ms[j], *problem.delay_ms[j, held]])
                total += problem.rates[j, i] * delay
                harms.append(problem.deviation[j, i] * delay)
            for harm in sorted(harms, reverse=True):
                total, left = total + min(left, 1) * harm, max(left - 1, 0)
            worst = max(worst, total)
    return (problem.holding_cost * pins).sum() + problem.beta * worst


@pytest.mark.parametrize("max_sets", [module.MAX_SETS, 0], ids=["enumeration", "milp"])
def test_worst_case_equals_the_definition(max_sets, monkeypatch):
    monkeypatch.setattr(module, "MAX_SETS", max_sets)
    for seed in range(40):
        problem = draw(seed, 5, 4)
        pins = np.random.default_rng(seed).random((5, 4)) < seed % 5 / 4
        worst = module.worst_case(problem, pins)
        assert worst.cost == pytest.approx(cost_by_definition(problem, pins))
        assert worst.cost == pytest.approx(problem.under(worst.failed, worst.surge).objective(pins))
        assert len(worst.failed) <= problem.failures
        assert worst.surge.sum() <= problem.budget


def optimum_by_brute_force(problem):
    shape = problem.weights.shape
    placements = (np.reshape(bits, shape) for bits in product([False, True], repeat=np.prod(shape)))
    return min(cost_by_definition(problem, p) for p in placements if (problem.room(p) >= 0).all())


@pytest.mark.parametrize("seed", range(10))
def test_benders_equals_brute_force(seed):
    problem = draw(seed, 3, 3, failures=seed % 4)
    optimum = optimum_by_brute_force(problem)
    solution = solve(problem, np.random.default_rng(0), checks=10**8)
    assert (problem.room(solution.pins) >= 0).all()
    assert cost_by_definition(problem, solution.pins) == pytest.approx(optimum)
    assert solution.bound == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(6))
def test_a_search_cut_short_brackets_the_optimum(seed):
    problem = draw(seed, 5, 6, failures=2)
    proven = solve(problem, np.random.default_rng(0), checks=10**9)
    assert cost_by_definition(problem, proven.pins) == pytest.approx(proven.bound)
    short = solve(problem, np.random.default_rng(0), checks=10 * (seed % 2), rounds=1)
    assert (problem.room(short.pins) >= 0).all()
    assert 0.5 * proven.bound < short.bound <= proven.bound * (1 + 1e-9)
    assert cost_by_definition(problem, short.pins) >= proven.bound * (1 - 1e-9)


@pytest.mark.parametrize("zero", ["rates", "capacity", "beta", "weights", "cloud_ms"])
@pytest.mark.parametrize("checks", [0, 10**6])
def test_degenerate_problems(zero, checks):
    problem = draw(1, 3, 2, failures=1, budget=0.0)
    problem = replace(problem, **{zero: getattr(problem, zero) * 0})
    solution = solve(problem, np.random.default_rng(0), checks=checks, rounds=1)
    optimum = optimum_by_brute_force(problem)
    assert solution.bound - 1e-6 <= optimum <= cost_by_definition(problem, solution.pins) + 1e-6
    assert (problem.room(solution.pins) >= 0).all()


def scenario(servers, contents, **options):
    return {
        "duration": "1s",
        "topology": {"edges": {"count": servers, "capacity": "4MB", "storage_cost": 3}},
        "catalog": {"count": contents, "size": "2MB"},
        "workload": {"rate": "30/s"},
        "policy": {"name": "uedc-b", "failures": 1, "deviation": 1, **options},
    }


@pytest.mark.parametrize(
    ("options", "delay_cost"), [({}, 20), ({"max_rtt": "19ms"}, 100), ({"beta": 2}, 40)]
)
def test_plan_has_the_closed_form(options, delay_cost):
    # Every server holds the content. The failed one's 10/s surge by half, and go 20 or 100 ms.
    plan = edgefade.plan(scenario(3, 1, budget=0.5, **options))
    details = plan["details"]
    assert details["storage_cost"] == pytest.approx(3 * 2 * 3)
    assert details["delay_cost"] == pytest.approx(15 * delay_cost)
    assert plan["objective"] == plan["bound"] == pytest.approx(18 + 15 * delay_cost)
    assert [surge["edge"] for surge in details["surges"]] == details["failed"]


def test_plans_repeat_and_a_time_limit_ends_them():
    first, second = (edgefade.plan(scenario(8, 40, rounds=1)) for _ in range(2))
    assert (first["placement"], first["bound"]) == (second["placement"], second["bound"])
    hurried = edgefade.plan(scenario(8, 40, rounds=10**6, time_limit="1ms"))
    assert hurried["bound"] <= first["objective"] < hurried["objective"]
