"""Training the forecasters of `lstm-p` and `lstm-pcr`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from edgefade.controller.video.lstm import (
    WINDOW_PERIODS,
    Forecaster,
    encode,
    fill_by_forecast,
    relative,
)
from edgefade.controller.video.optimal import best_versions
from edgefade.emulator.learning.curriculum import problem_of
from edgefade.emulator.learning.training import one_thread, require_extra
from edgefade.emulator.reports.figures import Figure, Series
from edgefade.workloads.errors import InputError, suggestion
from edgefade.workloads.seeds import stream
from edgefade.workloads.video import model_file
from edgefade.workloads.video.samples import Floats, Library

DEFAULT_UPDATES = 2_000
PER_SIZE = {"lstm-p": False, "lstm-pcr": True}
_SERIES_OF_A_HISTORY = 512
_CURVE_POINTS = 10
# A controller's period may be a part of an interval or a whole day, and its counts few or exact.
_INTERVALS_IN_A_PERIOD = (1 / 24, 1 / 4, 1, 4, 24)
_REQUESTS_FOR_AN_ITEM = (0.2, 2.0, 20.0, None, None)
_ROUNDS = 3


@dataclass(frozen=True)
class Lessons:
    inputs: Floats
    """[period, series, feature]"""
    usual: Floats
    """[period, series]"""
    targets: Floats
    """[period, series] The true demand of the period after, relative to its mean item."""


def lessons(library: Library, per_size: bool, seed: int) -> Lessons:
    """Cut histories of single versions from the training samples."""
    random = stream(seed, "lstm", "lessons")
    periods = WINDOW_PERIODS + 1
    days = int(4 * periods * max(_INTERVALS_IN_A_PERIOD) / library.setting.intervals)
    rates_per_s = library.rates_per_s(days).reshape(-1, library.setting.videos)
    worth = library.ladder.lengths_s[:, None] / (library.ladder.sizes_bytes if per_size else 1)
    parts = []
    for _, length, requests in product(
        range(_ROUNDS), _INTERVALS_IN_A_PERIOD, _REQUESTS_FOR_AN_ITEM
    ):
        first = random.integers(len(rates_per_s) - int(periods * length) - 1) + random.random()
        starts = (first + np.arange(periods) * length).astype(int)
        by_video = rates_per_s[starts[:, None] + np.arange(max(1, int(length)))].mean(axis=1)
        true = seen = by_video[..., None] * library.version_shares
        if requests is not None:
            seen = random.poisson(true * requests / true.mean())
        inputs, usual = encode((seen * worth).reshape(periods, -1)[:-1])
        targets = relative((true * worth).reshape(periods, -1))[1:]
        chosen = random.integers(targets.shape[1], size=_SERIES_OF_A_HISTORY)
        parts.append((inputs[:, chosen], usual[:, chosen], targets[:, chosen]))
    return Lessons(*(np.concatenate(arrays, axis=1) for arrays in zip(*parts, strict=True)))


@dataclass(frozen=True)
class LstmTraining:
    policy: str
    seed: int
    forecaster: Forecaster
    curve: list[tuple[int, float]]
    """Updates, and the policy's share of the optimum on days not trained on."""

    def save(self, path: Path) -> None:
        meta = {"seed": self.seed, "curve": self.curve}
        model_file.save(path, self.policy, self.forecaster.arrays, meta)

    def figure(self) -> Figure:
        updates, shares = zip(*self.curve, strict=True)
        series = [Series(self.policy, updates, shares)]
        return Figure("learning-curve", "Learning curve", "updates", "share of the optimum", series)


def train_lstm(
    policy: str,
    library: Library | None = None,
    *,
    updates: int = DEFAULT_UPDATES,
    seed: int = 0,
    progress: Callable[[int, float], None] | None = None,
) -> LstmTraining:
    """Train on one thread. `progress` is called with each point of the curve."""
    if policy not in PER_SIZE:
        raise InputError(f"no LSTM policy is named {policy!r}{suggestion(policy, PER_SIZE)}")
    if updates < 1 or not 0 <= seed < 2**32:
        raise InputError("steps must be at least 1, and the seed from 0 to 4,294,967,295")
    require_extra()
    from edgefade.emulator.learning.lstm_network import Learner

    library, per_size = library or Library(seed=seed), PER_SIZE[policy]
    taught = lessons(library, per_size, seed)
    history, later = np.split(library.mean_samples(2 * WINDOW_PERIODS, "validation"), 2)
    problem = problem_of(library, later.mean(axis=0))
    optimum = best_versions(problem).bound or 1.0
    curve = []
    with one_thread():
        learner = Learner(taught.inputs, taught.usual, taught.targets, updates, seed)
        for update in range(1, updates + 1):
            learner.update()
            if update % math.ceil(updates / _CURVE_POINTS) == 0 or update == updates:
                held = fill_by_forecast(problem, learner.forecaster(), history, per_size=per_size)
                curve.append((update, problem.objective(held) / optimum))
                if progress is not None:
                    progress(*curve[-1])
    return LstmTraining(policy, seed, learner.forecaster(), curve)
