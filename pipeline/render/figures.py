"""Figures as 300 dpi PNG and SVG, in one style.

Building axes costs more than drawing them, so each process keeps its axes and only swaps what is
on them. Margins are worked out from the lengths of the labels, which spares a trial drawing.
"""

import io
import logging
import textwrap
import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedFormatter, FixedLocator
from PIL import Image

from pipeline.document import Figure, Label, Series
from pipeline.options import Options
from pipeline.render.scales import Scale, scale_for

DPI = 300
_POINTS_PER_METRE = 72 / 0.0254
_FONT_SIZE = 8.5
_LETTER = 0.58 * _FONT_SIZE  # a letter's mean width, in points
_LINE = 1.55 * _FONT_SIZE
# Okabe and Ito's colours. Marker, dash and hatch differ too, for grey print.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9", "#777777")
_GREYS = ("#000000", "#555555", "#222222", "#777777")
_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">", "*")
_DASHES: tuple[Any, ...] = (
    "-",
    (0, (5, 2)),
    (0, (1, 1.4)),
    (0, (6, 1.5, 1, 1.5)),
    (0, (2.5, 1.5)),
    (0, (6, 1.5, 1, 1.5, 1, 1.5)),
    (0, (11, 3)),
    (0, (1, 3.5)),
)
_HATCHES = ("", "////", "....", "xxxx", "\\\\\\\\", "----", "++++", "oo")


@dataclass(frozen=True)
class Picture:
    png: bytes
    svg: bytes


def draw(figure: Figure, options: Options) -> Picture:
    with mpl.rc_context(_style(options.font)), warnings.catch_warnings():
        # A label's rare letter shows as a box, which is better than no figure.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        axes = _kept_axes(options.font, options.figure_width, options.figure_height, figure.log)
        canvas: Any = axes.figure
        x, y = (scale_for(figure, axis, options) for axis in "xy")
        try:
            _plot(axes, figure, x, y, options)
            canvas.set_dpi(DPI)
            canvas.canvas.draw()
            png, svg = io.BytesIO(), io.BytesIO()
            pixels = Image.fromarray(np.asarray(canvas.canvas.buffer_rgba())).convert("RGB")
            pixels.save(png, "png", dpi=(DPI, DPI), compress_level=1)
            _write_svg(canvas, svg)
        finally:
            for artist in (*axes.lines, *axes.patches, *axes.texts, *canvas.legends, *canvas.texts):
                artist.remove()
    return Picture(png.getvalue(), svg.getvalue())


