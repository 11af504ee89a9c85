import numpy as np
import pytest

from edgefade.emulator.metrics.histogram import Histogram


@pytest.mark.parametrize("seed", range(10))
def test_percentiles_match_sorting_to_four_digits_however_values_are_split(seed):
    random = np.random.default_rng(seed)
    values = random.lognormal(3, 3, random.integers(1, 5000))
    whole = Histogram(4)
    for half in np.array_split(values, 2):
        part = Histogram(4)
        for batch in np.array_split(half, 7):
            part.add(batch)
        whole.merge(part)
    for percent in (0, 1, 50, 95, 99, 100):
        exact = np.percentile(values, percent, method="inverted_cdf")
        assert whole.percentile(percent) == float(f"{exact:.4g}")
    assert whole.mean() == pytest.approx(values.mean())


@pytest.mark.parametrize("value", [10 - 1e-11, 10.0, 10 + 1e-11])
def test_a_round_value_reads_exactly_and_falls_in_its_own_bucket(value):
    histogram = Histogram(4)
    histogram.add(np.array([0.0, -1e-9, value, value, value]))
    assert (histogram.percentile(40), histogram.percentile(50)) == (0.0, 10.0)
    assert histogram.counts_up_to([9.999, 10]) == [2, 5]


def test_an_empty_histogram_has_no_figures():
    empty = Histogram(4)
    assert (empty.mean(), empty.percentile(50), empty.counts_up_to([1])) == (None, None, [0])
