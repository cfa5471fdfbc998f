"""Which figures the settings keep, and what they change in each figure and table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatch
from typing import Any

import numpy as np

from pipeline.inputs.options import Options
from pipeline.messages.text import Text, text
from pipeline.reporting.document import Figure, Table


def matches_pattern(figure: Figure | Table, wish: str) -> bool:
    """By its file's name, the number that begins it, or the rest. Wildcards are allowed."""
    number, _, rest = figure.name.partition("-")
    return any(fnmatch(name, wish.lower()) for name in (number.lstrip("0"), figure.name, rest))


def with_settings(figure: Figure, options: Options) -> Figure | None:
    if not any(matches_pattern(figure, wish) for wish in options.figures):
        return None
    wishes = settings_for(figure, options)
    figure = replace(figure, caption=wishes.pop("caption", figure.caption))
    if wishes and not _impossible(figure, wishes):
        wishes |= {name: tuple(value) for name, value in wishes.items() if name != "log"}
        figure = replace(figure, **wishes)
    if count := _hidden_points(figure):
        caption = text("report.hidden_points", caption=figure.caption, count=count)
        return replace(figure, caption=caption.say(options.lang))
    return figure


def captioned(table: Table, options: Options) -> Table:
    return replace(table, caption=settings_for(table, options).get("caption", table.caption))


def unmet(figures: Sequence[Figure], options: Options) -> Iterator[Text]:
    """What the settings ask of these figures in vain."""
    for setting in ("figures", "figure"):
        wishes = sorted({*getattr(options, setting)} - {"*", "none"})
        if idle := [wish for wish in wishes if not any(matches_pattern(f, wish) for f in figures)]:
            yield text("report.no_such_figure", names=idle, setting=setting)
    for figure in figures:
        wishes_of_axes = {k: v for k, v in settings_for(figure, options).items() if k != "caption"}
        if wishes_of_axes and _impossible(figure, wishes_of_axes):
            yield text("report.impossible_axes", name=figure.name)


def settings_for(block: Figure | Table, options: Options) -> dict[str, Any]:
    stated = options.figure if isinstance(block, Figure) else options.table
    sections = (section for wish, section in stated.items() if matches_pattern(block, wish))
    return {name: value for section in sections for name, value in section.items()}


def _impossible(figure: Figure, wishes: Mapping[str, Any]) -> bool:
    if figure.sketch:
        return True
    log = wishes.get("log", figure.log)
    if figure.series[0].x.dtype == object and ("x" in log or "x_limits" in wishes):
        return True
    return any(wishes.get(f"{axis}_limits", (1,))[0] <= 0 for axis in log)


def _hidden_points(figure: Figure) -> int:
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
