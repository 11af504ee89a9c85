"""A figure as data, saved as SVG and PDF for a paper and as CSV for plotting anew."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, Literal, get_args

from edgefade.emulator.reports.tables import Table, file_stem, strict_json

Values = Sequence[float | None]
Style = Literal["line", "model", "points", "bars", "trace", "area"]


@dataclass(frozen=True)
class Series:
    label: str
    x: Sequence[float] | Sequence[str]
    """Numbers, or the names of categories."""
    y: Values
    low: Values | None = None
    high: Values | None = None
    style: Style = "line"
    """A `model` is a dashed line, and a `trace` a line with no markers. Areas are stacked."""
    group: str | None = None
    """Series of one group share a colour, as a measurement and its prediction should."""

    def __post_init__(self) -> None:
        if self.style not in get_args(Style):
            raise ValueError(f"{self.label}: style is one of {', '.join(get_args(Style))}")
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
class Span:
    """A shaded stretch of the x axis."""

    label: str
    start: float
    end: float
    fault: bool = True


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
    spans: Sequence[Span] = ()

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> "Figure":
        heat = document["heat_map"]
        parts: dict[str, Any] = {
            "series": [Series(**_known(Series, each)) for each in document["series"]],
            "heat_map": heat and HeatMap(**_known(HeatMap, heat)),
            "spans": [Span(**_known(Span, each)) for each in document.get("spans", ())],
        }
        return cls(**_known(cls, document) | parts)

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

    def save(self, folder: Path, *, pdf: bool = True) -> str:
        """Write the files, and return the SVG."""
        folder.mkdir(parents=True, exist_ok=True)
        self.table().save(folder)
        from edgefade.emulator.reports.drawing import draw

        return draw(self, folder, file_stem(self.name), pdf=pdf)


def _known(kind: Any, document: dict[str, Any]) -> dict[str, Any]:
    """A later version may add keys within one format."""
    return {each.name: document[each.name] for each in fields(kind) if each.name in document}
