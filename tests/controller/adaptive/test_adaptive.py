"""The adaptive policy's parts against the real caches and brute force, and its runs."""

import json
import subprocess
import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import edgefade
from edgefade.controller.adaptive.chunking import coded_delay_ms
from edgefade.controller.adaptive.forecast import Forecast
from edgefade.controller.adaptive.paths import price_paths
from edgefade.controller.adaptive.shadow import RULES, Shadow
from edgefade.controller.plan import Plan
from edgefade.emulator.caches.cache import Cache
from edgefade.emulator.caches.rules import EVICTION_RULES
from edgefade.emulator.coding.pieces import WHOLE, seal
from edgefade.emulator.planning.solving import solve
from edgefade.workloads.units import Capacity

SMALL = {
    "duration": "25s",
    "warmup": "8s",
    "topology": {"edges": {"count": 4, "capacity": "200kB"}},
    "catalog": {"count": 300, "size": "10kB"},
    "workload": {"rate": "150/s", "zipf": 0.9},
}


def run(policy="adaptive", **changes):
    summary = edgefade.run(SMALL | changes, runtime="virtual", policy=policy, seed=1)
    assert policy != "adaptive" or not summary["policy"]["errors"]
    return summary


def mean_ms(summary):
    return summary["latency_ms"]["mean"]


@pytest.fixture(scope="module")
def seen():
    return edgefade.observe(SMALL)


@pytest.mark.parametrize(("rule", "seed"), list(product(RULES, range(3))))
def test_a_shadow_misses_as_the_real_cache_does(rule, seed):
    random = np.random.default_rng(seed)
    sizes = random.integers(1, 9, 200)
    slots = (200 * random.random(3000) ** 2).astype(np.int64)
    cache, misses = Cache(Capacity(150, "bytes"), EVICTION_RULES[rule]), 0
    for slot in slots.tolist():
        if cache.get(slot) is None:
            misses += 1
            cache.put(slot, seal(slot, WHOLE, int(sizes[slot]), b""))
    shadow = Shadow(sizes[None].astype(float), np.array([150.0]), rule, True)
    replayed = shadow.replay(np.zeros_like(slots), slots, np.zeros((1, 1)), np.ones(1))
    # The shadow's ghosts expire by age, and its counts of uses are capped.
    assert replayed == pytest.approx(misses, rel=0 if rule == "lru" else 0.02)


def test_changing_the_rule_keeps_the_order_of_eviction():
    cache = Cache(Capacity(3, "items"), EVICTION_RULES["lru"])
    for key in range(3):
        cache.put(key, seal(key, WHOLE, 1, b""))
    cache.get(0)
    cache.change_rule(EVICTION_RULES["fifo"])
    cache.get(1)
    cache.put(3, seal(3, WHOLE, 1, b""))
    assert set(cache.pieces) == {0, 2, 3}


@pytest.mark.parametrize("drifts", [False, True])
def test_the_memory_is_short_only_if_demand_drifts(seen, drifts):
    random, forecast, rates = np.random.default_rng(0), Forecast(4), seen.rates
    counts = np.zeros_like(rates)
    for second in range(1, 61):
        if drifts and second % 6 == 1:
            rates = rates[:, random.permutation(300)]
        recent = random.poisson(rates).astype(float)
        counts += recent
        past = {"rates": counts / second, "deviation": np.sqrt(counts) / second}
        predicted = forecast.update(replace(seen, recent=recent, elapsed_s=1.0, **past))
    assert (forecast.memory_s <= 4) == drifts
    assert predicted.sum() == pytest.approx(150, rel=0.15)
    assert np.corrcoef(predicted.sum(axis=0), rates.sum(axis=0))[0, 1] > 0.9


def test_coded_delay_matches_enumeration(seen):
    paths = price_paths(replace(seen, loss=np.random.default_rng(0).uniform(0, 0.3, (4, 4))))
    expected = np.zeros(4)
    for server, answers in product(range(4), product([False, True], repeat=4)):
        chance = np.where(answers, paths.success[server], 1 - paths.success[server]).prod()
        delays = sorted(seen.delay_ms[server, list(answers)])
        expected[server] += chance * (delays[1] if len(delays) > 1 else seen.cloud_ms[server])
    assert coded_delay_ms(seen, paths, np.arange(4), 2) == pytest.approx(expected)


def test_it_beats_lru_on_steady_demand_and_repeats():
    first = run()
    assert mean_ms(first) < 0.9 * mean_ms(run("lru"))
    assert mean_ms(run()) == mean_ms(first)


