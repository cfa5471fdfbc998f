"""An axis's limits, ticks and tick labels."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from pipeline.inputs.options import Options
from pipeline.inputs.readings import Array
from pipeline.messages.text import localized, power_of_ten, significant
from pipeline.reporting.document import Figure

_MOST_CATEGORY_LABELS = 16
_MULTIPLES = ((1, 1.5, 2, 3, 4, 5, 7), (1, 2, 3, 5), (1, 2, 5), (1,))
# Lengths on paper, in m: the figure's side margins, one digit, and the room for a tick's label.
_MARGINS, _DIGIT, _X_TICK_ROOM, _Y_TICK_ROOM = 0.024, 0.002, 0.016, 0.011
_PADDING = 0.07  # of the data's range, so that no marker touches the frame
_ZERO_SHOWN = (0.02, 0.25)  # an axis starts at 0 if its least value is such a share of its largest
_DECADES_AS_POWERS = 3  # a longer logarithmic axis is labelled 10³, 10⁴ and so on
_MOST_LOG_TICKS = 11
_MOST_DECADES_WITH_GRID = 8  # beyond this the minor grid lines merge into grey


@dataclass(frozen=True)
class Scale:
    limits: tuple[float, float]
    ticks: list[float]
    labels: list[str]
    categories: tuple[str, ...] = ()
    log: bool = False
    minor: tuple[float, ...] = ()

    def positions(self, values: Array) -> Array:
        places = {name: float(index) for index, name in enumerate(self.categories)}
        return np.array([places[value] for value in values]) if places else values

    def fractions(self, positions: ArrayLike) -> Array:
        """Give each position as a share of the axis. Far outliers are clipped, for the renderer."""
        at, (start, stop) = np.asarray(positions, float), self.limits
        if self.log:
            at, start, stop = np.log(at.clip(start / 1e3)), math.log(start), math.log(stop)
        return ((at - start) / (stop - start)).clip(-100, 100)


def scale_for(figure: Figure, axis: str, options: Options) -> Scale:
    columns = [getattr(series, axis) for series in figure.series]
    if columns[0].dtype == object:
        names = tuple(dict.fromkeys(name for column in columns for name in column))
        shown = range(0, len(names), math.ceil(len(names) / _MOST_CATEGORY_LABELS))
        return Scale((-0.5, len(names) - 0.5), [*shown], [names[i] for i in shown], names)
    log, reach = axis in figure.log, list(columns)
    room = (
        options.figure_width / _X_TICK_ROOM if axis == "x" else options.figure_height / _Y_TICK_ROOM
    )
    intervals = max(int(room), 3)
    digits = (options.figure_width - _MARGINS) / _DIGIT if axis == "x" else math.inf
    if limits := getattr(figure, f"{axis}_limits"):
        start, stop = limits
        lang = options.lang
        return (
            _logarithmic(start, stop, lang, digits)
            if log
            else _linear(start, stop, intervals, lang)
        )
    for series, values in zip(figure.series, columns, strict=True):
        if (error := getattr(series, f"{axis}_error")) is not None:
            # A very long error bar is cut short rather than allowed to squeeze the data.
            error = np.minimum(error, 0.6 * np.abs(values) if log else 0.5 * np.abs(values).max())
            reach += [values - error, values + error]
    values = np.concatenate(reach)
    values = values[np.isfinite(values) & ((values > 0) | (not log))]
    low, high = (values.min(), values.max()) if len(values) else (0.1, 1)
    if log:
        margin = max((high / low) ** 0.04, 1.1)
        # The curves of a Moody diagram run to its right edge, where their names stand.
        is_flush = axis == "x" and any(s.kind == "guide" and s.tags for s in figure.series)
        return _logarithmic(low / margin, high * (1 if is_flush else margin), options.lang, digits)
    from_zero = axis == "y" and any(series.kind == "bars" for series in figure.series)
    return _linear(*_with_margins(low, high, from_zero), intervals, options.lang)


def _with_margins(low: float, high: float, from_zero: bool) -> tuple[float, float]:
    if high - low <= 1e-9 * abs(high):
        low, high = (low - 0.1 * abs(low), high + 0.1 * abs(high)) if high else (-1, 1)
    margin = _PADDING * (high - low)
    is_near_zero = _ZERO_SHOWN[0] * high < low < _ZERO_SHOWN[1] * high
    start = 0 if low >= 0 and (from_zero or is_near_zero) else low - margin
    return start, max(high + margin, 0) if from_zero else high + margin


def _linear(start: float, stop: float, intervals: int, lang: str) -> Scale:
    power = math.floor(math.log10((stop - start) / intervals))
    step = next(s for m in (1, 2, 5, 10) if (stop - start) / (s := m * 10.0**power) <= intervals)
    ticks = [
        n * step for n in range(math.ceil(start / step - 1e-9), math.floor(stop / step + 1e-9) + 1)
    ]
    decimals = max(-math.floor(math.log10(step) + 1e-9), 0)
    plain = decimals < 7 and max(abs(start), abs(stop)) < 1e7
    labels = [
        f"{tick:z.{decimals}f}" if plain else significant(tick, 4, trim=True) for tick in ticks
    ]
    return Scale((start, stop), ticks, [localized(label, lang) for label in labels])


def _logarithmic(start: float, stop: float, lang: str, digits: float) -> Scale:
    """``digits`` is the number of digits that would fit along the axis."""

    def are_apart(ticks: list[float]) -> bool:
        widths = np.array([len(significant(tick, trim=True)) + 0.5 for tick in ticks])
        gaps = digits * np.diff(np.log(ticks)) / math.log(stop / start)
        return bool(np.all(gaps >= (widths[1:] + widths[:-1]) / 2))

    def within(multiples: Iterable[float]) -> list[float]:
        powers = range(math.floor(math.log10(start)), math.ceil(math.log10(stop)) + 1)
        values = (m * 10.0**power for power in powers for m in multiples)
        return [value for value in values if start * (1 - 1e-9) <= value <= stop * (1 + 1e-9)]

    decades = math.log10(stop / start)
    usual = (
        _MULTIPLES[-1:]
        if decades > _DECADES_AS_POWERS
        else _MULTIPLES[-2:]
        if decades > 1.5
        else _MULTIPLES
    )
    ticks = next(filter(are_apart, map(within, usual)), within(usual[-1]))
    if len(ticks) < 3 and decades < 1:
        return replace(_linear(start, stop, 5, lang), log=True)
    ticks = ticks[:: math.ceil(len(ticks) / _MOST_LOG_TICKS)]
    labels = [
        power_of_ten(round(math.log10(tick)))
        if decades > _DECADES_AS_POWERS
        else localized(significant(tick, trim=True), lang)
        for tick in ticks
    ]
    minor = within(range(1, 10)) if decades < _MOST_DECADES_WITH_GRID else []
    return Scale((start, stop), ticks, labels, log=True, minor=tuple(minor))
