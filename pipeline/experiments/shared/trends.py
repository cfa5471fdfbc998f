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
"""Of the mean. A bench's readings can differ by nearly so much by chance."""
K_TOLERANCE = 0.1
"""Fittings of one kind differ by this fraction in K from maker to maker."""
_MOST_STEP_BACK = 0.15  # of the whole change: one such step is scatter, and not a turn
_MOST_LEVELS = 8  # more are averaged, so that a logger's noise makes no turns


def levels(x: Array, y: Array) -> tuple[Array, Array]:
    """Each value of x in rising order, and the mean y there."""
    known = np.isfinite(x) & np.isfinite(y)
    xs, which = np.unique(x[known], return_inverse=True)
    return xs, np.bincount(which, y[known]) / np.bincount(which)


def trend(x: Array, y: Array, least: float = LEAST_CHANGE) -> Trend:
    """What y does as x rises."""
    _, ys = levels(x, y)
    if len(ys) < 2:
        return "untested"
    ys = np.array([part.mean() for part in np.array_split(ys, min(len(ys), _MOST_LEVELS))])
    if np.ptp(ys) <= least * np.abs(ys).mean():
        return "steady"
    change = ys[-1] - ys[0]
    if not change or (np.diff(ys) / change).min() < -_MOST_STEP_BACK:
        return "mixed"
    return "rises" if change > 0 else "falls"


def by_verdict(named: Iterable[Named], verdict: Callable[[Runs], str]) -> dict[str, list[Named]]:
    """Pipes, fittings or speeds of one verdict together, so that one sentence tells of them all."""
    alike = defaultdict(list)
    for name, runs in named:
        alike[verdict(runs)].append((name, runs))
    return dict(alike)


def from_to(runs: Runs, x: str, y: str, page: Composer) -> Text:
    """Such as "from 0.27 L/s to 0.47 L/s": y at the least x, and at the greatest."""
    first, last = (page.amount(y, end) for end in levels(runs[x], runs[y])[1][[0, -1]])
    return text("chapter.from_to", first=first, last=last)


def each_from_to(named: Iterable[Named], x: str, y: str, page: Composer) -> list[Text]:
    return [text("chapter.in", what=from_to(runs, x, y, page), name=name) for name, runs in named]


def ratio_at_same(x: Array, y: Array, other_x: Array, other_y: Array) -> float:
    """One series' y over another's, where their ranges of x overlap. NaN if they do not."""
    (x, y), (other_x, other_y) = (
        levels(np.log(a), np.log(b)) for a, b in ((x, y), (other_x, other_y))
    )
    if not len(x) or not len(other_x):
        return np.nan
    low, high = max(x[0], other_x[0]), min(x[-1], other_x[-1])
    if low > high:
        return np.nan
    shared = np.linspace(low, high, 5)
    return float(np.exp(np.mean(np.interp(shared, x, y) - np.interp(shared, other_x, other_y))))
