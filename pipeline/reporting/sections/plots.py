"""The user's own figures, from ``[[plots]]``."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pipeline.calculation.fitting import straight_line
from pipeline.calculation.runs import Runs
from pipeline.glossary import quantity
from pipeline.messages.text import Text, Wording, joined, rounded, text
from pipeline.reporting.document import Series
from pipeline.reporting.document.composer import MOST_SERIES, Composer
from pipeline.reporting.sections.inputs import summarised

_AXES = {"head": "head_loss", "f": "f_theory", "error": "error"}
"""Where several quantities share an axis, the first word of their names chooses its title."""


def add(runs: Runs, page: Composer) -> Iterator[Text]:
    """Add the plots, and yield the reason for each one that this sheet cannot have."""
    page.heading(text("report.own_plots"), 2)
    for plot in page.options.plots:
        (x,), ys = plot["x"], plot["y"]
        lacking = [name for name in (x, *ys, *plot.get("by", ())) if not runs.has(name)]
        if lacking or not all(len(runs.having(x, y)) for y in ys):
            yield text("report.cannot_plot", name=plot["name"], lacking=lacking or [x, *ys])
        elif quantity(x).is_text and (plot.get("fit") or plot.get("log") in ("x", "xy")):
            yield text("report.impossible_axes", name=plot["name"])
        else:
            _add_plot(plot, runs, page)


def _add_plot(plot: Mapping[str, Any], runs: Runs, page: Composer) -> None:
    (x,), ys, by = plot["x"], plot["y"], plot.get("by", [])
    pairs = ((group.having(x, y), y) for group in runs.by(*by) for y in ys)
    series, fits = [], []
    for look, (group, y) in enumerate(page.limit((p for p in pairs if len(p[0])), MOST_SERIES)):
        levels = [
            _level(name, group, page) for name in dict.fromkeys(("group", *by)) if group.has(name)
        ]
        label = joined([*levels, quantity(y).label if len(ys) > 1 else ""])
        points = page.series(group, x, y, label, look=look)
        if quantity(x).is_text:
            points = replace(points, x=page.column(x, points.x).values)
        series.append(points)
        if plot.get("fit"):
            line, said = _fitted(group, x, y, plot["fit"], look, page)
            series += [line] if line else []
            fits.append(joined([label, said], ": "))
    axis = ys[0] if len(ys) == 1 else _AXES.get(ys[0].split("_")[0], ys[0])
    axis = axis if quantity(axis).unit == quantity(ys[0]).unit else ys[0]
    against = text("report.against", y=[quantity(y).label for y in ys], x=quantity(x).label)
    cited = page.figure(
        plot["name"], plot.get("caption", against), x, axis, *series, log=plot.get("log", "")
    )
    figure = page.blocks.pop()
    page.say(text("report.own_plot", figure=cited, what=against), *fits)
    page.blocks.append(figure)


def _level(name: str, group: Runs, page: Composer) -> Wording:
    value = summarised(name, group[name], page)
    return (
        value
        if quantity(name).is_text and name != "group"
        else joined([quantity(name).label, value], " ")
    )


def _fitted(
    runs: Runs, x: str, y: str, kind: str, look: int, page: Composer
) -> tuple[Series | None, Text]:
    """Fit a line or a power law. Give its series, and its equation in the figure's units."""
    into, back = (np.log, np.exp) if kind == "power" else (np.asarray, np.asarray)
    line = straight_line(into(runs[x]), into(runs[y]))
    if line is None:
        return None, text("report.no_fit")
    usable = runs[x][np.isfinite(into(runs[x]) + into(runs[y]))]
    along = np.linspace(into(usable.min()), into(usable.max()), 60)
    xs, ys = back(along), back(line.intercept + line.slope * along)
    shown = (
        straight_line(
            into(page.in_display_unit(x, runs[x])), into(page.in_display_unit(y, runs[y]))
        )
        or line
    )
    constant = float(back(shown.intercept))
    said = text(
        f"report.fit_{kind}",
        slope=rounded(shown.slope, 4),
        constant=rounded(constant, 4),
        square=float(shown.correlation**2),
        count=len(usable),
    )
    return Series("", xs, ys, "line", look=look), said
