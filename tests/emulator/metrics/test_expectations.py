import json
import subprocess
import sys
from pathlib import Path

import pytest

from edgefade.emulator.running import simulate
from edgefade.emulator.scenario.build import load
from edgefade.workloads.errors import InputError

SMALL = """\
duration: 4s
topology: {edges: {count: 2, capacity: 1MB}}
workload: {rate: 50/s}
expect:
  - failed == 0
  - %s
"""


@pytest.fixture
def judge(trace):
    """A miss takes 110 ms and a hit 10 ms. The misses are due at 0, 1.25 and 1.75 s."""
    rows = [(0, "a", 1000), (1.2, "a", 1000), (1.25, "b", 1000), (1.5, "a", 1000)]
    scenario = {
        "topology": {
            "edges": [{"name": "site.1", "capacity": "1MB"}],
            "rtt": {"access": "10ms", "cloud": "100ms"},
        },
        "workload": trace([*rows, (1.75, "c", 1000), (3, "a", 1000)]),
    }
    return lambda check: simulate(scenario | {"expect": [check]})["expect"][0]


@pytest.mark.parametrize(
    ("check", "value", "passed"),
    [
        ("hit_ratio>=50%", 0.5, True),
        ("hit_ratio > 0.5", 0.5, False),
        ("latency_ms.p99 <= 0.11s", 110, True),
        ("cloud_bytes == 3 kB", 3000, True),
        ("servers.site.1.requests != 6", 6, False),
        ("served_by.* < 3", 3, False),
        ("requests == 2 during 1.25s..1.75s", 2, True),
        ("cloud_fetches == 1 during 1.21s..1.7s", 1, True),
        ({"check": "servers.*.hit_ratio == 1", "from": "1.76s"}, 1, True),
        ("hit_ratio >= 0 during 2s..2.5s", None, False),
        ("failed == 0 during 1s..1min", None, False),
        ("incidents.*.detect_s < 5", None, False),
        ("incidents.3.failed != 5", None, False),
    ],
)
def test_checks_give_the_exact_value(judge, check, value, passed):
    result = judge(check)
    assert (result["value"], result["passed"]) == (value, passed)


@pytest.mark.parametrize(
    ("check", "said"),
    [
        ("hit_rato >= 0.6", "did you mean 'hit_ratio'"),
        ("p99 < 250", "latency_ms.p99"),
        ("latency_ms < 250", "latency_ms.p50"),
        ("incidents.2.recovery < 1", "did you mean 'incidents.2.recover_s'"),
        ("complete == 1", "not a number in the summary"),
        ("failed = 0", "did you mean '=='"),
        ("0 < failed < 3", "one comparison"),
        ("7", "expected a check"),
        ("failed < served", "is not a number"),
        ("failed < 1e999", "is not a number"),
        ("failed < 1%", "is a count"),
        ("hit_ratio >= 60", "60%"),
        ("latency_ms.p99 < 3MB", "not a unit of duration"),
        ("failed == 0 during 2s", "a start and an end"),
        ("failed == 0 during 2s..2s", "end after it starts"),
        ("failed == 0 during 2s..5s", "within the run's 4s"),
        ("incidents.0.failed == 0 during 1s..2s", "no time window"),
        ("incidents.0.redundancy_s < 9", "only with `coding`"),
        ("{check: failed == 0, form: 1s}", "did you mean 'from'"),
    ],
)
def test_a_bad_check_is_refused_with_its_line(tmp_path, check, said):
    file = tmp_path / "s.yaml"
    file.write_text(SMALL % check)
    with pytest.raises(InputError) as raised:
        load(file, real_bytes=False)
    assert said in raised.value.cause
    assert (Path(raised.value.file), raised.value.line) == (file, 6)


def test_a_miss_exits_1_with_its_value_and_the_saved_scenario_keeps_it(tmp_path):
    (tmp_path / "s.yaml").write_text(SMALL % "{check: requests < 1, from: 1s, to: 2.5s}")
    command = [Path(sys.executable).with_name("edgefade"), "run", "s.yaml", "--out", "out"]
    command += ["--runtime", "virtual", "--json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    results = json.loads(done.stdout)["expect"]
    assert done.returncode == 1
    assert [result["passed"] for result in results] == [True, False]
    assert f"requests < 1 during 1s..2.5s: the value is {results[1]['value']}" in done.stderr
    assert simulate(tmp_path / "out" / "scenario.yaml")["expect"] == results
