import pytest

from edgefade.emulator.runtime.ray import packing as packing_module
from edgefade.emulator.runtime.ray.packing import pack
from edgefade.emulator.scenario.build import load
from edgefade.workloads.errors import InputError


def build(edges, devices, faults=(), **workload):
    scenario = {
        "duration": "5s",
        "topology": {"edges": {"count": edges, "capacity": "1MB"}, "devices": {"count": devices}},
        "catalog": {"count": 10, "size": "1kB"},
        "workload": {"zipf": 0.8, **(workload or {"rate": "10/s"})},
        "faults": list(faults),
    }
    return load(scenario, real_bytes=True).blueprint


@pytest.mark.parametrize(("edges", "devices"), [(1, 1), (3, 9), (12, 2)])
def test_every_limit_is_used_and_kept(edges, devices):
    blueprint = build(edges, devices, [{"kind": "crash", "target": "edge-*", "at": "1s"}])
    layout = blueprint.layout
    for limit in range(2, len(layout.nodes) + 2):
        packing = pack(blueprint, limit)
        assert sorted(node for group in packing.groups for node in group) == list(layout.nodes)
        assert all(packing.groups)
        assert len(packing.groups) == min(limit, len(layout.nodes))
        assert [layout.controller] in packing.groups
        assert bool(packing.notes) == (limit < len(layout.nodes))


def test_devices_share_before_edge_servers():
    packing = pack(build(4, 12), 8)
    assert [len(group) for group in packing.groups] == [1, 1, 1, 1, 6, 6, 1, 1]
    assert packing.notes == ("12 devices share 2 actors, to keep within 8 actors (--max-actors).",)


def test_a_crash_target_gets_its_own_actor_first():
    blueprint = build(12, 12, [{"kind": "crash", "target": "edge-7", "at": "1s"}])
    assert [7] in pack(blueprint, 6).groups


def test_devices_share_one_actor_at_sequential_pace():
    blueprint = build(2, 4, pace="sequential", requests=5)
    assert sorted(map(len, pack(blueprint, 40).groups)) == [1, 1, 1, 1, 4]


def test_one_actor_is_too_few():
    with pytest.raises(InputError, match="controller"):
        pack(build(1, 1), 1)


def test_by_default_nodes_that_must_share_take_few_actors(monkeypatch):
    monkeypatch.setattr(packing_module, "machine_limit", lambda: 48)
    monkeypatch.setattr(packing_module, "usable_cores", lambda: 2)
    assert len(pack(build(23, 23)).groups) == 48
    assert len(pack(build(12, 200)).groups) == 12 + 4 + 2
    groups = pack(build(100, 200, [{"kind": "crash", "target": "edge-7", "at": "1s"}])).groups
    assert ([7] in groups, len(groups)) == (True, 1 + 4 + 4 + 2)
