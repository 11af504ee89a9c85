"""A figure as data, saved as SVG and PDF for a paper and as CSV for plotting anew."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

from edgefade.emulator.reports.tables import Table, file_stem, strict_json

Values = Sequence[float | None]


@dataclass(frozen=True)
class Series:
    label: str
    x: Sequence[float] | Sequence[str]
    """Numbers, or the names of categories."""
    y: Values
    low: Values | None = None
    high: Values | None = None
    style: Literal["line", "model", "points", "bars"] = "line"
    """A `model` is a dashed line."""
    group: str | None = None
    """Series of one group share a colour, as a measurement and its prediction should."""

    def __post_init__(self) -> None:
        if self.style not in ("line", "model", "points", "bars"):
            raise ValueError(f"{self.label}: style is line, model, points or bars")
        if any(v is not None and len(v) != len(self.x) for v in (self.y, self.low, self.high)):
            raise ValueError(f"{self.label}: x, y, low and high differ in length")


@dataclass(frozen=True)
class HeatMap:
    label: str
    x: Sequence[float] | Sequence[str]
    y: Sequence[float] | Sequence[str]
    values: Sequence[Values]
    """A row for each y, and in it a value for each x."""


@dataclass(frozen=True)
class Figure:
    name: str
    """The stem of its files."""
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series] = ()
    heat_map: HeatMap | None = None
    log_x: bool = False
    log_y: bool = False

    def document(self) -> dict[str, Any]:
        return strict_json(asdict(self))

    def table(self) -> Table:
        if heat := self.heat_map:
            cells = [
                (x, y, value)
                for y, row in zip(heat.y, heat.values, strict=True)
                for x, value in zip(heat.x, row, strict=True)
            ]
            return Table(self.name, self.title, (self.x_label, self.y_label, heat.label), cells)
        rows = [
            (
                each.label,
                x,
                *(None if v is None else v[index] for v in (each.y, each.low, each.high)),
            )
            for each in self.series
            for index, x in enumerate(each.x)
        ]
        columns = ("series", self.x_label, self.y_label, "low", "high")
        return Table(self.name, self.title, columns, rows)

    def save(self, folder: Path) -> None:
        from edgefade.emulator.reports.drawing import draw

        folder.mkdir(parents=True, exist_ok=True)
        self.table().save(folder)
        draw(self, folder, file_stem(self.name))
