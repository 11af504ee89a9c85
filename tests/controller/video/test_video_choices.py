from itertools import product

import numpy as np
import pytest

from edgefade.controller.video.greedy import fill_by_popularity
from edgefade.controller.video.optimal import best_versions
from edgefade.controller.video.problem import VideoProblem
from edgefade.workloads.video.samples import Library
from edgefade.workloads.video.utility import UTILITIES, utility


def utility_by_loops(problem, held):
    total = 0.0
    for (video, asked), streams in np.ndenumerate(problem.streams):
        usable = [problem.bitrates_mbit_per_s[j] for j in range(asked + 1) if held[video, j]]
        total += streams * utility(problem.utility, max(usable, default=0))
    return total


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_equals_brute_force(seed):
    random = np.random.default_rng(seed)
    bitrates = np.sort(random.uniform(1, 30, 3))
    weights = np.outer(random.uniform(1, 3, 3), bitrates)
    streams = random.random((3, 3)) * (random.random((3, 3)) < 0.8)
    capacity = weights.sum() * random.uniform(0, 0.7)
    problem = VideoProblem(streams, weights, capacity, bitrates, UTILITIES[seed % 3])
    choices = (np.reshape(bits, (3, 3)) for bits in product((False, True), repeat=9))
    best = max(utility_by_loops(problem, c) for c in choices if weights[c].sum() <= capacity)
    held, value, bound = best_versions(problem)
    assert weights[held].sum() <= capacity
    assert [utility_by_loops(problem, held), value, bound] == pytest.approx([best] * 3)


@pytest.mark.parametrize("model", UTILITIES)
def test_500_videos_are_within_a_thousandth_of_the_bound(model):
    library = Library()
    ladder, streams = library.ladder, library.mean_samples(1)[0]
    problem = VideoProblem(
        streams, ladder.sizes_bytes, library.capacity_bytes, ladder.bitrates_mbit_per_s, model
    )
    held, value, bound = best_versions(problem)
    assert ladder.sizes_bytes[held].sum() <= library.capacity_bytes
    assert 0.999 * bound <= value <= bound


def test_greedy_skips_what_does_not_fit():
    popularity, weights = np.array([[6.0, 9], [2, 8]]), np.array([[2.0, 6], [1, 5]])
    problem = VideoProblem(popularity, weights, 8, np.array([1.0, 3]))
    assert fill_by_popularity(problem, popularity, per_size=False).tolist() == [[1, 1], [0, 0]]
    assert fill_by_popularity(problem, popularity, per_size=True).tolist() == [[1, 0], [1, 1]]
