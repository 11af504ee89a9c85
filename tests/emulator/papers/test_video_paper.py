import numpy as np
import pytest

from edgefade.emulator.papers.frame import Bench
from edgefade.emulator.papers.video import training
from edgefade.emulator.papers.video.claims import sweep_claims
from edgefade.emulator.papers.video.contest import POLICIES, Case, Contest, measure
from edgefade.emulator.papers.video.sweeps import Results, Sweep
from edgefade.emulator.papers.video.trace import trace_settings
from edgefade.workloads.errors import InputError
from edgefade.workloads.video.samples import Setting


def test_a_share_is_the_papers_sum_over_unseen_samples():
    contest = Contest(Case(Setting(videos=5, intervals=3, cache_ratio=0.2)), 0)
    unseen = contest.library.samples(100, "test").sum(axis=(0, 1))
    bitrates = contest.library.ladder.bitrates_mbit_per_s

    def total(held):
        return sum(
            unseen[video, asked] * max(bitrates[: asked + 1] * held[video, : asked + 1])
            for video, asked in np.ndindex(held.shape)
        )

    first, second = contest.choose("ipg"), contest.choose("video-optimal")
    assert contest.share(first) / contest.share(second) == pytest.approx(
        total(first) / total(second)
    )


def test_no_policy_passes_the_capacity_or_the_optimum():
    contest = Contest(Case(Setting(videos=40, version_mean=None), "concave"), 2)
    for policy in POLICIES:
        held = contest.choose(policy)
        assert contest.library.ladder.sizes_bytes[held].sum() <= contest.library.capacity_bytes
        assert 0 < contest.share(held) <= 1 + 1e-9


def test_a_tie_is_not_a_lead():
    cases = {"5%": Case(), "all": Case(Setting(videos=20, cache_ratio=1))}
    sweeps = [Sweep(3, "cache ratio", cases), Sweep(8, "videos", {"500": Case()})]
    results = Results(Bench(quick=True), sweeps, [0])
    beats = [claim.holds for claim in sweep_claims(results, sweeps) if "beats" in claim.text]
    assert beats == [False, True]


def test_a_trace_trains_and_tests_on_different_windows(tmp_path):
    path = tmp_path / "trace.csv"
    rows = [f"{time},{'aaab'[time % 4] if time // 4 % 2 else 'a'}" for time in range(192)]
    path.write_text("\n".join(["time,id", *rows]))
    train, test = trace_settings(path, Setting())
    assert (train.popularity, test.popularity) == (((4, 0),) * 24, ((3, 1),) * 24)
    assert set(measure((Case(train, "linear", test), 0))) == set(POLICIES)
    path.write_text("\n".join(["time,id", *rows[:9]]))
    with pytest.raises(InputError, match="at least 48"):
        trace_settings(path, Setting())


def test_the_full_form_trains_both_presets(monkeypatch):
    pytest.importorskip("sb3_contrib")
    monkeypatch.setattr(training, "FULL_STEPS", {"default": 1, "paper": 1})
    monkeypatch.setattr(training, "Case", lambda: Case(Setting(videos=10)))
    (table,) = training.learning(Bench(), [0]).tables
    assert [row[0] for row in table.rows] == ["default", "paper"]
    assert all(row[2] >= 2048 and 0 <= row[4] <= 1 for row in table.rows)
