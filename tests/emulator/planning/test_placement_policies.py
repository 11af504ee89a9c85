"""`dcec`, `greedy` and `random` in a running cluster."""

import pytest

from edgefade.emulator.running import simulate
from edgefade.emulator.scenario.build import load
from edgefade.workloads.errors import InputError

KNOWN = {"demand": "known", "preload": True}


def scenario(name, options=KNOWN, links="none", **more):
    return {
        "duration": "40s",
        "topology": {
            "edges": {"count": 3, "capacity": "20 items"},
            "links": links,
            "devices": {"count": 18, "capacity": "3 items", "cell": "80m", "range": "50m"},
            "rtt": {"access": "20ms..50ms", "cloud": "100ms..200ms", "d2d": "5ms..10ms"},
        },
        "catalog": {"count": 100, "size": "1kB"},
        "workload": {"rate": "300/s", "zipf": 0.8},
        "policy": {"name": name, **options},
        **more,
    }


def predicted(source):
    return load(source, real_bytes=False).blueprint.setup.brief.preload_record.details


@pytest.mark.parametrize(
    ("name", "links"),
    [
        ("dcec", "none"),
        ("dcec", "mesh"),
        ("dcec-devices", "none"),
        ("dcec-stations", "none"),
        ("greedy", "mesh"),
        ("random", "mesh"),
    ],
)
def test_a_run_measures_what_the_plan_predicts(name, links):
    source = scenario(name, links=links, workload={"rate": "200/s", "zipf": 0.8})
    if not name.startswith("dcec"):
        source["topology"]["devices"] = {"count": 18}
    summary, details = simulate(source), predicted(source)
    assert summary["latency_ms"]["mean"] == pytest.approx(details["mean_latency_ms"], rel=0.03)
    assert summary["hit_ratio"] == pytest.approx(details["hit_ratio"], abs=0.02)
    served_by = summary["served_by"]
    assert (served_by["edge"] == 0) == (name == "dcec-devices")
    assert (served_by["d2d"] > 0) == (name in ("dcec", "dcec-devices"))


def test_dcec_recovers_from_a_poor_first_estimate():
    learning = scenario("dcec", {"period": "0.5s", "memory": "1min"}, duration="25s", warmup="15s")
    best_ms = predicted(scenario("dcec"))["mean_latency_ms"]
    assert simulate(learning)["latency_ms"]["mean"] < 1.08 * best_ms


def test_random_fills_the_servers_and_keeps_its_draw():
    summary = simulate(scenario("random", {"period": "2s"}, duration="12s", warmup="6s"))
    assert [server["cache_items"] for server in summary["servers"].values()] == [20] * 3
    assert summary["placement_bytes"] == 0


def test_greedy_plans_round_a_server_that_is_down():
    def hit_ratio(on_failure):
        options = {**KNOWN, "period": "1h", "on_failure": on_failure}
        outage = {"kind": "outage", "target": "edge-0"}
        source = scenario("greedy", options, "mesh", duration="20s", warmup="8s", faults=[outage])
        source["topology"]["devices"] = {"count": 3}
        return simulate(source)["hit_ratio"]

    assert hit_ratio(True) > hit_ratio(False)


def test_requests_past_the_tolerance_fail_as_predicted():
    source = scenario("dcec", {**KNOWN, "tolerance": "35ms"}, duration="15s")
    summary, details = simulate(source), predicted(source)
    assert summary["failed_by_cause"]["late"] == summary["failed"] > 0
    assert summary["hit_ratio"] == pytest.approx(details["hit_ratio"], abs=0.025)


def test_caching_only_on_devices_needs_device_caches():
    source = scenario("dcec-devices")
    source["topology"]["devices"] = {"count": 3}
    with pytest.raises(InputError, match=r"devices\.capacity"):
        load(source, real_bytes=False)
