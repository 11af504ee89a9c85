from itertools import product

import numpy as np
import pytest

from edgefade.controller.knapsack import pack


def brute_force(values, weights, capacity):
    groups = np.arange(len(values))
    choices = np.array(list(product(range(values.shape[1]), repeat=len(values))))
    fitting = weights[groups, choices].sum(axis=1) <= capacity
    return values[groups, choices].sum(axis=1)[fitting].max()


@pytest.mark.parametrize("whole", [True, False])
def test_it_equals_brute_force_and_a_stopped_search_brackets_it(whole):
    random = np.random.default_rng(1)
    for _ in range(150):
        shape = (random.integers(1, 7), random.integers(1, 5))
        values, weights = random.uniform(-2, 9, shape), random.uniform(0, 9, shape)
        if whole:
            values, weights = values.round(), weights.round()
        values[:, 1:][random.random(values[:, 1:].shape) < 0.1] = -np.inf
        capacity = np.ceil(weights[:, 0].sum()) + random.integers(0, 9)
        best = brute_force(values, weights, capacity)
        exact, stopped = (pack(values, weights, capacity, work_limit=n) for n in (10**6, 0))
        assert exact.value == exact.bound == pytest.approx(best)
        assert stopped.value - 1e-9 <= best <= stopped.bound + 1e-9
        for packing in (exact, stopped):
            taken = (np.arange(shape[0]), packing.choice)
            assert weights[taken].sum() <= capacity
            assert values[taken].sum() == pytest.approx(packing.value)


def test_many_like_groups_fill_the_knapsack_without_a_search():
    packing = pack(np.tile([0.0, 1.0], (5000, 1)), [0, 3], 3001, work_limit=0)
    assert packing.value == 1000
    assert packing.bound < 1001


def test_it_refuses_what_has_no_answer():
    with pytest.raises(ValueError, match="do not fit"):
        pack([[1, 2], [1, 2]], [2, 3], 3)
    with pytest.raises(ValueError, match="must be numbers"):
        pack([[np.nan]], [1], 3)
