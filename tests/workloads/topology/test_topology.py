import math
from dataclasses import asdict

import numpy as np
import pytest
from pydantic import ValidationError

from edgefade.workloads.errors import InputError
from edgefade.workloads.topology.build import build_topology
from edgefade.workloads.topology.geo import EARTH_RADIUS_M, distance_m
from edgefade.workloads.topology.spec import TopologySpec


def build(edges, seed=1, **rest):
    if isinstance(edges, int):
        edges = {"count": edges, "capacity": "1MB"}
    return build_topology(TopologySpec.model_validate({"edges": edges, **rest}), seed)


def placed(positions):
    return [{"capacity": "1MB", "lat": lat, "lon": lon} for lat, lon in positions]


def named(*names):
    return [{"capacity": "1MB", "name": name} for name in names]


def test_defaults():
    topology = build(3)
    assert topology.edges.names == ["edge-0", "edge-1", "edge-2"]
    assert topology.links.ends.tolist() == [[0, 1], [0, 2], [1, 2]]
    assert topology.links.rtt_s.tolist() == [0.02] * 3
    assert topology.links.bytes_per_s.tolist() == [math.inf] * 3
    assert topology.edges.cloud_rtt_s.tolist() == [0.1] * 3
    assert topology.devices.access_rtt_s.tolist() == [0.01] * 3
    assert [capacity.amount for capacity in topology.devices.capacity] == [0] * 3


def test_devices_are_dealt_round_the_servers():
    assert build(3, devices={"count": 7}).devices.edge.tolist() == [0, 1, 2, 0, 1, 2, 0]


@pytest.mark.parametrize(
    ("count", "links", "ends"),
    [
        (1, "ring", []),
        (1, "mesh", []),
        (2, "ring", [[0, 1]]),
        (4, "ring", [[0, 1], [0, 3], [1, 2], [2, 3]]),
        (4, {"nearest": 2}, [[0, 1], [0, 3], [1, 2], [2, 3]]),
        (3, {"nearest": 9}, [[0, 1], [0, 2], [1, 2]]),
        (4, "none", []),
        (4, [], []),
    ],
)
def test_link_shapes(count, links, ends):
    built = build(count, links=links).links
    assert built.ends.tolist() == ends
    assert built.ends.shape == (len(built.rtt_s), 2)


@pytest.mark.parametrize("seed", range(4))
def test_nearest_matches_brute_force(seed):
    positions = np.random.default_rng(seed).uniform((-80, -180), (80, 180), (40, 2))
    expected = set()
    for own, position in enumerate(positions):
        for other in np.argsort(distance_m(positions, position))[1 : seed + 2].tolist():
            expected.add((min(own, other), max(own, other)))
    ends = build(placed(positions.tolist()), links={"nearest": seed + 1}).links.ends
    assert list(map(tuple, ends.tolist())) == sorted(expected)


def test_nearest_links_servers_at_one_position_and_reports_islands():
    topology = build(placed([(0, 0)] * 5 + [(9, 9)] * 5), links={"nearest": 2})
    assert np.bincount(topology.links.ends.ravel()).min() >= 2
    assert any("2 groups" in note for note in topology.notes)


def test_distances_on_known_arcs():
    arcs = distance_m([0, 179.5], [[0, -179.5], [90, 0], [0, -0.5], [0, 179.5]]) / EARTH_RADIUS_M
    assert arcs == pytest.approx(np.radians([1, 90, 180, 0]))


def test_delay_follows_distance_unless_given():
    edges = [*placed([(0, 0), (0, 1)]), {"capacity": "1MB"}]
    assert build(edges).links.rtt_s == pytest.approx([0.001 + 111.195 * 15e-6, 0.02, 0.02], 1e-4)
    assert build(edges, rtt={"peer": "7ms"}).links.rtt_s.tolist() == [0.007] * 3


def test_listed_links_override_the_defaults():
    links = [{"between": ["c", 1], "rtt": "3ms"}, {"between": ["b", 1], "bandwidth": "8kbit/s"}]
    built = build(named(1, "b", "c"), links=links, bandwidth={"peer": "1MB/s"}).links
    assert built.ends.tolist() == [[0, 1], [0, 2]]
    assert built.rtt_s.tolist() == [0.02, 0.003]
    assert built.bytes_per_s.tolist() == [1000, 1e6]


def test_one_range_does_not_shift_another():
    alone = build(5, rtt={"cloud": "50ms..90ms"}).edges.cloud_rtt_s
    both = {"cloud": "50ms..90ms", "peer": "1ms..9ms", "access": "1ms..9ms"}
    assert len(set(alone)) == 5
    assert build(5, rtt=both).edges.cloud_rtt_s.tolist() == alone.tolist()
    assert build(5, seed=2, rtt=both).edges.cloud_rtt_s.tolist() != alone.tolist()


@pytest.mark.parametrize(
    "given",
    [
        {"edges": {"count": 4, "capacity": "1MB..2MB"}, "rtt": {"peer": "1ms..9ms"}},
        {"edges": placed([(0, 0), (0, 1), (2, 2)]), "links": {"nearest": 1}},
        {"edges": named("a", "b"), "links": [{"between": ["a", "b"], "rtt": "1ms..2ms"}]},
        {"edges": named("a"), "links": "ring", "devices": {"count": 3, "capacity": "5 items"}},
    ],
)
def test_a_dumped_spec_builds_the_same(given):
    dumped = TopologySpec.model_validate(given).model_dump(
        mode="json", by_alias=True, exclude_none=True
    )
    np.testing.assert_equal(asdict(build(**dumped)), asdict(build(**given)))


@pytest.mark.parametrize(
    ("edges", "links", "message"),
    [
        (named("a", "a"), None, r"topology.edges\[1\].name: two servers"),
        (named("cloud"), None, "reserved"),
        (named("device-3"), None, "reserved"),
        (named("a\x1b[2J"), None, "cannot be printed"),
        (2001, None, "topology.links: a mesh holds at most 2,000"),
        (20_000, {"nearest": 500}, "at most 199"),
        (2, [{"between": ["edge-0", "edge1"]}], "did you mean 'edge-1'"),
        (2, [{"between": ["edge-0", "edge-0"]}], "itself"),
        (named("a", "b"), [{"between": ["a", "b"]}, {"between": ["b", "a"]}], "twice"),
    ],
)
def test_impossible_topologies(edges, links, message):
    with pytest.raises(InputError, match=message):
        build(edges, links=links)


@pytest.mark.parametrize(
    "given",
    [
        {"edges": "many"},
        {"edges": []},
        {"edges": 20_001},
        {"edges": {"file": "sites.csv"}},
        {"edges": [{"capacity": "1MB", "lat": 1}]},
        {"edges": 2, "links": "star"},
        {"edges": 2, "links": 3},
        {"edges": 2, "devices": {"count": 0}},
    ],
)
def test_one_mistake_gives_one_error(given):
    with pytest.raises(ValidationError) as caught:
        build(**given)
    assert caught.value.error_count() == 1
