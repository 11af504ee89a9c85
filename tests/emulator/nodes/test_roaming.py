"""Sharing between devices, handover and leaving, against hand-worked cases."""

import pytest

from edgefade.emulator.invariants.check import check_run
from edgefade.emulator.running import resolved, simulate
from edgefade.emulator.scenario.build import load

EDGES = [{"capacity": "9 items", "lat": 0, "lon": lon} for lon in (0, 1)]
TWICE = [(0, "a", 10, "x"), (2, "a", 10, "y")]


@pytest.fixture
def pair(tmp_path, trace):
    """Run two devices that are 33 m apart."""
    (tmp_path / "users.csv").write_text("lat,lon\n0,0\n0,0.0003\n")

    def run(rows, reach="50m", faults=()):
        devices = {"file": str(tmp_path / "users.csv"), "capacity": "5 items", "range": reach}
        topology = {"edges": EDGES, "devices": devices}
        return simulate({"topology": topology, "workload": trace(rows), "faults": list(faults)})

    return run


def served(summary):
    return {tier: count for tier, count in summary["served_by"].items() if count}


@pytest.mark.parametrize(("reach", "tier", "cost_ms"), [("34m", "d2d", 5), ("33m", "edge", 10)])
def test_a_neighbour_serves_only_within_range(pair, reach, tier, cost_ms):
    summary = pair(TWICE, reach)
    assert served(summary) == {"cloud": 1, tier: 1}
    assert summary["latency_ms"]["mean"] == pytest.approx((110 + cost_ms) / 2)


@pytest.mark.parametrize("kind", ["crash", "leave", "outage"])
def test_a_silent_neighbour_costs_one_wait(pair, kind):
    rows = [(0, "a", 10, "x"), (0.5, "b", 10, "x"), (2, "a", 10, "y"), (4, "b", 10, "y")]
    fault = {"kind": kind, "target": "device-0", "at": "1s"}
    summary = pair(rows, faults=[fault])
    assert served(summary) == {"cloud": 2, "edge": 2}
    once_ms = 3 * pair(rows[:3], faults=[fault])["latency_ms"]["mean"]
    assert 4 * summary["latency_ms"]["mean"] == pytest.approx(once_ms + 10)


@pytest.mark.parametrize(("kind", "tier"), [("leave", "d2d"), ("crash", "edge")])
def test_only_a_device_that_left_returns_with_its_cache(pair, kind, tier):
    fault = {"kind": kind, "target": "device-0", "at": "1s", "for": "500ms"}
    summary = pair(TWICE, faults=[fault])
    assert served(summary) == {"cloud": 1, tier: 1}
    assert summary["latency_ms"]["mean"] == pytest.approx(57.5 if tier == "d2d" else 60)


def test_a_device_that_left_makes_no_requests_and_ends_those_under_way(pair):
    fault = {"kind": "leave", "target": "device-0", "at": "50ms", "for": "2s"}
    summary = pair([(second, f"c{second}", 10, "x") for second in range(4)], faults=[fault])
    assert (summary["requests"], summary["absent_requests"], summary["failovers"]) == (2, 2, 0)
    assert summary["failed_by_cause"]["device_down"] == summary["served"] == 1


def test_handover_moves_requests_to_the_new_server(tmp_path, trace):
    log = tmp_path / "log.csv"
    log.write_text("start,end,lat,lon,user\n0,25,0,0,u\n25,55,0,1,u\n75,200,0,1,u\n")
    devices = {"movement": {"sessions": str(log), "speedup": 10}}
    workload = trace([(second, "a", 10) for second in range(10)])
    summary = simulate({"topology": {"edges": EDGES, "devices": devices}, "workload": workload})
    assert (summary["handovers"], summary["absent_requests"]) == (1, 2)
    assert [summary["servers"][f"edge-{n}"]["requests"] for n in (0, 1)] == [3, 5]


def test_walking_devices_share_hand_over_and_repeat_from_the_resolved_scenario():
    walk = {"model": "random-waypoint", "speed": "36km/h..72km/h"}
    devices = {"count": 12, "capacity": "5 items", "cell": "50m", "range": "60m", "movement": walk}
    scenario = {
        "duration": "20s",
        "topology": {"edges": {"count": 4, "capacity": "9 items"}, "devices": devices},
        "catalog": {"count": 30, "size": "1kB"},
        "workload": {"rate": "30/s"},
    }
    first, again = simulate(scenario), simulate(resolved(load(scenario, real_bytes=False).scenario))
    assert first["handovers"] > 0
    assert first["served_by"]["d2d"] > 0
    assert first["failed"] == 0
    assert first["served_by"] == again["served_by"]


def test_invariants_hold_for_users_who_are_away_at_the_end(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("start,end,lat,lon,user\n0,2,0,0,u\n1,4,0,1,v\n3,5,0,1,u\n")
    scenario = {
        "duration": "5s",
        "topology": {"edges": EDGES, "devices": {"movement": {"sessions": str(log)}}},
        "catalog": {"count": 5, "size": "1kB"},
        "workload": {"rate": "10/s"},
    }
    assert check_run(load(scenario, real_bytes=True).blueprint) == []
