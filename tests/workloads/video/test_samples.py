import numpy as np
import pytest
from scipy.stats import norm

from edgefade.workloads.errors import InputError
from edgefade.workloads.video.samples import Library, Setting


def test_streams_follow_littles_law_and_the_daily_load():
    library = Library(Setting(videos=20))
    samples = library.samples(400)
    assert samples.shape == (400, 24, 20, 7)
    loads_per_s = (samples.sum(axis=3) / library.ladder.lengths_s).sum(axis=2)
    assert loads_per_s.mean(axis=0)[[0, 6, 12]] == pytest.approx([0.3, 0.55, 0.8], abs=0.01)
    assert loads_per_s.std(axis=0).mean() == pytest.approx(0.05, rel=0.05)
    assert np.allclose(library.mean_samples(400), samples.mean(axis=1))


def test_the_cache_is_a_share_of_every_version():
    library = Library()
    assert library.capacity_bytes == pytest.approx(
        0.05 * library.ladder.lengths_s.sum() * 101e6 / 8
    )


def test_videos_trade_places_on_the_zipf_curve_within_their_groups():
    rates_per_s = Library(Setting(videos=12, groups=3, skew=(0.8, 0.8))).rates_per_s(20)
    ranks = np.rint((rates_per_s / rates_per_s.max(axis=2, keepdims=True)) ** (-1 / 0.8)) - 1
    assert (ranks[:, 0] == np.arange(12)).all()
    assert (np.sort(ranks) == np.arange(12)).all()
    assert (ranks // 4 == np.arange(12) // 4).all()
    assert ranks[:, 1:, :4].mean(axis=(0, 1)) == pytest.approx(1.5, abs=0.2)


def test_versions_follow_a_normal_curve():
    density = norm.pdf(np.arange(1, 8), 2, 1.5)
    assert np.allclose(Library(Setting(version_mean=2)).version_shares, density / density.sum())
    assert len(set(Library(Setting(version_mean=None)).version_shares.argmax(axis=1))) == 7


def test_samples_repeat_and_splits_differ():
    setting = Setting(videos=10)
    first = Library(setting, 3).samples(2)
    assert np.array_equal(first, Library(setting, 3).samples(5)[:2])
    assert not np.allclose(first, Library(setting, 3).samples(2, "test"))
    assert not np.allclose(first, Library(setting, 4).samples(2))


def test_a_trace_gives_each_interval_one_of_its_windows():
    rates_per_s = Library(Setting(videos=2, popularity=((3, 1), (0, 5)))).rates_per_s(5)
    shares = (rates_per_s[..., 0] / rates_per_s.sum(axis=2)).round(9)
    assert set(shares[:, 0]) == {0.75}
    assert set(shares.ravel()) == {0, 0.75}


@pytest.mark.parametrize(
    "change",
    [
        {"videos": 0},
        {"cache_ratio": 0},
        {"bitrates_mbit_per_s": (6, 4, 8, 10)},
        {"skew": (0.7, 0.3)},
        {"version_mean": 8},
        {"popularity": ((1, 2),)},
    ],
)
def test_a_setting_that_makes_no_sense_is_refused(change):
    with pytest.raises(InputError):
        Setting(**change)
