import random
import struct

import pytest

from edgefade.emulator.caches.admission import AdmitWithProbability
from edgefade.emulator.caches.cache import Cache
from edgefade.emulator.caches.rules import EVICTION_RULES
from edgefade.emulator.coding.pieces import WHOLE, Piece
from edgefade.workloads.units import Capacity

LRU = EVICTION_RULES["lru"]
# libCacheSim's published miss counts for the CloudPhysics trace at 128, 256, 512 and 1024 MiB.
PUBLISHED_MISSES = {
    "lru": [93_374, 89_783, 81_722, 71_704],
    "fifo": [93_403, 89_386, 84_025, 72_140],
    "lfu": [91_699, 86_720, 76_707, 64_376],
    "s3fifo": [89_307, 82_387, 76_791, 70_355],
}
NAIVE_RANKS = {
    "lru": lambda uses: uses[-1],
    "fifo": lambda uses: uses[0],
    "lfu": lambda uses: (len(uses), uses[-1]),
}


def piece(size_bytes):
    return Piece(WHOLE, size_bytes, b"", 0)


@pytest.mark.parametrize("rule", PUBLISHED_MISSES)
def test_published_miss_counts(data, rule):
    trace = (data / "traces/cloudPhysicsIO.oracleGeneral.bin").read_bytes()
    misses = []
    for mebibytes in (128, 256, 512, 1024):
        cache = Cache(Capacity(mebibytes << 20), EVICTION_RULES[rule])
        misses.append(0)
        for _, key, size_bytes, _ in struct.iter_unpack("<IQIq", trace):
            if cache.get(key) is None:
                misses[-1] += 1
                cache.put(key, piece(size_bytes))
    assert misses == PUBLISHED_MISSES[rule]


@pytest.mark.parametrize("capacity", [Capacity(1), Capacity(30), Capacity(5, "items")])
@pytest.mark.parametrize("rule", EVICTION_RULES)
def test_random_operations_match_a_naive_model(rule, capacity):
    draws = random.Random(1)
    evicted = []
    cache = Cache(capacity, EVICTION_RULES[rule], on_evict=lambda *pair: evicted.append(pair))
    held, uses = {}, {}

    def weigh(pieces):
        return sum(1 if capacity.unit == "items" else each.size_bytes for each in pieces)

    for now in range(5000):
        key, action = draws.randrange(14), draws.random()
        new = piece(draws.choice([0, 1, 1, 5, 5, 12, 31]))
        if action < 0.5:
            assert cache.get(key) is held.get(key)
            uses.get(key, []).append(now)
        elif action < 0.55:
            assert cache.remove(key) is held.pop(key, None)
        elif cache.put(key, new):
            old = held.pop(key, None)
            uses[key] = [*uses[key], now] if old == new else [now]
            while weigh([new, *held.values()]) > capacity.amount:
                victim, lost = evicted.pop(0)
                if rule in NAIVE_RANKS:
                    assert victim == min(held, key=lambda each: NAIVE_RANKS[rule](uses[each]))
                assert lost is held.pop(victim)
            held[key] = new
        else:
            assert weigh([new]) > capacity.amount
        assert not evicted
        assert cache.pieces == held
        assert cache.used == weigh(held.values())
        assert cache.used_bytes == sum(each.size_bytes for each in held.values())


def test_s3fifo_keeps_hot_and_returning_keys_through_a_scan():
    cache = Cache(Capacity(10, "items"), EVICTION_RULES["s3fifo"])
    for key in [0, 0, 0, *range(1, 12), 1, *range(100, 200)]:
        if cache.get(key) is None:
            cache.put(key, piece(1))
    assert {key for key in cache.pieces if key < 100} == {0, 1}


@pytest.mark.parametrize("unit", ["bytes", "items"])
def test_zero_capacity_holds_nothing(unit):
    cache = Cache(Capacity(0, unit), LRU)
    assert not cache.put(0, piece(0))
    assert not cache.pieces


def test_admission_follows_each_keys_probability_and_a_refusal_evicts_nothing():
    chances = [0, 0.3, 1]
    admission = AdmitWithProbability(chances.__getitem__, random.Random(0).random)
    cache = Cache(Capacity(1, "items"), LRU, admission)
    admitted = 0
    for _ in range(3000):
        assert cache.put(2, piece(1))
        assert not cache.put(0, piece(1))
        assert list(cache.pieces) == [2]
        admitted += cache.put(1, piece(1))
    assert admitted / 3000 == pytest.approx(0.3, abs=0.03)
