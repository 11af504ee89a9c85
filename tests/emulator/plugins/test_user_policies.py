"""Users' own policies and rules, from files outside the checkout."""

import json
import os
import pickle
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
import yaml
from typer.testing import CliRunner

import edgefade
from edgefade.emulator.cli.main import app
from edgefade.emulator.scenario.build import load

TUTORIAL = Path(__file__).parents[3] / "docs" / "writing-a-policy.md"
SCENARIO = """\
duration: 5.5s
topology: {edges: {count: 2, capacity: 3 items}}
catalog: {count: 20, size: 1kB}
workload: {rate: 100/s, zipf: 1}
policy:
  name: controller.py:Moody
  period: 1s
  count: 3
"""
POLICY = """\
import os
import edgefade
from sibling import busiest
print("importing")

class Moody(edgefade.Policy):
    count: int = 1
    mood: str = "fine"
    after: float = 1.5

    def plan(self, seen):
        print("planning")
        mood = self.mood if seen.time_s >= self.after else "fine"
        if mood == "raise":
            raise KeyError("oops")
        if mood == "exit":
            os._exit(7)
        while mood == "hang":
            pass
        pins = seen.pins & False
        pins[:, busiest(seen, self.count + (mood == "overfill"))] = True
        return edgefade.Plan(pins=pins, objective=seen.time_s, details={"pins": pins.sum()})

class Other(edgefade.Policy):
    def plan(self, seen):
        return edgefade.Plan()

class Wrong(edgefade.Eviction):
    inserted = hit = removed = lambda *_: None
    evict = lambda _: -5

class Raising(Wrong):
    evict = lambda _: 1 / 0
"""


@pytest.fixture
def scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "mine").mkdir()
    (folder / "controller.py").write_text(POLICY)
    (folder / "sibling.py").write_text("busiest = lambda s, n: (-s.rates.sum(0)).argsort()[:n]")
    (folder / "s.yaml").write_text(SCENARIO)
    return folder / "s.yaml"


def run(scenario, policy=None, out=None, **options):
    overrides = {f"policy.{key}": value for key, value in options.items()}
    return edgefade.run(scenario, runtime="virtual", policy=policy, out=out, overrides=overrides)


@pytest.mark.parametrize(
    ("mood", "cause", "failures"),
    [
        ("raise", r"KeyError\('oops'\) at .*controller.py:15", 4),
        ("overfill", "overfills edge-0", 4),
        ("hang", "hung", 2),
        ("exit", "exited with code 7", 4),
    ],
)
def test_a_failure_is_named_and_the_last_good_plan_stands(scenario, capfd, mood, cause, failures):
    children = psutil.Process().children()
    summary = run(scenario, mood=mood, timeout="0.5s" if mood == "hang" else "60s")
    policy = summary["policy"]
    assert (policy["plans"], policy["failures"], policy["objective"]) == (1, failures, 1)
    assert re.search(cause, policy["errors"][0]["error"])
    assert "controller.py:Moody" in summary["warnings"][0]
    assert policy["details"] == {"pins": 6}
    assert summary["failed"] == 0
    assert [server["cache_items"] for server in summary["servers"].values()] == [3, 3]
    assert psutil.Process().children() == children
    assert capfd.readouterr().out == ""


def test_plan_solves_on_known_demand_and_a_failure_exits_3(scenario):
    assert edgefade.plan(scenario)["placement"] == {f"edge-{n}": ["0", "1", "2"] for n in (0, 1)}
    assert edgefade.observe(scenario, policy="lru").rates.sum() == pytest.approx(100)
    command = ["plan", str(scenario), "--json"]
    assert CliRunner().invoke(app, [*command, "--set=policy.count=4"]).exit_code == 3
    assert CliRunner().invoke(app, [*command, "--policy=lru"]).exit_code == 2


