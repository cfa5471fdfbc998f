"""How series are told apart: by colour, and by marker, dash and hatch for grey print."""

from typing import Any

import numpy as np

from pipeline.reporting.document import Figure, Series, Stroke

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9", "#777777")
"""Okabe and Ito's palette, which colour-blind readers can tell apart."""

FAINT = "#555555"
GRID: dict[str, Any] = {"color": "#dadada", "linewidth": 0.5, "zorder": 1}
MINOR_GRID: dict[str, Any] = {"color": "#ececec", "linewidth": 0.4, "zorder": 0.9}
BAND: dict[str, Any] = {"facecolor": ("black", 0.07), "linewidth": 0, "zorder": 1.2}
SKETCH_SIZE = 7.5  # the size of a sketch's text, in the sketch's own units

_CROWDED = 100  # points in a series, from which its markers are drawn small
_GREYS = ("#000000", "#555555", "#222222", "#777777")
_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">", "*")
_DASHES = (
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


def styles_of(figure: Figure, *, grey: bool) -> list[dict[str, Any]]:
    orders = np.cumsum([series.kind != "guide" for series in figure.series]) - 1
    return [
        _style_of(series, order if series.look is None else series.look, grey=grey)
        for series, order in zip(figure.series, orders, strict=True)
    ]


def bar_places(figure: Figure) -> tuple[float, list[float]]:
    """Give the width of a bar, and each series' distance from the middle of its category."""
    is_bars = np.array([series.kind == "bars" for series in figure.series])
    width = min(0.8 / max(is_bars.sum(), 1), 0.55)
    return width, (is_bars * width * (is_bars.cumsum() - (is_bars.sum() + 1) / 2)).tolist()


def stroke_style(stroke: Stroke, scale: float, *, grey: bool) -> dict[str, Any]:
    """Give the properties of a matplotlib polygon."""
    from matplotlib.colors import to_rgb

    edge, face = (
        (float(np.mean(to_rgb(colour))),) * 3 if grey else colour
        for colour in (stroke.colour, stroke.fill or "white")
    )
    return {
        "closed": bool(stroke.fill),
        "fill": bool(stroke.fill),
        "edgecolor": edge,
        "facecolor": face,
        "linewidth": stroke.width * scale,
        "linestyle": _DASHES[1] if stroke.dashed else "-",
        "joinstyle": "round",
    }


def _style_of(series: Series, look: int, *, grey: bool) -> dict[str, Any]:
    """Give the properties of a matplotlib line or, for bars, of a rectangle."""
    colours = _GREYS if grey else COLOURS
    colour = colours[look % len(colours)]
    if series.kind == "guide":
        return {"color": "#909090", "linewidth": 0.6, "zorder": 1.8}
    if series.kind == "bars":
        return {
            "facecolor": (colour, 0.12 + 0.1 * (look % 3) if grey else 0.5),
            "edgecolor": "black",
            "linewidth": 0.5,
            "hatch": _HATCHES[look % len(_HATCHES)],
            "zorder": 2,
        }
    lone = series.kind == "line" and len(set(series.x)) == 1
    marked = series.kind != "line" or lone
    return {
        "color": colour,
        "linestyle": _DASHES[look % len(_DASHES)] if series.kind in ("line", "joined") else "",
        "linewidth": 1.25 if series.kind == "line" else 0.8,
        "marker": _MARKERS[look % len(_MARKERS)] if marked else "",
        "markersize": 4.6 if len(series.x) < _CROWDED else 2.5,
        "markeredgewidth": 0.9,
        "markerfacecolor": "white" if series.kind == "hollow" or lone else colour,
        "zorder": 3 if marked else 2.5,
    }
