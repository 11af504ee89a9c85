"""Calls of one function, as parallel tasks on a private Ray or one by one in this process."""

import os
import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, Self

from edgefade.emulator.live.errors import ClusterError
from edgefade.emulator.runtime.ray.launcher import PrivateRay, usable_cores
from edgefade.emulator.runtime.ray.tasks import Outcome, Task, attempt
from edgefade.workloads.errors import InputError

__all__ = ["Outcome", "Pool", "run_tasks"]

MAX_JOBS = 256
_DRIVER = "edgefade.emulator.runtime.ray.task_driver"


class Pool:
    """Use in a `with` block. Ray starts with the first batch that needs it, and serves the rest."""

    def __init__(self, jobs: int | None = None) -> None:
        if jobs is not None and not 1 <= jobs <= MAX_JOBS:
            raise InputError(f"jobs must be from 1 to {MAX_JOBS}")
        self.jobs = jobs or usable_cores()
        self._ray: PrivateRay | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def run(
        self,
        function: Callable[[Any], Any],
        arguments: Iterable[Any],
        on_result: Callable[[Outcome], None] = lambda _: None,
    ) -> list[Outcome]:
        """Call `function(argument)` for each, and return the outcomes in the arguments' order.

        The function must be importable, and arguments and values picklable. `on_result` hears of
        each outcome as it arrives. A call that raises, or whose process dies, fails alone.
        """
        waiting, outcomes = list(arguments), []
        arriving: Iterator[Outcome]
        if self.jobs == 1 or not waiting:
            arriving = (attempt(index, function, each) for index, each in enumerate(waiting))
        else:
            arriving = self._on_ray(function, waiting)
        try:
            for outcome in arriving:
                outcomes.append(outcome)
                on_result(outcome)
        except BaseException:
            # Tasks still under way would be taken for those of the next batch.
            self.close()
            raise
        return sorted(outcomes, key=lambda outcome: outcome.number)

    def close(self) -> None:
        if self._ray is not None:
            ray, self._ray = self._ray, None
            ray.close()

    def _on_ray(self, function: Callable[[Any], Any], arguments: list[Any]) -> Iterator[Outcome]:
        ray = self._ray = self._ray or PrivateRay(_DRIVER)
        tasks = (
            Task(number, pickle.dumps((function, each)), Path.cwd(), os.environ.get("HOME"))
            for number, each in enumerate(arguments)
        )
        room = self.jobs
        for _ in arguments:
            news: Outcome | str | None = None
            with suppress(EOFError, ConnectionError):
                for task in islice(tasks, room):
                    ray.connection.send(task)
                news, room = ray.connection.recv(), 1
            if not isinstance(news, Outcome):
                raise ClusterError(f"Ray's driver failed.\n{news or ray.last_output()}".strip())
            yield news if news.error else news._replace(value=pickle.loads(news.value))


def run_tasks(
    function: Callable[[Any], Any],
    arguments: Iterable[Any],
    *,
    jobs: int | None = None,
    on_result: Callable[[Outcome], None] = lambda _: None,
) -> list[Outcome]:
    """Run one batch on a pool of its own; see `Pool.run`."""
    with Pool(jobs) as pool:
        return pool.run(function, arguments, on_result)
