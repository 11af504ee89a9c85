"""The choice of versions as a Gymnasium environment with action masks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from edgefade.controller.observation import Flags, Floats
from edgefade.controller.video.episodes import (
    FEATURE_LIMIT,
    Episodes,
    Features,
    Indices,
    Preset,
    feature_count,
)
from edgefade.controller.video.greedy import fill_by_popularity
from edgefade.controller.video.problem import VideoProblem
from edgefade.emulator.learning.curriculum import from_library


def _greedy_utility(problem: VideoProblem) -> float:
    return problem.objective(fill_by_popularity(problem, problem.streams, per_size=True))


class VideoBatch:
    """Many episodes stepped at once with NumPy. Each draws one of `problems` when it starts.

    A decision earns `reward_scale` times its utility over that of a greedy placement, less
    `penalty` if it holds no version. By default the scale is the number of videos, and the
    penalty is 1 under the paper's preset and otherwise 0. The default preset adds the change in
    `Episodes.potential`, which alters every return of a problem by the same amount.

    `shown` has what the agent is told of each problem, if not its true demand.
    """

    def __init__(
        self,
        problems: Sequence[VideoProblem],
        count: int,
        preset: Preset = "default",
        reward_scale: float | None = None,
        penalty: float | None = None,
        shown: Sequence[VideoProblem] | None = None,
    ) -> None:
        self.episodes = episodes = Episodes(shown or problems, preset)
        self._values = np.concatenate(
            [
                # A copy, so that the problem does not keep this large table.
                replace(problem).subset_values[episodes.video[start : start + videos]]
                for problem, start, videos in zip(
                    problems, episodes.starts, episodes.counts, strict=True
                )
            ],
            dtype=np.float32,
        )
        references = np.array([_greedy_utility(problem) or 1.0 for problem in problems])
        self._scales = (episodes.counts if reward_scale is None else reward_scale) / references
        self._penalty = float(preset == "paper") if penalty is None else penalty
        features = feature_count(preset, episodes.weights.shape[1])
        self.observation_space = spaces.Box(-FEATURE_LIMIT, FEATURE_LIMIT, (features,), np.float32)
        self.action_space = spaces.Discrete(len(episodes.subsets))
        self.rows = np.zeros(count, dtype=np.int64)
        self.room = np.zeros(count)

    def restart(self, which: Flags, random: np.random.Generator, midway: bool = False) -> None:
        """Start these episodes anew; `midway`, at a random video with its share of the room."""
        episodes = self.episodes
        drawn = random.integers(len(episodes.starts), size=int(which.sum()))
        first = episodes.starts[drawn]
        rows = first + random.integers(episodes.counts[drawn]) if midway else first
        self.rows[which] = rows
        share = episodes.weight_left[rows] / episodes.weight_left[first]
        self.room[which] = episodes.capacities[drawn] * share

    def observe(self) -> Features:
        return self.episodes.observe(self.rows, self.room)

    def masks(self) -> Flags:
        return self.episodes.masks(self.rows, self.room)

    def step(self, actions: Indices) -> tuple[Floats, Flags, Floats]:
        """Return rewards, which episodes ended, and utilities. A masked action holds nothing."""
        episodes, rows, room = self.episodes, self.rows, self.room
        sizes = episodes.sizes(rows)[np.arange(len(rows)), actions]
        fits = sizes <= room
        actions = np.where(fits, actions, 0)
        ended = episodes.videos_left[rows] == 1
        self.rows, self.room = rows + ~ended, room - sizes * fits
        earned = utilities = self._values[rows, actions].astype(np.float64)
        if episodes.preset == "default":
            after = episodes.potential(self.rows, self.room) * ~ended
            earned = utilities + after - episodes.potential(rows, room)
        rewards = self._scales[episodes.problem[rows]] * earned - self._penalty * (actions == 0)
        return rewards, ended, utilities


class VideoEnv(gymnasium.Env[Features, np.int64]):
    """One step a video. Action s holds version j if bit j of s is set.

    The arguments are those of `VideoBatch`. Without problems, it has the paper's defaults.
    """

    def __init__(
        self,
        problems: Sequence[VideoProblem] | None = None,
        preset: Preset = "default",
        reward_scale: float | None = None,
        penalty: float | None = None,
        shown: Sequence[VideoProblem] | None = None,
    ) -> None:
        if problems is None:
            curriculum = from_library()
            problems, shown = curriculum.train, curriculum.shown if preset == "paper" else None
        self._batch = VideoBatch(problems, 1, preset, reward_scale, penalty, shown)
        self.observation_space = self._batch.observation_space
        self.action_space = self._batch.action_space
        self._running = False

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Features, dict[str, Any]]:
        super().reset(seed=seed)
        self._batch.restart(np.ones(1, dtype=bool), self.np_random)
        self._running = True
        return self._batch.observe()[0], {"action_mask": self.action_masks().astype(np.int8)}

    def step(self, action: np.int64) -> tuple[Features, float, bool, bool, dict[str, Any]]:
        if not self._running:
            raise gymnasium.error.ResetNeeded("call reset() to start an episode")
        if not self.action_space.contains(action):
            raise ValueError(f"{action!r} is not in {self.action_space}")
        rewards, ended, utilities = self._batch.step(np.array([action]))
        self._running = not ended[0]
        info = {"action_mask": self.action_masks().astype(np.int8), "utility": float(utilities[0])}
        return self._batch.observe()[0], float(rewards[0]), bool(ended[0]), False, info

    def action_masks(self) -> Flags:
        mask: Flags = self._batch.masks()[0]
        return mask


gymnasium.register("edgefade/Video-v0", f"{__name__}:VideoEnv")
