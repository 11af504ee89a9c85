import socket
from http.client import HTTPConnection

import pytest
from prometheus_client.parser import text_string_to_metric_families

from edgefade import InputError
from edgefade.emulator.metrics import http
from edgefade.emulator.metrics.meter import Signal
from edgefade.emulator.metrics.outcomes import CLOUD, EDGE, TIMEOUT
from edgefade.emulator.metrics.prometheus import exposition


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
    assert after["requests_total", "edge", "edge-0"] == 2
    assert after["requests_total", "", "timeout"] == 1
    assert after["request_bytes_total", "edge", "edge-0"] == 1000
    assert after["evictions_total", "edge-0"] == 3
    assert after["request_duration_seconds_bucket", "0.01"] == 2
    assert after["request_duration_seconds_sum",] == pytest.approx(0.13)
    assert not any(label.startswith("device-") for key in after for label in key)


def test_a_taken_port_is_refused_if_asked_for_and_passed_over_if_not(monkeypatch):
    routes = {"/metrics": lambda: http.Page("text/plain", b"hello")}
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
