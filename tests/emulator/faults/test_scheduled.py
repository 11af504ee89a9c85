import math

import pytest

from edgefade.emulator.running import simulate


def scenario(workload, *faults, servers=2, **more):
    topology = {"edges": {"count": servers, "capacity": "100 items"}, "devices": {"count": 1}}
    return {"topology": topology, "workload": workload, "faults": list(faults), **more}


@pytest.mark.parametrize(("kind", "tier"), [("crash", "cloud"), ("outage", "edge")])
def test_only_a_crash_loses_the_cache(trace, kind, tier):
    fault = {"kind": kind, "target": "edge-0", "at": "1s", "for": "1s"}
    summary = simulate(scenario(trace([(0, "a", 1), (3, "a", 1)]), fault, servers=1))
    assert summary["served_by"][tier] == (2 if tier == "cloud" else 1)


@pytest.mark.parametrize(("target", "latency_ms"), [("edge-0", 1110), ("edge-*", 2110)])
def test_a_device_fails_over_to_the_next_server_and_last_to_the_cloud(trace, target, latency_ms):
    summary = simulate(scenario(trace([(0, "a", 0)]), {"kind": "crash", "target": target}))
    assert summary["latency_ms"]["mean"] == pytest.approx(latency_ms)


def test_with_nothing_left_requests_fail_with_a_cause():
    fault = {"kind": "outage", "target": "cloud"}
    summary = simulate(scenario({"requests": 20}, fault))
    assert summary["failed"] == summary["failed_by_cause"]["cloud_unreachable"] == 20


def test_overlapping_faults_hold_a_node_down_until_the_last_ends(trace):
    faults = [
        {"kind": "outage", "target": "device-0", "at": "1s", "for": "2s"},
        {"kind": "crash", "target": "device-0", "at": "2s", "for": "3s"},
    ]
    summary = simulate(scenario(trace([(0, "a", 1), (4, "a", 1), (5.5, "a", 1)]), *faults))
    assert (summary["served"], summary["failed_by_cause"]["device_down"]) == (2, 1)


@pytest.mark.parametrize("snr_db", [10, 15, 25])
def test_fade_loss_matches_the_rayleigh_formula(snr_db):
    fade = {"kind": "fade", "between": ["edge-*", "edge-*"], "snr": f"{snr_db}dB"}
    summary = simulate(scenario({"rate": "20/s"}, fade, servers=4, duration="400s"))
    peer = summary["messages"]["peer"]
    expected = 1 - math.exp(-(10 ** ((10 - snr_db) / 10)))
    assert peer["dropped"] / peer["sent"] == pytest.approx(expected, abs=0.015)
    assert summary["failed"] == summary["messages"]["access"]["dropped"] == 0


def test_a_ramp_loses_the_average_along_its_way():
    fade = {"kind": "fade", "between": ["edge-*", "edge-*"], "snr": "10dB"}
    fade |= {"from_snr": "30dB", "ramp": "400s"}
    tuning = {"missed_heartbeats": 1000}
    summary = simulate(scenario({"rate": "0/s"}, fade, servers=6, duration="400s", tuning=tuning))
    losses = [1 - math.exp(-(10 ** ((10 - (30 - step / 5)) / 10))) for step in range(100)]
    peer = summary["messages"]["peer"]
    assert peer["dropped"] / peer["sent"] == pytest.approx(sum(losses) / 100, abs=0.015)
