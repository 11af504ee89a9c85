"""Numbers and times as people spell them. A cell that is neither becomes NaN."""

import math
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from edgefade.workloads.tables.options import current_options

_SPACING = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_DATE = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2\d{2,4}(?!\d)")
_LOOKS_LIKE_TIME = re.compile(r"\d:\d\d|\d[/.-]\d+[/.-]\d|[A-Za-z]{3}.*\d{4}|\d-[A-Za-z]{3}-\d")
_UNIT_IN_TITLE = re.compile(r"([\W_][mun]?s|[a-z](Ms|Us|Ns)|(?i:secs?|seconds|days))\W*$")
_SERIAL_DAYS = (36_526, 55_000)  # 2000 to 2050
_SERIAL_OF_1970 = 25_569
_DAY_S = 86_400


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
    dates: str | None = None
    _serial_by_title: dict[str, bool] = field(default_factory=dict)

    @classmethod
    def from_options(cls, delimiter: str, notes: list[str]) -> "Spelling":
        options = current_options()
        mark = {"point": ".", "comma": ","}.get(options.decimal or "")
        day_first = {"day-first": True, "month-first": False}.get(options.dates or "")
        return cls(delimiter, notes, mark, day_first, options.dates)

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
        elif self.decimal_mark is None and _has_thousands_points(texts):
            self._settle_decimal_mark(neighbours)
            if self.decimal_mark == ",":
                self.notes.append(
                    "Points were read as grouping thousands, as in 1.500.000. "
                    "Set files.decimal to point if they do not."
                )
        return _each_distinct(texts, self._number)

    def times_s(
        self, texts: pa.Array, neighbours: Iterable[pa.Array], title: str
    ) -> NDArray[np.float64]:
        """Parse numbers as they are, and dates as seconds since 1970, in UTC unless they say."""
        sample = [text for text in texts[:50].to_pylist() if text]
        if sum(bool(_LOOKS_LIKE_TIME.search(text)) for text in sample) * 2 <= len(sample):
            values = self.numbers(texts, neighbours)
            if title not in self._serial_by_title and not np.isnan(values).all():
                self._serial_by_title[title] = self._are_serial(texts, values, title)
            if self._serial_by_title.get(title):
                return np.round((values - _SERIAL_OF_1970) * _DAY_S, 3)
            return values
        for zone in (None, "UTC"):
            with suppress(pa.ArrowInvalid):
                micros = texts.cast(pa.timestamp("us", zone)).cast(pa.int64())
                return np.asarray(micros.to_numpy() / 1e6, dtype=np.float64)
        if self.day_first is None:
            self._settle_day_order(texts.unique().to_pylist())
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # An unknown time zone is only a warning to dateutil.
            return _each_distinct(texts, self._time_s)

    def _are_serial(self, texts: pa.Array, values: NDArray[np.float64], title: str) -> bool:
        """Tell a spreadsheet's dates, which count days from 1900, from seconds."""
        if _UNIT_IN_TITLE.search(title):
            return False
        if self.dates in ("serial", "seconds"):
            return self.dates == "serial"
        rows = np.flatnonzero(~np.isnan(values))
        days, first = values[rows], texts[int(rows[0])].as_py()
        if not _SERIAL_DAYS[0] < days.min() <= days.max() < _SERIAL_DAYS[1]:
            return False
        on_seconds = np.abs(days * _DAY_S - np.round(days * _DAY_S)).max() < 0.01
        has_long_fractions = bool((days != np.round(days, 3)).any())
        if "date" in title.casefold() or (on_seconds and has_long_fractions):
            self.notes.append(
                f"Times such as {first} were read as spreadsheet dates. "
                "Set files.dates to seconds if they are not."
            )
            return True
        if (days % 1).any():
            cause = "could be seconds or a spreadsheet date; set `files.dates` to seconds or serial"
            raise AmbiguousCellError(first, cause)
        return False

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
            self.notes.append(
                f"{unclear} was read as {self._number(unclear):g}, and others like it. "
                "Set files.decimal to point or comma to choose."
            )

    def _settle_day_order(self, texts: list[str]) -> None:
        dates = [date for text in texts if (date := _DATE.match(text))]
        for date in dates:
            if date[2] == "." or max(int(date[1]), int(date[3])) > 12:
                self.day_first = date[2] == "." or int(date[1]) > 12
                return
        # Within a single day, either order gives the same intervals.
        if len({date[0] for date in dates}) > 1:
            cause = (
                "could be day first or month first; set `files.dates` to day-first or month-first"
            )
            raise AmbiguousCellError(dates[0].string, cause)
        if dates:
            self.day_first = False
            self.notes.append(
                f"{dates[0][0]} was read as month first. Set files.dates to day-first if it is not."
            )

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


def _has_thousands_points(texts: pa.Array) -> bool:
    return bool(pc.any(pc.match_substring_regex(texts, r"^\d{1,3}(\.\d{3}){2,}$")).as_py())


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