def _write_svg(canvas: Any, file: io.BytesIO) -> None:
    from matplotlib.backends.backend_svg import FigureCanvasSVG

    raster = canvas.canvas
    try:
        FigureCanvasSVG(canvas).print_svg(
            file, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    finally:
        canvas.set_canvas(raster)


@cache
def _style(font: str) -> Any:
    from matplotlib.font_manager import fontManager

    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    installed = {entry.name.casefold(): entry.name for entry in fontManager.ttflist}
    serif = any(word in font.casefold() for word in ("times", "cambria", "georgia", "antiqua"))
    family = installed.get(font.casefold(), "STIXGeneral" if serif else "DejaVu Sans")
    serif = serif or family == "STIXGeneral"
    # Start from the defaults, so that a user's matplotlibrc cannot change the bytes.
    defaults = {
        k: v for k, v in mpl.rcParamsDefault.items() if not k.startswith(("backend", "interactive"))
    }
    return defaults | {
        "font.family": [family, "DejaVu Sans"],
        "font.size": _FONT_SIZE * (1.12 if serif else 1),
        "mathtext.fontset": "stix" if serif else "dejavusans",
        "axes.linewidth": 0.6,
        "axes.axisbelow": True,
        "axes.titley": 1.0,
        "hatch.linewidth": 0.5,
        "svg.hashsalt": "headloss",
    }


@cache
def _kept_axes(font: str, width: float, height: float, log: str) -> Axes:
    canvas = Canvas(figsize=(width / 0.0254, height / 0.0254), dpi=DPI)
    FigureCanvasAgg(canvas)
    axes = canvas.add_axes((0.1, 0.1, 0.8, 0.8))
    axes.set(**{f"{axis}scale": "log" for axis in log})
    axes.minorticks_off()
    axes.set_autoscale_on(False)
    axes.grid(color="#e2e2e2", linewidth=0.5)
    axes.tick_params(direction="in", width=0.6, length=3, pad=4)
    return axes


def _plot(axes: Axes, figure: Figure, x: Scale, y: Scale, options: Options) -> None:
    width, height = (
        options.figure_width * _POINTS_PER_METRE,
        options.figure_height * _POINTS_PER_METRE,
    )
    left = 26 + _LETTER * 1.05 * max(map(len, y.labels))
    tags = [tag for series in figure.series if series.kind == "guide" for tag in series.tags]
    right = 14 + 0.85 * _LETTER * max(map(len, tags), default=0)
    handles = _add_series(axes, figure, x, options)
    room = int((width - left - right) / len(x.ticks) / _LETTER) if x.categories else 99
    x_labels = [
        textwrap.fill(label, max(room, 3), max_lines=3, placeholder="…") for label in x.labels
    ]
    bottom = 34 + 0.8 * _LINE * max(label.count("\n") for label in x_labels)
    top = (
        8
        + _add_legend(axes, handles, left / width, width - left - 8)
        + (_LINE * 0.7 if figure.note else 0)
    )
    top = min(top, 0.5 * height)
    box = (left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height)
    axes.set_position(box)
    for axis, scale, labels in ((axes.xaxis, x, x_labels), (axes.yaxis, y, y.labels)):
        axis.set_major_locator(FixedLocator(scale.ticks))
        axis.set_major_formatter(FixedFormatter([label.replace("$", r"\$") for label in labels]))
    axes.set(xlim=x.limits, ylim=y.limits)
    axes.set_xlabel(_axis_title(figure.x, box[2] * width), va="bottom")
    axes.set_ylabel(_axis_title(figure.y, box[3] * height + 1.5 * min(top, bottom)), va="top")
    axes.xaxis.set_label_coords(box[0] + box[2] / 2, 4 / height, axes.figure.transFigure)
    axes.yaxis.set_label_coords(4 / width, box[1] + box[3] / 2, axes.figure.transFigure)
    if figure.note:
        corner = (box[0] + box[2], box[1] + box[3] + 2 / height)
        axes.figure.text(
            *corner, figure.note, ha="right", va="bottom", size=7, style="italic", color="#555555"
        )


def _axis_title(label: Label, room: float) -> str:
    base, _, index = label.symbol.partition("_")
    letters = base.replace("ṁ", r"\dot{m}")  # the serif fonts lack it
    symbol = f"${letters}" + (rf"_\mathrm{{{index}}}$" if index else "$")
    unit = f" ({label.unit})" if label.unit else ""
    if not base:
        return label.name + unit
    fits = _LETTER * 0.92 * (len(label.name) + len(base) + len(unit) + 3) < room
    return f"{label.name}, {symbol}{unit}" if fits else symbol + unit


def _add_legend(axes: Axes, handles: list[tuple[Any, str]], left: float, room: float) -> float:
    """Put the legend above the axes, where it hides nothing, and give its height."""
    if not handles:
        return 0
    longest = int((room - 36) / _LETTER)
    labels = [
        label if len(label) <= longest else label[: longest - 1] + "…" for _, label in handles
    ]
    widths = [40 + 0.92 * _LETTER * len(label) for label in labels]
    splits = (np.array_split(widths, count) for count in range(len(labels), 0, -1))
    columns = next(split for split in splits if len(split) == 1 or sum(map(max, split)) <= room)
    rows = len(columns[0])
    legend = axes.figure.legend(
        [handle for handle, _ in handles],
        [" "] * len(labels),
        loc="upper left",
        bbox_to_anchor=(left, 1),
        ncols=len(columns),
        frameon=False,
        borderaxespad=0,
        borderpad=0.5,
        handlelength=2.6,
        columnspacing=1.3,
    )
    for entry, label in zip(legend.texts, labels, strict=True):
        entry.set(text=label, parse_math=False)  # users' labels are never mathematics
    return rows * _LINE


def _add_series(axes: Axes, figure: Figure, x: Scale, options: Options) -> list[tuple[Any, str]]:
    handles = []
    data = [series for series in figure.series if series.kind != "guide"]
    bars = [series for series in data if series.kind == "bars"]
    for series in figure.series:
        order = next((n for n, other in enumerate(data) if other is series), 0)
        look = order if series.look is None else series.look
        colours = _GREYS if options.grey else COLOURS
        colour = "#909090" if series.kind == "guide" else colours[look % len(colours)]
        at = x.positions(series.x)
        if series.kind == "bars":
            width = min(0.8 / len(bars), 0.55)
            at = at + width * (order - (len(bars) - 1) / 2)
            fill = mpl.colors.to_rgba(colour, 0.12 + 0.1 * (look % 3) if options.grey else 0.5)
            hatch = _HATCHES[look % len(_HATCHES)]
            handle: Any = axes.bar(
                at, series.y, width, color=fill, edgecolor="black", linewidth=0.5, hatch=hatch
            )
            axes.containers.clear()
        else:
            handle = axes.add_line(Line2D(at, series.y, color=colour, **_line_style(series, look)))
        _add_error_bars(axes, at, series, "black" if series.kind == "bars" else colour)
        _add_tags(axes, at, series)
        if series.label:
            handles.append((handle, series.label))
    return handles


def _line_style(series: Series, look: int) -> dict[str, Any]:
    if series.kind == "guide":
        return {"linewidth": 0.6, "zorder": 1.8}
    lone = series.kind == "line" and len(set(series.x)) == 1
    marked = series.kind != "line" or lone
    return {
        "linestyle": _DASHES[look % len(_DASHES)] if series.kind in ("line", "joined") else "",
        "linewidth": 1.25 if series.kind == "line" else 0.8,
        "marker": _MARKERS[look % len(_MARKERS)] if marked else "",
        "markersize": 4.6 if len(series.x) < 100 else 2.5,
        "markeredgewidth": 0.9,
        "zorder": 3 if marked else 2.5,
    } | ({"markerfacecolor": "white"} if series.kind == "hollow" or lone else {})


def _add_error_bars(axes: Axes, at: Any, series: Series, colour: str) -> None:
    for error, (along_x, along_y), cap in (
        (series.x_error, (1, 0), "|"),
        (series.y_error, (0, 1), "_"),
    ):
        if error is not None:
            # One line with breaks draws far faster than matplotlib's own error bars.
            offsets = np.outer(np.where(error > 0, error, np.nan), (-1, 1, np.nan))
            xs, ys = at[:, None] + along_x * offsets, series.y[:, None] + along_y * offsets
            style: dict[str, Any] = {"linewidth": 0.5, "markersize": 3, "markeredgewidth": 0.5}
            axes.add_line(
                Line2D(xs.ravel(), ys.ravel(), color=colour, marker=cap, zorder=2.2, **style)
            )


def _add_tags(axes: Axes, at: Any, series: Series) -> None:
    guide = series.kind == "guide"
    for x, y, tag in zip(at, series.y, series.tags, strict=False):
        if tag:
            place: dict[str, Any] = (
                {"xytext": (3, 0), "va": "center"} if guide else {"xytext": (5, 4)}
            )
            axes.annotate(
                tag[:20],
                (x, y),
                **place,
                textcoords="offset points",
                size=7,
                parse_math=False,
                annotation_clip=False,
                color="#555555" if guide else "black",
            )
