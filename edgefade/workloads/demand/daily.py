"""A daily cycle: a level that multiplies the rate, constant within each step."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from edgefade.workloads.demand.known import Floats
from edgefade.workloads.demand.model import RequestBlock
from edgefade.workloads.demand.patterns import DailySpec
from edgefade.workloads.seeds import stream

COSINE_STEPS = 24
DEFAULT_SWING = 0.5
NOISY_DAYS = 128
FLAT = DailySpec(levels=(1.0,))


@dataclass(frozen=True)
class Cycle:
    spec: DailySpec
    seed: int

    @property
    def step_s(self) -> float:
        return self.spec.period_s / (len(self.spec.levels or ()) or COSINE_STEPS)

    @property
    def highest(self) -> float:
        return float(_levels(self).max())

    def thin(self, blocks: Iterable[RequestBlock], *labels: str) -> Iterator[RequestBlock]:
        """Turn requests made at the highest level into requests that follow the cycle."""
        chance = _levels(self) / self.highest
        if chance.min() == 1:
            yield from blocks
            return
        random = stream(self.seed, "demand", "daily", *labels)
        for block in blocks:
            step = (block.time_s // self.step_s % len(chance)).astype(np.intp)
            kept = random.random(len(step)) < chance[step]
            if kept.any():
                yield RequestBlock._make(column[kept] for column in block)

    def elapsed_s(self, time_s: Floats) -> Floats:
        """Return the integral of the level from 0 to each time."""
        levels = _levels(self)
        steps, rest_s = np.divmod(time_s, self.step_s)
        rounds, place = np.divmod(steps, len(levels))
        step = place.astype(np.intp)
        whole = rounds * levels.sum() + (np.cumsum(levels) - levels)[step]
        return np.asarray(whole * self.step_s + rest_s * levels[step])

    def fading_s(self, time_s: Floats, life_s: float) -> Floats:
        """Return the integral from each time on of the level times exp(-delay / life_s)."""
        levels = _levels(self)
        steps, rest_s = np.divmod(time_s, self.step_s)
        step = (steps % len(levels)).astype(np.intp)
        decay = (rest_s - self.step_s) / life_s
        later_s = _fading_by_step_s(self, life_s)[(step + 1) % len(levels)]
        return np.asarray(-np.expm1(decay) * life_s * levels[step] + np.exp(decay) * later_s)


@lru_cache(maxsize=4)
def _levels(cycle: Cycle) -> Floats:
    """Return the level of each step until the sequence repeats."""
    spec = cycle.spec
    if spec.levels is not None:
        levels = np.array(spec.levels)
    else:
        peak = 0.5 if spec.peak_s is None else spec.peak_s / spec.period_s
        phase = (np.arange(COSINE_STEPS) + 0.5) / COSINE_STEPS - peak
        swing = DEFAULT_SWING if spec.swing is None else spec.swing
        levels = 1 + swing * np.cos(2 * np.pi * phase)
    if not spec.noise:
        return levels
    random = stream(cycle.seed, "demand", "daily", "noise")
    return np.maximum(random.normal(np.tile(levels, NOISY_DAYS), spec.noise), 0.0)


@lru_cache(maxsize=4)
def _fading_by_step_s(cycle: Cycle, life_s: float) -> Floats:
    levels = _levels(cycle)
    decay = -cycle.step_s / life_s
    own_s = -np.expm1(decay) * life_s * levels
    # The levels repeat, so the sum from the first step on is a geometric series.
    later_s = own_s @ np.exp(decay * np.arange(len(levels))) / -np.expm1(decay * len(levels))
    kept = np.exp(decay)
    for step in reversed(range(len(levels))):
        own_s[step] = later_s = own_s[step] + kept * later_s
    return np.asarray(own_s)
