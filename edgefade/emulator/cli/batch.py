"""What the commands that make many runs share: their options, progress and interruption."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from edgefade.emulator.cli.output import stdout_reserved, tell

if TYPE_CHECKING:
    from edgefade.emulator.experiments.batches import Batches
    from edgefade.emulator.experiments.journal import Journal

Jobs = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, max=256, help="Runs at a time. Default: one a core."),
]
_LOG_EVERY_S = 10.0


@contextmanager
def attended(
    journal: "Journal", jobs: int | None, quiet: bool, address: str | None = None
) -> Iterator["Batches"]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    from edgefade.emulator.experiments.batches import Batches
    from edgefade.emulator.experiments.pool import Pool

    console = Console(stderr=True)
    columns = ("Runs", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    hidden = quiet or not console.is_terminal
    bar = Progress(*columns, console=console, transient=True, disable=hidden)
    task, logged_s = bar.add_task("", total=None), time.monotonic()

    def on_progress(done: int, total: int) -> None:
        nonlocal logged_s
        if not done:
            bar.reset(task)
        bar.update(task, completed=done, total=total)
        if hidden and not quiet and (done == total or time.monotonic() > logged_s + _LOG_EVERY_S):
            logged_s = time.monotonic()
            tell(f"{done} of {total} runs done")

    if journal.kept:
        tell(f"Resuming {journal.path}, which holds {len(journal.kept)} finished runs.")
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with stdout_reserved(), Pool(jobs, address) as pool, bar:
            yield Batches(pool, journal, on_progress)
    except KeyboardInterrupt:
        tell(f"Finished runs are kept in {journal.path}. Run the same command to resume.")
        raise
    finally:
        signal.signal(signal.SIGTERM, previous)
