"""Decide whether the mark in a number such as 1,234 is a decimal or a thousands mark."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np

from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.inputs.readings import Array

_ALIKE_WITHIN = 5  # the two readings differ by 1000, so a wide factor still tells them apart


class Marks(NamedTuple):
    """The meaning of the mark in 1,234 or 1.234. A mark that is in neither field is asked about."""

    decimal: str = ""
    thousands: str = ""

    @classmethod
    def stated(cls, decimal_mark: str) -> "Marks | None":
        """Return the marks that the setting ``decimal_mark`` gives, or None if it is not set."""
        return cls(decimal_mark, ".,".replace(decimal_mark, "")) if decimal_mark else None


def marks_in(columns: Iterable[TypedColumn]) -> frozenset[str]:
    """Return the decimal marks that the unambiguous numbers in some columns use."""
    return frozenset(".,").intersection(chain(*(c.marks[~c.ambiguous] for c in columns)))


def infer_marks(typed: TypedColumn, around: Callable[[], frozenset[str]]) -> Marks:
    """Infer what the marks in a column's ambiguous numbers mean.

    Two things vote: the marks in use in the column (or else ``around`` it), and the size of the
    column's other numbers. A mark stays undecided unless the votes agree.
    """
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


def apply_marks(typed: TypedColumn, marks: Marks) -> Array:
    """Return a column's numbers in its own unit, with 1,234 read as the marks say."""
    grouped = typed.ambiguous & np.isin(typed.marks, list(marks.thousands))
    return np.where(grouped, typed.values * 1000, typed.values)
