"""`edgefade hunt`"""

import shlex
import signal
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from enum import StrEnum
from typing import Annotated, Any

import typer

from edgefade.emulator.cli import options
from edgefade.emulator.cli.batch import Jobs
from edgefade.emulator.cli.output import (
    BROKE,
    INTERRUPTED,
    MISSED,
    exit_codes,
    print_json,
    stdout_reserved,
    tell,
)
from edgefade.workloads.errors import InputError

_LOG_EVERY_S = 5.0


class Strategy(StrEnum):
    guided = "guided"
    random = "random"


def hunt(
    scenario: options.Scenario,
    crashes: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=100, help="The most faults of nodes. Default: 2."),
    ] = None,
    cuts: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=100, help="The most faults of links. Default: 1."),
    ] = None,
    seconds: Annotated[
        str | None,
        typer.Option(
            metavar="S", help="The longest fault, as in 10 or 500ms. Default: the whole run."
        ),
    ] = None,
    kinds: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B",
            help="Of crash, outage, disk, corrupt, partition, slow, loss and fade. "
            "Default: crash,partition.",
        ),
    ] = None,
    targets: Annotated[
        list[str] | None,
        typer.Option(metavar="GLOB", help="What may be hit; may repeat. Default: edges."),
    ] = None,
    worst: Annotated[
        str | None,
        typer.Option(metavar="METRIC", help="Seek its worst value, as in latency_ms.p99."),
    ] = None,
    invariants: Annotated[
        bool, typer.Option("--invariants", help="Try to break the emulator's invariants.")
    ] = False,
    runs: Annotated[
        int, typer.Option(metavar="N", min=2, max=100_000, help="The most runs before shrinking.")
    ] = 300,
    strategy: Annotated[Strategy, typer.Option(help="How to search.")] = Strategy.guided,
    confirm: Annotated[bool, typer.Option("--confirm", help="Replay the finding on Ray.")] = False,
    jobs: Jobs = None,
    policy: options.Policy = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    out: options.Out = None,
    quiet: options.Quiet = False,
    as_json: options.AsJson = False,
) -> None:
    """Search for the faults that break an `expect` line.

    It shrinks them to the fewest and shortest, writes a scenario that replays them, and exits
    with 1. Once you give a count or a kind, only what you name is used.

    \b
      edgefade hunt weak-pair
      edgefade hunt demo --worst latency_ms.p99 --crashes 2 --seconds 10
    """
    with exit_codes(as_json), ExitStack() as stack:
        from edgefade.emulator.experiments.pool import Pool
        from edgefade.emulator.hunting import hunt as hunting
        from edgefade.emulator.hunting.goals import goal_for
        from edgefade.emulator.hunting.reporting import confirm_on_ray, save
        from edgefade.emulator.hunting.space import Budget
        from edgefade.emulator.reports.folder import SCENARIO_FILE, ResultsFolder
        from edgefade.emulator.running import resolved
        from edgefade.emulator.scenario.build import load

        if invariants and worst is not None:
            raise InputError("give either --worst or --invariants")
        if invariants and confirm:
            raise InputError("invariants are checked on the virtual clock only", file="--confirm")
        previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
        stack.callback(signal.signal, signal.SIGTERM, previous)
        longest_s = None if seconds is None else _seconds_in(seconds)
        named = [kind.strip() for text in kinds or () for kind in text.split(",")]
        with stdout_reserved():
            changes = options.overrides_of(settings, seed=seed, policy=policy)
            loaded = load(options.source_of(scenario), changes, real_bytes=invariants)
            blueprint, goal = loaded.blueprint, goal_for(loaded, worst, invariants)
            budget = Budget(crashes, cuts, longest_s, named, targets or ())
            space = hunting.space_of(blueprint, budget)
            name, source = f"hunt-{blueprint.name}", resolved(loaded.scenario)
            folder = ResultsFolder.claim(out, name, source, loaded.code)
            try:
                with Pool(jobs) as pool:
                    log = _progress(quiet)
                    document = hunting.hunt(
                        blueprint, goal, space, pool, runs=runs, strategy=strategy.value, on_run=log
                    )
            except BaseException:
                folder.release()
                raise
            replay = ["hunt", "--invariants"] if invariants else ["run", "--runtime", "virtual"]
            document["results"] = str(folder.path)
            document["replay"] = shlex.join(["edgefade", *replay, str(folder.path / SCENARIO_FILE)])
            save(document, loaded, folder)
            if confirm and document["complete"] and document["outcome"] != "nothing":
                tell(f"Results are in {folder.path}. Replaying them on Ray.")
                document["ray"] = confirm_on_ray(document, goal, folder)
                save(document, loaded, folder)
        _conclude(document, as_json)


def _seconds_in(text: str) -> float:
    from edgefade.workloads.units import DURATION

    with suppress(ValueError):
        return float(text)
    try:
        return DURATION.parse(text)
    except ValueError as error:
        raise InputError(str(error), file="--seconds") from None


def _progress(quiet: bool) -> Callable[[str, int], None]:
    logged_s = time.monotonic()

    def on_run(stage: str, done: int) -> None:
        nonlocal logged_s
        if not quiet and time.monotonic() > logged_s + _LOG_EVERY_S:
            logged_s = time.monotonic()
            tell(f"{done} runs done; now {stage}")

    return on_run


def _conclude(document: dict[str, Any], as_json: bool) -> None:
    from rich.console import Console

    from edgefade.emulator.hunting.reporting import account
    from edgefade.emulator.reports.terminal import plain

    for line in account(document):
        Console(stderr=as_json).print(plain(line, ""), soft_wrap=True)
    tell(f"Results are in {document['results']}")
    if document["outcome"] != "nothing":
        tell(f"Replay: {document['replay']}")
    if as_json:
        print_json(document)
    if not document["complete"]:
        raise typer.Exit(INTERRUPTED)
    if document["broken"]:
        raise typer.Exit(MISSED)
    if document["tried"]["failed_runs"]:
        raise typer.Exit(BROKE)
