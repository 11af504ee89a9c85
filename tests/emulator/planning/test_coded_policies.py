from dataclasses import replace

import numpy as np
import pytest

from edgefade.controller.observation import NO_CHUNK
from edgefade.emulator.running import simulate
from edgefade.emulator.scenario.build import load
from edgefade.emulator.scenario.policies import first_observation
from edgefade.workloads.errors import InputError

POLICIES = [f"coded-{kind}" for kind in ("always", "lhd", "qlearn", "calibrated", "static")]


def ready(name, *overrides):
    setup = load("coded-lru", [f"policy.name={name}", *overrides], real_bytes=False).blueprint.setup
    return setup.brief.make_policy(), first_observation(setup, setup.brief, (0, 10))


def planned(name, *overrides):
    policy, seen = ready(name, *overrides)
    plan = policy.plan(seen)
    plan.check(seen)
    return plan


def test_predictions_rank_the_policies_whether_capacity_is_in_items_or_bytes():
    ratios = [planned(name).objective for name in POLICIES]
    assert np.diff(ratios).min() > 0.025
    in_bytes = [planned(name, "topology.edges.capacity=6kB").objective for name in POLICIES]
    assert in_bytes == pytest.approx(ratios, abs=0.005)


def test_the_emulated_recovery_ratio_is_the_predicted_one():
    summary = simulate("coded-lru", ["warmup=60s", "duration=240s"])
    assert summary["recovery_ratio"] == pytest.approx(
        planned("coded-calibrated").objective, abs=0.02
    )
    assert summary["failed"] == 0


def test_observed_demand_and_real_bytes_do_as_well_as_the_prediction():
    small = ["topology.edges.count=6", "coding={k: 2, parity: 4}", "faults=[]"]
    run = ["policy.demand=observed", "policy.availability=null", "payload.real=true"]
    summary = simulate("coded-lru", [*small, *run, "warmup=50s", "duration=90s"])
    best = planned("coded-calibrated", *small, "policy.availability=1").objective
    assert summary["recovery_ratio"] == pytest.approx(best, abs=0.04)
    assert (summary["corrupt"], summary["warnings"]) == (0, [])


@pytest.mark.parametrize("name", ["coded-qlearn", "coded-calibrated"])
def test_a_fit_repeats_follows_contents_by_identity_and_is_redone_after_drift(name):
    policy, seen = ready(name)
    first = policy.plan(seen)
    assert np.array_equal(first.insert_probability, planned(name).insert_probability)
    reordered = replace(seen, contents=seen.contents[::-1], rates=seen.rates[:, ::-1])
    assert np.array_equal(policy.plan(reordered).insert_probability[::-1], first.insert_probability)
    drifted = policy.plan(replace(seen, rates=seen.rates[:, ::-1]))
    assert drifted.insert_probability[-1] > 0 == first.insert_probability[-1]
    assert drifted.objective > first.objective - 0.06


def test_static_chunks_differ_reach_the_bound_and_stay_put():
    policy, seen = ready("coded-static")
    plan = policy.plan(seen)
    assert plan.objective == pytest.approx(plan.bound)
    for column in plan.chunks.T:
        assert len(set(column) - {NO_CHUNK}) == (column != NO_CHUNK).sum()
    elsewhere = plan.chunks[::-1]
    assert np.array_equal(policy.plan(replace(seen, chunks=elsewhere)).chunks, elsewhere)


@pytest.mark.parametrize("name", POLICIES)
@pytest.mark.parametrize(
    ("override", "ratio"),
    [("policy.availability=0", 0), ("topology.edges.capacity=10B", 0), ("catalog.count=1", 1)],
)
def test_extremes(name, override, ratio):
    assert planned(name, override).objective == pytest.approx(ratio, abs=1e-3)


def test_fixed_probabilities_go_by_id():
    plan = planned("coded-fixed", "policy.probabilities={1: 0.25}", "policy.others=0.5")
    assert plan.insert_probability[:3].tolist() == [0.5, 0.25, 0.5]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["coding=null"], "add `coding`"),
        (["topology.edges.capacity=0"], "can reach only 0"),
        (["policy.name=coded-fixed", "policy.probabilities={nope: 1}"], "no content 'nope'"),
    ],
)
def test_an_unsuitable_scenario_is_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        load("coded-lru", overrides, real_bytes=False)
