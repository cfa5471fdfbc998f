"""Compare two columns of numbers, leaving out the rows where either has none."""

import numpy as np

from pipeline.inputs.readings import Array

MOST_ROWS = 0.75  # the share of rows that must agree, which leaves room for the author's slips
ROUNDING = 0.02  # values this close are equal, since students round to two or three figures


def ratios(ours: Array, theirs: Array | float) -> Array:
    with np.errstate(all="ignore"):
        quotients = ours / theirs
    return quotients[np.isfinite(quotients)]


def median(values: Array, default: float) -> float:
    return float(np.median(values)) if len(values) else default


def are_equal(ours: Array, theirs: Array | float) -> bool:
    """Whether most rows are equal in size, within a student's rounding."""
    gaps = np.abs(np.abs(ratios(ours, theirs)) - 1)
    return len(gaps) > 0 and bool(np.mean(gaps < ROUNDING) >= MOST_ROWS)
