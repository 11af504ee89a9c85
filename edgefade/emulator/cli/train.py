"""`edgefade train`"""

import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from edgefade.emulator.cli import options
from edgefade.emulator.cli.output import exit_codes, print_json, stdout_reserved, tell
from edgefade.workloads.errors import InputError

if TYPE_CHECKING:
    from edgefade.emulator.learning.curriculum import Curriculum

_TRIAL_SHARE_OF_STEPS = 0.25


def train(
    out: Annotated[Path, typer.Option(metavar="MODEL", help="The model file to write.")],
    scenario: Annotated[
        str | None,
        typer.Argument(
            metavar="SCENARIO", help="Train on its servers' demand. Default: generated catalogs."
        ),
    ] = None,
    policy: Annotated[str, typer.Option(metavar="NAME", help="cda, lstm-p or lstm-pcr.")] = "cda",
    steps: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            help="Decisions to train on. Default: 500000; for an LSTM, 2000 updates.",
        ),
    ] = None,
    preset: Annotated[str, typer.Option(metavar="NAME", help="default or paper.")] = "default",
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the training.")] = 0,
    tune: Annotated[
        int, typer.Option(metavar="N", min=0, help="First try this many sets of hyperparameters.")
    ] = 0,
    reward_scale: Annotated[
        float | None,
        typer.Option(metavar="LAMBDA", help="Multiplies utility. Default: the number of videos."),
    ] = None,
    penalty: Annotated[
        float | None,
        typer.Option(metavar="COST", help="For a video left out. Default: 0; the paper's is 1."),
    ] = None,
    settings: options.Settings = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing model.")] = False,
    quiet: options.Quiet = False,
    as_json: options.AsJson = False,
) -> None:
    """Train a model for a video policy.

    For cda, repeat an interrupted command to resume it. The LSTMs take no scenario, and of the
    options that shape the training only --steps and --seed.

    \b
      edgefade train video --out model.npz
    """
    with exit_codes(as_json):
        from edgefade.emulator.learning import training

        model = out.expanduser()
        if model.is_dir():
            raise InputError("is a folder; name a file, such as model.npz", file=model)
        if model.exists() and not force:
            raise InputError("exists already; choose another name, or add --force", file=model)
        if policy != "cda":
            for_cda = {
                "a scenario": scenario,
                "--set": settings or None,
                "--preset": None if preset == "default" else preset,
                "--tune": tune or None,
                "--reward-scale": reward_scale,
                "--penalty": penalty,
            }
            given = [name for name, value in for_cda.items() if value is not None]
            _train_lstm(policy, given, model, steps, seed, quiet=quiet, as_json=as_json)
            return
        if settings and scenario is None:
            raise InputError("needs a scenario to change", file="--set")
        checkpoint = model.with_name(f"{model.name}.checkpoint")
        steps = steps or training.DEFAULT_STEPS
        recipe: dict[str, Any] = {
            "preset": preset,
            "seed": seed,
            "reward_scale": reward_scale,
            "penalty": penalty,
        }
        training.check_options(steps, **recipe)
        with stdout_reserved():
            if scenario is None:
                curriculum = training.default_curriculum(recipe["preset"], seed)
            else:
                curriculum = _curriculum_of(scenario, settings or [], seed)
            try:
                tuned = None
                if checkpoint.exists():
                    tell(f"Resuming from {checkpoint}")
                    tuned = training.hyperparameters_in(checkpoint) if tune else None
                elif tune:
                    trial_steps = max(round(steps * _TRIAL_SHARE_OF_STEPS), 1)
                    with _progress("trial", tune, quiet) as show:
                        tuned = training.tune(curriculum, tune, show, steps=trial_steps, **recipe)
                with _progress("step", steps, quiet) as show:
                    result = training.train_cda(
                        curriculum,
                        steps=steps,
                        hyperparameters=tuned,
                        checkpoint=checkpoint,
                        progress=show,
                        **recipe,
                    )
            except KeyboardInterrupt:
                if checkpoint.exists():
                    tell(f"Kept {checkpoint}. Repeat the command to resume.")
                raise
            result.save(model)
            checkpoint.unlink()
            curve = model.with_name(f"{model.name}.curve")
            result.figure().save(curve)
        if as_json:
            figures = ("steps", "resumed_at", "seconds", "share_of_optimum", "curve")
            document = {"model": str(model), "figures": str(curve), **result.recipe}
            print_json(document | {name: getattr(result, name) for name in figures})
            return
        from rich.console import Console

        from edgefade.emulator.reports.terminal import plain

        command = ["edgefade", "run", scenario or "video", "--policy", "cda"]
        lines = (
            f"{result.steps:,} steps in {result.seconds:.0f} s:"
            f" {result.share_of_optimum:.1%} of the optimum on problems not trained on.",
            f"Learning curve: {curve}",
            f"Use it: {shlex.join([*command, '--set', f'policy.model={model.absolute()}'])}",
        )
        Console().print(plain("\n".join(lines)), soft_wrap=True)


def _train_lstm(
    policy: str,
    for_cda: list[str],
    model: Path,
    updates: int | None,
    seed: int,
    *,
    quiet: bool,
    as_json: bool,
) -> None:
    from rich.console import Console

    from edgefade.emulator.learning.lstm import DEFAULT_UPDATES, PER_SIZE, train_lstm
    from edgefade.emulator.reports.terminal import plain

    if policy not in PER_SIZE:
        raise InputError(f"must be cda, lstm-p or lstm-pcr, not {policy!r}", file="--policy")
    if for_cda:
        raise InputError(f"{for_cda[0]} is for cda alone; {policy} takes --steps and --seed")
    updates = updates or DEFAULT_UPDATES
    with stdout_reserved(), _progress("update", updates, quiet) as show:
        result = train_lstm(policy, updates=updates, seed=seed, progress=show)
        result.save(model)
        curve = model.with_name(f"{model.name}.curve")
        result.figure().save(curve)
    share = result.curve[-1][1]
    if as_json:
        document = {"model": str(model), "figures": str(curve), "seed": seed, "steps": updates}
        print_json(document | {"share_of_optimum": share, "curve": result.curve})
        return
    setting = f"policy.model={model.absolute()}"
    command = ["edgefade", "run", "video", "--policy", policy, "--set", setting]
    lines = (
        f"{updates:,} updates: {share:.1%} of the optimum on days not trained on.",
        f"Learning curve: {curve}",
        f"Use it: {shlex.join(command)}",
    )
    Console().print(plain("\n".join(lines)), soft_wrap=True)


def _curriculum_of(scenario: str, settings: list[str], seed: int) -> "Curriculum":
    from edgefade.emulator.learning.curriculum import around
    from edgefade.emulator.learning.scenario import problems_of

    return around(problems_of(options.source_of(scenario), settings), seed)


@contextmanager
def _progress(unit: str, total: int, quiet: bool) -> Iterator[Callable[[int, float], None]]:
    """A bar on a terminal, and a line for each report elsewhere."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    hidden = quiet or not console.is_interactive
    with Progress(console=console, transient=True, redirect_stdout=False, disable=hidden) as bar:
        task = bar.add_task("starting", total=total)

        def show(done: int, share: float) -> None:
            text = f"{unit} {done:,} of {max(done, total):,}: {share:.1%} of the optimum"
            bar.update(task, completed=done, description=text)
            if hidden and not quiet:
                tell(text)

        yield show
