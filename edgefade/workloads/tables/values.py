"""Numbers and times as people spell them. A cell that is neither becomes NaN."""

import math
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

_SPACING = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_DATE = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2\d{2,4}(?!\d)")
_LOOKS_LIKE_TIME = re.compile(r"\d:\d\d|\d[/.-]\d+[/.-]\d|[A-Za-z]{3}.*\d{4}|\d-[A-Za-z]{3}-\d")


class AmbiguousCellError(Exception):
    def __init__(self, text: str, cause: str) -> None:
        super().__init__(cause)
        self.text = text


@dataclass
class Spelling:
    """One file's conventions. Each is settled by the first cells that show it, and then kept."""

    delimiter: str
    notes: list[str]
    decimal_mark: str | None = None
    day_first: bool | None = None

    def numbers(self, texts: pa.Array, neighbours: Iterable[pa.Array]) -> NDArray[np.float64]:
        """Parse a column; the other numeric columns help to tell what `1,234` means."""
        # Only where commas are decimal marks can 1.234 be a whole number.
        if self.decimal_mark is None and self.delimiter != ",":
            neighbours = list(neighbours)
            if any(_holds(column, ",") for column in neighbours):
                self._settle_decimal_mark(neighbours)
        if self.decimal_mark == "," and not _holds(texts, "."):
            texts = pc.replace_substring(texts, ",", ".")
            with suppress(pa.ArrowInvalid):
                return _cast(texts)
            texts = pc.replace_substring(texts, ".", ",")
        if self.decimal_mark != ",":
            with suppress(pa.ArrowInvalid):
                return _cast(texts)
        if self.decimal_mark is None and _holds(texts, ","):
            self._settle_decimal_mark(neighbours)
        return _each_distinct(texts, self._number)

    def times_s(self, texts: pa.Array, neighbours: Iterable[pa.Array]) -> NDArray[np.float64]:
        """Parse numbers as they are, and dates as seconds since 1970, in UTC unless they say."""
        sample = [text for text in texts[:50].to_pylist() if text]
        if sum(bool(_LOOKS_LIKE_TIME.search(text)) for text in sample) * 2 <= len(sample):
            return self.numbers(texts, neighbours)
        for zone in (None, "UTC"):
            with suppress(pa.ArrowInvalid):
                micros = texts.cast(pa.timestamp("us", zone)).cast(pa.int64())
                return np.asarray(micros.to_numpy() / 1e6, dtype=np.float64)
        if self.day_first is None:
            self._settle_day_order(texts.unique().to_pylist())
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # An unknown time zone is only a warning to dateutil.
            return _each_distinct(texts, self._time_s)

    def _settle_decimal_mark(self, columns: Iterable[pa.Array]) -> None:
        votes = {".": 0, ",": 0}
        unclear = ""
        for column in columns:
            marked = column.filter(pc.match_substring_regex(column, "[.,]"))
            for text in marked[:2000].to_pylist():
                marks = [mark for mark in votes if not math.isnan(_number(text, mark))]
                if len(marks) == 1:
                    votes[marks[0]] += 1
                elif marks and "," in text:
                    unclear = text
        if any(votes.values()):
            self.decimal_mark = max(votes, key=votes.__getitem__)
        elif unclear:
            self.decimal_mark = "," if self.delimiter == ";" else "."
            self.notes.append(f"read {unclear} as {self._number(unclear):g}, and others like it")

    def _settle_day_order(self, texts: list[str]) -> None:
        dates = [date for text in texts if (date := _DATE.match(text))]
        for date in dates:
            if date[2] == "." or max(int(date[1]), int(date[3])) > 12:
                self.day_first = date[2] == "." or int(date[1]) > 12
                return
        # Within a single day, either order gives the same intervals.
        if len({date[0] for date in dates}) > 1:
            cause = "could be day first or month first; write dates as year-month-day"
            raise AmbiguousCellError(dates[0].string, cause)
        if dates:
            self.day_first = False
            self.notes.append(f"read {dates[0][0]} as month first; year-month-day is unambiguous")

    def _number(self, text: str) -> float:
        return _number(text, self.decimal_mark or ".")

    def _time_s(self, text: str) -> float:
        from dateutil import parser

        if len(text) > 64 or not _LOOKS_LIKE_TIME.search(text):
            return math.nan
        date = _DATE.match(text)
        if date and int(date[3 if self.day_first else 1]) > 12:
            return math.nan
        try:
            day_first = bool(date and self.day_first)
            moment = parser.parse(text, default=datetime(1970, 1, 1), dayfirst=day_first)
            return float(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())
        except (ValueError, ArithmeticError, Warning):
            return math.nan


def _holds(texts: pa.Array, mark: str) -> bool:
    characters = texts.buffers()[2]
    return characters is not None and mark.encode() in characters.to_pybytes()


def _cast(texts: pa.Array) -> NDArray[np.float64]:
    values = texts.cast(pa.float64()).to_numpy()
    return np.where(np.isfinite(values), values, np.nan)


def _each_distinct(texts: pa.Array, parse: Callable[[str], float]) -> NDArray[np.float64]:
    encoded = texts.dictionary_encode()
    values = np.array([parse(text) for text in encoded.dictionary.to_pylist()], dtype=np.float64)
    return np.asarray(values[encoded.indices.to_numpy()], dtype=np.float64)


def _number(text: str, decimal_mark: str) -> float:
    text = _SPACING.sub("", unicodedata.normalize("NFKC", text)).replace("\u2212", "-")
    group_mark = "," if decimal_mark == "." else "."
    if "_" in text or (group_mark in text and not _GROUPED[decimal_mark].fullmatch(text)):
        return math.nan
    try:
        value = float(text.replace(group_mark, "").replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan
