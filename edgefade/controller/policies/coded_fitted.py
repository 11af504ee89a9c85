"""LRU caches of chunks whose insertion probabilities are fitted to a model of the cluster."""

import numpy as np
from pydantic import Field

from edgefade.controller.coded.model import CodedCluster
from edgefade.controller.observation import Floats, Observation
from edgefade.controller.policies.coded_lru import Chance, CodedLru

_REFIT_WORK = 0.25


class CodedQLearn(CodedLru):
    """Learns insertion probabilities that imitate the best fixed chunk counts (Li and Kamiyama)."""

    name = "coded-qlearn"

    episodes: int = Field(default=400, ge=1, le=100_000)
    """Of the first fit. A refit goes on from there for a quarter as many."""
    learning_rate: Chance = 0.5
    discount: Chance = 0.9
    exploration: Chance = 0.3
    exploration_decay: Chance = 0.995
    min_exploration: Chance = 0.02
    step: float = Field(default=0.02, gt=0, le=1)
    """How far one action moves a probability."""
    start: Chance = 0.5
    """The probability that each content begins with."""

    _tables: Floats | None = None
    _episodes_done: int = 0

    def _choose(self, seen: Observation, cluster: CodedCluster) -> tuple[Floats, Floats]:
        from edgefade.controller.coded.qlearning import TABLE_SHAPE, Rule, learn

        live_servers = cluster.servers * max(cluster.availability, 1e-9)
        target = np.minimum(cluster.best_chunk_counts().choice / live_servers, 1.0)
        if self._fit is None or self._tables is None:
            chances, tables = (
                np.full(len(target), self.start),
                np.zeros((len(target), *TABLE_SHAPE)),
            )
            episodes = self.episodes
        else:
            chances = self._carried(seen, self._fit.chances, self.start)
            tables = self._carried(seen, self._tables, 0.0)
            episodes = max(1, round(self.episodes * _REFIT_WORK))
        explorations = [
            max(self.min_exploration, self.exploration * self.exploration_decay**episode)
            for episode in range(self._episodes_done, self._episodes_done + episodes)
        ]
        rule = Rule(self.step, self.learning_rate, self.discount)
        learn(cluster, target, chances, tables, explorations, rule, seen.random)
        self._tables, self._episodes_done = tables, self._episodes_done + episodes
        return chances, target


class CodedCalibrated(CodedLru):
    """Chooses the residencies with the best recovery ratio, and fits a real LRU cache to them."""

    name = "coded-calibrated"

    steps: int = Field(default=25, ge=1, le=1000)
    """Of the first fit. A refit goes on from there for a quarter as many."""
    fill_requests: float = Field(default=100.0, ge=1)
    """The longest mean wait of a server for a wanted chunk, in requests for each chunk it holds."""

    def _choose(self, seen: Observation, cluster: CodedCluster) -> tuple[Floats, Floats]:
        from edgefade.controller.coded.calibration import calibrate
        from edgefade.controller.coded.lru import Trial

        start, steps = np.zeros(len(seen.contents)), self.steps
        if self._fit is not None:
            start = self._carried(seen, self._fit.chances, 0.0)
            steps = max(2, round(steps * _REFIT_WORK))
        trial = Trial(cluster, seen.random)
        return calibrate(cluster, trial, start, steps, self.fill_requests * cluster.slots)
