"""Kwon, Kim and Song's two baselines that fill a cache in the order of an LSTM's forecast."""

from collections import deque
from functools import cache
from pathlib import Path
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import PrivateAttr, model_validator

from edgefade.controller.observation import Flags, Floats, Observation
from edgefade.controller.policies.video import VideoPolicy, ladder_of, streams_of, videos_of
from edgefade.controller.video.lstm import WINDOW_PERIODS, Forecaster, fill_by_forecast
from edgefade.controller.video.problem import VideoProblem
from edgefade.workloads.errors import InputError
from edgefade.workloads.video import model_file
from edgefade.workloads.video.model_file import ModelOption


@cache
def shipped_forecaster(name: str) -> Forecaster:
    path = Path(__file__).parent.parent / "video" / f"{name}.npz"
    return Forecaster(model_file.load(path, name).arrays)


class _Forecasting(VideoPolicy):
    per_size: ClassVar[bool]

    model: ModelOption | None = None
    """A file that `edgefade train` wrote. Without one, the model that comes with edgefade."""

    _forecaster: Forecaster
    _periods: dict[int, deque[tuple[NDArray[np.int64], Floats]]] = PrivateAttr(default_factory=dict)
    """By server, the videos and their streams in each of the last periods that had requests."""

    @model_validator(mode="after")
    def _load(self) -> Self:
        if self.model is None:
            self._forecaster = shipped_forecaster(self.name)
            return self
        try:
            self._forecaster = Forecaster(self.model.load(self.name).arrays)
        except InputError as error:
            raise InputError(error.cause, key=("model",)) from None
        return self

    def choose(self, problem: VideoProblem, server: int, seen: Observation) -> Flags:
        videos = videos_of(seen)
        periods = self._periods.setdefault(server, deque(maxlen=WINDOW_PERIODS))
        is_known = self.demand == "known"
        streams = problem.streams if is_known else streams_of(seen, seen.recent[server])
        if streams.any():
            periods.append((videos, streams))
        # Videos come, go and change order between periods. The last row takes those now gone.
        row_of = np.full(len(ladder_of(seen).lengths_s), len(videos))
        row_of[videos] = np.arange(len(videos))
        history = np.zeros((len(periods), len(videos) + 1, streams.shape[1]))
        for period, (past_videos, past_streams) in zip(history, periods, strict=True):
            period[row_of[past_videos]] = past_streams
        return fill_by_forecast(problem, self._forecaster, history[:, :-1], per_size=self.per_size)


class LstmP(_Forecasting):
    """Pins the video versions that an LSTM forecasts to be most watched."""

    name = "lstm-p"
    per_size = False


class LstmPcr(_Forecasting):
    """Pins the video versions that an LSTM forecasts to be most watched for their size."""

    name = "lstm-pcr"
    per_size = True
