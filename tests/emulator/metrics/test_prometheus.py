import re
import socket
from http.client import HTTPConnection
from itertools import permutations
from pathlib import Path
from random import Random

import pytest
from prometheus_client.parser import text_string_to_metric_families

from edgefade import InputError
from edgefade.emulator.links.network import LinkSet
from edgefade.emulator.metrics import http
from edgefade.emulator.metrics.meter import PlanRecord, Signal
from edgefade.emulator.metrics.outcomes import CLOUD, EDGE, TIMEOUT
from edgefade.emulator.metrics.prometheus import exposition
from edgefade.emulator.metrics.prometheus_state import _links_hit
from edgefade.emulator.running import play


def scrape(ledger):
    families = text_string_to_metric_families(exposition(ledger).decode())
    return {
        (sample.name.removeprefix("edgefade_"), *sorted(sample.labels.values())): sample.value
        for family in families
        for sample in family.samples
    }


def test_counters_span_warmup_and_crashes(make_ledger, report):
    ledger = make_ledger(warmup="1s")
    first = report(
        0,
        [(0.1, 0.11, EDGE, 3, 0, 0), (0.2, 0.31, CLOUD, 3, 0, 1)],
        counters={("evictions", 0): 3},
        gauges={("cache_bytes", 0): 500},
        signals=[Signal(0, "up", 0)],
    )
    ledger.add([first], 1)
    before = scrape(ledger)
    assert (before["node_up", "edge", "edge-0"], before["cache_fill_ratio", "edge-0"]) == (1, 0.25)
    requests = [(1.1, 1.11, EDGE, 3, 0, 1), (1.2, 1.9, TIMEOUT, 3, -1, 0)]
    ledger.add([report(1, requests, signals=[Signal(1.5, "crashed", 0)])], 2)
    after = scrape(ledger)
    assert (after["node_up", "edge", "edge-0"], after["cache_fill_ratio", "edge-0"]) == (0, 0)
    assert all(after[key] >= value for key, value in before.items() if key[0].endswith("_total"))
    assert after["requests_total", "edge", "edge-0", "warmup"] == 1
    assert after["requests_total", "edge", "edge-0", "measured"] == 1
    assert after["requests_total", "", "measured", "timeout"] == 1
    assert after["request_bytes_total", "edge", "edge-0", "measured"] == 900
    assert after["evictions_total", "edge-0", "warmup"] == 3
    assert after["request_duration_seconds_bucket", "0.01", "warmup"] == 1
    assert after["request_duration_seconds_sum", "warmup"] == pytest.approx(0.12)
    assert not any(label.startswith("device-") for key in after for label in key)


def test_the_docs_list_every_metric_with_its_type_and_labels_and_no_other(make_ledger):
    faults = [{"kind": "crash", "target": "edge-0", "at": "5s", "for": "2s"}]
    coded = make_ledger(coding={"k": 2, "parity": 1}, faults=faults)
    play(coded, "virtual")
    coded.plans.add(PlanRecord(0, 0.1, None, 3, 4, {}))
    coded.gauges["controller_sees_up", 0] = 1
    assert scrape(coded)["solver_gap_ratio",] == 0.25
    video = make_ledger(catalog={"count": 2, "length": "1s", "bitrates": ["1kbit/s", "2kbit/s"]})
    served = {
        family.name.removeprefix("edgefade_") + "_total" * (family.type == "counter"): (
            family.type,
            set(family.samples[0].labels) - {"le"},
        )
        for ledger in (coded, video)
        for family in text_string_to_metric_families(exposition(ledger).decode())
        if family.samples
    }
    page = (Path(__file__).parents[3] / "docs/metrics.md").read_text()
    rows = re.findall(r"^\|(.*?)\| (counter|gauge|histogram) \|(.*?)\|", page, re.MULTILINE)
    assert served == {
        name: (kind, set(re.findall(r"`(\w+)`", labels)))
        for names, kind, labels in rows
        for name in re.findall(r"`(\w+)`", names)
    }


def test_incident_times_equal_the_summary(make_ledger):
    ledger = make_ledger(
        duration="30s",
        faults=[
            {"kind": "outage", "target": "edge-*", "at": "10s", "for": "5s"},
            {"kind": "partition", "between": ["edge-1", "cloud"], "at": "25s"},
        ],
    )
    outage, _ = play(ledger, "virtual")["incidents"]
    found = scrape(ledger)
    assert found["incident_detect_seconds", "outage"] == outage["detect_s"] > 0
    assert found["incident_recover_seconds", "outage"] == outage["recover_s"] > 0
    assert (found["incidents_total", "outage"], found["faults_active", "outage"]) == (1, 0)
    assert found["faults_active", "partition"] == found["link_faults", "cloud", "edge-1"] == 1
    assert found["link_faults", "cloud", "edge-0"] == 0


def test_link_state_agrees_with_a_look_at_every_link(make_ledger):
    layout, random = make_ledger().blueprint.layout, Random(1)
    classes = {
        ("edge", "edge"): "peer",
        ("edge", "device"): "access",
        ("edge", "cloud"): "cloud",
        ("edge", "controller"): "control",
        ("device", "device"): "d2d",
        ("device", "cloud"): "cloud",
    }
    for _ in range(200):
        sides = (random.sample(layout.nodes, random.randint(1, 3)) for _ in range(2))
        links = LinkSet(*sides, both_ways=random.random() < 0.5)
        assert _links_hit(links, layout) == {
            (layout.names[a] if a in layout.edges else "", classes[roles])
            for a, b in permutations(layout.nodes, 2)
            if (roles := (layout.role(a), layout.role(b))) in classes
            and (links.covers(a, b) or links.covers(b, a))
        }


def test_a_taken_port_is_refused_if_asked_for_and_passed_over_if_not(monkeypatch):
    routes = {"/metrics": lambda _: http.Page("text/plain", b"hello")}
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match=f"--port {port}"), http.serving(routes, port):
            pass
        monkeypatch.setattr(http, "DEFAULT_PORT", port)
        with http.serving(routes) as address:
            client = HTTPConnection(address.removeprefix("http://"), timeout=5)
            client.request("GET", "/metrics?x=1")
            assert client.getresponse().read() == b"hello"
            client.request("GET", "/other")
            with client.getresponse() as response:
                assert response.status == 404
