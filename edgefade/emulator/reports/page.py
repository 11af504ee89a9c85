"""The parts of a report page. Every method takes plain text, and escapes it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from edgefade.emulator.reports.figures import Figure
from edgefade.emulator.reports.tables import printable, shown

MOST_ROWS = 200
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_NUMBER = re.compile(r"-$|[-+]?\d.{0,26}$")
_THEMED = {"#000000": "--ink", "#ffffff": "--card", "#e6e6e6": "--rule"}


class Verdict(NamedTuple):
    text: str
    good: bool


class Page:
    def __init__(self, folder: Path, *, pdf: bool) -> None:
        self.folder = folder
        self.problems: list[str] = []
        self._pdf = pdf
        self._title = "edgefade"
        self._header = ""
        self._parts: list[str] = []

    @contextmanager
    def part(self, name: str) -> Iterator[None]:
        """Leave out a part that cannot be made, and say so on the page."""
        before = len(self._parts)
        try:
            yield
        except Exception as error:
            del self._parts[before:]
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
            # A page gets passed around, so it does not say where its folder was.
            cause = cause.replace(f"{self.folder}/", "")
            self.problems.append(f"The report leaves out {name}: {cause}")

    def header(self, kind: str, title: str, *lines: str) -> None:
        self._title = title
        rest = "".join(f"<p>{_text(line)}</p>" for line in lines if line)
        self._header = f'<p class="kind">edgefade {_text(kind)}</p><h1>{_text(title)}</h1>{rest}'

    def alerts(self, texts: Iterable[str]) -> None:
        self._parts += map(_alert, texts)

    def headlines(self, tiles: Iterable[tuple[str, str | Verdict, str]]) -> None:
        cells = (
            f"<div><dt>{_text(name)}</dt><dd><b>{_cell(value)}</b><small>{_text(more)}</small>"
            "</dd></div>"
            for name, value, more in tiles
        )
        self._parts.append(f"<dl>{''.join(cells)}</dl>")

    def table(self, title: str, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        if not rows:
            return
        kept = rows[:MOST_ROWS]
        aligns = [
            ' class="number"' * (at > 0 and all(_NUMBER.match(shown(row[at])) for row in kept))
            for at in range(len(columns))
        ]

        def line(tag: str, row: Sequence[Any]) -> str:
            cells = (f"<{tag}{a}>{_cell(c)}</{tag}>" for a, c in zip(aligns, row, strict=True))
            return f"<tr>{''.join(cells)}</tr>\n"

        body = "".join(line("td", row) for row in kept)
        more = f"<small>The first {MOST_ROWS} of {len(rows):,} rows.</small>" * (rows != kept)
        self._card(title, f"<table><thead>{line('th', columns)}</thead>{body}</table>{more}")

    def notes(self, title: str, texts: Iterable[str]) -> None:
        if items := "".join(f"<li>{_text(text)}</li>" for text in texts):
            self._card(title, f"<ul>{items}</ul>")

    def listing(self, title: str, text: str) -> None:
        self._card(title, "<pre>" + "\n".join(map(_text, text.splitlines())) + "</pre>")

    def figures(self, title: str, figures: Iterable[Figure]) -> None:
        """Save each figure under figures/, and show it."""
        drawn = []
        for number, figure in enumerate(figures):
            with self.part(f"the figure {figure.name}"):
                svg = figure.save(self.folder / "figures", pdf=self._pdf)
                label = _text(f"{figure.title}: {figure.y_label} by {figure.x_label}")
                picture = _inline(svg, f"f{len(self._parts)}-{number}-")
                drawn.append(f'<figure role="img" aria-label="{label}">{picture}</figure>')
        if drawn:
            self._parts.append(
                f'<h2>{_text(title)}</h2><div class="figures">{"".join(drawn)}</div>'
            )

    def html(self, footer: str) -> str:
        style = files(__package__).joinpath("page.css").read_text(encoding="utf-8")
        body = "\n".join([*map(_alert, self.problems), *self._parts])
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f'<link rel="icon" href="data:,"><title>{_text(self._title)}</title>\n'
            f"<style>\n{style}</style></head>\n<body><main><header>{self._header}</header>\n"
            f"{body}\n<footer>{_text(footer)}</footer></main></body></html>\n"
        )

    def _card(self, title: str, content: str) -> None:
        self._parts.append(f'<h2>{_text(title)}</h2><div class="card">{content}</div>')


def _text(text: Any) -> str:
    return escape(printable(str(text)))


def _alert(text: str) -> str:
    return f'<p class="card alert">{_text(text)}</p>'


def _cell(cell: Any) -> str:
    if isinstance(cell, Verdict):
        return f'<span class="{"good" if cell.good else "bad"}">{_text(cell.text)}</span>'
    return _text(shown(cell))


def _inline(svg: str, prefix: str) -> str:
    """Give a drawing the page's colours, and ids that no other drawing has."""

    def adapt(match: re.Match[str]) -> str:
        tag = re.sub(r' xmlns(:\w+)?="[^"]*"', "", match[0])
        tag = re.sub(r'( id="|url\(#|href="#)', rf"\1{prefix}", tag)
        for colour, variable in _THEMED.items():
            tag = tag.replace(f": {colour}", f": var({variable})")
        return tag

    svg = re.sub(r"<(metadata|style)\b.*?</\1>", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    return re.sub(r"<[^>]*>", adapt, svg)
