import numpy as np
import pytest

from edgefade import InputError
from edgefade.emulator.cli.live import split_words
from edgefade.emulator.live.orders import Order, fault_of
from edgefade.emulator.live.schedule import Schedule
from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.runtime.host import Host
from edgefade.emulator.scenario.build import load

SCENARIO = {
    "duration": "20s",
    "topology": {"edges": {"count": 4, "capacity": "60kB"}},
    "catalog": {"count": 200, "size": "1kB"},
    "workload": {"rate": "50/s"},
    "faults": [{"kind": "outage", "target": "edge-3", "at": "15s", "for": "1s"}],
}


def build(**changes):
    return load(SCENARIO | changes, real_bytes=False).blueprint


def ordered(line):
    (kind, *targets), options = split_words(line.split())
    return fault_of(Order(kind=kind, targets=targets, options=options), build().layout)


@pytest.mark.parametrize(
    ("line", "keys"),
    [
        ("crash edge-1,edge-2 --for 10s", {"target": ["edge-1", "edge-2"], "for": "10s"}),
        ("outage edge-* --pick 2", {"target": {"of": "edge-*", "pick": 2}}),
        ("outage --share=25%", {"target": {"share": 0.25}}),
        ("fade edge-0 cloud --one-way", {"between": ["edge-0", "cloud"], "direction": "forward"}),
        ("fade cloud --from-snr -5dB --ramp 1s", {"target": "cloud", "from_snr": "-5dB"}),
    ],
)
def test_words_become_the_scenarios_keys(line, keys):
    written = ordered(line).model_dump(mode="json", by_alias=True, exclude_none=True)
    assert {key: written[key] for key in keys} == keys


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("crsh edge-1", "did you mean 'crash'"),
        ("crash edge-9", "no node is named"),
        ("crash", "target: this is required"),
        ("crash edge-1 edge-2", "one target"),
        ("crash edge-1 --fro 1s", "did you mean 'for'"),
        ("crash edge-1 --for", "for: needs a time"),
        ("crash edge-1 for 10s", "as in --for 10s"),
        ("crash edge-1 --one-way", "applies to links"),
        ("crash edges --pick 9", "cannot pick 9 of 4"),
        ("crash edge-1 --kind outage", "given twice"),
    ],
)
def test_bad_words_are_explained(line, message):
    with pytest.raises(InputError, match=message):
        ordered(line)


def requests_of(host):
    host.clock.run_until(25.0)
    return np.vstack([report.requests for report in host.take_reports()])


def test_a_saved_schedule_plays_as_the_live_one_did():
    blueprint = build()
    host = Host(blueprint, blueprint.layout.nodes)
    schedule = Schedule(Ledger(blueprint), host.amend)
    host.start()
    host.clock.run_until(2.0)
    schedule.add(ordered("crash edges --pick 2 --every 3s --for 1s"), 2.123)
    schedule.add(ordered("outage cloud --at 2s"), 2.123)
    never = schedule.add(ordered("crash edges --at 10s"), 2.123)
    assert schedule.heal(never, 3.0) == [never]
    host.clock.run_until(8.0)
    assert schedule.heal(None, 8.567) == [1, 2]
    assert [entry["state"] for entry in schedule.entries(9.0)] == ["scheduled", *["over"] * 3]

    saved = build(faults=[entry["fault"] for entry in schedule.entries(9.0)])
    again, unbroken = Host(saved, saved.layout.nodes), Host(blueprint, saved.layout.nodes)
    again.start()
    unbroken.start()
    live = requests_of(host)
    assert np.array_equal(live, requests_of(again))
    assert not np.array_equal(live, requests_of(unbroken))
