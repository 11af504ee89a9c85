"""Training CDA with MaskablePPO: its learning curve, checkpoints and search for hyperparameters."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from edgefade.controller.video.agent import KIND, Agent
from edgefade.controller.video.episodes import PRESETS, Preset
from edgefade.controller.video.optimal import best_versions
from edgefade.emulator.learning.curriculum import Curriculum, from_library, mixed
from edgefade.emulator.reports.figures import Figure, Series
from edgefade.workloads.errors import InputError, suggestion
from edgefade.workloads.video import model_file

if TYPE_CHECKING:
    from sb3_contrib import MaskablePPO

DEFAULT_STEPS = 500_000
_CHECKPOINT_KIND = "cda-checkpoint"
_TUNED = ("learning_rate", "clip_range", "vf_coef")
_CURVE_POINTS = 30
_MOST_STEPS_UNSAVED = 50_000


@dataclass(frozen=True)
class Training:
    agent: Agent
    recipe: dict[str, Any]
    """What, besides the number of steps, decides the result."""
    curve: list[tuple[int, float]]
    """Steps, and the mean share of the optimum on the validation problems."""
    seconds: float
    """Of real time, over all sittings."""
    resumed_at: int = 0

    @property
    def steps(self) -> int:
        return self.curve[-1][0]

    @property
    def share_of_optimum(self) -> float:
        return self.curve[-1][1]

    def save(self, path: Path) -> None:
        meta = {**self.recipe, "versions": self.agent.versions, "curve": self.curve}
        model_file.save(path, KIND, self.agent.arrays(), meta)

    def figure(self, name: str = "learning-curve") -> Figure:
        steps, shares = zip(*self.curve, strict=True)
        series = [Series(f"cda, {self.agent.preset} preset", steps, shares)]
        return Figure(name, "Learning curve", "steps", "share of the optimum", series)


def require_extra() -> None:
    if not all(find_spec(name) for name in ("torch", "gymnasium", "sb3_contrib", "optuna")):
        raise InputError(
            "training needs the `learn` extra; in a checkout of edgefade, run"
            " pip install -c constraints.txt -e '.[learn]'"
        )


def train_cda(
    curriculum: Curriculum | None = None,
    *,
    steps: int = DEFAULT_STEPS,
    preset: Preset = "default",
    seed: int = 0,
    reward_scale: float | None = None,
    penalty: float | None = None,
    hyperparameters: Mapping[str, Any] | None = None,
    checkpoint: Path | None = None,
    progress: Callable[[int, float], None] | None = None,
) -> Training:
    """Train on one thread for at least `steps`, rounded up to whole updates.

    `checkpoint` is resumed if it exists, and rewritten at each point of the curve, after which
    `progress` is called with that point.
    """
    check_options(steps, preset, seed, reward_scale, penalty)
    from edgefade.emulator.learning import ppo
    from edgefade.emulator.learning.environment import VideoBatch

    started_s = time.perf_counter()
    curriculum = curriculum or default_curriculum(preset, seed)
    chosen = {**ppo.HYPERPARAMETERS[preset], **(hyperparameters or {})}
    recipe = {
        "preset": preset,
        "seed": seed,
        "reward_scale": reward_scale,
        "penalty": penalty,
        "hyperparameters": chosen,
        "problems": curriculum.digest(),
    }
    shown = curriculum.shown if preset == "paper" else None
    count = ppo.EPISODES_AT_ONCE[preset]
    batch = VideoBatch(curriculum.train, count, preset, reward_scale, penalty, shown)
    judge = _judge(curriculum)
    with one_thread():
        learner = ppo.new_learner(batch, chosen, seed)
        if checkpoint is not None and checkpoint.exists():
            curve, earlier_s = _resume(learner, checkpoint, recipe)
            started_s -= earlier_s
        else:
            curve = [(0, judge(ppo.agent_of(learner)))]
        resumed_at = learner.num_timesteps = curve[-1][0]
        learner.set_random_seed((seed + resumed_at) % 2**32)
        stride = min(math.ceil(steps / _CURVE_POINTS), _MOST_STEPS_UNSAVED)
        while learner.num_timesteps < steps:
            if preset == "default":
                rate = chosen["learning_rate"] * max(1 - learner.num_timesteps / steps, 0.05)
                learner.lr_schedule = lambda _, rate=rate: rate  # type: ignore[misc]
            learner.learn(min(stride, steps - learner.num_timesteps), reset_num_timesteps=False)
            curve.append((learner.num_timesteps, judge(ppo.agent_of(learner))))
            if checkpoint is not None:
                meta = {**recipe, "curve": curve, "seconds": time.perf_counter() - started_s}
                model_file.save(checkpoint, _CHECKPOINT_KIND, ppo.state_of(learner), meta)
            if progress is not None:
                progress(*curve[-1])
    seconds = time.perf_counter() - started_s
    return Training(ppo.agent_of(learner), recipe, curve, seconds, resumed_at)


def default_curriculum(preset: Preset, seed: int) -> Curriculum:
    return from_library() if preset == "paper" else mixed(seed)


def tune(
    curriculum: Curriculum,
    trials: int,
    progress: Callable[[int, float], None] | None = None,
    **training: Any,
) -> dict[str, float]:
    """Search the paper's three hyperparameters with TPE, starting from the preset's own.

    `training` goes to `train_cda`. `progress` gets each trial's number and share of the optimum.
    """
    require_extra()
    import optuna

    from edgefade.emulator.learning.ppo import HYPERPARAMETERS

    def objective(trial: optuna.Trial) -> float:
        tried = {
            "learning_rate": trial.suggest_float("learning_rate", 3e-5, 1e-2, log=True),
            "clip_range": trial.suggest_float("clip_range", 0.1, 0.4),
            "vf_coef": trial.suggest_float("vf_coef", 0.1, 1.0),
        }
        share = train_cda(curriculum, hyperparameters=tried, **training).share_of_optimum
        if progress is not None:
            progress(trial.number + 1, share)
        return share

    optuna.logging.set_verbosity(optuna.logging.CRITICAL)
    sampler = optuna.samplers.TPESampler(seed=training.get("seed", 0))
    study = optuna.create_study(direction="maximize", sampler=sampler)
    own = HYPERPARAMETERS[training.get("preset", "default")]
    study.enqueue_trial({name: own[name] for name in _TUNED})
    study.optimize(objective, trials)
    return dict(study.best_params)


def check_options(
    steps: int, preset: str, seed: int, reward_scale: float | None, penalty: float | None
) -> None:
    if preset not in PRESETS:
        raise InputError(f"unknown preset {preset!r}{suggestion(preset, PRESETS)}")
    if steps < 1 or not 0 <= seed < 2**32:
        raise InputError("steps must be at least 1, and the seed from 0 to 4,294,967,295")
    if reward_scale is not None and not 0 < reward_scale <= 1e6:
        raise InputError("the reward scale must be above 0 and at most 1,000,000")
    if penalty is not None and not 0 <= penalty <= 1e6:
        raise InputError("the penalty must be from 0 to 1,000,000")
    require_extra()


def hyperparameters_in(checkpoint: Path) -> dict[str, float]:
    """Return what the search chose for the run that wrote this checkpoint."""
    saved = model_file.load(checkpoint, _CHECKPOINT_KIND).meta
    try:
        return {name: float(saved["hyperparameters"][name]) for name in _TUNED}
    except (KeyError, ValueError, TypeError):
        raise InputError("is damaged; delete it to start again", file=checkpoint) from None


def _judge(curriculum: Curriculum) -> Callable[[Agent], float]:
    problems = list(curriculum.validation)
    best = [best_versions(problem).value for problem in problems]

    def share_of_optimum(agent: Agent) -> float:
        choices = zip(problems, agent.choose_each(problems), best, strict=True)
        return float(np.mean([p.objective(held) / top if top else 1 for p, held, top in choices]))

    return share_of_optimum


def _resume(
    learner: "MaskablePPO", path: Path, recipe: Mapping[str, Any]
) -> tuple[list[tuple[int, float]], float]:
    from edgefade.emulator.learning.ppo import restore

    saved = model_file.load(path, _CHECKPOINT_KIND)
    for key, value in recipe.items():
        if saved.meta.get(key) != value:
            cause = f"is from a run that differs in {key.replace('_', ' ')}"
            raise InputError(f"{cause}; repeat its options, or delete it", file=path)
    try:
        restore(learner, saved.arrays)
        first, *rest = [(int(steps), float(share)) for steps, share in saved.meta["curve"]]
        return [first, *rest], float(saved.meta["seconds"])
    except (KeyError, ValueError, TypeError):
        raise InputError("is damaged; delete it to start again", file=path) from None


@contextmanager
def one_thread() -> Iterator[None]:
    """The networks are too small to gain from more, and a seed then repeats on any core count."""
    import torch

    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
