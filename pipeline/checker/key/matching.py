"""What has been found of one part of the key in one submission."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from pipeline.checker.key import likeness
from pipeline.checker.key.entries import Entry, Table
from pipeline.checker.key.items import Item
from pipeline.checker.key.likeness import NAMED, SIMILAR, Factors
from pipeline.checker.key.parts import Part
from pipeline.glossary import quantity
from pipeline.inputs.readings import Array, present
from pipeline.units import conversion
from pipeline.vocabulary import plain

_AS_WELL = 0.05  # two headers fit alike if only a unit's spelling tells them apart


@dataclass(eq=False)
class Match:
    item: Item
    entry: Entry
    rows: Array
    """The run of each of its cells."""
    factors: Factors
    thousands: str
    is_guess: bool = False
    """Whether its header leaves open what it is, or in which unit."""
    is_by_place: bool = False
    """Whether neither its header nor its numbers speak for it."""

    def spread(self, own: Array, runs: int, empty: float = np.nan) -> Array:
        """Something of each cell, at its run."""
        spread = np.full(runs, empty)
        spread[self.rows] = own
        return spread

    def values(self, runs: int) -> Array:
        """In the key's unit."""
        scale, offset = self.factors
        return self.spread(self.entry.values(self.thousands) * scale + offset, runs)

    def rounding(self, runs: int) -> Array:
        typed = self.entry.typed
        grouped = np.where(typed.ambiguous & (typed.marks == self.thousands), 1000, 1)
        halves = self.spread(typed.last_digits * grouped * abs(self.factors[0]) / 2, runs)
        return np.nan_to_num(halves)


@dataclass(eq=False)
class Matching:
    part: Part
    pointed: Mapping[str, str]
    """The instructor's own answers: the key's header for a student's."""
    thousands: str
    tables: dict[Table, dict[Entry, Item]] = field(default_factory=dict)
    """Each with the columns whose header leaves no doubt."""
    is_by_order: bool = False
    """Whether another part of the key would have fitted its tables as well."""
    runs: int = 0
    rows: dict[Table, Array] = field(default_factory=dict)
    """The run of each row, for the tables that could be paired with runs."""
    matches: list[Match] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.fit = cache(partial(likeness.fit_of, self.part, pointed=self.pointed))
        self.columns = [item for item in self.part.items if not item.is_single]

    def words(self, item: Item, entry: Entry) -> float:
        fit = self.fit(item, entry)
        return fit.words if fit and not entry.is_counter else 0

    def factors(self, item: Item, entry: Entry) -> Factors | None:
        fit = self.fit(item, entry)
        return fit and fit.factors

    def may_be(self, item: Item, entry: Entry, *, by_values: bool = False) -> bool:
        """Whether neither its unit nor its header says that it is something else.

        ``by_values`` where its numbers will show whether it is. If the key's own header is not
        understood, the student's may then name any quantity.
        """
        fit = self.fit(item, entry)
        is_open = (by_values or entry.is_words) and item not in self.part.known
        is_open = (is_open and not item.entry.meaning) or (by_values and entry.is_symbol)
        return bool(fit and (is_open or not fit.is_other)) and self.fits_no_other(item, entry)

    def fits_no_other(self, item: Item, entry: Entry) -> bool:
        """Whether no other header of the key is plainly nearer to the student's."""
        fit = self.fit(item, entry)
        others = (each for each in self.part.items if each.is_single == entry.is_single)
        best = max((self.words(other, entry) for other in others), default=0)
        return fit is not None and (best < SIMILAR or best <= fit.words + _AS_WELL)

    def has_name_of(self, item: Item, entry: Entry) -> bool:
        """Whether their headers agree, be their units as they may."""
        is_free = plain(entry.header) not in map(plain, self.pointed)
        is_same = is_free and entry.stem == item.entry.stem and not item.is_single
        return is_same or self.words(item, entry) >= SIMILAR

    def of(self, item: Item) -> list[Match]:
        return [match for match in self.matches if match.item is item]

    def given(self, item: Item) -> Array:
        """The student's values in the key's unit. Of two copies, the first counts."""
        values = np.full(self.runs, np.nan)
        for match in self.of(item):
            values = np.where(present(values), values, match.values(self.runs))
        return values

    def gaps(self) -> dict[Item, Array]:
        """The values that the student leaves out just as the key does."""
        found = {}
        for item in (item for item in self.part.results if item.gaps is not None):
            if lead := self.part.read_with(item):
                found[item] = ~present(self.given(lead)) & ~present(self.given(item))
            elif item.gaps is not None and self.runs == self.part.runs:
                found[item] = item.gaps & ~present(self.given(item))
        return found

    @property
    def spare(self) -> list[Entry]:
        """The columns beside the runs that are nothing of the key's."""
        used = {match.entry for match in self.matches}
        columns = (column for table in self.rows for column in table.columns)
        return [c for c in columns if c not in used and not c.is_counter and c.typed.given.any()]

    def table_of(self, entry: Entry) -> Table | None:
        return next((table for table in self.rows if entry in table.columns), None)

    def rows_of(self, entry: Entry) -> Array:
        table = self.table_of(entry)
        return self.rows[table] if table else np.zeros(1, int)

    def match(self, item: Item, entry: Entry, near: Array | None = None) -> Match:
        """Without a unit, it is taken in the one that brings it to ``near``, or else to the key."""
        rows, factors = self.rows_of(entry), self.factors(item, entry)
        expected = near[rows] if near is not None and present(near).any() else item.typical
        unit = None if entry.has_open_power else item.entry.unit
        has_tenths = not unit or bool(conversion(unit, "m")) or self.part.is_given(item)
        values = entry.values(self.thousands)
        nearest = factors or likeness.nearest_factors(values, expected, has_tenths=has_tenths)
        is_guess = not factors or not self.part.has_own_header(item)
        return Match(item, entry, rows, nearest, self.thousands, is_guess)

    def match_constants(self, singles: Sequence[Entry]) -> None:
        """Of several that a file states, as for two pipes, the nearest to the key's is taken."""
        for item in self.part.inputs:
            if item.is_uniform and not self.of(item):
                named = (entry for entry in singles if self.words(item, entry) >= NAMED)
                found = [self.match(item, entry) for entry in named if self.may_be(item, entry)]
                apart = {match: abs(match.values(self.runs)[0] - item.typical) for match in found}
                self.matches += sorted(found, key=lambda m: np.nan_to_num(apart[m], nan=np.inf))[:1]

    def readings(self, *, own_constants: bool = True) -> dict[Item, Array]:
        """What is not worked out. A constant that the student does not state is the key's."""
        found = {}
        for item in filter(self.part.is_given, self.part.items):
            own = self.given(item)
            if (item.is_uniform and not self.of(item)) or (item.is_single and not own_constants):
                own = np.full(self.runs, item.typical)
            elif item.is_uniform or quantity(self.part.name(item)).role == "rig":
                own = own[np.maximum.accumulate(np.where(present(own), np.arange(self.runs), 0))]
            found[item] = own
        return found
