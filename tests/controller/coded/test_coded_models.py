from itertools import permutations, product
from math import comb

import numpy as np
import pytest

from edgefade.controller.coded.lru import Trial
from edgefade.controller.coded.model import CodedCluster
from edgefade.workloads.demand.zipf import zipf_popularity


def cluster(contents=50, capacity=6, servers=20, k=5, availability=0.8):
    popularity = zipf_popularity(contents, 1.0)
    return CodedCluster(popularity, np.ones(contents), capacity, servers, k, servers, availability)


def tail(k, trials, chance):
    terms = range(k, trials + 1)
    return sum(comb(trials, j) * chance**j * (1 - chance) ** (trials - j) for j in terms)


@pytest.mark.parametrize(("capacity", "k", "r"), list(product((1, 2, 3), (1, 2, 3), (0.4, 0.9))))
def test_chunk_counts_equal_brute_force(capacity, k, r):
    small = cluster(4, capacity, 4, k, r)
    best = max(
        sum(q * tail(k, y, r) for q, y in zip(small.popularity, counts, strict=True))
        for counts in product(range(5), repeat=4)
        if sum(counts) <= 4 * capacity
    )
    assert small.best_chunk_counts().value == pytest.approx(best)


def test_chunk_counts_in_the_papers_setting():
    assert (
        cluster().best_chunk_counts().choice.tolist()
        == [10] + [9] * 3 + [8] * 6 + [7] * 5 + [0] * 35
    )


def test_the_simulated_cache_matches_the_markov_chain_of_a_tiny_one():
    tiny, chances = cluster(4, 2), np.array([0.1, 0.5, 1.0, 0.7])
    states = list(permutations(range(4), 2))
    moves = np.zeros((len(states), len(states)))
    for (row, state), content in product(enumerate(states), range(4)):
        chance = 1.0 if content in state else chances[content]
        after = state if content == state[0] else (content, state[0])
        moves[row, states.index(after)] += tiny.popularity[content] * chance
        moves[row, row] += tiny.popularity[content] * (1 - chance)
    steady = np.linalg.matrix_power(moves, 4096)[0]
    exact = steady @ [[content in state for content in range(4)] for state in states]
    assert Trial(tiny, np.random.default_rng(0)).residency(chances) == pytest.approx(
        exact, abs=0.01
    )


def test_in_a_large_cache_the_insertion_model_is_right_and_the_papers_is_not():
    large, chances = cluster(1000, 100), np.full(1000, 0.1)
    real = Trial(large, np.random.default_rng(0)).residency(chances)
    assert np.abs(large.insertion_residency(chances) - real).mean() < 0.015
    assert np.abs(large.paper_residency(chances) - real).max() > 0.2
    always = np.ones(1000)
    assert large.insertion_residency(always) == pytest.approx(large.paper_residency(always))
