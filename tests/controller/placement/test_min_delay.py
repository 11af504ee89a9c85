"""The relaxation, repacking, the Lagrangian bound and the policy, against HiGHS and brute force."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

import edgefade
from edgefade.controller.placement import relaxation
from edgefade.controller.placement.coverage import Coverage
from edgefade.controller.placement.lagrangian import lagrangian_bound
from edgefade.controller.placement.problem import Problem
from edgefade.controller.placement.relaxation import relax
from edgefade.controller.placement.repacking import fill, repack, shortlist
from edgefade.controller.placement.rounding import round_fractions
from edgefade.controller.policies.min_delay import MinDelay

seeds = pytest.mark.parametrize("seed", range(24))


def draw(seed, most=6):
    """Mixes items and bytes, costs of both signs, ties, zeros and missing links."""
    random = np.random.default_rng(seed)
    requesters, nodes, contents = random.integers(1, [most, most, 3 * most])
    delay_ms = random.integers(0, 12, (requesters, nodes)) * 10.0
    delay_ms[random.random(delay_ms.shape) < 0.25] = np.inf
    unit = np.where(random.random(nodes) < 0.5, 1.0, 1e9)
    rates = random.lognormal(0, seed % 4 * 1.5, (requesters, contents))
    return Problem(
        rates=rates * (random.random(rates.shape) < 0.8),
        delay_ms=delay_ms,
        cloud_ms=random.integers(8, 15, requesters) * 10.0,
        weights=np.where(unit[:, None] == 1, 1.0, random.integers(0, 40, contents) * 1e8),
        capacity=random.integers(0, 6, nodes) * unit,
        holding_cost=random.uniform(-30, 30, (nodes, contents)) * (seed % 3),
    )


def by_highs(problem, whole=False):
    saved_ms = np.maximum(problem.cloud_ms[:, None] - problem.delay_ms, 0)
    saving = saved_ms[:, :, None] * problem.rates[:, None, :]
    copies, capacity = problem.weights.size, problem.capacity[:, None]
    unit = np.eye(copies + saving.size)
    held = unit[:copies].reshape(*problem.weights.shape, -1)
    share = unit[copies:].reshape(*saving.shape, -1)
    load = problem.weights / np.maximum(capacity, 1)
    rows = [share - held, share.sum(axis=1), (load[:, :, None] * held).sum(axis=1)]
    most = np.r_[(problem.weights <= capacity).ravel(), np.ones(saving.size)]
    result = linprog(
        np.r_[problem.holding_cost.ravel(), -saving.ravel()],
        np.vstack([row.reshape(-1, len(unit)) for row in rows]),
        np.r_[np.zeros(saving.size), np.ones(problem.rates.size + len(capacity))],
        bounds=np.c_[0 * most, most],
        integrality=(np.arange(len(unit)) < copies) * whole,
        options={"mip_rel_gap": 0},
    )
    return result.fun + problem.cloud_ms @ problem.rates.sum(axis=1)


def slack_of(problem):
    return 1e-9 * (problem.cloud_ms @ problem.rates.sum(axis=1) + 1e3)


@seeds
def test_relaxation_equals_highs_and_its_bound_holds_when_stopped_early(seed):
    problem = draw(seed)
    optimum, slack = by_highs(problem), slack_of(problem)
    for most in 0, 2, 5, 100:
        relaxed = relax(problem, max_iterations=most)
        assert relaxed.iterations <= most
        assert relaxed.bound - slack <= optimum <= relaxed.objective + slack
        assert ((relaxed.fractions >= 0) & (relaxed.fractions <= 1)).all()
        assert (problem.room(relaxed.fractions) >= -1e-12 * problem.capacity).all()
    assert relaxed.bound == pytest.approx(relaxed.objective, rel=2e-6, abs=slack)
    pins = round_fractions(problem, relaxed.fractions)
    assert (problem.room(pins) >= 0).all()
    proven = lagrangian_bound(problem, pins, relaxed.prices_ms, steps=0).bound
    assert proven == pytest.approx(optimum, rel=2e-6, abs=slack)


@pytest.mark.parametrize("factor", [1e-12, 1e12])
def test_relaxation_does_not_depend_on_units(factor):
    problem = draw(7)
    scaled = replace(
        problem,
        rates=problem.rates * factor,
        holding_cost=problem.holding_cost * factor,
        weights=problem.weights / factor,
        capacity=problem.capacity / factor,
    )
    assert relax(scaled).bound / factor == pytest.approx(by_highs(problem), rel=2e-6)


def test_without_requests_only_copies_that_pay_are_held():
    problem = draw(7)
    problem = replace(problem, rates=0 * problem.rates)
    assert relax(problem).objective == pytest.approx(by_highs(problem), rel=2e-6)


@seeds
def test_lagrangian_bound_is_true_from_any_prices(seed):
    problem = draw(seed)
    pins = repack(problem, np.zeros(problem.weights.shape, dtype=bool))
    wild_ms = np.random.default_rng(seed).uniform(-50, 300, problem.rates.shape)
    limit = by_highs(problem) + slack_of(problem)
    assert lagrangian_bound(problem, pins, steps=20).bound <= limit
    assert lagrangian_bound(problem, pins, wild_ms, steps=3).bound <= limit


@seeds
def test_coverage_follows_changes(seed):
    problem, random = draw(seed), np.random.default_rng(seed)
    coverage = Coverage(problem, random.random(problem.weights.shape) < 0.5)
    for _ in range(3):
        pins = random.random(problem.weights.shape) < 0.5
        coverage.set_all(pins)
        for node, cost in enumerate(problem.holding_cost):
            assert coverage.savings(node) - cost == pytest.approx(problem.copy_values(pins, node))


@seeds
def test_fill_equals_brute_force(seed):
    random = np.random.default_rng(seed)
    values, weights = random.normal(1, 1, 9), random.integers(0, 9, 9).astype(float)
    subsets = np.array(list(product([0, 1], repeat=9)))
    held = fill(values, weights, seed)
    assert weights[held].sum() <= seed
    assert values[held].sum() == pytest.approx((subsets @ values)[subsets @ weights <= seed].max())


@seeds
def test_shortlist_is_the_start_of_the_full_ranking(seed):
    random = np.random.default_rng(seed)
    weights = random.lognormal(0, 1, 500)
    values = random.random(500) * weights ** (seed % 3)
    order = shortlist(values, weights, 100)
    assert weights[order].sum() > 100
    assert (order == np.argsort(weights / values)[: len(order)]).all()


@seeds
def test_repacking_fits_and_moves_only_what_pays(seed):
    problem = draw(seed)
    start = repack(problem, np.ones(problem.weights.shape, dtype=bool), sweeps=0)
    assert (problem.room(start) >= 0).all()
    pins = repack(problem, start, move_cost=20.0, shakes=2)
    assert (problem.room(pins) >= 0).all()
    paid = problem.objective(pins) + 20 * (pins & ~start).sum()
    assert paid <= problem.objective(start) + slack_of(problem)
    assert not (repack(problem, start, move_cost=1e12) & ~start).any()


SCENARIO = {
    "topology": {"edges": {"count": 4, "capacity": "2MB"}},
    "catalog": {"count": 12, "size": "1MB"},
    "workload": {"rate": "10/s"},
    "policy": {"name": "min-delay"},
}


@pytest.fixture(scope="module")
def seen():
    return edgefade.observe(SCENARIO)


def reshuffled(seen, seed):
    return replace(seen, rates=np.random.default_rng(seed).exponential(1, seen.rates.shape))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("tractable", [True, False])
def test_policy_finds_the_optimum_of_tiny_cases(seen, seed, tractable, monkeypatch):
    monkeypatch.setattr(relaxation, "is_tractable", lambda _: tractable)
    seen = reshuffled(seen, seed)
    plan, problem = MinDelay().plan(seen), Problem.from_observation(seen)
    plan.check(seen)
    assert plan.details["method"] == ("relaxation" if tractable else "repacking")
    assert plan.objective == problem.objective(plan.pins)
    assert plan.objective == pytest.approx(by_highs(problem, whole=True))
    assert 0.98 * by_highs(problem) <= plan.bound <= by_highs(problem) + slack_of(problem)


def test_replans_weigh_moves_and_keep_a_true_bound(seen):
    moved = []
    for cost in 0, 1e9:
        policy = MinDelay(move_cost=cost)
        pins = policy.plan(reshuffled(seen, 0)).pins
        later = replace(reshuffled(seen, 1), pins=pins[:, ::-1], contents=seen.contents[::-1])
        plan, problem = policy.plan(later), Problem.from_observation(later)
        assert plan.bound <= by_highs(problem) + slack_of(problem)
        assert plan.objective == problem.objective(plan.pins)
        moved.append(plan.details["moved_bytes"])
    assert moved[0] > moved[1] == 0


def test_a_server_that_is_down_keeps_its_pins_and_serves_nobody(seen):
    policy = MinDelay()
    first = policy.plan(seen)
    plan = policy.plan(replace(seen, pins=first.pins, up=np.arange(4) > 0))
    assert (plan.pins[0] == first.pins[0]).all()
    assert plan.objective > first.objective


def test_storage_counts_only_when_asked(seen):
    costly = replace(seen, storage_cost=np.full(4, 1e9))
    assert MinDelay().plan(costly).pins.any()
    assert not MinDelay(storage_weight=1).plan(costly).pins.any()


def test_a_time_limit_still_gives_a_plan_and_a_bound(seen):
    plan, full = MinDelay(time_limit="0.000001ms").plan(seen), MinDelay().plan(seen)
    plan.check(seen)
    assert plan.bound < full.bound <= full.objective <= plan.objective


def test_nothing_seen_yet(seen):
    none = {name: getattr(seen, name)[..., :0] for name in ("contents", "rates", "pins")}
    plan = MinDelay().plan(replace(seen, **none))
    assert plan.objective == plan.bound == 0
    assert plan.caches_misses
