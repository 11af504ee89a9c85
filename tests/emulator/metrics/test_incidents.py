import pytest

from edgefade.emulator.running import simulate


def run(servers, kind, target, contents=200, **changes):
    scenario = {
        "seed": 3,
        "duration": "40s",
        "topology": {"edges": {"count": servers, "capacity": "64MB"}},
        "catalog": {"count": contents, "size": "64kB"},
        "workload": {"rate": "200/s", "zipf": 0.8},
        "cooperation": "none",
        "faults": [{"kind": kind, "target": target, "at": "20s", "for": "5s"}],
    }
    summary = simulate(scenario | changes)
    return summary, summary["incidents"][0]


@pytest.mark.parametrize("servers", [1, 4])
def test_a_crashed_server_recovers_after_its_cache_has_refilled(servers):
    _, incident = run(servers, "crash", "edge-0")
    assert 5 < incident["recover_s"] <= 12


def test_an_outage_of_the_only_server_sends_its_five_seconds_to_the_cloud():
    _, incident = run(1, "outage", "edge-0")
    assert incident["recover_s"] == 5
    assert incident["extra_cloud_bytes"] == pytest.approx(5 * 200 * 64_000, rel=0.1)


def test_noise_after_a_deep_dip_does_not_lengthen_it():
    small = {"edges": {"count": 1, "capacity": "8MB"}}
    _, incident = run(1, "outage", "edge-0", 1000, topology=small, workload={"rate": "100/s"})
    assert 5 <= incident["recover_s"] <= 6


def test_a_lone_incident_has_all_the_failures_of_its_run():
    summary, incident = run(4, "outage", "cloud", 1000)
    assert incident["failed"] == summary["failed"] > 0
    assert incident["extra_cloud_bytes"] < 0


def test_repair_restores_redundancy_before_the_server_is_back():
    coded = {"cooperation": "nearest", "coding": {"k": 2, "parity": 1}, "duration": "30s"}
    faults = [{"kind": "crash", "target": "edge-0", "at": "10s"}]
    summary, incident = run(5, "crash", "edge-0", 50, **coded, faults=faults)
    assert 2 < incident["redundancy_s"] < 10
    assert incident["repair_bytes"] == summary["repair_bytes"] > 0
    _, incident = run(3, "crash", "edge-0", 50, **coded, faults=faults)
    assert incident["redundancy"] == "never restored"