def test_the_code_travels_with_the_blueprint_and_the_results(scenario):
    blueprint = pickle.dumps(load(scenario, real_bytes=False).blueprint)
    first = run(scenario, out="out")
    shutil.rmtree(scenario.parent)
    assert pickle.loads(blueprint).setup.brief.make_policy().count == 3
    assert yaml.safe_load(Path("out/scenario.yaml").read_text())["policy"]["timeout"] == "60s"
    assert run("out/scenario.yaml")["served_by"] == first["served_by"]


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("controller.py", "count: int", "count int", "controller.py:7: is not valid Python"),
        ("sibling.py", "busiest", "\nimport absent\nx", "sibling.py:2: .*ModuleNotFoundError"),
        ("s.yaml", "count: 3\n", "cuont: 3\n", "s.yaml:8: policy.cuont: .*did you mean 'count'"),
        ("s.yaml", "count: 3\n", "eviction: lur\n", "s.yaml:8: policy.eviction: .*mean 'lru'"),
        ("s.yaml", "Moody", "Mody", "s.yaml:6: .*did you mean 'Moody'"),
        ("s.yaml", "controller", "controler", "s.yaml:6: .*did you mean 'controller.py'"),
    ],
)
def test_mistakes_are_bad_input_with_a_place(scenario, file, old, new, message):
    path = scenario.with_name(file)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(edgefade.InputError, match=message):
        run(scenario)


def test_another_policy_keeps_the_options_that_it_has(scenario):
    def options(*settings):
        return load(scenario, settings, real_bytes=False).scenario.policy.model_extra

    assert options("policy=mine/controller.py:Moody")["count"] == 3
    other = options("policy=controller.py:Other")
    assert (other["period"], "count" in other) == ("1s", False)
    assert options("policy=lru", "policy.demand=known") == {}


def test_modules_and_entry_points_are_found(scenario, tmp_path, monkeypatch):
    (record := tmp_path / "mine-1.dist-info").mkdir()
    (record / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (record / "entry_points.txt").write_text("[edgefade.policies]\nmoody = mine.controller:Moody\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(scenario.parent)
    assert edgefade.plan(scenario, policy="moody")["placement"]["edge-0"] == ["0", "1", "2"]
    assert edgefade.observe(scenario, policy="mine.controller:Other").server_count == 2
    assert "moody" in CliRunner().invoke(app, ["list", "policies"]).stdout


@pytest.mark.parametrize(("rule", "cause"), [("Wrong", "returned -5"), ("Raising", "ZeroDivision")])
def test_a_broken_eviction_rule_breaks_the_run_by_name(scenario, rule, cause):
    with pytest.raises(RuntimeError, match=f"controller.py:{rule} failed.*{cause}"):
        run(scenario, f"controller.py:{rule}")


def test_the_tutorial_works(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = TUTORIAL.read_text()
    for name, code in re.findall(r"`([\w.]+)`[^`]*:\n\n```(?:python|yaml)\n(.*?)```", text, re.S):
        Path(name).write_text(code)
    results = [
        CliRunner().invoke(app, [*shlex.split(line), "--json"])
        for line in re.findall(r"^edgefade (.*)", text, re.M)
    ]
    assert [result.exit_code for result in results] == [0] * 4
    plan, planned, lru, second_chance = (json.loads(result.stdout) for result in results)
    assert len(set().union(*plan["placement"].values())) == 5 + 4 * 45
    assert planned["policy"]["failures"] == 0
    assert lru["hit_ratio"] < planned["hit_ratio"] < plan["objective"] + 0.02
    assert second_chance["hit_ratio"] == pytest.approx(lru["hit_ratio"], abs=0.05)


def test_on_ray_a_policy_that_hangs_holds_up_nothing(scenario):
    settings = ["duration=10s", "policy.mood=hang", "policy.after=4", "policy.timeout=2s"]
    command = [sys.executable, "-m", "edgefade", "run", scenario, "--max-actors=5", "--json"]
    done = subprocess.run(
        [*command, *(f"--set={each}" for each in settings)], capture_output=True, check=True
    )
    summary = json.loads(done.stdout)
    policy = summary["policy"]
    assert policy["plans"] > 0
    assert "hung" in policy["errors"][0]["error"]
    assert summary["placement_bytes"] > 0
    assert summary["failed"] == 0
    for process in psutil.process_iter(["cmdline", "cwd"]):
        is_solver = "edgefade.emulator.runtime.policy_child" in (process.info["cmdline"] or ())
        assert not (is_solver and process.info["cwd"] == os.fspath(Path.cwd()))
