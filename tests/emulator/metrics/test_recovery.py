"""Hit series with a known true ratio, under binomial noise."""

import numpy as np
import pytest

from edgefade.emulator.metrics.recovery import HitSeries


def judge(ratios, rate, horizons=(), runs=200):
    random = np.random.default_rng(1)
    results = []
    for _ in range(runs):
        requests = random.poisson(rate, len(ratios))
        series = HitSeries(random.binomial(requests, ratios), requests)
        results.append(series.recovery(20, horizons))
    return results


def share(results, verdict):
    return np.mean([result.verdict == verdict for result in results])


@pytest.mark.parametrize("rate", [10, 200, 20_000])
@pytest.mark.parametrize("level", [0.05, 0.7, 0.99, 1.0])
def test_noise_does_not_fake_a_dip(rate, level):
    assert share(judge([level] * 120, rate), "never dipped") >= 0.98


@pytest.mark.parametrize(("depth", "length"), [(0.4, 1), (0.55, 10), (0.6, 20)])
def test_short_deep_and_long_shallow_dips_are_found_and_timed(depth, length):
    results = judge([0.7] * 20 + [depth] * length + [0.7] * 40, 200)
    assert share(results, "recovered") >= 0.98
    assert np.mean([abs((each.back_at or 0) - 20 - length) <= 3 for each in results]) >= 0.9


def test_noise_does_not_fake_a_recovery():
    assert share(judge([0.7] * 20 + [0.55] * 40, 200), "never recovered") >= 0.98


def test_a_relapse_counts_unless_a_later_fault_caused_it():
    ratios = [0.7] * 20 + [0.2] * 5 + [0.7] * 60 + [0.3] * 2 + [0.7] * 10
    assert {each.back_at for each in judge(ratios, 5000, runs=10)} == {87}
    assert {each.back_at for each in judge(ratios, 5000, [85], runs=10)} == {25}


def test_a_dip_is_followed_through_a_fault_that_comes_before_its_end():
    ratios = [0.7] * 20 + [0.2] * 15 + [0.7] * 10
    assert {each.back_at for each in judge(ratios, 5000, [30], runs=10)} == {35}


def test_too_little_traffic_is_not_called_healthy():
    assert share(judge([0.7] * 20 + [0.2] * 20, 1), "too few requests") == 1
