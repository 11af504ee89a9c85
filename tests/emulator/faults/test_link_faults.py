from itertools import groupby, permutations

import numpy as np
import pytest

from edgefade.emulator.links.link import LOST
from edgefade.emulator.running import simulate

PAIR = {"between": ["edge-0", "edge-1"]}


def cut_links(host, nodes):
    pairs = permutations(nodes, 2)
    return {pair for pair in pairs if host.network.open(*pair).arrival_s(0, 0) == LOST}


@pytest.mark.parametrize(
    ("options", "cut"),
    [
        ({"target": ["edge-0", "edge-1"]}, {(0, 2), (2, 0), (1, 2), (2, 1)}),
        ({"target": ["edge-0", "edge-1"], "direction": "forward"}, {(0, 2), (1, 2)}),
        ({"target": "edge-0", "direction": "backward"}, {(1, 0), (2, 0)}),
        (PAIR, {(0, 1), (1, 0)}),
        (PAIR | {"direction": "forward"}, {(0, 1)}),
    ],
)
def test_a_partition_cuts_just_the_links_across_it(cluster, options, cut):
    assert cut_links(cluster({"kind": "partition", **options}), range(3)) == cut


def test_other_faults_hit_a_targets_inner_links_too(cluster):
    host = cluster({"kind": "loss", "probability": 1, "target": ["edge-0", "edge-1"]})
    assert len(cut_links(host, range(3))) == 6


def test_repeats_overlap_and_heal(cluster):
    repeating = {"kind": "partition", **PAIR, "at": "1s", "for": "1s", "every": "3s"}
    host = cluster(repeating, {"kind": "partition", **PAIR, "at": "4.2s", "for": "1.8s"})
    host.stage.heal(0, 10.2)
    link, cut_at = host.network.open(0, 1), []
    for second in range(15):
        host.clock.run_until(second + 0.5)
        cut_at += [second] * (link.arrival_s(second + 0.5, 0) == LOST)
    assert cut_at == [1, 4, 5, 7]


@pytest.mark.parametrize(
    ("options", "added_ms"),
    [
        ({}, 100),
        ({"delay": "40ms"}, 40),
        ({"delay": "40ms", "direction": "backward"}, 40),
        ({"delay": "10ms", "jitter": "40ms"}, 30),
        ({"bandwidth": "1MB/s"}, 64),
    ],
)
def test_slow_adds_to_the_round_trip(options, added_ms):
    scenario = {
        "topology": {"edges": {"count": 1, "capacity": 0}},
        "workload": {"requests": 500, "pace": "sequential"},
        "faults": [{"kind": "slow", "between": ["edge-0", "device-0"], **options}],
    }
    assert simulate(scenario)["latency_ms"]["mean"] == pytest.approx(110 + added_ms, abs=1)


def test_a_throttles_backlog_clears_at_the_links_own_rate(cluster):
    topology = {"edges": {"count": 2, "capacity": 0}, "bandwidth": {"peer": "1kB/s"}}
    host = cluster({"kind": "slow", **PAIR, "bandwidth": "1B/s", "for": "10s"}, topology=topology)
    link = host.network.open(0, 1)
    link.arrival_s(0, 510)
    host.clock.run_until(10.1)
    assert link.arrival_s(10.1, 1000) == pytest.approx(10 + 0.5 + 1 + 0.01)


@pytest.mark.parametrize(
    ("options", "share"), [({}, 0.1), ({"probability": "30%"}, 0.3), ({"rate": 0}, 0)]
)
def test_loss_drops_its_share(cluster, options, share):
    link = cluster({"kind": "loss", **PAIR, **options}).network.open(0, 1)
    lost = [link.arrival_s(0, 0) == LOST for _ in range(20_000)]
    assert np.mean(lost) == pytest.approx(share, abs=0.01)


def test_bursts_are_a_two_state_process_that_traffic_does_not_move(cluster):
    host = cluster({"kind": "loss", **PAIR, "probability": 0.3, "burst": "1s"})
    times_s = np.arange(0, 3000, 0.02).tolist()
    busy, quiet = host.network.open(0, 1), host.network.open(0, 1)
    lost = [busy.arrival_s(time_s, 0) == LOST for time_s in times_s]
    bursts_s = np.array([len(list(run)) * 0.02 for bad, run in groupby(lost) if bad])
    assert np.mean(lost) == pytest.approx(0.3, abs=0.03)
    assert (bursts_s.mean(), bursts_s.std()) == pytest.approx((1, 1), abs=0.15)
    assert [quiet.arrival_s(time_s, 0) == LOST for time_s in times_s[::777]] == lost[::777]
