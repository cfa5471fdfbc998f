"""A real matplotlib Figure, for a user to change. ``painter`` draws the same one quickly."""

import io
from typing import Any

import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from pipeline.inputs.options import Options
from pipeline.messages.text import localized, significant
from pipeline.reporting.document import SKETCH_WIDTH, Figure, Label, Series, Sketch
from pipeline.reporting.formats.figures import styles
from pipeline.reporting.formats.figures.lettering import SIZE, SMALL_SIZE, Lettering, families_for
from pipeline.reporting.formats.figures.scales import Scale, scale_for

_INCH = 0.0254
_TWO_COLUMNS_BELOW = 36  # letters: two such labels fit side by side in a legend
_PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "clip_on": False}


class _NotebookFigure(matplotlib.figure.Figure):
    """Shows itself in a notebook, which a plain Figure does only after pyplot is imported."""

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format="png", dpi=150)
        return file.getvalue()


def as_matplotlib(figure: Figure, options: Options) -> matplotlib.figure.Figure:
    width, height = options.figure_width / _INCH, options.figure_height / _INCH
    if figure.sketch:
        canvas = _NotebookFigure((width, width * figure.sketch.height / SKETCH_WIDTH))
        axes = canvas.add_axes((0, 0, 1, 1))
        _add_sketch(axes, figure.sketch, 72 * width / SKETCH_WIDTH, options)
    else:
        canvas = _NotebookFigure((width, height), layout="constrained")
        axes = canvas.add_subplot()
        _add_plot(axes, figure, options)
    if figure.note:
        top, upright = (0.98, "top") if figure.sketch else (1.01, "bottom")
        look: dict[str, Any] = {"style": "italic", "color": styles.FAINT, "size": SMALL_SIZE}
        axes.text(1, top, figure.note, transform=axes.transAxes, ha="right", va=upright, **look)
    for words in canvas.findobj(Text):
        words.set_fontfamily(list(families_for(words.get_text(), options.font)))
    return canvas


def _add_sketch(axes: Axes, sketch: Sketch, scale: float, options: Options) -> None:
    axes.set(xlim=(0, SKETCH_WIDTH), ylim=(0, sketch.height))
    axes.set_axis_off()
    for stroke in sketch.strokes:
        axes.add_patch(
            Polygon(stroke.points, **styles.stroke_style(stroke, scale, grey=options.grey))
        )
    for note in sketch.notes:
        size, side = styles.SKETCH_SIZE * scale, ("left", "center", "right")[round(2 * note.align)]
        words = Lettering(options.font).within(note.text, note.room * scale, size)
        axes.text(note.x, note.y, words.text, ha=side, size=size, **_PLAIN_TEXT)


def _add_plot(axes: Axes, figure: Figure, options: Options) -> None:
    x, y = (scale_for(figure, axis, options) for axis in "xy")
    axes.set(xscale="log" if x.log else "linear", yscale="log" if y.log else "linear")
    axes.set(xlim=x.limits, ylim=y.limits, axisbelow=True)
    width, offsets = styles.bar_places(figure)
    series_styles, entries = styles.styles_of(figure, grey=options.grey), []
    for series, style, offset in zip(figure.series, series_styles, offsets, strict=True):
        handle = _add_series(axes, series, x.positions(series.x) + offset, width, style)
        entries += [(handle, series.label)] if series.label else []
    if band := figure.band:
        axes.axvspan(band.start, band.stop, **styles.BAND)
        look: dict[str, Any] = {
            "rotation": 90,
            "ha": "center",
            "size": SMALL_SIZE,
            "color": styles.FAINT,
        }
        place = axes.get_xaxis_transform()
        axes.text(
            np.sqrt(band.start * band.stop), 0.03, band.label, transform=place, clip_on=True, **look
        )
    for axis, scale, label in ((axes.xaxis, x, figure.x), (axes.yaxis, y, figure.y)):
        axis.set_label_text(_title(label), size=SIZE)
        _add_ticks(axis, scale, options.lang)
    if entries:
        columns = 2 if max(len(label) for _, label in entries) < _TWO_COLUMNS_BELOW else 1
        legend = axes.figure.legend(
            *zip(*entries, strict=True),
            loc="outside upper center",
            ncols=columns,
            frameon=False,
            fontsize=SIZE,
        )
        for words in legend.get_texts():
            words.set_parse_math(False)


def _add_series(axes: Axes, series: Series, at: Any, width: float, style: dict[str, Any]) -> Any:
    handle: Any
    if series.kind == "bars":
        handle = axes.bar(at, series.y, width, label=series.label, **style)
    else:
        (handle,) = axes.plot(at, series.y, label=series.label, **style)
    if series.x_error is not None or series.y_error is not None:
        look = {"ecolor": style.get("color", "black"), "elinewidth": 0.5, "capthick": 0.5}
        axes.errorbar(at, series.y, series.y_error, series.x_error, "none", capsize=1.5, **look)
    shift, colour = ((3, -2.5), styles.FAINT) if series.kind == "guide" else ((5, 4), "black")
    for tag, x, y in zip(series.tags, at, series.y, strict=False):
        if tag:
            axes.annotate(
                tag,
                (x, y),
                shift,
                textcoords="offset points",
                size=SMALL_SIZE,
                color=colour,
                **_PLAIN_TEXT,
            )
    return handle


def _add_ticks(axis: Any, scale: Scale, lang: str) -> None:
    """The ticks of a numeric axis adapt if the user changes its limits."""
    axis.set_tick_params(which="both", direction="in", labelsize=SIZE)
    axis.grid(**styles.GRID)
    if scale.categories:
        axis.set_ticks(scale.ticks, scale.labels, parse_math=False)
        return
    painted = {f"{tick:.6g}": label for tick, label in zip(scale.ticks, scale.labels, strict=True)}

    def label(value: float, _: object) -> str:
        plain = localized(significant(value, 6, trim=True), lang)
        return painted.get(f"{value:.6g}", plain) if scale.log else plain

    axis.set_major_formatter(FuncFormatter(label))
    if scale.log:
        leading = {float(f"{tick:.2e}".split("e")[0]) for tick in scale.ticks}
        axis.set_major_locator(LogLocator(subs=sorted(leading), numticks=12))
        axis.set_minor_formatter(NullFormatter())
        axis.grid(which="minor", **styles.MINOR_GRID)


def _title(label: Label) -> str:
    base, _, index = label.symbol.partition("_")
    symbol = f", ${base}" + (rf"_\mathrm{{{index}}}$" if index else "$") if base else ""
    return label.name + symbol + (f" ({label.unit})" if label.unit else "")
