import math

import numpy as np
import pytest

from edgefade.controller.che import characteristic_time, hit_probabilities
from edgefade.emulator.caches.cache import Cache
from edgefade.emulator.caches.lru import Lru
from edgefade.emulator.coding.pieces import WHOLE, Piece
from edgefade.workloads.units import Capacity


@pytest.mark.parametrize(("exponent", "largest"), [(0.6, 1), (0.8, 20), (1.2, 1)])
def test_predicts_a_real_lru_cache(exponent, largest):
    random = np.random.default_rng(0)
    shares = np.arange(1, 1001) ** -exponent
    shares /= shares.sum()
    sizes = random.integers(1, largest + 1, 1000)
    cache = Cache(Capacity(100 * largest), Lru)
    keys = random.choice(1000, 100_000, p=shares)
    hits = np.zeros(len(keys))
    for number, key in enumerate(keys.tolist()):
        if cache.get(key):
            hits[number] = 1
        else:
            cache.put(key, Piece(WHOLE, int(sizes[key]), b"", 0))
    predicted = hit_probabilities(shares, 100 * largest, sizes)
    assert hits.mean() == pytest.approx(shares @ predicted, abs=0.005)
    assert hits[keys == 9].mean() == pytest.approx(predicted[9], abs=0.05)


def test_uniform_demand_has_a_closed_form():
    assert characteristic_time([2.0] * 100, 25) == pytest.approx(-math.log(0.75) / 2)


def test_fills_the_cache_when_rates_differ_vastly():
    assert hit_probabilities(np.logspace(0, -100, 200), 150).sum() == pytest.approx(150)


def test_contents_that_are_never_stored():
    assert hit_probabilities([1, 0, 1], 5, [2, 2, 6]).tolist() == [1, 0, 0]
    assert hit_probabilities([1, 1], 0).tolist() == [0, 0]
    with pytest.raises(ValueError, match="0 or more"):
        characteristic_time([-1], 1)
