"""How many digits a table shows."""

import math

import numpy as np

from pipeline.inputs.readings import Array
from pipeline.messages.text import localized, significant


def column_decimals(values: Array, *, as_typed: bool, figures: int = 4) -> int:
    """Return enough decimals for ``figures`` in the largest value, and one fewer in the smallest.

    Readings keep just the decimals that they were typed with, if those are few.
    """
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not len(sizes):
        return 0
    largest, smallest = (math.floor(math.log10(size) + 1e-9) for size in (sizes.max(), sizes.min()))
    wanted = max(min(max(figures - 1 - largest, figures - 2 - smallest), figures + 1 - largest), 0)
    for decimals in range(wanted + 2 if as_typed else 0):
        if np.allclose(sizes, sizes.round(decimals), rtol=1e-9, atol=0):
            return decimals
    return wanted


def plus_minus(value: float, expanded: float, lang: str) -> str:
    """Write the uncertainty to two figures, and the value to the same decimal place.

    >>> plus_minus(790.06, 171.9, "en"), plus_minus(0.03969, 0.00214, "id")
    ('790 ± 170', '0,0397 ± 0,0021')
    """
    if not math.isfinite(value):
        return ""
    if not (math.isfinite(expanded) and expanded > 1e-9 * abs(value)):
        return localized(significant(value, 4), lang)
    place = 1 - int(f"{expanded:.1e}".split("e")[1])
    both = (f"{round(number, place):z.{max(place, 0)}f}" for number in (value, expanded))
    return localized(" ± ".join(both), lang)
