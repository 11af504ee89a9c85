"""An LSTM that forecasts each item's next period from its past ones, run with numpy alone.

Every item goes through the same network, which sees only ratios, so one model suits any catalog
and any load. The arrays have the names and layout of PyTorch's LSTM and Linear layers.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgefade.controller.observation import Flags, Floats
from edgefade.controller.video.greedy import fill_in_order
from edgefade.controller.video.problem import VideoProblem
from edgefade.workloads.errors import InputError

WINDOW_PERIODS = 24
FEATURES = 3
# Keeps logarithms finite, as a share of the mean item's demand.
_FLOOR = 0.01


def relative(history: Floats) -> Floats:
    """[period, item] Each item's demand over that of the period's mean item."""
    mean = history.mean(axis=-1, keepdims=True)
    return np.asarray(history / np.where(mean > 0, mean, 1.0))


def encode(history: Floats) -> tuple[Floats, Floats]:
    """Return the inputs [period, item, feature], and the running mean that the output scales."""
    demand = relative(history) + _FLOOR
    periods = np.arange(1.0, len(history) + 1)[:, None]
    usual = demand.cumsum(axis=0) / periods
    columns = np.broadcast_arrays(np.log(demand / usual), np.log(usual) / 2, 1 / periods)
    return np.stack(columns, axis=-1), usual


def shapes(hidden: int) -> dict[str, tuple[int, ...]]:
    return {
        "lstm.weight_ih_l0": (4 * hidden, FEATURES),
        "lstm.weight_hh_l0": (4 * hidden, hidden),
        "lstm.bias_ih_l0": (4 * hidden,),
        "lstm.bias_hh_l0": (4 * hidden,),
        "head.weight": (1, hidden),
        "head.bias": (1,),
    }


@dataclass(frozen=True, eq=False)
class Forecaster:
    arrays: Mapping[str, NDArray[Any]]

    def __post_init__(self) -> None:
        found = {name: array.shape for name, array in self.arrays.items()}
        if found != shapes((found.get("head.weight") or (0,))[-1]):
            raise InputError("the model's arrays are not those of an LSTM forecaster")

    def forecast(self, history: Floats) -> Floats:
        """[...] The next period, relative to its mean item, from a history [period, ...].

        An item with no demand in the last WINDOW_PERIODS is forecast to have none.
        """
        if not history.size:
            return np.zeros(history.shape[1:])
        window = history[-WINDOW_PERIODS:].reshape(-1, history[0].size)
        asked = window.any(axis=0)
        inputs, usual = encode(window)
        result = np.zeros(history[0].size)
        result[asked] = usual[-1, asked] * np.exp(self._output(inputs[:, asked]))
        return result.reshape(history.shape[1:])

    def _output(self, inputs: Floats) -> Floats:
        arrays = self.arrays
        from_input, from_hidden = arrays["lstm.weight_ih_l0"].T, arrays["lstm.weight_hh_l0"].T
        bias = arrays["lstm.bias_ih_l0"] + arrays["lstm.bias_hh_l0"]
        hidden = cell = np.zeros((inputs.shape[1], len(from_hidden)), dtype=np.float32)
        for step in inputs.astype(np.float32):
            gates = step @ from_input + hidden @ from_hidden + bias
            admit, keep, candidate, show = np.split(gates, 4, axis=1)
            cell = _sigmoid(keep) * cell + _sigmoid(admit) * np.tanh(candidate)
            hidden = _sigmoid(show) * np.tanh(cell)
        return np.asarray(hidden @ arrays["head.weight"][0] + arrays["head.bias"], np.float64)


def fill_by_forecast(
    problem: VideoProblem, forecaster: Forecaster, history: Floats, *, per_size: bool
) -> Flags:
    """[video, version] What to hold, given the streams [period, video, version] so far."""
    series = history / problem.weights if per_size else history
    return fill_in_order(problem, forecaster.forecast(series))


def _sigmoid(values: NDArray[Any]) -> NDArray[Any]:
    return np.asarray((1 + np.tanh(values / 2)) / 2)
