"""Whether the mark in 1,234 parts decimals or thousands."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np

from pipeline.ingest.notation.typed_column import TypedColumn

_ALIKE_WITHIN = 5
"""Values within this factor of each other are of one size."""


class Marks(NamedTuple):
    """What the mark in 1,234 or 1.234 means. One that is in neither is asked about."""

    decimal: str = ""
    thousands: str = ""

    @classmethod
    def stated(cls, decimal_mark: str) -> "Marks | None":
        """What the setting of that name says, if it is given."""
        return cls(decimal_mark, ".,".replace(decimal_mark, "")) if decimal_mark else None


def marks_in(columns: Iterable[TypedColumn]) -> frozenset[str]:
    return frozenset(".,").intersection(chain(*(c.marks[~c.ambiguous] for c in columns)))


def infer_marks(typed: TypedColumn, around: Callable[[], frozenset[str]]) -> Marks:
    """By the nearest marks in use and by the sizes of the column's other numbers, if they agree."""
    if not np.count_nonzero(typed.ambiguous):
        return Marks()
    nearest = marks_in([typed]) or around()
    clear = np.abs(typed.values[~typed.ambiguous & (np.nan_to_num(typed.values) != 0)])
    decimal = thousands = ""
    for mark in sorted(set(typed.marks[typed.ambiguous])):
        votes = {mark in nearest} if len(nearest) == 1 else set()
        for is_decimal, scale in ((True, 1), (False, 1000)) if len(clear) else ():
            sizes = np.abs(typed.values[typed.ambiguous & (typed.marks == mark)]) * scale
            if np.any(np.abs(np.log(sizes / np.median(clear))) < np.log(_ALIKE_WITHIN)):
                votes.add(is_decimal)
        decimal += mark * (votes == {True})
        thousands += mark * (votes == {False})
    return Marks(decimal, thousands)
