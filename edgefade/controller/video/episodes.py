"""Choosing versions as a sequence of decisions, one a video, for many problems at once.

Training and planning both go through this, so a network sees the same features in each.
"""

from collections.abc import Sequence
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from edgefade.controller.observation import Flags, Floats
from edgefade.controller.video.problem import VideoProblem

Preset = Literal["default", "paper"]
PRESETS: tuple[Preset, ...] = get_args(Preset)
Indices = NDArray[np.int64]
Features = NDArray[np.float32]

SUMMARY_FEATURES = 10
"""The default observation has this many numbers, then each subset's gain, then each one's size."""
FEATURE_LIMIT = 1000.0
_TINY = 1e-9


def feature_count(preset: Preset, versions: int) -> int:
    return 2 + 2 * versions if preset == "paper" else SUMMARY_FEATURES + 2 * (1 << versions)


class Episodes:
    """The videos of all the problems in one table. A state is a row and the room left."""

    def __init__(self, problems: Sequence[VideoProblem], preset: Preset = "default") -> None:
        self.preset = preset
        self.subsets = problems[0].subsets.astype(np.float64)
        self.capacities = np.array([problem.capacity for problem in problems], dtype=np.float64)
        self.counts = np.array([len(problem.streams) for problem in problems])
        self.starts = np.cumsum(self.counts) - self.counts
        self.problem = np.repeat(np.arange(len(problems)), self.counts)
        """[row]"""
        tables = [_table(problem, preset) for problem in problems]
        columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
        self.video = columns["video"]
        """[row] The video's number in its problem."""
        self.videos_left = columns["videos_left"]
        """[row] This and the other figures for what is left include the row's own video."""
        self.value = columns["value"]
        """[row] The utility of holding every version."""
        self.gains = columns["gains"]
        """[row, subset] As a share of `value`."""
        self.weights = columns["weights"]
        self.weight_left = columns["weight_left"]
        self._value_left = columns["value_left"]
        self._half_worth_share = columns["half_worth_share"]
        self._fixed_features = columns["features"]

    def sizes(self, rows: Indices) -> Floats:
        """[state, subset]"""
        sizes: Floats = self.weights[rows] @ self.subsets.T
        return sizes

    def masks(self, rows: Indices, room: Floats) -> Flags:
        """[state, subset] Which subsets fit. The empty one always does."""
        return self.sizes(rows) <= room[:, None]

    def observe(self, rows: Indices, room: Floats) -> Features:
        """[state, feature]"""
        if self.preset == "paper":
            used = 1 - room / np.maximum(self.capacities[self.problem[rows]], _TINY)
            parts = [used[:, None], self._fixed_features[rows]]
        else:
            sizes = self.sizes(rows)
            whole = np.maximum(sizes[:, -1], _TINY)
            share = self._room_share(rows, room)
            by_room = (_log(share / 0.05), self._earnable(rows, share), np.minimum(room / whole, 1))
            parts = [np.stack(by_room, axis=1), self._fixed_features[rows], self.gains[rows]]
            parts.append(sizes / whole[:, None])
        return np.concatenate(parts, axis=1, dtype=np.float32)

    def potential(self, rows: Indices, room: Floats) -> Floats:
        """[state] A guess at the utility still to come, from totals over the videos left."""
        guess: Floats = self._value_left[rows] * self._earnable(rows, self._room_share(rows, room))
        return guess

    def _room_share(self, rows: Indices, room: Floats) -> Floats:
        share: Floats = np.minimum(room / np.maximum(self.weight_left[rows], _TINY), 1)
        return share

    def _earnable(self, rows: Indices, room_share: Floats) -> Floats:
        half = self._half_worth_share[rows]
        earnable: Floats = (1 + half) * room_share / (room_share + half)
        return earnable


def _log(ratio: Floats) -> Floats:
    return np.log(np.clip(ratio, 1e-3, 1e3))


def _left(amounts: Floats) -> Floats:
    return np.cumsum(amounts[::-1])[::-1]


def _table(problem: VideoProblem, preset: Preset) -> dict[str, NDArray[Any]]:
    values = problem.streams @ problem.worth(problem.subsets).T
    sizes = np.maximum(problem.weights @ problem.subsets.T, _TINY)
    best_density = (values / sizes).max(axis=1)
    count = len(values)
    order = np.arange(count) if preset == "paper" else np.argsort(-best_density, kind="stable")
    values, sizes, best_density = values[order], sizes[order], best_density[order]
    value, weight = values[:, -1], sizes[:, -1]
    position = np.arange(count)
    videos_left = count - position
    tiny = np.finfo(np.float64).tiny ** 0.25
    # How much denser in utility the videos' best subsets are than their whole ladders.
    steepness = np.maximum(_left(best_density * weight) / np.maximum(_left(value), tiny), 1)
    if preset == "paper":
        streams = problem.streams / max(float(problem.streams.mean()), tiny)
        streams = np.minimum(streams, FEATURE_LIMIT)
        following = np.vstack([streams[1:], np.zeros_like(streams[:1])])
        features = np.column_stack([(position + 1) / count, streams, following])
    else:
        density = np.maximum(value / weight, tiny)
        later = [position + (videos_left * part).astype(int) for part in (0.1, 0.4, 0.8)]
        features = np.column_stack(
            [
                _log(_left(value) / _left(weight) / density),
                *(_log(density[at] / density) for at in later),
                _log(best_density / density / 8),
                _log(steepness / 8),
                videos_left**-0.5,
            ]
        )
    return {
        "video": order,
        "videos_left": videos_left,
        "value": value.copy(),
        "gains": (values / np.maximum(value, tiny)[:, None]).astype(np.float32),
        "weights": problem.weights[order].astype(np.float64),
        "weight_left": _left(weight),
        "value_left": _left(value),
        "half_worth_share": 0.5 / steepness,
        "features": features.astype(np.float32),
    }
