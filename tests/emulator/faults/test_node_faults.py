import math
import re
from itertools import groupby

import numpy as np
import pytest

from edgefade.controller.risk import wear_outage_probability
from edgefade.emulator.coding.pieces import intact, seal
from edgefade.emulator.runtime.host import Host
from edgefade.workloads.errors import InputError

CHURN = {"kind": "churn", "target": "edges", "availability": 0.7, "mean_down": "2s"}


def test_churn_has_its_availability_and_mean_down_on_each_node_independently(cluster, ups):
    host = cluster(CHURN, servers=2, duration="4000s")
    up = np.array(ups(host, np.arange(0.1, 4000, 0.1), [0, 1]))
    downs_s = [len(list(run)) / 10 for is_up, run in groupby(up[:, 0]) if not is_up]
    assert up.mean(axis=0) == pytest.approx([0.7, 0.7], abs=0.04)
    assert up.all(axis=1).mean() == pytest.approx(0.49, abs=0.04)
    assert np.mean(downs_s) == pytest.approx(2, rel=0.15)


@pytest.mark.parametrize("availability", [0, 0.7, 1])
def test_churn_starts_in_the_steady_state_and_heals(cluster, ups, availability):
    host = cluster(CHURN | {"availability": availability, "for": "3s"}, servers=400)
    first, last = ups(host, [1e-6, 3.001], range(400))
    assert np.mean(first) == pytest.approx(availability, abs=0.07)
    assert all(last)


@pytest.mark.parametrize("lose_cache", [False, True])
def test_churn_loses_the_cache_only_if_asked(cluster, lose_cache):
    host = cluster(CHURN | {"lose_cache": lose_cache, "for": "100s"})
    host.clock.run_until(101)
    assert (host.ports[0].crashes > 0) == lose_cache


@pytest.mark.parametrize(
    "fault", [CHURN, CHURN | {"lose_cache": True}, {"kind": "wear", "target": "edges"}]
)
def test_a_replacement_host_follows_the_same_schedule(plan, ups, fault):
    blueprint = plan(fault)
    original, replacement = (
        Host(blueprint, blueprint.layout.nodes),
        Host(blueprint, [1], outbox=lambda *_: None),
    )
    original.start()
    replacement.start(at_s=50.3)
    times_s = np.arange(50.4, 120, 0.25)
    expected = ups(original, times_s, [1])
    assert ups(replacement, times_s, [1]) == expected
    assert [True] in expected
    assert [False] in expected


def test_corrupt_flips_one_bit_in_its_share_of_the_pieces(cluster):
    host = cluster({"kind": "corrupt", "target": "edge-0", "at": "1s", "share": "25%"})
    caches = [host.ports[node].running.cache for node in (0, 1)]
    for cache in caches:
        for content in range(80):
            cache.put(content, seal(content, content % 2 - 1, 8, bytes(8)))
    host.clock.run_until(2)
    damaged = {key: piece for key, piece in caches[0].pieces.items() if not intact(key, piece)}
    assert [int.from_bytes(piece.data).bit_count() for piece in damaged.values()] == [1] * 20
    assert all(intact(*entry) for entry in caches[1].pieces.items())
    signals = [signal for report in host.take_reports() for signal in report.signals]
    signalled = {signal.subject for signal in signals if signal.kind == "chunk_damaged"}
    assert signalled == {content for content in damaged if content % 2}


@pytest.mark.parametrize(("load", "overload"), [(0.7, 0), (0.85, 0.25), (1, 1), (9, 1)])
def test_the_wear_formula(load, overload):
    options = {"ageing_per_s": math.log(2), "ageing_weight": 0.6, "threshold": 0.7, "exponent": 2}
    assert wear_outage_probability(1, load, **options) == pytest.approx(0.3 + 0.4 * overload)


def test_wear_grows_with_age(cluster, ups):
    host = cluster({"kind": "wear", "target": "edges", "ageing": "0.1/s", "age": "2s"}, servers=600)
    down = 1 - np.mean(ups(host, [0.5, 8.5, 30.5], range(600)), axis=1)
    assert down == pytest.approx([0.6 * (1 - math.exp(-t / 10)) for t in (2, 10, 32)], abs=0.06)


def test_wear_follows_the_last_slots_load(cluster):
    host = cluster({"kind": "wear", "target": "edge-0", "ageing": "0/s", "ageing_weight": 0.2})
    port, down = host.ports[0], []
    for slot in range(4000):
        host.clock.run_until(slot + 0.5)
        down.append(not port.up)
        port.running.requests_seen += 70 if slot % 2 else 85
    assert not any(down[::2])
    assert np.mean(down[1::2]) == pytest.approx(0.8 * 0.5**2, abs=0.03)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"kind": "churn", "mean_down": "1ms"}, "mean_down: must be at least 10ms"),
        ({"kind": "wear", "slot": "1ms"}, "slot: must be at least 10ms"),
        ({"kind": "wear", "threshold": 1}, "threshold: must be below 1"),
        ({"kind": "outage", "every": "10ms", "for": "1h"}, "100 repeats can overlap"),
        ({"kind": "corrupt", "for": "1s"}, "for: corruption is over at once"),
        ({"kind": "corrupt", "target": "cloud"}, "cloud has no cache"),
        ({"kind": "corrupt", "target": "devices"}, "has no cache"),
        ({"kind": "loss", "rate": 0.1, "probability": 0.1}, "give only one"),
        ({"kind": "partition", "target": "*"}, "nothing to cut off"),
        ({"kind": "crash", "target": {"pick": 4}}, "cannot pick 4 of 3"),
        ({"kind": "crash", "target": {"near": {"lat": 0, "lon": 0}, "within": "1m"}}, "position"),
        ({"kind": "crash", "target": {"near": {"lat": 99, "lon": 0}, "within": "1m"}}, "near.lat"),
    ],
)
def test_bad_faults_are_refused_while_building(plan, fault, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plan({"target": "edge-0"} | fault)
