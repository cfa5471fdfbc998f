"""The cells of a column, parsed once into arrays."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from pipeline.ingest.cells.grid import Cell, Shown
from pipeline.ingest.notation.numbers import Number, is_ditto, is_gap, parse
from pipeline.ingest.notation.rounding import last_digit_steps
from pipeline.inputs.readings import Array

_PLAIN_COLUMN = re.compile(r"(?:-?\d{1,9}(?:\.\d{1,15})?(?:\n|\Z))++", re.ASCII)
_NO_NUMBER = Number(np.nan, np.nan)


class TypedColumn:
    """A column's cells, with each one's value, step, unit and decimal mark in arrays.

    The values are as typed and not in SI. A cell without a number has NaN, and 1,234 has 1.234.
    """

    def __init__(self, cells: Sequence[Cell], positions: ArrayLike | None = None) -> None:
        self.cells = list(cells)
        self.positions = np.array([] if positions is None else positions, np.int32)
        size = len(self.cells)
        self.values, self.steps = np.full(size, np.nan, float), np.full(size, np.nan, float)
        self.units, self.marks = np.full(size, "", object), np.full(size, "", object)
        self.given, self.ambiguous = np.full(size, True, bool), np.zeros(size, bool)
        kinds = set(map(type, self.cells))
        if kinds == {float}:
            self.values[:] = self.cells
        elif kinds == {Shown}:
            self.values[:] = self.cells
            self.steps[:] = [cell.step for cell in self.cells if isinstance(cell, Shown)]
        elif kinds != {str} or not self._read_plain_text():
            self._read_each()

    def _read_plain_text(self) -> bool:
        """Read a long column of digits and points at once. Return False if it has anything else."""
        whole = "\n".join(cast("list[str]", self.cells))
        if not _PLAIN_COLUMN.fullmatch(whole) or whole.count("\n") != len(self) - 1:
            return False
        letters = np.frombuffer(f"{whole}\n".encode(), np.uint8)
        ends, points = (np.flatnonzero(letters == ord(mark)) for mark in "\n.")
        pointed, decimals = np.searchsorted(ends, points), np.zeros(len(self), int)
        decimals[pointed] = ends[pointed] - points - 1
        self.values[:], self.steps[:] = np.fromstring(whole, sep="\n"), 10.0**-decimals
        self.marks[decimals > 0] = "."
        for row in np.flatnonzero(decimals == 3):
            self.ambiguous[row] = (parse(self.cells[row]) or _NO_NUMBER).ambiguous
        return True

    def _read_each(self) -> None:
        numbers = list(map(parse, self.cells))
        for row in (row for row, number in enumerate(numbers) if number is None):
            if row and is_ditto(self.cells[row]):
                self.cells[row], numbers[row] = self.cells[row - 1], numbers[row - 1]
            self.given[row] = not is_gap(self.cells[row])
        fields = (self.values, self.steps, self.units, self.marks, self.ambiguous)
        parts = zip(*(number or _NO_NUMBER for number in numbers), strict=True)
        for field, part in zip(fields, parts, strict=False):
            field[:] = part

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def numbers(self) -> Array:
        return self.values[np.isfinite(self.values)]

    @cached_property
    def unit(self) -> str | None:
        """The unit that its cells have, if they agree on one."""
        units = set(self.units) - {""}
        return min(units) if len(units) == 1 else None

    @cached_property
    def last_digits(self) -> Array:
        return last_digit_steps(self.values, self.steps, self.cells)

    @property
    def is_numeric(self) -> bool:
        """Whether most of the filled cells hold numbers."""
        return 2 * len(self.numbers) > self.given.sum()

    @property
    def is_steady(self) -> bool:
        """Whether all its numbers are the same."""
        return len(set(self.numbers.tolist())) == 1

    @property
    def is_row_count(self) -> bool:
        """Whether its numbers are 1, 2, 3 and so on, or 0, 1, 2."""
        numbers = self.numbers
        return len(numbers) > 1 and numbers[0] in (0, 1) and bool(np.all(np.diff(numbers) == 1))
