import json
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

import edgefade
from edgefade.controller.video.agent import Agent
from edgefade.emulator.cli.main import app
from edgefade.emulator.learning import training
from edgefade.emulator.learning.curriculum import Curriculum, problem_of
from edgefade.workloads.errors import InputError
from edgefade.workloads.video import model_file
from edgefade.workloads.video.samples import Library, Setting

pytest.importorskip("sb3_contrib")

LIBRARY = Library(Setting(videos=40))
PROBLEMS = [problem_of(LIBRARY, day) for day in LIBRARY.mean_samples(12)]
CURRICULUM = Curriculum(PROBLEMS[:8], PROBLEMS[8:])
SHORT = {"n_steps": 8, "batch_size": 512}


def test_a_short_run_learns():
    result = training.train_cda(CURRICULUM, steps=50_000, hyperparameters=SHORT)
    assert result.curve[0][1] + 0.05 < result.share_of_optimum <= 1


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_numpy_picks_the_same_actions_as_pytorch(preset, tmp_path):
    from edgefade.emulator.learning import ppo
    from edgefade.emulator.learning.environment import VideoBatch

    batch = VideoBatch(PROBLEMS, 64, preset)
    learner = ppo.new_learner(batch, {**ppo.HYPERPARAMETERS[preset], **SHORT}, seed=1).learn(4000)
    meta = {"preset": preset, "versions": 7}
    model_file.save(tmp_path / "m", "cda", ppo.agent_of(learner).arrays(), meta)
    agent = Agent.from_arrays(model_file.load(tmp_path / "m").arrays, meta)
    observations, taken = learner.env.reset(), set()
    for _ in range(40):
        actions, _ = learner.predict(observations, deterministic=True, action_masks=batch.masks())
        assert agent.act(observations, batch.masks()).tolist() == actions.tolist()
        taken.update(actions.tolist())
        observations = learner.env.step(actions)[0]
    assert len(taken) > 2


def test_an_interrupted_run_resumes_with_its_optimiser(tmp_path):
    def interrupt(steps, share):
        if steps >= 4096:
            raise KeyboardInterrupt

    path = tmp_path / "checkpoint"
    options = {"steps": 8192, "hyperparameters": SHORT, "checkpoint": path}
    with pytest.raises(KeyboardInterrupt):
        training.train_cda(CURRICULUM, progress=interrupt, **options)
    with pytest.raises(InputError, match="differs in seed"):
        training.train_cda(CURRICULUM, seed=1, **options)
    with pytest.raises(InputError, match="differs in problems"):
        training.train_cda(replace(CURRICULUM, train=PROBLEMS), **options)
    resumed = training.train_cda(CURRICULUM, **options)
    assert (resumed.resumed_at, resumed.steps) == (4096, 8192)
    # Four rollouts of 2,048 steps, two epochs, four batches.
    assert model_file.load(path).arrays["action_net.bias.step"] == 32
    whole = training.train_cda(CURRICULUM, steps=8192, hyperparameters=SHORT)
    assert resumed.curve[:3] == whole.curve[:3]
    assert resumed.share_of_optimum == pytest.approx(whole.share_of_optimum, abs=0.05)


def test_the_command_tunes_trains_and_gives_cda_its_model(tmp_path):
    model = tmp_path / "model.npz"
    command = ["train", "video", "--out", str(model), "--steps", "1", "--tune", "2", "--json"]
    result = CliRunner().invoke(app, command)
    assert result.exit_code == 0, result.output
    assert "trial 2 of 2" in result.stderr
    assert json.loads(result.stdout)["steps"] == 8192
    assert (tmp_path / "model.npz.curve" / "learning-curve.svg").exists()
    assert not (tmp_path / "model.npz.checkpoint").exists()
    own = edgefade.plan("video", policy="cda", overrides={"policy.model": str(model)})
    assert 0 < own["objective"] < edgefade.plan("video", policy="cda")["objective"]

    before = model.read_bytes()
    again = CliRunner().invoke(app, command)
    assert (again.exit_code, model.read_bytes()) == (2, before)
    assert "--force" in again.stderr


def test_without_the_extra_the_command_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setattr(training, "find_spec", lambda name: None)
    result = CliRunner().invoke(app, ["train", "--out", str(tmp_path / "model.npz")])
    assert result.exit_code == 2
    assert "pip install" in result.stderr and "[learn]" in result.stderr


@pytest.mark.parametrize(
    "options", [{"preset": "papr"}, {"seed": -1}, {"penalty": np.nan}, {"reward_scale": 0}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        training.train_cda(CURRICULUM, **options)
