"""Some or all runs of a finished calculation, by quantity."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pipeline.calculation.plan import Calculation
from pipeline.calculation.steps import Rows
from pipeline.calculation.uncertainty import Uncertainty
from pipeline.glossary import split_number
from pipeline.inputs.readings import Array, Readings, blank, group_numbers, present


@dataclass(frozen=True)
class Runs:
    """A selection of runs. ``runs["velocity"]`` is an array with a value for each, in SI."""

    readings: Readings
    calculation: Calculation
    uncertainty: Uncertainty
    rows: Rows

    @classmethod
    def of(cls, readings: Readings, calculation: Calculation) -> "Runs":
        uncertainty = Uncertainty(calculation, readings)
        return cls(readings, calculation, uncertainty, np.arange(len(readings)))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> Array:
        """Return a quantity's values, which are all empty if the calculation lacks it."""
        values = self.calculation.values
        return values[name][self.rows] if name in values else blank(name, len(self))

    @cached_property
    def numbers(self) -> Rows:
        return self.readings.numbers[self.rows]

    def has(self, name: str) -> bool:
        return name in self.calculation.values and bool(present(self[name]).any())

    def was_computed(self, name: str) -> Array:
        """Return whether a step, and not the sheet, gave each run its value of a quantity."""
        chosen = self.calculation.chosen
        return chosen[name][self.rows] >= 0 if name in chosen else np.zeros(len(self), bool)

    def first(self, name: str) -> Any:
        return self[name][0]

    def numbered(self, base: str) -> list[str]:
        """Return the names ``base_1``, ``base_2`` and so on that exist, in order."""
        found = {split_number(name): name for name in self.calculation.values}
        numbers = sorted(number for stem, number in found if stem == base and number)
        return [found[base, number] for number in numbers]

    def standard_uncertainty(self, name: str) -> Array:
        if name not in self.calculation.values:
            return self[name]
        return self.uncertainty.standard(name)[self.rows]

    def expanded_uncertainty(self, name: str) -> Array:
        standard = self.standard_uncertainty(name)
        if not (standard > 0).any():
            return standard
        return standard * self.uncertainty.factor(name)[self.rows]

    def where(self, kept: Any) -> "Runs":
        """Return the runs picked by a mask or by positions."""
        return replace(self, rows=self.rows[kept])

    def having(self, *names: str) -> "Runs":
        return self.where(np.all([present(self[name]) for name in names], axis=0))

    def sorted(self, name: str) -> "Runs":
        return self.where(np.argsort(self[name], kind="stable"))

    def highest(self, name: str) -> "Runs":
        """Return the one run with the greatest value of a quantity."""
        return self.sorted(name).where([-1])

    def thinned(self, most: int) -> "Runs":
        """Return at most this many runs, evenly spread from the first to the last."""
        return self.where(np.linspace(0, len(self) - 1, min(most, len(self))).round().astype(int))

    def groups(self, *names: str) -> Rows:
        """Give runs with equal values the same number. Lab groups are always kept apart."""
        by = ("group", *names) if "group" in self.readings else names
        return group_numbers([self[name] for name in by], len(self))

    def by(self, *names: str) -> Iterator["Runs"]:
        """Yield the sets of runs that share these quantities' values, in the sheet's order."""
        groups = self.groups(*names)
        order = np.argsort(groups, kind="stable")
        if len(self):
            yield from map(self.where, np.split(order, np.flatnonzero(np.diff(groups[order])) + 1))

    def one_per(self, *names: str) -> "Runs":
        """Return the first run of each set that ``by`` would yield."""
        return self.where(np.unique(self.groups(*names), return_index=True)[1])
