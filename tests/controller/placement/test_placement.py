"""The evaluator, greedy and replacement, against plain loops and a MILP."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from edgefade.controller.placement.greedy import marginal_bound, place_greedily
from edgefade.controller.placement.problem import Problem
from edgefade.controller.placement.replacement import replace_missed

REQUESTERS, NODES, CONTENTS = 5, 4, 7
EMPTY = np.zeros((NODES, CONTENTS), dtype=bool)
seeds = pytest.mark.parametrize("seed", range(8))
forms = pytest.mark.parametrize("sized", [False, True])


def draw(seed, sized):
    random = np.random.default_rng(seed)
    delay_ms = random.uniform(0, 120, (REQUESTERS, NODES))
    delay_ms[random.random(delay_ms.shape) < 0.25] = np.inf
    sizes = random.integers(1, 5, CONTENTS) if sized else np.ones(CONTENTS)
    return Problem(
        rates=random.exponential(1, (REQUESTERS, CONTENTS)),
        delay_ms=delay_ms,
        cloud_ms=random.uniform(80, 150, REQUESTERS),
        weights=np.tile(sizes, (NODES, 1)).astype(float),
        capacity=random.integers(0, 8 if sized else 4, NODES).astype(float),
        holding_cost=random.uniform(0, 30, EMPTY.shape) * sized,
    )


def by_hand(problem, pins):
    total = sum(problem.holding_cost[cell] for cell in zip(*np.nonzero(pins), strict=True))
    for requester, content in product(range(REQUESTERS), range(CONTENTS)):
        delays = [problem.delay_ms[requester, n] for n in range(NODES) if pins[n, content]]
        total += problem.rates[requester, content] * min([problem.cloud_ms[requester], *delays])
    return total


def with_copy(pins, cell, held=True):
    pins = pins.copy()
    pins[cell] = held
    return pins


def naive_greedy(problem):
    pins = EMPTY
    while True:
        now = by_hand(problem, pins)
        offers = [
            ((now - by_hand(problem, with_copy(pins, cell))) / problem.weights[cell], cell)
            for cell in np.ndindex(pins.shape)
            if (problem.room(with_copy(pins, cell)) >= 0).all()
        ]
        gain, cell = max(offers, default=(0, None))
        if gain <= 1e-9:
            return pins
        pins = with_copy(pins, cell)


def optimum(problem):
    """The variables are the pins, then the share of each request that each node serves."""
    saved = np.maximum(problem.cloud_ms[:, None] - problem.delay_ms, 0)
    savings = saved[:, :, None] * problem.rates[:, None, :]
    unit = np.eye(EMPTY.size + savings.size)
    held = unit[: EMPTY.size].reshape(NODES, CONTENTS, -1)
    share = unit[EMPTY.size :].reshape(*savings.shape, -1)
    result = milp(
        np.concatenate([problem.holding_cost.ravel(), -savings.ravel()]),
        constraints=[
            LinearConstraint((held * problem.weights[..., None]).sum(axis=1), ub=problem.capacity),
            LinearConstraint((share - held).reshape(-1, len(unit)), ub=0),
            LinearConstraint(share.sum(axis=1).reshape(-1, len(unit)), ub=1),
        ],
        integrality=np.arange(len(unit)) < EMPTY.size,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    return by_hand(problem, EMPTY) + result.fun


@seeds
def test_the_evaluator_equals_plain_loops(seed):
    problem, pins = draw(seed, True), np.random.default_rng(seed).random(EMPTY.shape) < 0.3
    assert problem.objective(pins) == pytest.approx(by_hand(problem, pins))
    values = [
        by_hand(problem, with_copy(pins, (1, c), False)) - by_hand(problem, with_copy(pins, (1, c)))
        for c in range(CONTENTS)
    ]
    assert problem.copy_values(pins, 1) == pytest.approx(values)


def test_a_node_left_out_or_too_far_serves_nothing():
    problem, everything = draw(0, False), ~EMPTY
    from_cloud = pytest.approx(by_hand(problem, EMPTY))
    assert problem.restricted_to(np.zeros(NODES, dtype=bool)).objective(everything) == from_cloud
    assert problem.within(0).objective(everything) == from_cloud


@seeds
@forms
def test_greedy_equals_a_naive_greedy(seed, sized):
    problem = draw(seed, sized)
    assert np.array_equal(place_greedily(problem), naive_greedy(problem))


@seeds
@forms
def test_the_optimum_lies_between_the_bound_and_greedy(seed, sized):
    problem = draw(seed, sized)
    pins, best, nothing = place_greedily(problem), optimum(problem), by_hand(problem, EMPTY)
    assert marginal_bound(problem, pins) - 1e-4 <= best <= problem.objective(pins) + 1e-4
    if not sized:
        assert nothing - problem.objective(pins) >= (nothing - best) / 2


@forms
def test_replacement_never_lowers_utility_and_takes_only_what_was_asked_for(sized):
    improved = 0
    for seed in range(60):
        problem, random = draw(seed, sized), np.random.default_rng(seed)
        pins = random.random(EMPTY.shape) < 0.6
        pins &= (problem.weights * pins).cumsum(axis=1) <= problem.capacity[:, None]
        asked = random.random(problem.rates.shape) < 0.2
        after = replace_missed(problem, pins, asked)
        assert by_hand(problem, after) <= by_hand(problem, pins) + 1e-9
        assert (problem.room(after) >= 0).all()
        assert not (after & ~pins)[:, ~asked.any(axis=0)].any()
        improved += by_hand(problem, after) < by_hand(problem, pins)
    assert improved > 30
