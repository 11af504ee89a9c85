import os

import numpy as np
import pytest

import edgefade
from edgefade.emulator.reports.folder import read_summary

SCENARIO = {
    "duration": "1s",
    "topology": {"edges": {"count": 1, "capacity": "20 items"}},
    "catalog": {"count": 50, "size": "1kB"},
    "workload": {"rate": "100/s"},
}


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_overrides_apply_and_files_are_written_only_on_request(tmp_path):
    overrides = {"workload.requests": np.int64(30), "topology.rtt": {"access": "7ms"}}
    overrides |= {"catalog.count": 1, "workload.rate": "5/s", "duration": None}
    summary = edgefade.run(SCENARIO, runtime="virtual", seed=3, overrides=overrides)
    assert (summary["requests"], summary["seed"], summary["latency_ms"]["p50"]) == (30, 3, 7.0)
    assert not list(tmp_path.iterdir())
    assert edgefade.run(SCENARIO, runtime="virtual", out="a") == read_summary("a")


@pytest.mark.parametrize("runtime", ["virtual", "ray"])
def test_bad_input_is_the_same_error_on_both_runtimes(runtime):
    with pytest.raises(edgefade.InputError, match="did you mean 'warmup'") as raised:
        edgefade.run(SCENARIO | {"warmpu": "1s"}, runtime=runtime)
    assert raised.value.key == ("warmpu",)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: edgefade.run(None), "expected a path"),
        (lambda: edgefade.run(SCENARIO, overrides=["seed=1"]), "overrides: expected a dict"),
        (lambda: edgefade.run(SCENARIO, max_actors="2"), "whole number"),
        (lambda: edgefade.plan(SCENARIO, policy=edgefade.Policy), "my_policy.py:Class"),
        (lambda: edgefade.compare(SCENARIO, [edgefade.Policy]), "my_policy.py:Class"),
        (lambda: edgefade.compare(SCENARIO, "lru", sweep="seed=1,2"), "sweep: expected a dict"),
        (lambda: edgefade.Cluster(SCENARIO, port=-1), "port: expected"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_bad_input(call, message):
    with pytest.raises(edgefade.InputError, match=message):
        call()


def test_a_comparison_with_a_folder_has_a_report(tmp_path):
    edgefade.compare(SCENARIO, "lru", seeds=1, jobs=1, metrics="hit_ratio", out="a")
    assert "hit_ratio" in (tmp_path / "a" / "report.html").read_text()


def test_a_ray_run_leaves_the_caller_as_it_was(tmp_path):
    (tmp_path / "edgefade.py").write_text("raise SystemExit('the wrong edgefade')")
    environment = dict(os.environ)
    summary = edgefade.run(SCENARIO, max_actors=4)
    assert (summary["runtime"], summary["complete"]) == ("ray", True)
    assert summary["requests"] == edgefade.run(SCENARIO, runtime="virtual")["requests"]
    assert dict(os.environ) == environment
    assert [path.name for path in tmp_path.iterdir()] == ["edgefade.py"]
