"""Estimate how finely a column of numbers was rounded."""

import math
import re
from collections.abc import Sequence

import numpy as np

from pipeline.ingest.cells.grid import Cell
from pipeline.inputs.readings import Array

_MOST_BY_HAND = 2000  # a longer column comes from a logger, and nobody has rounded it
_MACHINE_STEP = 1e-6  # the relative step that is assumed for such a column
_FINEST_CREDIT = 0.05  # as a share of the value; half of this step is the 2.5 % named below
_LEAST_PADDED = 100  # whole numbers from this size on were not read to a tenth


def last_digit_steps(values: Array, shown: Array, cells: Sequence[Cell]) -> Array:
    """Return one unit of each value's last meaningful digit. ``shown`` is what its cell shows.

    A spreadsheet drops the zeros of 0.0300, so a value is credited with the digits that the rest of
    its column has, though never so strictly that a slip of 2.5 % could be found in it.
    """
    sizes = np.abs(values)
    if len(values) > _MOST_BY_HAND:
        return np.where(np.isnan(shown), _MACHINE_STEP * sizes, shown)
    figures, powers = np.array([_figures_and_power(size) for size in sizes.tolist()]).T
    own = 10.0 ** (powers - figures + 1.0)
    if np.isnan(finest := np.fmin.reduce(own)):
        return np.nan_to_num(shown)
    by_column = np.fmax(finest, 10.0 ** (powers + (1 - max(*figures.tolist(), 2))))
    credited = np.fmin(own, np.fmax(by_column, _FINEST_CREDIT * sizes))
    np.fmin(credited, np.fmax(by_column, 1.0), out=credited, where=sizes >= 1.0)
    if not np.count_nonzero(np.isfinite(shown)):
        return credited
    keeps_zeros = any(isinstance(c, str) and re.search(r"[.,]\d*0$", c.strip()) for c in cells)
    is_number = np.array([not isinstance(cell, str) for cell in cells])
    known = sizes[np.isfinite(sizes)]
    if known.min() >= _LEAST_PADDED and not (known % 1).any():
        shown = np.where(shown < 1, 1, shown)  # a script or a format adds the .0 of 10700.0
    whole = np.fmax(1, np.fmin(own, by_column))  # the zeros of 15300 may be rounding too
    shown = np.where(shown == 1, whole, shown)
    return np.where(np.isfinite(shown) & (is_number | keeps_zeros), shown, credited)


def _figures_and_power(size: float) -> tuple[int, float]:
    if not size or not math.isfinite(size):
        return 0, math.nan
    digits, _, power = f"{size:.11e}".partition("e")
    return len(digits.rstrip("0")) - 1, int(power)  # the point is not a figure
