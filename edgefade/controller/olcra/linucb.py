"""LinUCB (equations 16 and 17): ridge regression with a bonus for what it is unsure of."""

import numpy as np

from edgefade.controller.observation import Floats


class LinUcb:
    def __init__(self, feature_count: int, ridge: float, exploration: float) -> None:
        self._inverse = np.eye(feature_count) / ridge
        self._moments = np.zeros(feature_count)
        self._exploration = exploration
        self.reward_count = 0

    @property
    def coefficients(self) -> Floats:
        return self._inverse @ self._moments

    def learn(self, contexts: Floats, rewards: Floats) -> None:
        """Take one Sherman-Morrison step for each row of [reward, feature] contexts."""
        for context in contexts:
            direction = self._inverse @ context
            self._inverse -= np.outer(direction, direction) / (1 + context @ direction)
        self._moments += rewards @ contexts
        self.reward_count += len(rewards)

    def upper_bounds(self, contexts: Floats) -> Floats:
        variance = np.maximum(((contexts @ self._inverse) * contexts).sum(axis=1), 0)
        bounds: Floats = contexts @ self.coefficients + self._exploration * np.sqrt(variance)
        return bounds


def regret(values: Floats, estimates: Floats, picks: int) -> float:
    """Return the value lost, a pick, by taking the best by estimate instead of the best."""
    chosen = np.argsort(-estimates, kind="stable")[:picks]
    return max(float(np.sort(values)[-picks:].mean() - values[chosen].mean()), 0.0)