def test_the_reactive_share_grows_when_only_recency_counts(tmp_path):
    ids = np.arange(4000) // 4 + np.random.default_rng(0).integers(0, 5, 4000)
    trace = tmp_path / "recent.csv"
    trace.write_text(
        "time,id,size\n" + "".join(f"{t / 160},{c},10000\n" for t, c in enumerate(ids))
    )
    scenario = {"warmup": "8s", "topology": SMALL["topology"], "workload": {"trace": str(trace)}}
    ours, lru = (edgefade.run(scenario, runtime="virtual", policy=p) for p in ("adaptive", "lru"))
    assert ours["policy"]["details"]["reactive_share"] >= 0.4
    assert mean_ms(ours) < 1.02 * mean_ms(lru)


def test_devices_are_pinned_where_their_users_share_a_taste():
    devices = {"count": 40, "capacity": "30kB", "cell": "100m", "range": "50m"}
    changes = {"topology": SMALL["topology"] | {"devices": devices}}
    ours, lfu = run(**changes), run("lfu", **changes)
    assert ours["policy"]["details"]["pins_devices"]
    near = [each["served_by"]["device"] + each["served_by"]["d2d"] for each in (ours, lfu)]
    assert near[0] > near[1]


def test_devices_stay_reactive_where_each_user_repeats_a_few_requests(tmp_path):
    draw = np.random.default_rng(0)
    users = draw.integers(0, 20, 3000)
    rows = (f"{t / 150},{3 * u + draw.integers(3)},10000,{u}\n" for t, u in enumerate(users))
    (trace := tmp_path / "own.csv").write_text("time,id,size,client\n" + "".join(rows))
    topology = SMALL["topology"] | {"devices": {"count": 60, "capacity": "60kB"}}
    scenario = {"warmup": "8s", "topology": topology, "workload": {"trace": str(trace)}}
    ours, lfu = (edgefade.run(scenario, runtime="virtual", policy=p) for p in ("adaptive", "lfu"))
    assert not ours["policy"]["details"]["pins_devices"]
    assert ours["served_by"]["device"] == lfu["served_by"]["device"] > 0.8 * ours["requests"]


def test_contents_larger_than_a_cache_are_coded():
    summary = run(catalog={"count": 8, "size": "300kB"}, coding={"k": 3, "parity": 1})
    assert summary["served_by"]["decoded"] > 0.4 * summary["requests"]


def test_it_hedges_on_lossy_links_unless_told_not_to():
    faults = [{"kind": "fade", "between": ["edge-*", "edge-*"], "snr": "20dB", "threshold": "10dB"}]
    hedged = run(faults=faults)
    scenario = SMALL | {"faults": faults, "policy": {"name": "adaptive", "hedge": False}}
    patient = edgefade.run(scenario, runtime="virtual", seed=1)
    assert hedged["policy"]["details"]["hedged"]
    assert mean_ms(hedged) < mean_ms(patient)


def test_devices_leave_a_dead_server_once_a_working_one_would_have_answered():
    outage = {"kind": "outage", "target": "edge-0", "at": "12s", "for": "5s"}
    cases = {"duration": "15s", "faults": [outage]}
    # 10 ms of access and at most 150 at the server, then at most the same again at the next.
    assert run(**cases)["latency_ms"]["p99"] < 2 * 160 * 1.25
    assert run("lru", **cases)["latency_ms"]["p99"] > 1000


def test_devices_stay_with_a_working_server_whose_cloud_turns_slow():
    slow = {"kind": "slow", "between": ["edge-*", "cloud"], "delay": "100ms", "at": "4s"}
    assert run(duration="12s")["failovers"] == run(duration="12s", faults=[slow])["failovers"] == 0


def test_nothing_is_pinned_on_failed_storage(seen):
    from edgefade.controller.policies.adaptive import Adaptive

    plan = Adaptive(demand="known").plan(replace(seen, storage_works=np.arange(4) > 0))
    assert plan.pins.sum(axis=1).tolist() == [0, 20, 20, 20]


@pytest.mark.parametrize("bad", [{"eviction": "mru"}, {"hedge_ms": 0}, {"failover_ms": np.nan}])
def test_bad_orders_are_refused(seen, bad):
    class Bad(edgefade.Policy):
        def plan(self, seen):
            return Plan(**bad)

    assert f"refused: {next(iter(bad))} must be" in solve(Bad(), seen).error


@pytest.mark.parametrize(
    ("content", "code", "words"),
    [("0", 0, "4 whole copies"), ("299", 0, "is not pinned"), ("x", 2, "no content 'x'")],
)
def test_plan_explains_a_content(tmp_path, content, code, words):
    (file := tmp_path / "small.yaml").write_text(json.dumps(SMALL))
    command = [Path(sys.executable).with_name("edgefade"), "plan", file, "--policy", "adaptive"]
    done = subprocess.run([*command, "--explain", content], capture_output=True, text=True)
    assert done.returncode == code
    assert words in done.stdout + done.stderr
