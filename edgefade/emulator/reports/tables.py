"""A table of results, for the terminal, a spreadsheet and JSON."""

import csv
import json
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edgefade.emulator.settings import as_json

if TYPE_CHECKING:
    from rich.console import Console


@dataclass(frozen=True)
class Table:
    name: str
    """The stem of its file."""
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def document(self) -> dict[str, Any]:
        return strict_json(asdict(self))

    def save(self, folder: Path) -> None:
        path = folder / f"{file_stem(self.name)}.csv"
        with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
            rows = [self.columns, *self.document()["rows"]]
            csv.writer(file).writerows([inert(cell) for cell in row] for row in rows)

    def show(self, console: "Console") -> None:
        from rich import box
        from rich.table import Table as Grid

        from edgefade.emulator.reports.terminal import plain

        grid = Grid(box=box.SIMPLE_HEAD, pad_edge=False)
        for column in self.columns:
            grid.add_column(plain(str(column)), overflow="fold")
        for row in self.document()["rows"]:
            grid.add_row(*(plain(shown(cell)) for cell in row))
        console.print(plain(self.title, "bold"), soft_wrap=True)
        if not console.is_terminal:
            # A file or a pipe has no edge to wrap at.
            grid.width = console.measure(grid, options=console.options.update_width(10_000)).maximum
        console.print(grid, crop=False)


def shown(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:,.0f}" if abs(cell) >= 1000 else f"{cell:.4g}"
    return "-" if cell is None else str(cell)


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def strict_json(document: dict[str, Any]) -> dict[str, Any]:
    """Return the document in JSON's own types, with null for NaN and the infinities."""
    plain: dict[str, Any] = json.loads(as_json(document), parse_constant=lambda _: None)
    return plain


def file_stem(name: str) -> str:
    return re.sub(r"[^\w.-]+", "-", name)[:120].strip("-.") or "unnamed"


def inert(cell: Any) -> Any:
    """Keep a spreadsheet from taking text for a formula."""
    is_risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_risky else cell
