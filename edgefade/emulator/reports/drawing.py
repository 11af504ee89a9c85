"""Figures in matplotlib, without pyplot, so a caller's own plots and backend are left alone."""

import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import LogFormatter, MaxNLocator, StrMethodFormatter

from edgefade.emulator.reports.tables import printable, shown

if TYPE_CHECKING:
    from edgefade.emulator.reports.figures import Figure, HeatMap, Series, Span

_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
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
_LEGEND_CHARACTERS = 76
_LEGEND_KEY_CHARACTERS = 7


def draw(figure: "Figure", folder: Path, stem: str, *, pdf: bool) -> str:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        legend_rows = -(-len(figure.series) // _legend_columns(figure))
        canvas = Canvas(figsize=(5.0, 2.9 + 0.17 * legend_rows), layout="constrained")
        axes = canvas.add_subplot()
        axes.set_title(textwrap.fill(printable(figure.title), 54), pad=14 if figure.spans else 8)
        axes.set_xlabel(printable(figure.x_label))
        axes.set_ylabel(textwrap.fill(printable(figure.y_label), 38))
        if figure.heat_map:
            _draw_heat_map(canvas, axes, figure.heat_map)
        else:
            _draw_all_series(canvas, axes, figure)
        # Laid out here once, since each save would otherwise draw it twice.
        ConstrainedLayoutEngine().execute(canvas)
        canvas.set_layout_engine(None)
        # With no dates, the same data gives the same bytes.
        canvas.savefig(folder / f"{stem}.svg", metadata={"Date": None})
        if pdf:
            canvas.savefig(folder / f"{stem}.pdf", metadata={"CreationDate": None})
    return (folder / f"{stem}.svg").read_text(encoding="utf-8")


def _legend_columns(figure: "Figure") -> int:
    """Return the most columns that fit, of those that keep the series of a group together."""
    widths = [len(each.label) + _LEGEND_KEY_CHARACTERS for each in figure.series]
    grouped = any(each.group for each in figure.series)
    for columns in range(min(5, len(widths)), 2, -1):
        width = sum(max(column) for column in np.array_split(widths, columns))
        if width <= _LEGEND_CHARACTERS and not (grouped and len(widths) % (2 * columns)):
            return columns
    return 2


def _draw_spans(axes: Axes, spans: Sequence["Span"]) -> None:
    left, right = axes.get_xlim()
    across = axes.get_xaxis_transform()
    for fault, colour in ((False, "#999999"), (True, "#D55E00")):
        ranges = [(each.start, each.end - each.start) for each in spans if each.fault == fault]
        # The edge keeps a fault of no length in sight.
        axes.broken_barh(ranges, (0, 1), transform=across, color=colour, alpha=0.15, lw=0.6)
    free_from = -np.inf
    for span in sorted(spans, key=lambda each: each.start):
        if free_from <= (start := max(span.start, left)) < right:
            label = printable(span.label)
            text = axes.text(start, 1.01, label, transform=across, size=7, va="bottom")
            text.set_in_layout(False)
            free_from = start + (len(label) + 1) * 0.015 * (right - left)
    axes.set_xlim(left, right)


def _draw_all_series(canvas: Canvas, axes: Axes, figure: "Figure") -> None:
    series = figure.series
    groups = list(dict.fromkeys(each.group or each.label for each in series))
    bars = [each for each in series if each.style == "bars"]
    every_x = list(dict.fromkeys(x for each in series for x in each.x))
    named = bool(bars) or any(isinstance(x, str) for x in every_x)
    bar_width = 0.8 / max(1, len(bars))
    handles, bars_drawn = [], 0
    floor: Any = 0.0
    for each in series:
        x = np.array([every_x.index(x) for x in each.x] if named else each.x, dtype=float)
        if each.style == "bars":
            x += (bars_drawn - (len(bars) - 1) / 2) * bar_width
            bars_drawn += 1
        group = groups.index(each.group or each.label)
        if each.style == "area":
            top, colour = floor + np.array(each.y, dtype=float), _COLOURS[group % len(_COLOURS)]
            handles.append(
                axes.fill_between(x, floor, top, color=colour, alpha=0.8, lw=0, zorder=2)
            )
            floor = top
        else:
            handles.append(_draw_series(axes, each, x, group, bar_width))
    if over_time := any(each.style in ("area", "trace") for each in series):
        axes.margins(x=0)
        axes.set_xlim(left=0)
        top = 100 if series[0].style == "area" else axes.get_ylim()[1]
        # A line at zero would hide behind the axis.
        axes.set_ylim(0 if series[0].style == "area" else -0.02 * top, top)
    if not any(y for each in series for y in each.y) and not figure.log_y:
        axes.set_ylim(-0.04, max(1, axes.get_ylim()[1]))
    if figure.spans:
        _draw_spans(axes, figure.spans)
    if named:
        names = [printable(shown(x)) for x in every_x]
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
    axes.grid(axis="y" if named or over_time else "both", color="0.9", linewidth=0.6)
    if len(series) > 1 or over_time:
        labels = [textwrap.fill(printable(each.label), 36) for each in series]
        canvas.legend(
            handles,
            labels,
            loc="outside lower center",
            ncols=_legend_columns(figure),
            frameon=False,
            fontsize=8,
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
            linestyle={"model": "--", "points": ""}.get(series.style, "-"),
            linewidth=1.4,
            marker=""
            if series.style == "model" or (series.style == "trace" and len(x) > 1)
            else _MARKERS[group % len(_MARKERS)],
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
    canvas.colorbar(mesh, label=printable(heat.label))
    for axis, values in ((axes.xaxis, heat.x), (axes.yaxis, heat.y)):
        places = range(0, len(values), 1 + len(values) // _MOST_TICKS)
        axis.set_ticks([at + 0.5 for at in places], [printable(shown(values[at])) for at in places])
