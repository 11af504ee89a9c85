"""A call that a pool hands to Ray, and what comes of it."""

import os
import pickle
import traceback
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path
from typing import Any, NamedTuple


class Task(NamedTuple):
    number: int
    call: bytes
    """The pickled function and argument, which the driver passes on without importing them."""
    folder: Path
    home: str | None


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
