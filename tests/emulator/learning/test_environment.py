import numpy as np
import pytest

gymnasium = pytest.importorskip("gymnasium")

from gymnasium.utils.env_checker import check_env  # noqa: E402

from edgefade.controller.video.problem import VideoProblem  # noqa: E402
from edgefade.emulator.learning.curriculum import problem_of  # noqa: E402
from edgefade.emulator.learning.environment import VideoEnv  # noqa: E402
from edgefade.workloads.video.samples import Library, Setting  # noqa: E402

LIBRARY = Library(Setting(videos=20, cache_ratio=0.2))
PROBLEMS = [problem_of(LIBRARY, day) for day in LIBRARY.mean_samples(3)]


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.filterwarnings("error")
def test_gymnasiums_checker_passes(preset):
    check_env(gymnasium.make("edgefade/Video-v0", problems=PROBLEMS, preset=preset).unwrapped)


def test_the_papers_observation_masks_and_reward_on_a_case_worked_out():
    streams, weights = np.array([[3.0, 1.0], [2.0, 2.0]]), np.array([[1.0, 2.0], [1.0, 2.0]])
    problem = VideoProblem(streams, weights, 2.0, np.array([4.0, 8.0]))
    env = VideoEnv([problem], "paper", reward_scale=10, penalty=3)
    observation, _ = env.reset(seed=0)
    assert observation.tolist() == [0, 0.5, 1.5, 0.5, 1, 1]
    assert env.action_masks().tolist() == [True, True, True, False]
    # The greedy rule holds both low versions, for 8 streams at 4 Mbit/s. This gives 1 at 8.
    observation, reward, ended, _, _ = env.step(2)
    assert (observation[0], reward, ended) == (1, pytest.approx(10 * 8 / 32), False)
    assert env.action_masks().tolist() == [True, False, False, False]
    assert env.step(1)[1:3] == (-3, True)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)


def test_shaping_does_not_change_which_episode_is_better():
    env, random = VideoEnv(PROBLEMS[:1]), np.random.default_rng(0)
    totals = []
    for _ in range(10):
        env.reset()
        steps = [env.step(random.choice(np.flatnonzero(env.action_masks()))) for _ in range(20)]
        totals.append((sum(s[4]["utility"] for s in steps), sum(s[1] for s in steps)))
    assert np.corrcoef(np.transpose(totals))[0, 1] == pytest.approx(1, abs=1e-9)
