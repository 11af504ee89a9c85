"""The error that all bad input ends in."""

from collections.abc import Iterable
from difflib import get_close_matches
from os import PathLike

KeyPath = tuple[str | int, ...]
MAX_SUGGESTED = 20_000
"""The most words that `suggestion` searches without a noticeable wait."""


class InputError(ValueError):
    """Something a user supplied is wrong.

    Code that reads a data file gives `file` and `line`. Code that checks a scenario value gives
    `key`, its path from the scenario's root, and the scenario loader adds the file and line.
    """

    def __init__(
        self,
        cause: str,
        *,
        file: str | PathLike[str] | None = None,
        line: int | None = None,
        key: KeyPath = (),
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = file
        self.line = line
        self.key = key

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in self.key)
        return ": ".join(part for part in (place, key.removeprefix("."), self.cause) if part)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a clause to append to an error: the nearest known word, else a few of them."""
    choices = list(known)
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(word.casefold(), by_folded, n=1)
    if nearest:
        return f"; did you mean {by_folded[nearest[0]]!r}?"
    if not choices:
        return ""
    more = ", ..." if len(choices) > 16 else ""
    return f"; choose from {', '.join(choices[:16])}{more}"
