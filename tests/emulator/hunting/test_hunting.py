import json
from random import Random

import pytest
from typer.testing import CliRunner

from edgefade.emulator.cli.main import app
from edgefade.emulator.experiments.pool import Pool
from edgefade.emulator.hunting.goals import Goal, Verdict, goal_for
from edgefade.emulator.hunting.hunt import hunt, space_of
from edgefade.emulator.hunting.space import LINK_KINDS, NODE_KINDS, Budget
from edgefade.emulator.links.link import Link
from edgefade.emulator.offline import pose, solve_problem
from edgefade.emulator.running import simulate
from edgefade.emulator.scenario import policies
from edgefade.emulator.scenario.build import load

SMALL = {
    "duration": "4s",
    "topology": {"edges": {"count": 3, "capacity": "5 items"}},
    "catalog": {"count": 20, "size": "100B"},
    "workload": {"rate": "20/s"},
    "expect": ["failed == 0"],
}


def hunted(source, budget, worst=None, settings=(), goal=None, **how):
    loaded = load(source, settings, real_bytes=False)
    space = space_of(loaded.blueprint, budget)
    return hunt(loaded.blueprint, goal or goal_for(loaded, worst), space, Pool(1), **how)


def targets(document):
    return sorted(fault["target"] for fault in document["faults"])


@pytest.fixture
def command(tmp_path):
    def invoke(*options, scenario=SMALL):
        arguments = ["hunt", "-", "--json", "--jobs", "1", "--out", str(tmp_path / "out")]
        result = CliRunner().invoke(app, [*arguments, *options], input=json.dumps(scenario))
        return result.exit_code, json.loads(result.stdout), result.stderr

    return invoke


class Overlap(Goal):
    """Breaks, with no warning, if edge-4 and edge-17 are both down from 2s to 3s."""

    name = "overlap"

    def judge(self, blueprint):
        down = {f.target for f in blueprint.faults if f.at_s <= 2 and f.at_s + f.for_s > 2.999}
        return Verdict({}, {"pair": ""} if down >= {"edge-4", "edge-17"} else {})

    def harm(self, verdict, baseline):
        return len(verdict.broken)


def test_groups_find_a_silent_pair_that_random_search_misses():
    wins = {"guided": 0, "random": 0}
    for strategy in wins:
        for seed in range(8):
            settings = [f"seed={seed}", "topology.edges.count=40"]
            how = {"goal": Overlap(), "runs": 200, "strategy": strategy}
            found = hunted(SMALL, Budget(crashes=2), None, settings, **how)
            if found["outcome"] == "broken":
                wins[strategy] += 1
                assert targets(found) == ["edge-17", "edge-4"]
                assert {(f["at"], f["for"]) for f in found["faults"]} == {("2s", "1s")}
    assert wins["guided"] >= 6 > 3 >= wins["random"]


def test_the_weak_pair_is_found_and_its_plan_is_solved_once(monkeypatch):
    solve, calls = policies.solve_once, []
    monkeypatch.setattr(policies, "solve_once", lambda *a: calls.append(a) or solve(*a))
    found = hunted("weak-pair", Budget(crashes=3), None, ["duration=5s"], runs=100)
    assert targets(found) == ["edge-3", "edge-8"]
    assert len(calls) == 1


@pytest.mark.parametrize("seed", [1, 2])
def test_it_reaches_the_worst_case_of_the_robust_evaluator(seed):
    random, servers = Random(seed), [f"edge-{n}" for n in range(8)]
    placement = {name: random.sample(range(6), 2) for name in servers}
    scenario = SMALL | {
        "seed": seed,
        "topology": {"edges": {"count": 8, "capacity": "2 items"}, "links": "ring"},
        "catalog": {"count": 6, "size": "100B"},
        "workload": {"rate": "150/s", "zipf": 1},
        "policy": {"name": "fixed", "preload": True, "failures": 2, "placement": placement},
    }
    failed = solve_problem(pose(scenario, ())).plan.details["failed"]
    found = hunted(scenario, Budget(kinds=["disk"]), "latency_ms.mean", runs=40)
    assert targets(found["worst"]) == sorted(failed)
    usual, worst, kept = (
        each["values"]["latency_ms.mean"] for each in (found["baseline"], found["worst"], found)
    )
    assert kept - usual >= 0.95 * (worst - usual) > 0


