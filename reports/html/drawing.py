"""Draws a chart as SVG, with matplotlib."""

import io
import math
import textwrap
import warnings
from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any

import matplotlib
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import blended_transform_factory

from matricula.inputs.errors import printable
from matricula.inputs.wording import percent
from matricula.reports.charts import Chart, Series

COLOURS = ("#24598f", "#d9821b", "#3d8f5f", "#a33f6b", "#6b5ca5")
MOST_NAMED_POINTS = 25
MUTED, INK = "#aab3c0", "#1c2430"
STYLE: Any = {
    "svg.fonttype": "none",  # Text stays text: small, searchable, and in the page's font.
    "svg.hashsalt": "matricula",
    "text.parse_math": False,
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": MUTED,
    "legend.frameon": False,
}


def draw(chart: Chart) -> str:
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # The browser finds its own font for these.
        rows = len(chart.grid) or (len(chart.series[0].x) * (1 + len(chart.series)) / 2 if chart.sideways else 0)
        figure = Figure(figsize=(4.6, max(2.9, 1.3 + 0.19 * rows)))
        axes = figure.add_subplot(xlabel=_text(chart.x_label, 60), ylabel=_text(chart.y_label, 40))
        if chart.grid:
            _grid(axes, chart)
        else:
            _plot(axes, chart)
        _set_margins(figure, axes, chart)
        _name_points(figure, axes, chart)
        out = io.StringIO()
        FigureCanvasSVG(figure).print_figure(
            out, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    return out.getvalue()[out.getvalue().index("<svg") :]


def _set_margins(figure: Figure, axes: Any, chart: Chart) -> None:
    """Estimated from the labels, since matplotlib's own layout doubles the time of drawing."""
    width, height = figure.get_size_inches()
    labels = axes.yaxis.get_major_formatter().format_ticks(axes.yaxis.get_majorticklocs())
    left = 0.2 + 0.25 * bool(chart.y_label) + 0.075 * max(map(len, labels), default=0)
    entries = sum(series.label is not None for series in chart.series)
    top, bottom = 0.1 + 0.2 * ((entries + 1) // 2) * (entries > 1), 1.15 if chart.grid else 0.55
    figure.subplots_adjust(left / width, bottom / height, 1 - 0.25 / width, 1 - top / height)


def _name_points(figure: Figure, axes: Any, chart: Chart) -> None:
    """Each name takes the side of its dot where it covers least. Sizes are estimated, in points."""
    named = [
        (x, y, _text(name, 20)) for each in chart.series for x, y, name in zip(each.x, each.y, each.names, strict=False)
    ]
    if not 0 < len(named) <= MOST_NAMED_POINTS:
        return
    axes.margins(0.1)
    axes.autoscale_view()
    to_points = 72 / figure.dpi
    spots = [tuple(to_points * axes.transData.transform((x, y or 0))) for x, y, _ in named]
    left, bottom, right, top = to_points * axes.bbox.extents
    taken = [(x - 4, y - 4, x + 4, y + 4) for x, y in spots]
    for (x, y, name), (at_x, at_y) in zip(named, spots, strict=True):
        width, height = 4.6 * len(name), 9
        offsets = [
            (5, -4),
            (-5 - width, -4),
            (-width / 2, 5),
            (-width / 2, -14),
            (4, 4),
            (4, -13),
            (-4 - width, 4),
            (-4 - width, -13),
        ]
        boxes = [(at_x + dx, at_y + dy, at_x + dx + width, at_y + dy + height) for dx, dy in offsets]
        outside = [width * height - _overlap(box, (left, bottom, right + 15, top + 5)) for box in boxes]
        covered = [
            round(out + sum(_overlap(box, other) for other in taken)) for box, out in zip(boxes, outside, strict=True)
        ]
        best = covered.index(min(covered))
        taken.append(boxes[best])
        dx, dy = offsets[best]
        side = "right" if dx + width < 0 else "left" if dx > 0 else "center"
        anchor = dx + width * {"left": 0, "center": 0.5, "right": 1}[side], dy + 1.5
        axes.annotate(name, (x, y or 0), anchor, textcoords="offset points", ha=side, fontsize=8, color=INK)


def _overlap(a: Sequence[float], b: Sequence[float]) -> float:
    return max(0, min(a[2], b[2]) - max(a[0], b[0])) * max(0, min(a[3], b[3]) - max(a[1], b[1]))


def _text(value: object, most: int = 26) -> str:
    text = printable(str(value))
    return text if len(text) <= most else text[: most - 1] + "…"


def _plot(axes: Any, chart: Chart) -> None:
    colours = cycle(COLOURS)
    bars = [series for series in chart.series if series.kind == "bars"]
    for series in chart.series:
        colour = MUTED if series.muted or series.kind == "guide" else next(colours)
        style = {"color": colour, "label": series.label and _text(series.label, 34)}
        y = [math.nan if value is None else value for value in series.y]
        if series.kind == "bars":
            _bars(axes, chart, series, y, bars.index(series), len(bars), style)
        elif series.kind == "points":
            axes.plot(
                series.x,
                y,
                "o",
                markersize=6 if sum(len(each.y) for each in chart.series) < 90 else 3,
                markeredgewidth=0,
                alpha=0.8,
                **style,
            )
        else:
            dots = {"marker": "o", "markersize": 3} if series.kind == "line" and len(y) < 30 else {}
            drawn = "steps-post" if series.kind == "steps" else "default"
            axes.plot(series.x, y, "--" if series.kind == "guide" else "-", drawstyle=drawn, **dots, **style)
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        if not bars or (name == "x") == chart.sideways:
            values = [value for series in chart.series for value in (series.y if bars or name == "y" else series.x)]
            axis.set_major_locator(
                MaxNLocator(6, steps=[1, 2, 5, 10], integer=all(isinstance(value, int | None) for value in values))
            )
            axis.set_major_formatter(FuncFormatter(_share if name in chart.percent else _number))
    if sum(series.label is not None for series in chart.series) > 1:
        legend = axes.legend(
            loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0.2, fontsize=9, columnspacing=1
        )
        if chart.sideways:  # Long names beside the bars can leave the axes narrower than the legend.
            legend.set_bbox_to_anchor((0.05, 1), blended_transform_factory(axes.figure.transFigure, axes.transAxes))


def _bars(
    axes: Any, chart: Chart, series: Series, y: list[float], index: int, count: int, style: dict[str, Any]
) -> None:
    width, sideways, written = 0.8 / count, chart.sideways, percent if chart.percent else _alike(chart)
    places = [place - 0.4 + width * (index + 0.5) for place in range(len(y))]
    drawn = (axes.barh if sideways else axes.bar)(places, y, width, **style)
    if len(y) * count <= 16:
        axes.bar_label(drawn, ["" if math.isnan(value) else written(value) for value in y], padding=2, fontsize=8.5)
    names = [_text(name) if sideways else textwrap.fill(_text(name), 10) for name in series.x]
    (axes.yaxis if sideways else axes.xaxis).set_ticks(range(len(y)), names)
    axes.margins(**{"x" if sideways else "y": 0.14})
    axes.yaxis.set_inverted(sideways)


def _grid(axes: Any, chart: Chart) -> None:
    shades = ListedColormap(["#eef1f5", COLOURS[0], COLOURS[1]])
    axes.pcolormesh(chart.grid, cmap=shades, vmin=0, vmax=2, edgecolors="white", linewidth=1.5)
    rows, columns = chart.grid_names
    axes.set_yticks([place + 0.5 for place in range(len(rows))], [_text(name) for name in rows])
    axes.set_xticks(
        [place + 0.5 for place in range(len(columns))],
        [_text(name) for name in columns],
        rotation=60,
        ha="right",
        rotation_mode="anchor",
    )
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _alike(chart: Chart) -> Callable[[float], str]:
    """Writes small figures with the same decimals on every bar."""
    values = [abs(value) for each in chart.series for value in each.y if value and math.isfinite(value)]
    if not values or not 0.01 <= min(values) <= max(values) < 1000:
        return _number
    decimals = 1 if max(values) >= 100 else 2 if max(values) >= 1 else 3
    while decimals and all(round(value, decimals - 1) == round(value, decimals) for value in values):
        decimals -= 1
    return lambda value: f"{value:z.{decimals}f}"


def _number(value: float, _: object = None) -> str:
    if abs(value) >= 1e6:
        return f"{value / 1e6:,.4g}M"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _share(value: float, _: object = None) -> str:
    return f"{100 * value:.3g}%"
