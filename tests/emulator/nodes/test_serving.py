"""Whole copies on the virtual runtime, against hand-worked cases and independent models."""

from collections import OrderedDict

import pytest

from edgefade.controller.che import hit_probabilities
from edgefade.emulator.running import simulate
from edgefade.emulator.scenario.build import load
from edgefade.workloads.demand.zipf import zipf_popularity


def edges(count, capacity="100 items", **more):
    return {"edges": {"count": count, "capacity": capacity}, **more}


def served(summary):
    return {tier: count for tier, count in summary["served_by"].items() if count}


def test_each_tier_costs_its_round_trips(trace):
    rows = [(0, "a", 10, "x"), (1, "a", 10, "x"), (2, "a", 10, "y")]
    summary = simulate({"topology": edges(2), "workload": trace(rows)})
    assert served(summary) == {"cloud": 1, "edge": 1, "peer": 1}
    assert summary["latency_ms"]["mean"] == pytest.approx((110 + 10 + 30) / 3)


def test_a_peer_hit_adds_every_link_of_the_shortest_path(trace):
    links = [
        {"between": ["edge-0", "edge-2"], "rtt": "7ms"},
        {"between": ["edge-2", "edge-1"], "rtt": "11ms"},
        {"between": ["edge-0", "edge-1"], "rtt": "50ms"},
    ]
    workload = trace([(0, "a", 10, "x"), (1, "a", 10, "y")])
    summary = simulate({"topology": edges(3, links=links), "workload": workload})
    assert summary["latency_ms"]["mean"] == pytest.approx((110 + 28) / 2)


def test_simultaneous_misses_share_one_cloud_fetch(trace):
    rows = [(i / 100, "a", 10) for i in range(5)]
    summary = simulate({"topology": edges(1), "workload": trace(rows)})
    assert served(summary) == {"cloud": 5}
    assert summary["messages"]["cloud"]["sent"] == 2


def test_an_object_larger_than_the_cache_is_served_and_evicts_nothing(trace):
    rows = [(0, "small", 10), (1, "huge", 5000), (2, "huge", 5000), (3, "small", 10)]
    summary = simulate({"topology": edges(1, "1kB"), "workload": trace(rows)})
    assert served(summary) == {"cloud": 3, "edge": 1}
    assert summary["byte_hit_ratio"] == pytest.approx(10 / 10020)


def test_payloads_queue_for_bandwidth(trace):
    rows = [(0, name, 100_000) for name in "abcd"]
    topology = edges(1, bandwidth={"access": "8Mbit/s"})
    summary = simulate({"topology": topology, "workload": trace(rows)})
    assert summary["latency_ms"]["mean"] == pytest.approx(110 + 100 * (1 + 2 + 3 + 4) / 4)


def test_a_device_cache_answers_at_once(trace):
    topology = edges(1, devices={"count": 1, "capacity": "1 items"})
    rows = [(time, name, 10) for time, name in enumerate("aaba")]
    summary = simulate({"topology": topology, "workload": trace(rows)})
    assert served(summary) == {"cloud": 2, "device": 1, "edge": 1}


@pytest.mark.parametrize(
    ("cooperation", "servers", "pooled_items"),
    [("none", 1, 100), ("none", 4, 100), ("hash", 4, 400)],
)
def test_zipf_hit_ratio_matches_che(cooperation, servers, pooled_items):
    summary = simulate(
        {
            "duration": "1000s",
            "warmup": "100s",
            "topology": edges(servers, rtt={"cloud": "2ms", "peer": "1ms"}),
            "catalog": {"count": 2000},
            "workload": {"rate": "50/s", "zipf": 0.8},
            "cooperation": cooperation,
        }
    )
    popularity = zipf_popularity(2000, 0.8)
    predicted = popularity @ hit_probabilities(popularity, pooled_items)
    assert summary["hit_ratio"] == pytest.approx(predicted, abs=0.01)


def test_nearest_at_sequential_pace_equals_an_all_knowing_simulator():
    scenario = {
        "topology": edges(5, "20 items", links="ring"),
        "catalog": {"count": 300},
        "workload": {"requests": 3000, "pace": "sequential"},
    }
    caches = [OrderedDict() for _ in range(5)]
    expected = {"edge": 0, "peer": 0, "cloud": 0}
    for block in load(scenario, real_bytes=False).blueprint.demand.source.blocks():
        for own, content in zip(block.device.tolist(), block.content.tolist(), strict=True):
            search = [(own + step) % 5 for step in (0, 1, 4, 2, 3)]
            holder = next((server for server in search if content in caches[server]), None)
            expected["cloud" if holder is None else "edge" if holder == own else "peer"] += 1
            if holder is not None:
                caches[holder].move_to_end(content)
            caches[own][content] = True
            if len(caches[own]) > 20:
                caches[own].popitem(last=False)
    assert served(simulate(scenario)) == expected


@pytest.mark.parametrize(("policy", "misses"), [("lru", 93_374), ("s3fifo", 89_307)])
def test_published_miss_counts_through_the_whole_emulator(data, policy, misses):
    path = data / "traces" / "cloudPhysicsIO.oracleGeneral.bin"
    workload = {"trace": str(path), "pace": "sequential"}
    summary = simulate({"topology": edges(1, "128MiB"), "workload": workload, "policy": policy})
    assert summary["served_by"]["cloud"] == misses


def test_a_seed_repeats_exactly_and_caching_leaves_the_requests_alone():
    def run(*overrides):
        summary = simulate("demo", ["duration=30s", *overrides])
        del summary["host"]
        return summary

    first = run()
    assert run() == first
    assert run("seed=8") != first
    other = run("coding=null", "policy=fifo")
    assert (other["requests"], other["hit_ratio"] != first["hit_ratio"]) == (
        first["requests"],
        True,
    )


def test_a_backlog_at_the_cloud_is_waited_out_and_not_fetched_again(trace):
    rows = [(0, name, 50_000) for name in range(15)]
    topology = edges(1, bandwidth={"cloud": "8Mbit/s"})
    summary = simulate({"topology": topology, "workload": trace(rows)})
    assert (summary["served"], summary["cloud_fetches"]) == (15, 15)
