"""How series are told apart: by colour, and by marker, dash and hatch for grey print."""

from typing import Any

from pipeline.document import Series

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9", "#777777")
"""Okabe and Ito's, which the colour-blind can tell apart."""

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


def style_of(series: Series, look: int, *, grey: bool) -> dict[str, Any]:
    """The properties of a matplotlib line or, for bars, of a rectangle."""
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
        "markersize": 4.6 if len(series.x) < 100 else 2.5,
        "markeredgewidth": 0.9,
        "markerfacecolor": "white" if series.kind == "hollow" or lone else colour,
        "zorder": 3 if marked else 2.5,
    }
