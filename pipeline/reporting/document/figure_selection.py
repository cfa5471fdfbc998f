"""Applies the settings that choose figures, and that change their captions and axes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatch
from typing import Any

import numpy as np

from pipeline.inputs.options import Options
from pipeline.messages.text import Text, text
from pipeline.reporting.document import Figure, Table


def matches_pattern(figure: Figure | Table, pattern: str) -> bool:
    """Whether "13-moody" is meant by a pattern such as "13", "moody" or "13-m*"."""
    number, _, rest = figure.name.partition("-")
    return any(fnmatch(name, pattern.lower()) for name in (number.lstrip("0"), figure.name, rest))


def with_settings(figure: Figure, options: Options) -> Figure | None:
    """Return a figure as the settings change it, or None if they leave it out."""
    if not any(matches_pattern(figure, pattern) for pattern in options.figures):
        return None
    settings = settings_for(figure, options)
    figure = replace(figure, caption=settings.pop("caption", figure.caption))
    if settings and not _axes_are_impossible(figure, settings):
        settings |= {name: tuple(value) for name, value in settings.items() if name != "log"}
        figure = replace(figure, **settings)
    if count := _hidden_points(figure):
        caption = text("report.hidden_points", caption=figure.caption, count=count)
        return replace(figure, caption=caption.say(options.lang))
    return figure


def captioned(table: Table, options: Options) -> Table:
    return replace(table, caption=settings_for(table, options).get("caption", table.caption))


def unmet(figures: Sequence[Figure], options: Options) -> Iterator[Text]:
    """Yield a message for each setting that names no figure or asks for impossible axes."""
    for setting in ("figures", "figure"):
        settings = sorted({*getattr(options, setting)} - {"*", "none"})
        if unmatched := [
            pattern for pattern in settings if not any(matches_pattern(f, pattern) for f in figures)
        ]:
            yield text("report.no_such_figure", names=unmatched, setting=setting)
    for figure in figures:
        axis_settings = {k: v for k, v in settings_for(figure, options).items() if k != "caption"}
        if axis_settings and _axes_are_impossible(figure, axis_settings):
            yield text("report.impossible_axes", name=figure.name)


def settings_for(block: Figure | Table, options: Options) -> dict[str, Any]:
    stated = options.figure if isinstance(block, Figure) else options.table
    sections = (section for pattern, section in stated.items() if matches_pattern(block, pattern))
    return {name: value for section in sections for name, value in section.items()}


def _axes_are_impossible(figure: Figure, settings: Mapping[str, Any]) -> bool:
    if figure.sketch:
        return True
    log = settings.get("log", figure.log)
    if figure.series[0].x.dtype == object and ("x" in log or "x_limits" in settings):
        return True
    return any(settings.get(f"{axis}_limits", (1,))[0] <= 0 for axis in log)


def _hidden_points(figure: Figure) -> int:
    """Count the points that lie outside the limits, or that a logarithmic axis cannot show."""
    count = 0
    for series in (each for each in figure.series if each.kind not in ("line", "guide")):
        hidden = np.zeros(len(series.y), bool)
        for axis, values, limits in (
            ("x", series.x, figure.x_limits),
            ("y", series.y, figure.y_limits),
        ):
            if limits:
                hidden |= (values < limits[0]) | (values > limits[1])
            elif axis in figure.log:
                hidden |= values <= 0
        count += int(hidden.sum())
    return count
