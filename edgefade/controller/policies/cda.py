"""Kwon, Kim and Song's cache determination algorithm: a PPO agent chooses each video's versions."""

from functools import cache
from pathlib import Path
from typing import Self

from pydantic import model_validator

from edgefade.controller.observation import Flags, Observation
from edgefade.controller.policies.video import VideoPolicy
from edgefade.controller.video.agent import KIND, Agent
from edgefade.controller.video.problem import VideoProblem
from edgefade.workloads.errors import InputError
from edgefade.workloads.video import model_file
from edgefade.workloads.video.model_file import ModelOption

SHIPPED_MODEL = Path(__file__).parent.parent / "video" / "cda.npz"


@cache
def shipped_agent() -> Agent:
    saved = model_file.load(SHIPPED_MODEL, KIND)
    return Agent.from_arrays(saved.arrays, saved.meta)


class Cda(VideoPolicy):
    """Chooses each video's versions with a network trained by PPO."""

    name = "cda"

    model: ModelOption | None = None
    """A file that `edgefade train` wrote. Without one, the model that comes with edgefade."""

    _agent: Agent

    @model_validator(mode="after")
    def _load(self) -> Self:
        if self.model is None:
            self._agent = shipped_agent()
            return self
        try:
            saved = self.model.load(KIND)
            self._agent = Agent.from_arrays(saved.arrays, saved.meta)
        except InputError as error:
            raise InputError(error.cause, key=("model",)) from None
        return self

    def check(self, seen: Observation) -> None:
        super().check(seen)
        assert seen.catalog.ladder is not None
        try:
            self._agent.check_versions(seen.catalog.ladder.versions)
        except InputError as error:
            raise InputError(error.cause, key=("policy", "model")) from None

    def choose(self, problem: VideoProblem, server: int, seen: Observation) -> Flags:
        return self._agent.choose(problem)
