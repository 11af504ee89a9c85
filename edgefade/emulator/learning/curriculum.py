"""The problems that CDA trains on, and others on which its progress is measured."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from edgefade.controller.observation import Floats
from edgefade.controller.video.problem import VideoProblem
from edgefade.workloads.seeds import stream
from edgefade.workloads.video.samples import Library, Setting
from edgefade.workloads.video.utility import UTILITIES, Utility

_TRAIN_CELLS = 6_000_000
"""Videos times subsets, over all training problems: about 50 MB of tables."""
_MOST_PROBLEMS = 256
_VALIDATION_PROBLEMS = 8


@dataclass(frozen=True)
class Curriculum:
    train: Sequence[VideoProblem]
    validation: Sequence[VideoProblem]
    shown: Sequence[VideoProblem] | None = None
    """For each training problem, the mean over its catalog's samples: what the paper observes."""

    def digest(self) -> str:
        """Tell whether a checkpoint was trained on these problems."""
        digest = hashlib.sha256()
        for each in self.train:
            digest.update(f"{each.capacity} {each.utility}".encode())
            for array in (each.streams, each.weights, each.bitrates_mbit_per_s):
                digest.update(array.tobytes())
        return digest.hexdigest()[:16]


def problem_of(library: Library, streams: Floats, utility: Utility = "linear") -> VideoProblem:
    ladder = library.ladder
    weights = ladder.sizes_bytes.astype(np.float64)
    return VideoProblem(
        streams, weights, library.capacity_bytes, ladder.bitrates_mbit_per_s, utility
    )


def from_library(library: Library | None = None, utility: Utility = "linear") -> Curriculum:
    """Sample days of one catalog, as the paper trains. The split "test" stays unseen."""
    library = library or Library()
    days = library.mean_samples(_problem_count(*library.ladder.sizes_bytes.shape))
    others = library.mean_samples(_VALIDATION_PROBLEMS, "validation")
    return Curriculum(
        [problem_of(library, day, utility) for day in days],
        [problem_of(library, day, utility) for day in others],
        [problem_of(library, days.mean(axis=0), utility)] * len(days),
    )


def mixed(seed: int = 0) -> Curriculum:
    """Catalogs of many sizes, cache ratios, skews, version popularities and utilities."""

    def draw(split: str, number: int) -> VideoProblem:
        random = stream(seed, "cda", split, str(number))
        skew = random.uniform(0, 1.2)
        setting = Setting(
            videos=round(np.exp(random.uniform(np.log(20), np.log(900)))),
            cache_ratio=float(np.exp(random.uniform(np.log(0.01), np.log(0.5)))),
            intervals=int(random.choice([1, 24])),
            skew=(skew, skew + 0.4),
            groups=int(random.integers(1, 11)),
            version_mean=None if random.random() < 0.25 else random.uniform(1, 7),
        )
        library = Library(setting, int(random.integers(2**31)))
        return problem_of(library, library.mean_samples(1)[0], UTILITIES[number % len(UTILITIES)])

    return Curriculum(
        [draw("train", number) for number in range(_MOST_PROBLEMS)],
        [draw("validation", number) for number in range(3 * _VALIDATION_PROBLEMS)],
    )


def around(problems: Sequence[VideoProblem], seed: int = 0) -> Curriculum:
    """The given problems in turn, with each video's demand scaled by a random factor of mean 1."""
    random = stream(seed, "cda", "around")

    def vary(problem: VideoProblem) -> VideoProblem:
        factors = random.gamma(8, 1 / 8, (len(problem.streams), 1))
        return replace(problem, streams=problem.streams * factors)

    count = _problem_count(*max(problem.streams.shape for problem in problems))
    order = random.permutation(len(problems))
    shown = [problems[order[number % len(problems)]] for number in range(count)]
    validation = [vary(problem) for problem in shown[:_VALIDATION_PROBLEMS]]
    return Curriculum([vary(problem) for problem in shown], validation, shown)


def _problem_count(videos: int, versions: int) -> int:
    return min(max(_TRAIN_CELLS // (videos << versions), 2), _MOST_PROBLEMS)
