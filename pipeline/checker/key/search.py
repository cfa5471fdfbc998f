"""The search for the matching that best explains a submission's numbers.

The right columns, units and constants make most results follow the key's formulas to their last
digit, and wrong ones hardly ever do. So the key's items are taken in the order of working, each is
offered every entry that could be it, and the best few partial matchings are kept (a beam search).

Each item's values are carried along in three rows, one for each way in which students go on:
from the readings alone, from their own results with all digits, and from their results as shown.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.checker.key import evidence
from pipeline.checker.key.entries import Entry, Table, middle
from pipeline.checker.key.headers import SIMILAR, HeaderFit, Headers
from pipeline.checker.key.items import Item
from pipeline.checker.key.layout import Layout
from pipeline.checker.key.matching import Match, Matching
from pipeline.checker.key.parts import Part
from pipeline.glossary import quantity
from pipeline.inputs.readings import Array, present

# These points are on the scale of ``headers``, and were tuned on the same trial classes.
_NO_READING, _NO_RESULT, _NO_OPTIONAL = -6.0, -3.0, -1.5
_LABELLED = -1.5  # a report has many labelled numbers that are nothing of the key's
_GUESSED_UNIT = -1.5
_COUNTER = -5.0
_ASIDE = -4.0  # in a water table or a list of students
_HANDBOOK_COLUMN = -10.0  # a water table has the very headers of the key's constants
_IN_ORDER = 1.5  # beside the same neighbour as in the key
_FURTHER_TABLE = -2.0
_OUT_OF_TURN = -2.0  # for each table with the same headers that is passed over
_OF_ANOTHER_PART = -4.0
_MOST_FOR_A_COPY = 3.0
_COPY = 9.0  # what a further copy of a column must score

_BEAM_WIDTH, _BEAM_DEPTH = 24, 22.0  # how many matchings are kept, and how many points behind
_MOST_OFFERS = 8
_HOPELESS = -9.0  # no later result could make up for so few points
_WAYS = 3

Condition = Callable[[Sequence[Match]], bool]


class _Slot(NamedTuple):
    """A place where the key has an item. It has several if it repeats it in another unit."""

    item: Item
    copy: int


class _Offer(NamedTuple):
    points: float
    match: Match | None
    values: Array


class _Partial(NamedTuple):
    points: float
    matches: tuple[Match, ...]
    values: dict[Item, Array]
    used: frozenset[Entry]
    tables: frozenset[Table]


@dataclass(eq=False)
class Search:
    """The search for one part of the key, with one pairing of rows and runs."""

    part: Part
    layout: Layout
    headers: Headers
    runs: int
    rows: Mapping[Table, Array]
    others: Sequence[Matching] = ()
    """What the key's other parts have found."""
    is_strict: bool = False
    """Whether a result is matched only if its numbers show what it is."""
    _offers: dict[tuple[object, ...], list[_Offer]] = field(default_factory=dict)
    _candidates: dict[tuple[_Slot, float], list[Match]] = field(default_factory=dict)

    def best(self) -> Matching:
        found = self.best_where(None, lambda _: True)
        assert found
        return replace(found, matches=(*found.matches, *self._copies(found)))

    def best_where(self, item: Item | None, condition: Condition) -> Matching | None:
        """Give the best matching whose matches of ``item`` meet a condition, if any comes near."""
        beam = [_Partial(0, (), {}, frozenset(), frozenset())]
        for slot, needed in zip(self._slots, self._needed_after, strict=True):
            grown = [each for partial in beam for each in self._grown(partial, slot)]
            if slot.item is item and slot.copy == len(item.twins):
                grown = [p for p in grown if condition([m for m in p.matches if m.item is item])]
            if not grown:
                return None
            beam = _pruned(grown, needed)
        return Matching(
            self.part, self.runs, self.rows, beam[0].matches, beam[0].values, beam[0].points
        )

    @cached_property
    def _slots(self) -> list[_Slot]:
        """Each reading comes just before its first result, which shows whether it was right."""
        part = self.part
        working = (each for result in part.results for each in (*part.needs(result), result))
        items = dict.fromkeys((*working, *part.items))
        return [_Slot(item, copy) for item in items for copy in range(len(item.places))]

    @cached_property
    def _needed_after(self) -> list[list[Item]]:
        """For each slot, the items so far that later slots depend on."""
        last_use = {
            each: at
            for at, slot in enumerate(self._slots)
            for each in (slot.item, *self.part.needs(slot.item))
        }
        first = {slot.item: at for at, slot in enumerate(self._slots) if not slot.copy}
        return [
            [item for item in first if first[item] <= at < last_use[item]]
            for at in range(len(self._slots))
        ]

    def _grown(self, partial: _Partial, slot: _Slot) -> Iterator[_Partial]:
        item, count = slot.item, 0
        if slot.copy and not (partial.matches and partial.matches[-1].item is item):
            yield partial  # what was not found has no copy
            return
        sources = [item] if slot.copy else self.part.needs(item)
        key = (slot, *(partial.values[each].tobytes() for each in sources))
        if key not in self._offers:
            self._offers[key] = self._offers_for(slot, partial.values)
        for points, match, values in self._offers[key]:
            known = {**partial.values, item: values}
            if not match:
                yield partial._replace(points=partial.points + points, values=known)
            elif count < _MOST_OFFERS and partial.used.isdisjoint(self.layout.overlap(match.entry)):
                count += 1
                table = self.layout.table_of.get(match.entry)
                yield _Partial(
                    partial.points + points + self._for_place(partial, slot, match.entry),
                    (*partial.matches, match),
                    known,
                    partial.used | {match.entry},
                    partial.tables | {table} if table else partial.tables,
                )

    def _for_place(self, partial: _Partial, slot: _Slot, entry: Entry) -> float:
        """Score where an entry stands, among those that were matched before it."""
        points, table = 0.0, self.layout.table_of.get(entry)
        if table and table not in partial.tables:
            earlier = self._free_tables[: self.layout.tables.index(table)]
            passed = (
                t for t in earlier if t and t.shape == table.shape and t not in partial.tables
            )
            points += _FURTHER_TABLE * bool(partial.tables) + _OUT_OF_TURN * len(list(passed))
        ours = self.part.item_before.get(slot.item.places[slot.copy][0])
        theirs = self.layout.entry_before.get(entry)
        if ours and theirs in partial.used:
            points += _IN_ORDER * any(m.entry is theirs and m.item is ours for m in partial.matches)
        return points

    @cached_property
    def _free_tables(self) -> list[Table | None]:
        taken = {table for other in self.others for table in other.tables}
        return [None if table in taken else table for table in self.layout.tables]

    def _offers_for(self, slot: _Slot, known: Mapping[Item, Array]) -> list[_Offer]:
        """List what an item may be, the best first. One offer is always that it is absent."""
        item, part = slot.item, self.part
        is_read = part.is_given(item) and not slot.copy
        expected = known[item] if slot.copy else self._expected(item, known)
        absent = 0.0
        if item in part.inputs and not item.is_uniform and not slot.copy:
            absent = _NO_RESULT if part.repeats_of(item)[1:] else _NO_READING
        elif not is_read and not slot.copy:
            absent = _NO_RESULT if part.is_asked(item) else _NO_OPTIONAL
        offers = [_Offer(absent, None, expected)]
        if is_read:
            # In a key of one run, the labelled values are the readings too.
            is_constant = item.is_uniform and part.series is not None
            for match in self._matches(slot, item.typical):
                match.points += evidence.for_reading(match, is_constant=is_constant)
                values = np.broadcast_to(self._filled(match), (_WAYS, self.runs))
                offers.append(_Offer(match.points, match, values))
        else:
            for match in self._scored(slot, expected):
                if slot.copy:  # that two columns are the same does not show what they are
                    match.points = min(match.points, _MOST_FOR_A_COPY + match.points / 10)
                # Some change of unit brings any number near, so it must make the values right.
                needs_proof = self.is_strict or (match.is_unit_guessed and match.points < 0)
                if match.is_mostly_right or not needs_proof:
                    offers.append(_Offer(match.points, match, self._gone_on_with(match, expected)))
        return sorted(offers, key=lambda offer: -offer.points)

    def _scored(self, slot: _Slot, expected: Array) -> list[Match]:
        """Give the best candidates for a result, compared with the values that it should have."""
        # Only the choice of a unit depends on the values, and three figures settle that.
        size = float(f"{np.nan_to_num(middle(np.abs(expected[1]))):.2e}")
        if (slot, size) not in self._candidates:
            self._candidates[slot, size] = list(self._matches(slot, size))
        if not (matches := self._candidates[slot, size]):
            return []
        points, misfits = evidence.for_results(slot.item, matches, expected)
        points += [match.points for match in matches]
        best = np.argsort(-points, kind="stable")[:_MOST_OFFERS]
        return [
            matches[at].scored(points[at], misfits[at]) for at in best if points[at] > _HOPELESS
        ]

    def _expected(self, item: Item, known: Mapping[Item, Array]) -> Array:
        """Give what an item is taken to be unless the student shows it."""
        if not self.part.is_given(item):
            values = self.part.predict(item, known, self.runs)
        elif item.series not in (None, self.part.series):
            found = (each.values[item] for each in self.others if each.part.series == item.series)
            values = next(found, np.full((1, 1), item.typical))[:, :1]
        else:
            values = np.full((1, 1), item.typical if item.is_uniform else np.nan)
        return np.broadcast_to(values, (_WAYS, self.runs))

    def _filled(self, match: Match) -> Array:
        """A constant holds for the runs below it, until another is stated."""
        item, values = match.item, match.values
        if item.is_uniform or quantity(self.part.name(item)).role == "rig":
            stated = np.where(present(values), np.arange(self.runs), 0)
            return np.asarray(values[np.maximum.accumulate(stated)])
        return values

    def _gone_on_with(self, match: Match, expected: Array) -> Array:
        if self.part.is_given(match.item):  # a reading's copy leaves the reading as it is
            own = np.where(evidence.agreeing(match, expected[:1]), np.nan, match.values)
        else:
            own = self._filled(match)
        is_rounded = np.abs(own - expected[1]) <= match.rounding.max()
        ways = np.array([expected[0], np.where(is_rounded, expected[1], own), own])
        is_left_out = match.item.gaps is not None and ~present(own)
        filled = np.where(present(ways), ways, np.where(present(expected), expected, own))
        return np.where(is_left_out, np.nan, filled)

    def _matches(self, slot: _Slot, size: float) -> Iterator[Match]:
        """Take each entry that may be an item, in each unit that would give it about this size."""
        item = slot.item
        for entry, rows, points in self._entries if item.series in (None, self.part.series) else ():
            is_possible = _has_shape(item, entry) and not self._is_taken(item, entry)
            if not (found := is_possible and self._header_fit(slot, entry)):
                continue
            fit, to_item = found
            points += fit.words + fit.unit + _COUNTER * (entry.is_counter > item.entry.is_counter)
            table = self.layout.table_of.get(entry)
            points += _HANDBOOK_COLUMN * bool(item.is_uniform and table and table.is_aside)
            scale, offset = fit.factors or (1, 0)
            yield Match(item, entry, rows, self.runs, (scale * to_item, offset * to_item), points)
            if not fit.factors and (scale := self._other_scale(item, entry, size / to_item)) != 1:
                points += 0 if entry.has_open_power else _GUESSED_UNIT
                yield Match(item, entry, rows, self.runs, (scale * to_item, 0), points, True)

    def _header_fit(self, slot: _Slot, entry: Entry) -> tuple[HeaderFit, float] | None:
        """A student may give an item only as one of the key's copies of it."""
        item = slot.item
        places = [item.places[slot.copy]] if slot.copy else item.places
        fits = [(self.headers.fit(self.part, item, own, entry), to_item) for own, to_item in places]
        usable = [
            (fit._replace(unit=fit.unit - _IN_ORDER * bool(at)), to_item)
            for at, (fit, to_item) in enumerate(fits)
            if fit
        ]
        return max(usable, key=lambda each: each[0].words + each[0].unit, default=None)

    def _other_scale(self, item: Item, entry: Entry, size: float) -> float:
        """Give the change of unit that would bring an entry to this size."""
        if entry.is_words or not 0 < (ratio := abs(size / entry.size)) < np.inf:
            return 1
        is_open = entry.has_open_power or item.entry.has_open_power
        is_in_cm_or_mm = (item.entry.unit or entry.unit) in ("cm", "mm", "см", "мм")
        has_tenths = is_open or is_in_cm_or_mm or self.part.is_given(item)
        return evidence.likeliest_scale(float(f"{ratio:.2e}"), has_tenths=has_tenths)

    @cached_property
    def _entries(self) -> list[tuple[Entry, Array, float]]:
        """All that can be matched, with the runs of its cells and the points for where it is."""
        found = []
        for table, rows in self.rows.items():
            points = _ASIDE * table.is_aside + _OF_ANOTHER_PART * (table not in self._free_tables)
            found += [(column, rows, points) for column in table.columns]
        for entry in self.layout.singles:
            found.append((entry, np.zeros(1, int), _LABELLED + _ASIDE * entry.is_paperwork))
        return found

    @cached_property
    def _owners(self) -> dict[Entry, Item]:
        return {match.entry: match.item for other in self.others for match in other.matches}

    def _is_taken(self, item: Item, entry: Entry) -> bool:
        """Two parts may share a constant, but nothing else."""
        owner = self._owners.get(entry)
        if owner and entry.is_single:
            return not (owner is item or (owner.is_typed and item.is_typed))
        return any(each in self._owners for each in self.layout.overlap(entry))

    def _copies(self, found: Matching) -> Iterator[Match]:
        """Give the columns that only repeat one that was matched, as in a table of conclusions."""
        used = {match.entry for match in found.matches}
        for item in dict.fromkeys(m.item for m in found.matches if not m.entry.is_single):
            for match in self._scored(_Slot(item, 0), found.values[item]):
                is_free = used.isdisjoint(self.layout.overlap(match.entry))
                is_named = self.headers.words(self.part, item, match.entry) >= SIMILAR
                is_sure = is_named and match.is_mostly_right and match.points >= _COPY
                if is_free and is_sure and not (match.entry.is_single or item in self.part.idle):
                    used.add(match.entry)
                    yield match


def _has_shape(item: Item, entry: Entry) -> bool:
    """An area may be given once or in every row, but a mean has no value for each run."""
    if item.is_single and not entry.is_single:
        return entry.is_uniform or (item.series is None and bool(entry.typed.given.any()))
    return item.is_single or not entry.is_single or item.is_uniform


def _pruned(partials: list[_Partial], needed: Sequence[Item]) -> list[_Partial]:
    """Keep the best, and only one of those that would go on alike."""
    partials.sort(key=lambda partial: -partial.points)
    kept: dict[tuple[object, ...], _Partial] = {}
    for partial in partials:
        if len(kept) == _BEAM_WIDTH or partial.points < partials[0].points - _BEAM_DEPTH:
            break
        values = (partial.values[item].astype(np.float32).tobytes() for item in needed)
        kept.setdefault((partial.used, *values), partial)
    return list(kept.values())