@pytest.mark.parametrize("strategy", ["guided", "random"])
def test_a_finding_keeps_to_its_budget_and_replays(command, strategy):
    options = ["--worst", "hit_ratio", "--seconds", "1.5", "--runs", "30", "--strategy", strategy]
    code, found, _ = command(*options, "--crashes", "2", "--targets", "edge-[01]")
    assert (code, found["outcome"], found["seeks"]) == (0, "worse", "min")
    assert found["tried"]["runs"] - found["tried"]["by_stage"]["shrinking"] == 30
    assert len(found["faults"]) <= 2
    assert set(targets(found)) <= {"edge-0", "edge-1"}
    assert all(float(fault["for"][:-1]) <= 1.5 for fault in found["faults"])
    replayed = simulate(f"{found['results']}/scenario.yaml")["hit_ratio"]
    assert replayed == found["values"]["hit_ratio"] < found["baseline"]["values"]["hit_ratio"]


def test_the_order_in_which_runs_end_changes_nothing(monkeypatch):
    def once():
        budget = Budget(kinds=[*NODE_KINDS, *LINK_KINDS], targets=["*"])
        return hunted(SMALL, budget, "latency_ms.mean", runs=60)

    def backwards(pool, function, arguments, on_result):
        for outcome in reversed(run(pool, function, arguments)):
            on_result(outcome)

    first, run = once(), Pool.run
    monkeypatch.setattr(Pool, "run", backwards)
    assert once() == first
    assert first["tried"]["failed_runs"] == 0


def test_a_break_exits_with_1(command):
    code, found, _ = command("--targets", "cloud", "--kinds", "outage")
    assert (code, found["outcome"], targets(found)) == (1, "broken", ["cloud"])
    assert not simulate(f"{found['results']}/scenario.yaml")["expect"][0]["passed"]


def test_a_scenario_that_already_fails_is_not_searched(command):
    code, found, said = command("--set", 'expect=["hit_ratio > 0.99"]')
    assert (code, found["tried"]["runs"]) == (1, 1)
    assert "already fails" in said


def test_finding_nothing_is_no_proof(command):
    expect = ["corrupt == 0", "incidents.*.start_s < 9"]
    code, found, said = command("--runs", "10", scenario=SMALL | {"expect": expect})
    assert (code, found["outcome"], found["faults"]) == (0, "nothing", [])
    assert "not a proof" in said


def test_a_planted_bug_breaks_an_invariant(command, monkeypatch):
    monkeypatch.setattr(Link, "lift", lambda *_: None)
    code, found, _ = command("--invariants", "--cuts", "2", "--seconds", "0.1")
    assert (code, list(found["broken"]), len(found["faults"])) == (1, ["full service"], 1)


def test_an_interrupt_keeps_the_best_so_far(command, monkeypatch):
    judge, calls = Goal.judge, iter(range(100))

    def interrupted(goal, blueprint):
        if next(calls) == 6:
            raise KeyboardInterrupt
        return judge(goal, blueprint)

    monkeypatch.setattr(Goal, "judge", interrupted)
    code, found, _ = command("--worst", "latency_ms.mean")
    assert (code, found["complete"], found["tried"]["runs"]) == (130, False, 6)
    assert simulate(f"{found['results']}/scenario.yaml")["incidents"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--kinds", "crsh"], "crash"),
        (["--kinds", "loss", "--cuts", "0"], "no room"),
        (["--crashes", "0"], "allows no fault"),
        (["--targets", "edgy-*"], "no node"),
        (["--targets", "cloud", "--kinds", "disk"], "none of these"),
        (["--seconds", "nan"], "seconds"),
        (["--worst", "hit_rate"], "hit_ratio"),
        (["--worst", "hit_ratio", "--invariants"], "either"),
        (["--invariants", "--confirm"], "virtual"),
        (["--set", "expect=[]"], "no line to break"),
    ],
)
def test_bad_input_is_refused_before_a_folder_is_made(command, tmp_path, options, cause):
    code, document, _ = command(*options)
    assert code == 2
    assert cause in document["error"]["cause"]
    assert not (tmp_path / "out").exists()
