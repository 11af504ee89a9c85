import numpy as np
import pytest
from pydantic import ValidationError


def test_arrivals_are_poisson_and_popularity_is_zipf(load):
    run = load(rate="1000/s", zipf=1, duration_s=100, catalog={"count": 4})
    gaps_s = np.diff(run.time_s)
    assert run.demand.expected_requests == 100_000
    assert len(run.time_s) == pytest.approx(100_000, abs=4 * 100_000**0.5)
    assert (gaps_s > 0.001).mean() == pytest.approx(np.exp(-1), abs=0.01)
    shares = np.bincount(run.content) / len(run.content)
    assert shares == pytest.approx([12 / 25, 6 / 25, 4 / 25, 3 / 25], abs=0.01)
    assert np.bincount(run.device) / len(run.device) == pytest.approx([0.25] * 4, abs=0.01)


@pytest.mark.parametrize("requests", [1, 8191, 8192, 8193])
def test_requests_end_the_load(load, requests):
    run = load(requests=requests, duration_s=1000)
    assert len(run.time_s) == run.demand.expected_requests == requests


def test_duration_ends_the_load(load):
    assert 4.9 < load(requests=10**6, duration_s=5).time_s[-1] < 5
    unbounded = load()
    assert 59.9 < unbounded.time_s[-1] < unbounded.demand.span_s == 60
    assert "60 s" in unbounded.demand.notes[0]


def test_a_rate_of_zero_sends_nothing(load):
    run = load(rate="0/s", duration_s=5)
    assert (len(run.time_s), run.demand.expected_requests, run.demand.span_s) == (0, 0, 5)


def test_sequential_pace_is_not_cut_by_time(load):
    assert len(load(pace="sequential", duration_s=1).time_s) == 50 * 8192
    assert len(load(pace="sequential", duration_s=1, requests=999).time_s) == 999
    assert len(load(pace="sequential").time_s) == 12_000


def test_streams_are_separate(load):
    base = load(requests=10_000)
    other_contents = load(requests=10_000, zipf=1.2)
    np.testing.assert_equal(other_contents.time_s, base.time_s)
    np.testing.assert_equal(other_contents.device, base.device)
    np.testing.assert_equal(load(requests=10_000, rate="5/s", devices=9).content, base.content)
    assert (load(requests=10_000, seed=2).content != base.content).any()


@pytest.mark.parametrize(
    "given",
    [
        {"trace": "t.csv", "zipf": 1},
        {"trace": "t.csv", "rate": "1/s", "speed": 2},
        {"trace": "t.csv", "rate": "0/s"},
        {"speed": 2},
        {"format": "csv"},
        {"rate": "0/s", "requests": 5},
        {"pace": "sequential", "rate": "5/s"},
    ],
)
def test_contradictory_keys(load, given):
    with pytest.raises(ValidationError):
        load(**given)
