"""A trained CDA network, run with NumPy alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from edgefade.controller.observation import Flags
from edgefade.controller.video.episodes import (
    PRESETS,
    SUMMARY_FEATURES,
    Episodes,
    Features,
    Indices,
    Preset,
    feature_count,
)
from edgefade.controller.video.problem import VideoProblem
from edgefade.workloads.catalog.spec import MAX_VERSIONS
from edgefade.workloads.errors import InputError

KIND = "cda"


@dataclass(frozen=True, eq=False)
class Agent:
    """Layers with tanh between them. Under the paper's preset the last gives a score a subset.

    Under the default it gives two numbers, the logarithms of a sharpness and of a price, and a
    subset scores sharpness * (gain - price * size).
    """

    preset: Preset
    versions: int
    layers: tuple[tuple[Features, Features], ...]
    """Weights [output, input] and biases [output]."""

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]], meta: Mapping[str, Any]) -> Self:
        preset, versions = meta.get("preset"), meta.get("versions")
        if preset not in PRESETS or type(versions) is not int or not 1 <= versions <= MAX_VERSIONS:
            raise InputError("the model does not give a known preset and number of versions")
        paper = preset == "paper"
        width = feature_count(preset, versions) if paper else SUMMARY_FEATURES
        layers: list[tuple[Features, Features]] = []
        while (weight := arrays.get(f"weight_{len(layers)}")) is not None:
            bias = arrays.get(f"bias_{len(layers)}")
            if bias is None or bias.ndim != 1 or weight.shape != (len(bias), width):
                raise InputError(f"layer {len(layers)} of the model has the wrong shape")
            layers.append((weight.astype(np.float32), bias.astype(np.float32)))
            width = len(bias)
        if not layers or width != (1 << versions if paper else 2):
            raise InputError("the model lacks its last layer")
        return cls(preset, versions, tuple(layers))

    def arrays(self) -> dict[str, Features]:
        return {
            f"{part}_{number}": array
            for number, layer in enumerate(self.layers)
            for part, array in zip(("weight", "bias"), layer, strict=True)
        }

    def act(self, observations: Features, masks: Flags) -> Indices:
        """[state] The subset of highest score among those that fit."""
        paper = self.preset == "paper"
        signal = observations if paper else observations[:, :SUMMARY_FEATURES]
        for weight, bias in self.layers[:-1]:
            signal = np.tanh(signal @ weight.T + bias)
        weight, bias = self.layers[-1]
        scores = signal @ weight.T + bias
        if not paper:
            # Sharpness scales every score alike, so it matters only when sampling.
            middle = SUMMARY_FEATURES + masks.shape[1]
            price = np.exp(np.minimum(scores[:, 1:], 30))
            scores = observations[:, SUMMARY_FEATURES:middle] - price * observations[:, middle:]
        actions: Indices = np.where(masks, scores, -np.inf).argmax(axis=1)
        return actions

    def choose(self, problem: VideoProblem) -> Flags:
        """[video, version] What to hold."""
        return self.choose_each([problem])[0]

    def choose_each(self, problems: list[VideoProblem]) -> list[Flags]:
        """`choose` for several problems, stepping through them side by side."""
        for problem in problems:
            self.check_versions(len(problem.bitrates_mbit_per_s))
        held = [np.zeros(problem.streams.shape, dtype=bool) for problem in problems]
        filled = [at for at, each in enumerate(held) if len(each)]
        if not filled:
            return held
        episodes = Episodes([problems[at] for at in filled], self.preset)
        room = np.maximum(episodes.capacities, 0)
        chosen = np.zeros(len(episodes.video), dtype=np.int64)
        for step in range(episodes.counts.max()):
            live = np.flatnonzero(episodes.counts > step)
            rows = episodes.starts[live] + step
            sizes = episodes.sizes(rows)
            actions = self.act(episodes.observe(rows, room[live]), sizes <= room[live, None])
            room[live] -= sizes[np.arange(len(live)), actions]
            chosen[rows] = actions
        for number, at in enumerate(filled):
            own = episodes.problem == number
            held[at][episodes.video[own]] = episodes.subsets[chosen[own]]
        return held

    def check_versions(self, versions: int) -> None:
        if versions != self.versions:
            raise InputError(
                f"the model is for {self.versions} versions of a video, and the catalog has"
                f" {versions}; train one with `edgefade train SCENARIO --out MODEL`"
            )
