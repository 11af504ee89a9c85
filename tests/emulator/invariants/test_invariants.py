import pytest

from edgefade.emulator.caches.cache import Cache
from edgefade.emulator.faults.registry import FAULT_KINDS
from edgefade.emulator.invariants.cases import heavy_scenario, random_scenario
from edgefade.emulator.invariants.check import check_run
from edgefade.emulator.links.link import Link
from edgefade.emulator.metrics.meter import Meter
from edgefade.emulator.nodes import shelf
from edgefade.emulator.nodes.device import Device
from edgefade.emulator.nodes.edge.gossip import Gossiper
from edgefade.emulator.nodes.pinning import Pinner
from edgefade.emulator.planning.loop import PlanningLoop
from edgefade.emulator.scenario.build import load
from edgefade.workloads.errors import InputError

SCENARIO = {
    "duration": "10s",
    "topology": {"edges": {"count": 3, "capacity": "5 items"}},
    "catalog": {"count": 20, "size": "100B"},
    "workload": {"rate": "20/s"},
    "faults": [
        {"kind": "corrupt", "target": "edges", "share": 1, "at": "2s"},
        {"kind": "partition", "between": ["edge-0", "edge-1"], "at": "3s"},
        {"kind": "outage", "target": "cloud", "at": "5s"},
    ],
}


def broken(scenario=SCENARIO):
    return {each.invariant for each in check_run(load(scenario, real_bytes=True).blueprint)}


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_random_faults_break_no_invariant(first, tmp_path):
    for seed in range(first, first + 50):
        assert not broken(random_scenario(seed, tmp_path)), f"seed {seed}"


def test_the_cases_repeat_and_cover_every_kind(tmp_path):
    cases = [random_scenario(seed, tmp_path) for seed in range(200)]
    assert cases[7] == random_scenario(7, tmp_path)
    assert {fault["kind"] for case in cases for fault in case["faults"]} == set(FAULT_KINDS)
    assert len({(case["cooperation"], "coding" in case) for case in cases}) == 5


def test_with_no_bug_planted_nothing_fires():
    assert not broken()


def test_sizes_alone_cannot_be_checked():
    with pytest.raises(InputError, match="real payloads"):
        check_run(load(SCENARIO, real_bytes=False).blueprint)


@pytest.mark.interpreted
def test_skipped_checksums_are_caught_even_if_devices_check_nothing(monkeypatch):
    monkeypatch.setattr(shelf, "intact", lambda *_: True)
    monkeypatch.setattr(Device, "_is_right", lambda *_: True)
    assert broken() == {"no wrong byte"}


@pytest.mark.parametrize("pace", [{"rate": "20/s"}, {"pace": "sequential", "requests": 40}])
@pytest.mark.parametrize("times", [0, 2])
@pytest.mark.interpreted
def test_a_request_lost_or_ended_twice_is_caught(monkeypatch, pace, times):
    finish, calls = Meter.finish, iter(range(10**6))

    def miscount(*arguments):
        for _ in range(times if next(calls) == 9 else 1):
            finish(*arguments)

    monkeypatch.setattr(Meter, "finish", miscount)
    assert "exactly once" in broken(SCENARIO | {"workload": pace})


@pytest.mark.interpreted
def test_a_cache_that_miscounts_its_room_is_caught(monkeypatch):
    put = Cache.put

    def forgetful(cache, key, piece, admitted):
        cache.used = 0
        return put(cache, key, piece)

    monkeypatch.setattr(Cache, "put", forgetful)
    assert broken() == {"within capacity"}


@pytest.mark.parametrize(
    ("owner", "method"), [(Link, "lift"), (Gossiper, "_on_resync"), (Gossiper, "changed")]
)
@pytest.mark.interpreted
def test_a_cluster_that_does_not_heal_is_caught(monkeypatch, owner, method):
    monkeypatch.setattr(owner, method, lambda *_: None)
    faults = [{"kind": "partition", "target": "edge-0", "at": "3s"}]
    lossy = [{"kind": "loss", "between": ["edges", "edges"], "probability": 0.5}]
    assert broken(SCENARIO | {"faults": faults if owner is Link else lossy}) == {"full service"}


@pytest.mark.interpreted
def test_a_request_that_fails_after_healing_is_caught(monkeypatch):
    monkeypatch.setattr(Link, "lift", lambda *_: None)
    assert broken(SCENARIO | {"faults": [{"kind": "partition", "target": "device-0"}]}) == {
        "full service"
    }


def test_planners_with_a_crashing_controller_break_no_invariant(tmp_path):
    for seed in range(20):
        assert not broken(heavy_scenario(seed, tmp_path)), f"seed {seed}"


@pytest.mark.interpreted
@pytest.mark.parametrize(
    ("owner", "method"), [(PlanningLoop, "on_heartbeat"), (Pinner, "look_for_missing")]
)
def test_a_node_that_does_not_return_to_plan_is_caught(monkeypatch, owner, method):
    scenario = SCENARIO | {
        "policy": {"name": "greedy", "demand": "known", "preload": True, "period": "1h"},
        "faults": [{"kind": "crash", "target": "edge-1", "at": "3s"}],
    }
    assert not broken(scenario)
    monkeypatch.setattr(owner, method, lambda *_: None)
    assert broken(scenario) == {"back to plan"}
