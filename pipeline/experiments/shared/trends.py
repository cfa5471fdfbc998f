"""Whether the runs show an effect. A chapter explains only those that they do show."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Literal

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.experiments.shared.naming import Named
from pipeline.inputs.readings import Array
from pipeline.messages.text import Text, text
from pipeline.reporting.document.composer import Composer

Trend = Literal["untested", "steady", "rises", "falls", "mixed"]

LEAST_CHANGE = 0.05
"""The least change, as a fraction of the mean, that is not put down to a bench's scatter."""
K_TOLERANCE = 0.1
"""Fittings of one kind differ by this fraction in K from maker to maker."""
_MOST_STEP_BACK = 0.15  # of the whole change. A smaller step backwards counts as scatter.
_MOST_LEVELS = 8  # of x. More are averaged into so many, which smooths a logger's noise.


def means_by_x(x: Array, y: Array) -> tuple[Array, Array]:
    """Return each different x in rising order, and the mean of y there."""
    known = np.isfinite(x) & np.isfinite(y)
    xs, which = np.unique(x[known], return_inverse=True)
    return xs, np.bincount(which, y[known]) / np.bincount(which)


def trend(x: Array, y: Array, least: float = LEAST_CHANGE) -> Trend:
    """Return what y does as x rises."""
    _, ys = means_by_x(x, y)
    if len(ys) < 2:
        return "untested"
    ys = np.array([part.mean() for part in np.array_split(ys, min(len(ys), _MOST_LEVELS))])
    if np.ptp(ys) <= least * np.abs(ys).mean():
        return "steady"
    change = ys[-1] - ys[0]
    if not change or (np.diff(ys) / change).min() < -_MOST_STEP_BACK:
        return "mixed"
    return "rises" if change > 0 else "falls"


def group_by_verdict(
    named: Iterable[Named], verdict: Callable[[Runs], str]
) -> dict[str, list[Named]]:
    """Group pipes, fittings or speeds by their verdict, so that one sentence covers each group."""
    alike = defaultdict(list)
    for name, runs in named:
        alike[verdict(runs)].append((name, runs))
    return dict(alike)


def from_to(runs: Runs, x: str, y: str, page: Composer) -> Text:
    """Write y at the least and at the greatest x, such as "from 0.27 L/s to 0.47 L/s"."""
    first, last = (page.amount(y, end) for end in means_by_x(runs[x], runs[y])[1][[0, -1]])
    return text("chapter.from_to", first=first, last=last)


def each_from_to(named: Iterable[Named], x: str, y: str, page: Composer) -> list[Text]:
    return [text("chapter.in", what=from_to(runs, x, y, page), name=name) for name, runs in named]


def ratio_at_same(x: Array, y: Array, other_x: Array, other_y: Array) -> float:
    """Return one series' y over another's where their ranges of x overlap, or else NaN."""
    (x, y), (other_x, other_y) = (
        means_by_x(np.log(a), np.log(b)) for a, b in ((x, y), (other_x, other_y))
    )
    if not len(x) or not len(other_x):
        return np.nan
    low, high = max(x[0], other_x[0]), min(x[-1], other_x[-1])
    if low > high:
        return np.nan
    shared = np.linspace(low, high, 5)
    return float(np.exp(np.mean(np.interp(shared, x, y) - np.interp(shared, other_x, other_y))))
