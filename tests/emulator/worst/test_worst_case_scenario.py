import json
from itertools import combinations

import numpy as np
import pytest
import yaml
from typer.testing import CliRunner

import edgefade
from edgefade.emulator.cli.main import app
from edgefade.emulator.running import simulate
from edgefade.workloads.errors import InputError

RTT = {"access": "4ms..6ms", "peer": "5ms..25ms", "cloud": "80ms..120ms"}
TOPOLOGIES = {
    "mesh": {"edges": {"count": 5, "capacity": "10 items"}},
    "ring": {"edges": {"count": 6, "capacity": "8 items"}, "links": "ring"},
    "tree": {"edges": {"generate": "tree", "count": 7, "capacity": "6MB..20MB"}},
    "sites": {"edges": {"file": "sites.csv", "capacity": "6MB..20MB"}, "links": {"nearest": 2}},
}


def scenario(topology="mesh", **changes):
    return {
        "topology": {**TOPOLOGIES[topology], "rtt": RTT},
        "catalog": {"count": 30, "size": "1MB..3MB"},
        "workload": {"rate": "300/s"},
        "policy": "greedy",
        **changes,
    }


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"{31 + i * i % 7 / 100},{121 + i / 100}" for i in range(6)]
    (tmp_path / "sites.csv").write_text("\n".join(["lat,lon", *rows]))

    def invoke(source, *arguments):
        (tmp_path / "in.yaml").write_text(yaml.safe_dump(source))
        return CliRunner().invoke(app, ["plan", "in.yaml", *arguments])

    return invoke


def worst_of(result):
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)["worst_case"]


@pytest.mark.parametrize("topology", TOPOLOGIES)
@pytest.mark.parametrize(
    ("seed", "more"), [(1, []), (2, ["--max-rtt", "20ms"]), (3, ["--policy", "random"])]
)
def test_the_run_has_the_predicted_latency(plan, tmp_path, topology, seed, more):
    flags = ["--failures", "2", "--budget", "2.5", "--deviation", "3", *more]
    worst = worst_of(
        plan(scenario(topology, seed=seed), "--worst-case", "w.yaml", "--json", *flags)
    )
    (tmp_path / "sites.csv").unlink()
    summary = simulate("w.yaml")
    assert len(worst["failed"]) == 2
    assert worst["mean_latency_ms"] > 1.1 * worst["usual_latency_ms"]
    assert summary["failed"] == 0
    assert summary["latency_ms"]["mean"] == pytest.approx(worst["mean_latency_ms"], rel=0.05)
    assert summary["hit_ratio"] == pytest.approx(worst["hit_ratio"], abs=0.025)


def test_ids_that_look_like_formulas_and_names_like_globs_survive(plan, tmp_path):
    (tmp_path / "d.csv").write_text("edge,content,rate\na*,=x,90\nab,=x,20\nab,007,90\n")
    edges = [{"name": name, "capacity": "1 items"} for name in ("a*", "ab")]
    source = {"topology": {"edges": edges}, "workload": {"demand": "d.csv"}, "policy": "greedy"}
    worst = worst_of(plan(source, "--worst-case", "w.yaml", "--json", "--failures", "1"))
    assert (worst["failed"], worst["demand"]) == (["a*"], "w-demand.parquet")
    mean_ms = simulate("w.yaml")["latency_ms"]["mean"]
    assert mean_ms == pytest.approx(worst["mean_latency_ms"], rel=0.05)


@pytest.mark.parametrize("taken", ["w.yaml", "w-demand.csv"])
def test_nothing_is_overwritten(plan, tmp_path, taken):
    (tmp_path / taken).write_text("mine")
    assert plan(scenario(), "--worst-case", "w.yaml").exit_code == 2
    assert [(p.name, p.read_text()) for p in tmp_path.glob("w*")] == [(taken, "mine")]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--failures", "1"], "needs --worst-case"),
        (["--worst-case", "w.yaml", "--budget", "-1"], "--budget"),
        (["--worst-case", "no/w.yaml"], "existing folder"),
        (["--worst-case", "w.yaml", "--policy", "dcec"], "plans for devices"),
    ],
)
def test_bad_requests_are_refused(plan, arguments, cause):
    result = plan(scenario(), *arguments)
    assert result.exit_code == 2
    assert cause in " ".join(result.output.split())


def test_fixed_reads_a_plan_and_equals_brute_force(plan, tmp_path):
    (tmp_path / "p.json").write_text(plan(scenario(), "--json").stdout)
    policy = {"name": "fixed", "placement": "p.json", "failures": 2, "budget": 1, "deviation": 2}
    document = edgefade.plan(scenario(policy=policy))
    assert document["placement"] == edgefade.plan(scenario())["placement"]
    seen = edgefade.observe(scenario())
    held = np.array([[str(c) in ids for c in range(30)] for ids in document["placement"].values()])
    delays = []
    for alive in map(list, combinations(range(5), 3)):
        ms = np.where(held[alive], seen.delay_ms[:, alive, None], np.inf).min(axis=1)
        each = seen.rates * np.minimum(ms, seen.cloud_ms[:, None])
        delays.append(each.sum() + 2 * each.max())
    storage = (held * seen.sizes_bytes).sum() / 1e6
    assert document["objective"] == pytest.approx(storage + max(delays))


@pytest.mark.parametrize(
    ("placement", "cause"),
    [
        ({"edge-9": [1]}, "not an edge server"),
        ({"edge-0": [30]}, "not in the catalog"),
        ({"edge-0": list(range(11))}, "overfills edge-0"),
        ("sites.csv", "is not JSON"),
        ("none.json", "none.json"),
        ([1], "expected"),
    ],
)
def test_fixed_refuses_what_does_not_fit(plan, placement, cause):
    with pytest.raises(InputError, match=cause):
        edgefade.plan(scenario(policy={"name": "fixed", "placement": placement}))


@pytest.mark.parametrize("also", [[], [{"kind": "crash", "at": "1s", "for": "1s"}]])
def test_a_disk_fault_takes_only_storage_and_heals(also):
    faults = [{"kind": "disk", "for": "10s"}, *also]
    source = {
        "duration": "20s",
        "topology": {"edges": {"count": 1, "capacity": "1 items"}},
        "catalog": {"count": 1},
        "workload": {"rate": "20/s"},
        "policy": {"name": "fixed", "placement": {"edge-0": [0]}, "preload": True},
        "faults": [{"target": "edge-0", **fault} for fault in faults],
    }
    during = simulate({**source, "warmup": "5s", "duration": "9s"})
    after = simulate({**source, "warmup": "12s"})
    assert (during["failed"], during["hit_ratio"], after["hit_ratio"]) == (0, 0, 1)
