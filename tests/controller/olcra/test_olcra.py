"""OLCRA's parts against direct solutions, Monte Carlo and brute force, then the whole policy."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import edgefade
from edgefade.controller.olcra import value
from edgefade.controller.olcra.linucb import LinUcb, regret
from edgefade.controller.olcra.reliability import expected_delay_ms, path_loss, reliability
from edgefade.controller.olcra.rounding import draw_copies, evict_by_density
from edgefade.controller.olcra.scoring import score
from edgefade.controller.placement import relaxation
from edgefade.controller.placement.problem import Problem
from edgefade.controller.policies.olcra import Olcra
from edgefade.emulator.running import simulate
from edgefade.workloads.errors import InputError

WORTH = {"priority": "1..10", "freshness": "10s..50s"}


def scenario(contents=40, capacity="8MB", worth=WORTH, **policy):
    return {
        "duration": "25s",
        "topology": {"edges": {"count": 3, "capacity": capacity}, "rtt": {"peer": "15ms..30ms"}},
        "catalog": {"count": contents, "size": "500kB..2MB", **worth},
        "payload": {"max": "100B"},
        "workload": {"rate": "40/s", "zipf": 0.8},
        "policy": {"name": "olcra", **policy},
    }


def test_linucb_equals_ridge_regression():
    random = np.random.default_rng(0)
    contexts, rewards = random.random((500, 8)), random.normal(size=500)
    learner = LinUcb(8, ridge=0.1, exploration=2)
    for rows in np.array_split(np.arange(500), 7):
        learner.learn(contexts[rows], rewards[rows])
    gram = contexts.T @ contexts + 0.1 * np.eye(8)
    direct = np.linalg.solve(gram, contexts.T @ rewards)
    widths = np.sqrt([row @ np.linalg.solve(gram, row) for row in contexts])
    assert learner.coefficients == pytest.approx(direct, abs=1e-9)
    assert learner.upper_bounds(contexts) == pytest.approx(contexts @ direct + 2 * widths)


@pytest.mark.parametrize("seed", range(3))
def test_regret_grows_sublinearly_on_a_linear_problem(seed):
    random = np.random.default_rng(seed)
    truth, learner, losses = random.normal(size=8), LinUcb(8, 0.1, 1), []
    for _ in range(2000):
        contexts = random.normal(size=(20, 8))
        bounds = learner.upper_bounds(contexts)
        losses.append(regret(contexts @ truth, bounds, 1))
        pulled = contexts[[bounds.argmax()]]
        learner.learn(pulled, random.normal(pulled @ truth, 1))
    # Ten times the rounds would give ten times the regret if it were linear.
    assert 0 < sum(losses) < 10**0.5 * sum(losses[:200])


def test_reliability_and_delay_match_monte_carlo():
    random = np.random.default_rng(1)
    links = np.array([[0, 0.1, 0], [0.1, 0, 0.25], [0, 0.25, 0]])
    loss = np.zeros((3, 3))
    loss[0, 2] = path_loss(links, [0, 1, 2])
    seen = replace(edgefade.observe(scenario()), loss=loss, availability=np.array([0.95, 1, 0.8]))
    works = (random.random((200_000, 3)) > [0.1, 0.25, 0.2]).all(axis=1)
    delays_ms = np.where(works, seen.delay_ms[0, 2], seen.cloud_ms[0])
    assert reliability(seen)[0, [0, 2]] == pytest.approx([0.95, works.mean()], rel=0.01)
    assert expected_delay_ms(seen)[0, 2] == pytest.approx(delays_ms.mean(), rel=0.01)


def test_rounding_is_unbiased_then_evicts_the_least_dense():
    random, problem = (
        np.random.default_rng(2),
        Problem.from_observation(edgefade.observe(scenario())),
    )
    fractions, values = random.random((3, 40)) / 3, random.random(40)
    draws = [draw_copies(fractions, random) for _ in range(4000)]
    assert np.mean(draws, axis=0) == pytest.approx(fractions, abs=0.03)
    for drawn in draws[:50]:
        expected = drawn.copy()
        for held, weights, capacity in zip(
            expected, problem.weights, problem.capacity, strict=True
        ):
            while weights[held].sum() > capacity:
                held[np.where(held, values / weights, np.inf).argmin()] = False
        assert (evict_by_density(problem, drawn, values) == expected).all()


def test_values_are_proportional_to_equation_5():
    seen = replace(edgefade.observe(scenario()), time_s=20.0)
    zipf = np.arange(1, 41) ** -0.8
    timeliness = 1 / (1 + (20 / seen.catalog.freshness_s) ** 2)
    paper = seen.catalog.priority / (zipf / zipf.sum() + 1e-3) ** 1.2 * timeliness
    ratio = value.true_values(seen, 1.2) / paper
    assert ratio == pytest.approx(ratio[0])


@pytest.mark.parametrize("tractable", [True, False])
def test_the_bound_is_below_every_placement(tractable, monkeypatch):
    monkeypatch.setattr(relaxation, "is_tractable", lambda _: tractable)
    seen = edgefade.observe(scenario(4, "2.5MB"))
    seen = replace(seen, availability=np.array([0.6, 0.9, 1]), loss=np.full((3, 3), 0.1))
    plan, values = Olcra(values="known").plan(seen), value.true_values(seen, 1.2)
    placements = (np.reshape(bits, (3, 4)) for bits in product([False, True], repeat=12))
    best = min(
        score(seen, pins, values, 0.5, expected_delay_ms(seen))["value_aware_cost"]
        for pins in placements
        if ((seen.weights * pins).sum(axis=1) <= seen.capacity).all()
    )
    assert plan.bound - 1e-6 <= best <= plan.objective + 1e-6
    assert plan.objective == pytest.approx(plan.details["value_aware_cost"])


def test_only_requested_contents_teach(monkeypatch):
    seen = edgefade.observe(scenario())
    seen.recent[0, :10] = 1
    truth, estimates = value.true_values(seen, 1.2), []
    for hidden in (truth, np.where(np.arange(40) < 10, truth, 99)):
        monkeypatch.setattr(value, "true_values", lambda *_, hidden=hidden: hidden)
        estimates.append(Olcra().estimate_values(replace(seen, random=np.random.default_rng(0))))
    assert (estimates[0] == estimates[1]).all()
    assert np.corrcoef(estimates[0], truth)[0, 1] > 0.7


def test_stated_risks_move_the_plan_unless_ignored():
    risks = {"availability_of": {"edge-0": 0.2}, "loss_of": {"edge-1": "50%"}, "values": "ignored"}
    aware, blind = (edgefade.plan(scenario(**risks, risk_aware=on)) for on in (True, False))
    assert blind["placement"] == edgefade.plan(scenario(values="ignored"))["placement"]
    assert aware["details"]["expected_delay_ms"] < blind["details"]["expected_delay_ms"]


def test_an_unknown_server_is_refused():
    with pytest.raises(InputError, match="did you mean 'edge-1'"):
        edgefade.plan(scenario(loss_of={"edge1": 0.1}))


@pytest.mark.parametrize("worth", [WORTH, {}])
def test_it_learns_in_a_run_with_an_outage_and_repeats(worth):
    outage = {"kind": "outage", "target": "edge-0", "at": "6s", "for": "10s"}
    first, second = (
        simulate({**scenario(worth=worth, period="5s"), "faults": [outage]}) for _ in range(2)
    )
    assert first["policy"] == second["policy"]
    assert first["policy"]["failures"] == 0
    assert first["policy"]["details"]["rewards"] > 80
    assert first["policy"]["details"]["value_error"] < 0.5, "a mean content is worth about 1"
    assert ("value_served" in first) == bool(worth)
