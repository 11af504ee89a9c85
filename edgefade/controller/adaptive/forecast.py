"""Next period's demand, from whichever memories have predicted best.

A content's rate is a weighted sum of its past requests, faded at several speeds. First requests are
weighted apart, since many contents are asked for only once, and so are the next few, which may be
chance where more are a burst. The weights follow the Poisson likelihood of each new period, by
online expectation-maximisation. The rate is then split among servers by the content's own counts,
shrunk toward the cluster's split as far as predicts best.
"""

import numpy as np

from edgefade.controller.observation import Floats, Observation

HALF_LIVES_S = np.array([1.0, 4.0, 16.0, 64.0, 256.0])
_PRIOR_REQUESTS = np.array([0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 1000.0])
_EVIDENCE_HALF_LIFE_S = 20.0
_LOAD_HALF_LIFE_S = 4.0
_LEAST_WEIGHT = 1e-3
_FEW_REQUESTS = 2.0
_STEPS = 5
_TINY = 1e-12


class Forecast:
    def __init__(self, server_count: int) -> None:
        memories = len(HALF_LIVES_S)
        self._contents = np.zeros(0, np.int64)
        self._counts = np.zeros((2, memories, 0))
        """[repeats or first requests, memory, content]"""
        self._exposure_s = np.zeros(memories)
        self._weights = np.full(3 * memories, 1 / memories)
        self._explained, self._offered = np.zeros(3 * memories), np.zeros(3 * memories)
        self._local = np.zeros((server_count, 0))
        self._load = np.full(server_count, _TINY)
        self._prior_scores = np.zeros(len(_PRIOR_REQUESTS))

    @property
    def memory_s(self) -> float:
        """The half-life that carries most weight."""
        return float(HALF_LIVES_S[self._weights[: len(HALF_LIVES_S)].argmax()])

    def update(self, seen: Observation) -> Floats:
        """Learn from the period just ended, and return [server, content] requests a second."""
        _, now, before = np.intersect1d(
            seen.contents, self._contents, assume_unique=True, return_indices=True
        )
        totals, elapsed_s = seen.recent.sum(axis=0), seen.elapsed_s
        if len(now) and elapsed_s > 0:
            kept = 0.5 ** (elapsed_s / _EVIDENCE_HALF_LIFE_S)
            self._fit_weights(self._features()[:, before] * elapsed_s, totals[now], kept)
            asked = totals[now] > 0
            self._score_priors(self._local[:, before[asked]], seen.recent[:, now[asked]], kept)
        fading = 0.5 ** (elapsed_s / HALF_LIVES_S)
        counts = np.zeros((2, len(HALF_LIVES_S), len(totals)))
        counts[:, :, now] = self._counts[:, :, before] * fading[:, None]
        firsts = np.minimum(totals, 1)
        firsts[now] = 0
        self._counts = counts + np.stack([totals - firsts, firsts])[:, None]
        self._exposure_s = self._exposure_s * fading + elapsed_s
        self._contents = seen.contents
        # The observed rate over its standard error is the root of the faded count.
        self._local = (seen.rates / np.maximum(seen.deviation, _TINY)) ** 2
        self._load *= 0.5 ** (elapsed_s / _LOAD_HALF_LIFE_S)
        self._load += seen.recent.sum(axis=1) + _TINY
        split = self._split(self._local, _PRIOR_REQUESTS[self._prior_scores.argmax()])
        rates: Floats = split * (self._weights @ self._features())
        return rates

    def _features(self) -> Floats:
        repeats, firsts = self._counts
        few = np.minimum(repeats, _FEW_REQUESTS)
        rates = np.stack([repeats - few, few, firsts])
        rates /= np.maximum(self._exposure_s, _TINY)[:, None]
        return rates.reshape(len(self._weights), -1)

    def _fit_weights(self, expected: Floats, counts: Floats, kept: float) -> None:
        self._offered = self._offered * kept + expected.sum(axis=1)
        earlier = self._explained * kept
        expected, counts = expected[:, counts > 0], counts[counts > 0]
        for _ in range(_STEPS):
            surprise = counts / (self._weights @ expected + _TINY)
            self._explained = earlier + self._weights * (expected @ surprise)
            self._weights = np.maximum(self._explained / (self._offered + _TINY), _LEAST_WEIGHT)

    def _score_priors(self, local: Floats, recent: Floats, kept: float) -> None:
        scores = [(recent * np.log(self._split(local, prior))).sum() for prior in _PRIOR_REQUESTS]
        self._prior_scores = self._prior_scores * kept + scores

    def _split(self, local: Floats, prior: float) -> Floats:
        usual = (self._load / self._load.sum())[:, None]
        split: Floats = (local + prior * usual) / (local.sum(axis=0) + prior)
        return split
