"""Figures in matplotlib, without pyplot, so a caller's own plots and backend are left alone."""

import textwrap
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import LogFormatter, MaxNLocator, StrMethodFormatter

from edgefade.emulator.reports.tables import shown

if TYPE_CHECKING:
    from edgefade.emulator.reports.figures import Figure, HeatMap, Series

_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    # Publishers refuse Type 3 fonts.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "edgefade",
}
# Okabe and Ito's colours, which stay apart for colour-blind readers; markers do so in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_MARKERS = "os^Dv<>PX"
_MOST_MARKERS = 25
_MOST_TICKS = 12


def draw(figure: "Figure", folder: Path, stem: str) -> None:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        legend_rows = (len(figure.series) + 1) // 2
        canvas = Canvas(figsize=(5.0, 3.1 + 0.17 * legend_rows), layout="constrained")
        axes = canvas.add_subplot()
        axes.set_title(textwrap.fill(_printable(figure.title), 70))
        axes.set_xlabel(_printable(figure.x_label))
        axes.set_ylabel(_printable(figure.y_label))
        if figure.heat_map:
            _draw_heat_map(canvas, axes, figure.heat_map)
        else:
            _draw_all_series(canvas, axes, figure)
        # With no dates, the same data gives the same bytes.
        canvas.savefig(folder / f"{stem}.svg", metadata={"Date": None})
        canvas.savefig(folder / f"{stem}.pdf", metadata={"CreationDate": None})


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _draw_all_series(canvas: Canvas, axes: Axes, figure: "Figure") -> None:
    series = figure.series
    groups = list(dict.fromkeys(each.group or each.label for each in series))
    bars = [each for each in series if each.style == "bars"]
    every_x = list(dict.fromkeys(x for each in series for x in each.x))
    named = bool(bars) or any(isinstance(x, str) for x in every_x)
    bar_width = 0.8 / max(1, len(bars))
    handles, bars_drawn = [], 0
    for each in series:
        x = np.array([every_x.index(x) for x in each.x] if named else each.x, dtype=float)
        if each.style == "bars":
            x += (bars_drawn - (len(bars) - 1) / 2) * bar_width
            bars_drawn += 1
        group = groups.index(each.group or each.label)
        handles.append(_draw_series(axes, each, x, group, bar_width))
    if named:
        names = [_printable(shown(x)) for x in every_x]
        tilt: Any = {"rotation": 30, "ha": "right"} if sum(map(len, names)) > 50 else {}
        axes.set_xticks(range(len(names)), names, **tilt)
    elif all(float(x).is_integer() for x in every_x):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    for wanted, set_scale, axis in (
        (figure.log_x and not named, axes.set_xscale, axes.xaxis),
        (figure.log_y, axes.set_yscale, axes.yaxis),
    ):
        if wanted:
            set_scale("log")
            # The usual labels of a logarithmic axis are mathtext.
            axis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axis.set_minor_formatter(LogFormatter())
    axes.grid(axis="y" if named else "both", color="0.9", linewidth=0.6)
    if len(series) > 1:
        labels = [textwrap.fill(_printable(each.label), 36) for each in series]
        canvas.legend(
            handles, labels, loc="outside lower center", ncols=2, frameon=False, fontsize=8
        )


def _draw_series(axes: Axes, series: "Series", x: Any, group: int, bar_width: float) -> Any:
    colour, y = _COLOURS[group % len(_COLOURS)], np.array(series.y, dtype=float)
    handle: Any
    if series.style == "bars":
        handle = axes.bar(x, y, bar_width, color=colour)
    else:
        (handle,) = axes.plot(
            x,
            y,
            color=colour,
            linestyle={"line": "-", "model": "--", "points": ""}[series.style],
            linewidth=1.2,
            marker="" if series.style == "model" else _MARKERS[group % len(_MARKERS)],
            markersize=3.5,
            markevery=1 if series.style == "points" else 1 + len(x) // _MOST_MARKERS,
        )
    if series.low is not None and series.high is not None:
        low, high = np.array(series.low, dtype=float), np.array(series.high, dtype=float)
        ink = "black" if series.style == "bars" else colour
        spread = np.abs(high - low) / 2
        axes.errorbar(x, (low + high) / 2, spread, fmt="none", ecolor=ink, capsize=2, lw=0.8)
    return handle


def _draw_heat_map(canvas: Canvas, axes: Axes, heat: "HeatMap") -> None:
    mesh = axes.pcolormesh(np.array(heat.values, dtype=float), cmap="viridis")
    canvas.colorbar(mesh, label=_printable(heat.label))
    for axis, values in ((axes.xaxis, heat.x), (axes.yaxis, heat.y)):
        places = range(0, len(values), 1 + len(values) // _MOST_TICKS)
        axis.set_ticks(
            [at + 0.5 for at in places], [_printable(shown(values[at])) for at in places]
        )
