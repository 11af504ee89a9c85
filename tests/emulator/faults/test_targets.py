from itertools import islice

import pytest

# Servers 1.11 km apart along the equator.
TOPOLOGY = {"edges": [{"capacity": 0, "lat": 0, "lon": step / 100} for step in range(5)]}


def episodes(blueprint):
    return list(islice(blueprint.faults[0].episodes(blueprint.layout, blueprint.seed, 0), 50))


@pytest.mark.parametrize(
    ("target", "nodes"),
    [
        ("edge-1", (1,)),
        (["edge-3", "cloud", "controller"], (3, 10, 11)),
        ("device-[01]", (5, 6)),
        ({"near": "edge-1", "within": "1.2km"}, (0, 1, 2)),
        ({"near": {"lat": 0, "lon": 0.035}, "within": "600m"}, (3, 4)),
        ({"of": "devices", "near": "edge-0", "within": "1m"}, (5,)),
    ],
)
def test_fixed_targets(plan, target, nodes):
    assert episodes(plan({"kind": "crash", "target": target}, topology=TOPOLOGY))[0].nodes == nodes


@pytest.mark.parametrize("target", [{"pick": 2}, {"share": "40%"}])
def test_each_repeat_picks_again_from_the_seed(plan, target):
    fault = {"kind": "crash", "target": target, "for": "1s", "every": "2s"}
    first, again, other = (
        [episode.nodes for episode in episodes(plan(fault, servers=5, seed=seed))]
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert {len(nodes) for nodes in first} == {2}
    assert set().union(*first) == set(range(5))


def test_two_picks_name_different_ends(plan):
    fault = {"kind": "partition", "between": [{"pick": 1}] * 2, "for": "1s", "every": "2s"}
    assert all(each.links.senders != each.links.receivers for each in episodes(plan(fault)))


@pytest.mark.parametrize(("other", "idle"), [("edge-2", True), ("edge-4", False), ("cloud", False)])
def test_a_fault_on_a_missing_link_is_noted(plan, other, idle):
    fault = {"kind": "slow", "between": ["edge-0", other]}
    notes = plan(fault, topology=TOPOLOGY | {"links": "ring"}).notes
    assert any("no direct link" in note for note in notes) == idle
