"""The files of deploy/ and the metrics, as the real Prometheus and promtool see them."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlencode

import pytest
import yaml

from edgefade.emulator.metrics.outcomes import OUTCOMES
from edgefade.emulator.metrics.period import COUNTERS

pytestmark = pytest.mark.skipif(
    not (shutil.which("prometheus") and shutil.which("promtool")),
    reason="needs prometheus and promtool, which Debian's prometheus package has",
)

DEPLOY = Path(__file__).parents[2] / "deploy"
EDGEFADE = str(Path(sys.executable).with_name("edgefade"))
SCENARIO = {
    "duration": "12s",
    "warmup": "2s",
    "topology": {"edges": {"count": 3, "capacity": "20 items"}, "devices": {"count": 3}},
    "catalog": {"count": 30, "size": "2kB"},
    "workload": {"rate": "100/s"},
    "coding": {"k": 2, "parity": 1},
    "policy": {"name": "coded-static", "period": "2s"},
    "faults": [
        {"kind": "crash", "target": "edge-1", "at": "4s", "for": "3s"},
        # The crash's verdict depends on timing. This one has a time of recovery in any case.
        {"kind": "slow", "between": ["edge-0", "cloud"], "delay": "1ms", "at": "10s", "for": "1s"},
    ],
}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def get(port, path):
    client = HTTPConnection("127.0.0.1", port, timeout=10)
    try:
        client.request("GET", path)
        response = client.getresponse()
        return response.status, response.read()
    finally:
        client.close()


def wait_for(condition, what):
    deadline_s = time.monotonic() + 120
    while time.monotonic() < deadline_s:
        with suppress(ConnectionError):
            if condition():
                return
        time.sleep(0.2)
    pytest.fail(f"timed out waiting for {what}")


@contextmanager
def running(*command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def prometheus(folder, config):
    """Yield a function that gives the series of a query over the last two minutes, or now."""
    port = free_port()
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))

    def query(expression, *, now=False):
        end_s = time.time()
        span = {} if now else {"start": end_s - 120, "end": end_s, "step": 1}
        endpoint = "query" if now else "query_range"
        status, body = get(port, f"/api/v1/{endpoint}?{urlencode({'query': expression, **span})}")
        assert status == 200, body
        return json.loads(body)["data"]["result"]

    flags = "--config.file=prometheus.yml", "--storage.tsdb.path=data"
    with running("prometheus", *flags, f"--web.listen-address=127.0.0.1:{port}", cwd=folder):
        wait_for(lambda: get(port, "/-/ready")[0] == 200, "Prometheus")
        yield query


def promtool(*arguments, **options):
    done = subprocess.run(["promtool", *arguments], capture_output=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr


def run_command(folder, *options):
    (folder / "scenario.json").write_text(json.dumps(SCENARIO))
    return EDGEFADE, "run", folder / "scenario.json", "--out", folder / "run", "-q", *options


def assert_totals_equal(query, summary):
    def total(name, labels="", phase="measured"):
        (row,) = query(f'sum(edgefade_{name}{{phase="{phase}",{labels}}}) or vector(0)', now=True)
        return float(row["value"][1])

    assert total("requests_total") == summary["requests"] > 500
    assert total("requests_total", phase="warmup") == summary["warmup_requests"] > 0
    assert total("request_bytes_total") == summary["requested_bytes"]
    assert total("request_duration_seconds_count") == summary["served"]
    outcomes = {each: total("requests_total", f'outcome="{each}"') for each in OUTCOMES}
    assert outcomes == summary["served_by"] | summary["failed_by_cause"]
    assert all(total(f"{name}_total") == summary[name] for name in COUNTERS)
    for link, size_bytes in summary["link_bytes"].items():
        assert total("link_bytes_total", f'link="{link}"') == size_bytes
    for server, figures in summary["servers"].items():
        assert total("requests_total", f'server="{server}"') == figures["requests"]
    assert not query("resets(edgefade_requests_total[5m]) > 0", now=True)


def panels_without_data(query):
    dashboard = json.loads((DEPLOY / "grafana/dashboards/edgefade.json").read_text())
    runs, window = dashboard["templating"]["list"]
    metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", runs["query"]).groups()
    (run,) = query(metric)

    def has_data(target):
        expression = target["expr"].replace("$instance", run["metric"][label])
        rows = query(expression.replace("$window", window["current"]["value"]))
        return any(value != "NaN" for row in rows for _, value in row["values"])

    assert all(map(has_data, dashboard["annotations"]["list"]))
    return [
        each["title"] for each in dashboard["panels"] if not all(map(has_data, each["targets"]))
    ]


def test_promtool_passes_the_configuration_and_the_tests_of_the_rules():
    promtool("check", "config", DEPLOY / "prometheus/prometheus.yml")
    promtool("test", "rules", DEPLOY / "prometheus/rules_test.yml")


def test_prometheus_scrapes_a_ray_run_with_a_crash(tmp_path):
    port, summary_file = free_port(), tmp_path / "run/summary.json"
    config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    config["scrape_configs"][0]["static_configs"] = [{"targets": [f"127.0.0.1:{port}"]}]
    shutil.copy(DEPLOY / "prometheus/rules.yml", tmp_path)
    command = run_command(tmp_path, "--port", str(port), "--linger", "120")
    environment = os.environ | {"XDG_RUNTIME_DIR": str(tmp_path)}
    with prometheus(tmp_path, config) as query:
        # Prometheus takes its first targets only after five seconds.
        wait_for(lambda: query("up"), "the first scrape")
        with running(*command, env=environment) as run:
            wait_for(lambda: summary_file.exists() or run.poll() is not None, "the summary")
            later = f"timestamp(edgefade_run_seconds) > {time.time()}"
            summary = json.loads(summary_file.read_text())
            wait_for(lambda: query(later, now=True), "a scrape of the final totals")
            assert_totals_equal(query, summary)
            assert panels_without_data(query) == []
            alerts = query('ALERTS{alertname="EdgefadeNodeDown", alertstate="firing"}')
            assert [alert["metric"]["node"] for alert in alerts] == ["edge-1"]
            assert not query('ALERTS{alertname="EdgefadeNodeDown"}', now=True)
            for rule in yaml.safe_load((tmp_path / "rules.yml").read_text())["groups"][0]["rules"]:
                assert "alert" in rule or query(rule["record"])
            promtool("check", "metrics", input=get(port, "/metrics")[1])
        assert run.returncode == 0


def test_a_virtual_run_is_backfilled(tmp_path):
    subprocess.run(run_command(tmp_path, "--runtime", "virtual", "--openmetrics"), check=True)
    promtool("tsdb", "create-blocks-from", "openmetrics", "run/metrics.om", "data", cwd=tmp_path)
    with prometheus(tmp_path, {}) as query:
        assert_totals_equal(query, json.loads((tmp_path / "run/summary.json").read_text()))
        assert panels_without_data(query) == ["Emulator lag"]
