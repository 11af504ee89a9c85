"""The `files` part of a scenario, which settles what a file's content leaves open."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

from pydantic import field_validator

from edgefade.workloads.spec import Label, Spec


class FileOptions(Spec):
    """How to read the files that a scenario names, where their content does not show it."""

    encoding: str | None = None
    """The code page of files that are not Unicode, such as cp1250 or gbk."""
    dates: Literal["day-first", "month-first", "serial", "seconds"] | None = None
    """How to read 01/02/2024, or whether 45292.5 is a spreadsheet's date or seconds."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. The other mark then groups thousands."""
    sheet: Label | list[Label] | None = None
    """The sheet to read. Given several, each workbook uses the first of them that it has."""

    @field_validator("encoding")
    @classmethod
    def _known(cls, encoding: str | None) -> str | None:
        try:
            "".encode(encoding or "utf-8")  # Also refuses codecs that are not for text.
        except (LookupError, ValueError):
            raise ValueError(f"{encoding!r} is not a known text encoding") from None
        return encoding


_CURRENT: ContextVar[FileOptions | None] = ContextVar("file_options", default=None)


def current_options() -> FileOptions:
    return _CURRENT.get() or FileOptions()


@contextmanager
def reading_with(options: FileOptions) -> Iterator[None]:
    """Apply these options to every file that is read within the block."""
    token = _CURRENT.set(options)
    try:
        yield
    finally:
        _CURRENT.reset(token)
