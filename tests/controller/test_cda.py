import subprocess
import sys

import numpy as np
import pytest

import edgefade
from edgefade.controller.policies.cda import SHIPPED_MODEL, Cda, shipped_agent
from edgefade.controller.video.greedy import fill_by_popularity
from edgefade.controller.video.optimal import best_versions
from edgefade.controller.video.problem import VideoProblem
from edgefade.emulator.learning.curriculum import problem_of
from edgefade.workloads.errors import InputError
from edgefade.workloads.video import model_file
from edgefade.workloads.video.samples import Library, Setting
from edgefade.workloads.video.utility import UTILITIES


@pytest.mark.parametrize("utility", UTILITIES)
def test_the_shipped_model_is_near_the_optimum_on_an_unseen_day(utility):
    library = Library(seed=5)
    problem = problem_of(library, library.mean_samples(1, "test")[0], utility)
    earned = problem.objective(shipped_agent().choose(problem))
    assert earned > 0.95 * best_versions(problem).bound
    assert earned > problem.objective(fill_by_popularity(problem, problem.streams, per_size=True))


@pytest.mark.filterwarnings("error")
def test_any_choice_fits_and_does_not_depend_on_units():
    random, bitrates = np.random.default_rng(0), np.array(Setting().bitrates_mbit_per_s)
    for videos in [0, 1, 2, 5, 30] * 6:
        streams = random.exponential(size=(videos, 7)) * (random.random((videos, 1)) < 0.6)
        weights = random.integers(1, 50, (videos, 7)).astype(float)
        capacity = float(random.choice([0, 20, 300, 10_000]))
        held = shipped_agent().choose(VideoProblem(streams, weights, capacity, bitrates))
        assert (weights * held).sum() <= capacity
        assert not held[~streams.any(axis=1)].any()
        scaled = VideoProblem(streams / 1024, weights * 2**30, capacity * 2**30, bitrates)
        assert (shipped_agent().choose(scaled) == held).all()


def test_a_model_travels_without_its_file(tmp_path):
    path = tmp_path / "model.npz"
    path.write_bytes(SHIPPED_MODEL.read_bytes())
    written = Cda(model=path).model_dump(mode="json")["model"]
    path.unlink()
    own = edgefade.plan("video", policy="cda", overrides={"policy.model": written})
    assert own["placement"] == edgefade.plan("video", policy="cda")["placement"]


def test_a_model_that_does_not_suit_is_refused(tmp_path):
    with pytest.raises(InputError, match="for 7 versions of a video, and the catalog has 2"):
        ladder = {"catalog.bitrates": ["4Mbit/s", "8Mbit/s"], "workload.versions.mean": 1}
        edgefade.plan("video", policy="cda", overrides=ladder)
    path, saved = tmp_path / "model.npz", model_file.load(SHIPPED_MODEL)
    model_file.save(path, "cda", {**saved.arrays, "bias_1": np.zeros(3)}, saved.meta)
    with pytest.raises(InputError, match="layer 1"):
        edgefade.plan("video", policy="cda", overrides={"policy.model": str(path)})


def test_planning_does_not_import_pytorch():
    code = "import sys, edgefade; edgefade.plan('video', policy='cda'); print(list(sys.modules))"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "'numpy'" in modules and "'torch'" not in modules and "'gymnasium'" not in modules


def test_a_path_set_on_a_built_in_scenario_starts_from_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.npz").write_bytes(SHIPPED_MODEL.read_bytes())
    assert edgefade.plan("video", policy="cda", overrides={"policy.model": "model.npz"})[
        "objective"
    ]
