"""Calls of one function, as parallel tasks on Ray or one by one in this process."""

import os
import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from edgefade.emulator.live.errors import ClusterError
from edgefade.emulator.runtime.ray.joining import await_joining, check_address
from edgefade.emulator.runtime.ray.launcher import Driver, usable_cores
from edgefade.emulator.runtime.ray.shipping import wrap
from edgefade.emulator.runtime.ray.tasks import Outcome, Staged, Task, attempt
from edgefade.workloads.errors import InputError

__all__ = ["Outcome", "Pool", "Staged"]

MAX_JOBS = 256
_DRIVER = "edgefade.emulator.runtime.ray.task_driver"


class Pool:
    """Use in a `with` block. Ray starts with the first batch that needs it, and serves the rest."""

    def __init__(self, jobs: int | None = None, address: str | None = None) -> None:
        if jobs is not None and not 1 <= jobs <= MAX_JOBS:
            raise InputError(f"jobs must be from 1 to {MAX_JOBS}")
        if address is not None:
            check_address(address)
        self.jobs = jobs or usable_cores()
        self._jobs_given = jobs is not None
        self._address = address
        self._ray: Driver | None = None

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
        if (self.jobs == 1 and self._address is None) or not waiting:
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

    def _driver(self) -> Driver:
        if self._ray is None:
            self._ray = Driver(_DRIVER, self._address)
            if self._address is not None:
                joined = await_joining(self._ray)
                if joined is not None and not self._jobs_given:
                    self.jobs = joined.cores
        return self._ray

    def _on_ray(self, function: Callable[[Any], Any], arguments: list[Any]) -> Iterator[Outcome]:
        ray = self._driver()
        # A prepared argument may own temporary files, so it is kept until its task has ended.
        under_way: dict[int, Any] = {}

        def next_outcome() -> Outcome:
            news: Outcome | str | None = None
            with suppress(EOFError, ConnectionError):
                news = ray.connection.recv()
            if not isinstance(news, Outcome):
                raise ClusterError(f"Ray's driver failed.\n{news or ray.last_output()}".strip())
            del under_way[news.number]
            return news if news.error else news._replace(value=pickle.loads(news.value))

        for number, argument in enumerate(arguments):
            call = (function, argument)
            if self._address is not None and isinstance(function, Staged):
                prepared = attempt(number, function.prepare, argument)
                if prepared.error:
                    yield prepared
                    continue
                call = (function.finish, prepared.value)
            pickled, files = (pickle.dumps(call), ()) if self._address is None else wrap(call)
            if len(under_way) >= self.jobs:
                yield next_outcome()
            under_way[number] = call
            with suppress(ConnectionError):
                ray.connection.send(
                    Task(number, pickled, Path.cwd(), os.environ.get("HOME"), files)
                )
        while under_way:
            yield next_outcome()
