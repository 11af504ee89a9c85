import json
import pickle
from collections import Counter

import numpy as np
import pytest

from edgefade.emulator.faults.failure_log import read_failure_log
from edgefade.emulator.runtime.host import Host
from edgefade.workloads.errors import InputError


@pytest.fixture
def replay(tmp_path):
    def write(text, **options):
        (tmp_path / "log").write_text(text)
        return {"kind": "replay", "target": "edges", "file": str(tmp_path / "log"), **options}

    return write


def events(*rows):
    keys = ("node_id", "event_time", "event_type")
    return json.dumps([dict(zip(keys, row, strict=True)) for row in rows])


@pytest.mark.parametrize(
    ("text", "options", "down"),
    [
        ("start,end\n1,3\n2,4\n6,6\n7,\n", {}, ["1237", "1237"]),
        ("1,2,n10\n3,4,n9\n5,6,n11\n", {}, ["3", "1"]),
        ("1,2,n10\n3,4,n9\n5,6,n11\n", {"fold": True}, ["35", "1"]),
        ("node;start;end\nedge-1;1;2\nother;3;4\n", {}, ["", "1"]),
        ("start,end\n10,20\n", {"speed": 10, "at": "2s"}, ["3", "3"]),
        ("start,end\n0,100\n300,400\n", {"for": "4s"}, ["03", "03"]),
        ("start,end\n0,1\n", {"for": "1s", "every": "3s"}, ["036", "036"]),
        ("start,end\n2024-05-01 10:00:00,2024-05-01 10:00:02\n", {}, ["01", "01"]),
        (events(("a", 2, "fault_end"), ("a", 1, "fault_start")), {"speed": 86400}, ["1", "1"]),
    ],
)
def test_nodes_are_down_when_the_log_says(cluster, ups, replay, text, options, down):
    up = np.array(ups(cluster(replay(text, **options), servers=2), np.arange(0.5, 8), [0, 1]))
    assert ["".join(map(str, np.flatnonzero(~column))) for column in up.T] == down


def test_a_host_needs_no_file_and_an_instant_failure_can_lose_the_cache(plan, replay, tmp_path):
    sent = pickle.dumps(plan(replay("start,end\n1,1\n", lose_cache=True)))
    (tmp_path / "log").unlink()
    blueprint = pickle.loads(sent)
    host = Host(blueprint, blueprint.layout.nodes)
    host.start()
    host.clock.run_until(1.001)
    assert (host.ports[0].crashes, host.ports[0].up) == (1, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,end\n1,2\n5,4\n", "log:3: .*ends before it starts"),
        ("start,end\n,2\n", "log:2: .*needs a start"),
        ("start,end\n", "holds no failure"),
        ("start,end\n0,864000\n", "spans 10 days"),
        ("start,end,node\n0,1,cloud\n", "names other nodes"),
        ('[{"node_id": 1,', "not valid JSON"),
        (events(("a", 1, "fault_end")), "event 1 ends a fault that has not started"),
        (events(("a", "soon", "fault_start")), "event 1 needs an event_time"),
    ],
)
def test_bad_logs_are_refused_while_building(plan, replay, text, message):
    with pytest.raises(InputError, match=message):
        plan(replay(text))


def test_the_infinitehbd_trace_agrees_with_counting_its_events(data):
    path = data / "failures/fault_trace.json"
    log, listed = read_failure_log(path), json.loads(path.read_text())
    assert len(log.spells) == 231
    for day in np.arange(0.12345, 350, 7):
        open_faults = Counter()
        for event in (event for event in listed if event["event_time"] < day):
            open_faults[event["node_id"]] += 1 if event["event_type"] == "fault_start" else -1
        down = {n for n, spells in log.spells.items() for a, b in spells if a < day * 86400 < b}
        assert down == set(+open_faults)


def test_the_uptime_archives_layout(data):
    (spells,) = read_failure_log(next(data.glob("failures/github-*.csv"))).spells.values()
    assert spells[:2] == [(0, 4042), (7927346, 7930823)]
