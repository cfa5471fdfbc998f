"""Which of a submission's columns and labelled values are which of the key's."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.checker.key.entries import Entry, Table
from pipeline.checker.key.headers import Factors
from pipeline.checker.key.items import Item
from pipeline.checker.key.parts import Part
from pipeline.inputs.readings import Array, present


@dataclass(eq=False)
class Match:
    """One of a student's entries, taken as one item of the key."""

    item: Item
    entry: Entry
    rows: Array
    """The run of each of its cells."""
    runs: int
    factors: Factors
    points: float = 0
    """How much its header and its numbers speak for it."""
    is_unit_guessed: bool = False
    misfits: frozenset[int] = frozenset()
    """The runs in which it does not follow the key's formula."""

    def scored(self, points: float, misfits: Array) -> "Match":
        """Give a copy that has been compared with the key's formula."""
        scored = copy(self)
        scored.points, scored.misfits = points, frozenset(np.flatnonzero(misfits).tolist())
        return scored

    def by_run(self, of_cells: Array, empty: float = np.nan) -> Array:
        """Put something that is known of each cell at the place of its run."""
        placed = np.full(self.runs, empty)
        placed[self.rows] = of_cells
        return placed

    @cached_property
    def values(self) -> Array:
        """Each run's value, in the key's unit."""
        scale, offset = self.factors
        return self.by_run(self.entry.values * scale + offset)

    @cached_property
    def rounding(self) -> Array:
        """Half a unit of each value's last digit, in the key's unit."""
        return np.nan_to_num(self.by_run(self.entry.rounding * abs(self.factors[0])))

    @property
    def is_mostly_right(self) -> bool:
        return 2 * len(self.misfits) < present(self.values).sum()


@dataclass(eq=False)
class Matching:
    """All that was found of one part of the key in one submission."""

    part: Part
    runs: int
    rows: Mapping[Table, Array]
    """The run of each row, for the tables that can be paired with the runs."""
    matches: tuple[Match, ...]
    values: Mapping[Item, Array]
    """Each item in every run, in the three rows that ``search`` describes."""
    points: float

    def of(self, item: Item) -> list[Match]:
        return [match for match in self.matches if match.item is item]

    def given(self, item: Item) -> Array:
        """Give the student's values in the key's unit. Of two copies, the first counts."""
        values = np.full(self.runs, np.nan)
        for match in self.of(item):
            values = np.where(present(values), values, match.values)
        return values

    @property
    def readings(self) -> dict[Item, Array]:
        """What is not worked out. A constant that the student does not state is the key's."""
        return {item: self.values[item][0] for item in self.part.items if self.part.is_given(item)}

    @property
    def unfound(self) -> list[Item]:
        """The readings that are needed and were not found. One of several repeats may lack."""
        varying = (item for item in self.part.inputs if not item.is_uniform)
        return [item for item in varying if not any(map(self.of, self.part.repeats_of(item)))]

    def gaps(self) -> dict[Item, Array]:
        """Give the values that the student leaves out just as the key does."""
        found = {}
        for item in (item for item in self.part.results if item.gaps is not None):
            if lead := self.part.reading_beside(item):
                found[item] = ~present(self.given(lead)) & ~present(self.given(item))
            elif item.gaps is not None and self.runs == self.part.runs:
                found[item] = item.gaps & ~present(self.given(item))
        return found

    @cached_property
    def tables(self) -> list[Table]:
        """The tables in which something was matched."""
        used = {match.entry for match in self.matches}
        return [table for table in self.rows if used.intersection(table.columns)]
