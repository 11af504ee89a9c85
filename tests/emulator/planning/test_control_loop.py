"""The control loop on the virtual runtime, driven by a policy simple enough to work out by hand."""

import numpy as np
import pytest

from edgefade.controller.plan import Plan
from edgefade.controller.policy import Policy
from edgefade.controller.registry import builtin_policies
from edgefade.emulator.running import simulate
from edgefade.workloads.demand.zipf import zipf_popularity

TOP_TEN = zipf_popularity(100, 1.0)[:10].sum()
SEEN = []


class Top(Policy):
    """Pins the busiest contents: all at each node, or as chunks, or dealt out among the nodes."""

    how: str = "everywhere"
    reactive: bool = False
    count: int = 10

    def plan(self, seen):
        SEEN.append(seen)
        top = np.argsort(-seen.rates.sum(axis=0), kind="stable")[: self.count]
        pins = np.zeros(seen.pins.shape, dtype=bool)
        if self.how == "chunks":
            chunks = seen.chunks * 0 - 1
            chunks[:, top] = np.arange(seen.server_count)[:, None]
            return Plan(chunks=chunks)
        if self.how == "dealt":
            pins[np.arange(len(top)) % len(pins), top] = True
        else:
            pins[seen.capacity > 0, top[:, None]] = True
        return Plan(pins=pins, reactive=self.reactive)


class TopOnDevices(Top):
    plans_devices = True


@pytest.fixture(autouse=True)
def policies(monkeypatch):
    monkeypatch.setitem(builtin_policies(), "top", Top)
    monkeypatch.setitem(builtin_policies(), "top-on-devices", TopOnDevices)
    SEEN.clear()


def run(policy, *faults, capacity="10 items", **more):
    return simulate(
        {
            "duration": "60s",
            "warmup": "30s",
            "topology": {"edges": {"count": 3, "capacity": capacity}},
            "catalog": {"count": 100, "size": "1kB"},
            "workload": {"rate": "200/s", "zipf": 1.0},
            "policy": {"name": "top", **policy},
            "payload": {"real": True},
            "faults": list(faults),
            **more,
        }
    )


def test_observed_demand_finds_the_best_contents():
    assert run({})["hit_ratio"] == pytest.approx(TOP_TEN, abs=0.02)
    assert SEEN[0].time_s == 10
    assert SEEN[-1].rates.sum() == pytest.approx(200, rel=0.05)
    assert SEEN[-1].pins.sum() == 30


def test_placement_traffic_is_counted_and_preloading_has_none():
    quiet = {"warmup": 0, "workload": {"rate": "0.001/s"}}
    fetched = run({"demand": "known"}, **quiet)
    assert fetched["placement_bytes"] == 30_000
    assert fetched["placement_cloud_bytes"] == fetched["cloud_bytes"]
    preloaded = run({"demand": "known", "preload": True}, **quiet)
    assert preloaded["cloud_bytes"] == 0
    assert [server["cache_items"] for server in preloaded["servers"].values()] == [10] * 3


def test_a_restarted_server_is_brought_back_to_plan_from_its_peers():
    crash = {"kind": "crash", "target": "edge-1", "at": "35s", "for": "5s"}
    policy = {"demand": "known", "period": "1h"}
    summary = run(policy, crash, workload={"rate": "0.001/s"})
    assert (summary["placement_bytes"], summary["placement_cloud_bytes"]) == (10_000, 0)


def test_the_plan_stands_while_the_controller_is_down():
    crash = {"kind": "crash", "target": "controller", "at": "25s"}
    assert run({}, crash)["hit_ratio"] == pytest.approx(TOP_TEN, abs=0.02)


def test_lost_orders_are_sent_again():
    loss = {"kind": "loss", "target": "controller", "probability": 0.5}
    summary = run({"demand": "known", "period": "1h"}, loss)
    assert summary["hit_ratio"] == pytest.approx(TOP_TEN, abs=0.02)


def test_pinned_chunks_are_decoded():
    summary = run({"how": "chunks", "demand": "known"}, coding={"k": 2, "parity": 1})
    assert summary["recovery_ratio"] == pytest.approx(TOP_TEN, abs=0.02)
    assert summary["corrupt"] == 0


def test_room_left_over_caches_misses_only_if_the_plan_says_so():
    static, mixed = (run({"reactive": each}, capacity="100 items") for each in (False, True))
    assert static["hit_ratio"] == pytest.approx(TOP_TEN, abs=0.02)
    assert mixed["hit_ratio"] > 0.99


def test_an_overfull_plan_changes_nothing():
    assert run({"count": 11})["hit_ratio"] == run({"name": "lru"})["hit_ratio"]


def test_devices_follow_a_plan_and_still_report_what_they_serve_themselves():
    topology = {"edges": {"count": 2, "capacity": 0}, "devices": {"count": 4, "capacity": "10kB"}}
    summary = run({"name": "top-on-devices"}, topology=topology)
    assert summary["served_by"]["device"] / summary["requests"] == pytest.approx(TOP_TEN, abs=0.02)
    assert SEEN[-1].rates.sum(axis=1) == pytest.approx([50] * 4, rel=0.1)


def test_availability_and_loss_are_estimated_from_heartbeats():
    outage = {"kind": "outage", "target": "edge-2", "every": "20s", "for": "5s"}
    loss = {"kind": "loss", "between": ["edge-0", "edge-1"], "probability": 0.2}
    run(
        {},
        outage,
        {**loss, "direction": "forward"},
        duration="301s",
        tuning={"missed_heartbeats": 4},
    )
    assert SEEN[-1].availability == pytest.approx([1, 1, 0.75], abs=0.04)
    assert (SEEN[-1].loss[1, 0], SEEN[-1].loss[0, 1]) == pytest.approx((0.2, 0), abs=0.08)


def test_a_request_past_the_deadline_fails():
    summary = run({"demand": "known"}, deadline="50ms")
    assert summary["failed_by_cause"]["late"] == summary["failed"] > 0
    assert summary["latency_ms"]["p99"] <= 50
