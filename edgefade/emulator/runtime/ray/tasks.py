"""A call that a pool hands to Ray, and what comes of it."""

import os
import pickle
import traceback
from collections.abc import Callable
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from edgefade.emulator.runtime.ray.shipping import unwrap


@dataclass(frozen=True)
class Staged:
    """A function in two steps. On a joined cluster the first runs in the caller, by its files."""

    prepare: Callable[[Any], Any]
    finish: Callable[[Any], Any]

    def __call__(self, argument: Any) -> Any:
        return self.finish(self.prepare(argument))


class Task(NamedTuple):
    number: int
    call: bytes
    """The pickled function and argument, which the driver passes on without importing them."""
    folder: Path
    home: str | None
    files: tuple[str, ...] = ()
    """What the call needs on another machine."""


class Outcome(NamedTuple):
    number: int
    """The argument's position in its batch."""
    value: Any = None
    error: str | None = None
    traceback: str = ""


def attempt(number: int, function: Callable[[Any], Any], argument: Any) -> Outcome:
    try:
        return Outcome(number, function(argument))
    except (Exception, SystemExit) as error:
        return Outcome(number, None, f"{type(error).__name__}: {error}", traceback.format_exc())


def perform(task: Task) -> Outcome:
    return attempt(task.number, _call_as_caller, task)


def perform_away(task: Task, root: str) -> Outcome:
    """Perform a task on a machine where the caller's files are under `root`."""

    def call(pickled: bytes) -> bytes:
        function, argument = unwrap(pickled, root)
        return pickle.dumps(function(argument))

    return attempt(task.number, call, task.call)


def _call_as_caller(task: Task) -> bytes:
    """Relative paths and `~` mean here what they mean to the caller."""
    private_home = os.environ["HOME"]
    os.environ["HOME"] = task.home or private_home
    try:
        with chdir(task.folder):
            function, argument = pickle.loads(task.call)
            return pickle.dumps(function(argument))
    finally:
        os.environ["HOME"] = private_home
