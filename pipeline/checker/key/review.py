"""Why a mark by the key must wait for the instructor.

There is one rule: a verdict stands only if no other plausible reading of the file would change
it. The other readings are another matching, another value of a constant that the student does not
state, another order of the runs, and numbers that stand where they could not be matched.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from pipeline.checker.judging.tolerance import LEAST_SLACK
from pipeline.checker.key import evidence
from pipeline.checker.key.entries import Entry, code_of, middle
from pipeline.checker.key.headers import NAMED, SIMILAR
from pipeline.checker.key.items import Item
from pipeline.checker.key.matching import Match, Matching
from pipeline.checker.key.search import Search
from pipeline.checker.key.verdicts import Verdicts
from pipeline.glossary import quantity
from pipeline.ingest.cells.grid import Cell, Grid, as_typed
from pipeline.ingest.cells.reports.document import Prose
from pipeline.ingest.notation.numbers import parse
from pipeline.inputs.readings import Array, present
from pipeline.messages.problems import name_runs
from pipeline.messages.text import Text, text
from pipeline.units import conversion, size_in_si

_MARGIN = 3.0  # points by which the best matching must lead, which is odds of about 20 to 1
_BEYOND_DOUBT = 9.0  # a right value with these points needs no search for a rival
_MOST_ASKED = 3
_OTHER_RIG = 1.9  # a factor. Twice or half the key's size is likelier a radius, or a slip of unit.
_ANY_RIG = 20  # a factor, as between one litre collected and twenty
_TRIAL_STEP = 0.002  # between the values that are tried for a constant
_OF_HANDBOOKS = ("gravity", "density")  # the judge knows every value that these may have
_TELLING = 0.005  # the rounding of a number that would not match by chance
_NUMBER = re.compile(r"(?<![\w.,^])\d+(?:[.,]\d+)*(?:e[-+]?\d+)?", re.IGNORECASE)


def _differences(first: Matching, second: Matching) -> dict[Entry, Text]:
    """Give the entries that two matchings take differently, each with what it may be."""
    ones, others = ({(m.entry, m.item, m.factors) for m in x.matches} for x in (first, second))
    return {
        match.entry: text("key.may_be", name=match.item.entry.header)
        for match in (*first.matches, *second.matches)
        if (match.entry, match.item, match.factors) in ones ^ others
        and match.item not in first.part.idle
    }


class Review:
    """The doubts about one part of a submission."""

    def __init__(self, verdicts: Verdicts, search: Search, grids: Sequence[Grid]) -> None:
        self.verdicts, self.matching, self.part = verdicts, verdicts.matching, verdicts.part
        self.search, self.grids = search, grids
        self.suspects: dict[Entry, Text] = {}
        """The columns and values that the instructor may have to point at, each with the reason."""
        self.withdrawn: list[Match] = []
        """The matches whose wrong values may be right after all."""
        self.reasons: list[Text] = []
        for item in self.part.items:
            self._review_item(item)
        self._review_unmatched()
        self._review_further_runs()
        # An open question may have led the search astray for other columns too.
        if self.suspects or verdicts.unchecked:
            self.withdrawn += filter(self._is_unfounded, self.matching.matches)
            self.reasons += self._unreadable_readings()
        self.reasons += (
            *self._doubts_of_runs(),
            *self._doubts_of_constants(),
            *self._doubts_of_units(),
        )

    def _review_item(self, item: Item) -> None:
        accused = [match for match in self.matching.of(item) if self.verdicts.wrong(match).any()]
        if self.part.is_given(item) and not accused:
            return
        suspects = self._rival_entries(item, accused)
        reasons = [] if suspects else list(self._doubts_of_absence(item))
        for match in accused:
            reasons += self._doubts_of_accusation(match)
            suspects |= self._unsure_sources(match) | self._unused_sources(match)
        rests_on_doubt = accused and any(m.item in self._sources(item) for m in self.withdrawn)
        if suspects or reasons or rests_on_doubt:
            self.withdrawn += accused
        self.suspects |= suspects
        self.reasons += reasons

    def _rival_entries(self, item: Item, accused: Sequence[Match]) -> dict[Entry, Text]:
        """Give the entries that a nearly as good matching, with other verdicts, takes otherwise."""
        best, own = self.matching, self.matching.of(item)
        is_plain = all(m.points >= 0 for m in best.matches if m.item in self.part.inputs)
        is_proved = all(map(self._is_proved, own)) and (is_plain or not item.is_single)
        if len(own) >= len(item.places) and is_proved and not accused:
            return {}

        suspects: dict[Entry, Text] = {}
        tried: set[Entry] = set()

        def changes_verdicts(others: Sequence[Match]) -> bool:
            misfits = {other.entry: other.misfits for other in others}
            is_cleared = any(
                match.entry not in misfits or match.misfits - misfits[match.entry]
                for match in accused
            )
            is_new = any(misfits[entry] for entry in misfits.keys() - {m.entry for m in own})
            return tried.isdisjoint(misfits) and (bool(own) != bool(others) or is_cleared or is_new)

        # Each entry that an absent result may be is asked about, and not only the likeliest.
        for _ in range(1 if own else _MOST_ASKED):
            rival = self.search.best_where(item, changes_verdicts)
            if not rival or rival.points < best.points - _MARGIN:
                break
            tried.update(match.entry for match in rival.of(item))
            suspects |= _differences(best, rival)
        return suspects

    def _is_proved(self, match: Match) -> bool:
        """Three values that the judge accepts prove a column, even by another formula."""
        return match.points >= _BEYOND_DOUBT or len(set(match.entry.typed.numbers.tolist())) >= 3

    def _doubts_of_absence(self, item: Item) -> Iterator[Text]:
        header = item.entry.header
        if item in self.part.lacking and not self.matching.of(item):
            yield text("key.awaits", header=header, reason=item.lacking)
        if rows := self.verdicts.missing_runs(item):
            if self._stands_elsewhere(item, rows):
                yield text("key.doubt_elsewhere", header=header)
            reports = (grid for grid in self.grids if isinstance(grid, Prose))
            if any(each.pictured_tables or each.old_equations for each in reports):
                yield text("key.doubt_picture", header=header)
            if item.gaps is not None and self.matching.of(item):
                yield text("key.doubt_gaps", header=header)

    def _stands_elsewhere(self, item: Item, rows: list[int]) -> bool:
        """Tell whether the right digits for most of these runs are anywhere else in the file."""
        cells = self._unmatched_cells
        if item.entry.is_words:
            texts = (cell for cell in cells if isinstance(cell, str))
            return 2 * sum(code_of(each) in item.words for each in texts) >= len(rows)
        rights, found = self.matching.values[item][:, rows], np.zeros(len(rows), bool)
        if conversion(item.entry.unit or "", "m3/s"):  # it may be per minute or per hour
            rights = np.vstack([rights, 60 * rights, 3600 * rights])
        typed = (e for c in cells for e in (_NUMBER.findall(c) if isinstance(c, str) else [c]))
        for value in {abs(n.value) for each in typed if (n := parse(each)) and n.value}:
            digits = f"{value:.9e}".partition("e")[0].rstrip("0")
            rounding = 0.5 * 10.0 ** (2 - len(digits)) / float(digits)
            decades = np.log10(np.abs(rights / value))
            apart = np.abs(10 ** (decades - np.round(decades)) - 1)
            found |= (apart < rounding + LEAST_SLACK).any(axis=0) & (rounding <= _TELLING)
        return bool(2 * found.sum() >= len(rows))

    @cached_property
    def _used(self) -> set[Entry]:
        matchings = (self.matching, *self.search.others)
        return {match.entry for matching in matchings for match in matching.matches}

    @cached_property
    def _unmatched_cells(self) -> list[Cell]:
        used = {
            cell for entry in self._used for cell in zip(entry.grids, entry.positions, strict=True)
        }
        return [
            cell
            for grid in self.grids
            for row, line in enumerate(grid.rows)
            for column, cell in enumerate(line)
            if cell is not None and ((grid, (row, column)) not in used or isinstance(grid, Prose))
        ]

    def _is_mostly_wrong(self, match: Match) -> bool:
        return bool(2 * self.verdicts.wrong(match).sum() > present(match.values).sum())

    def _is_unfounded(self, match: Match) -> bool:
        """Tell whether a column is mostly wrong, and its header does not say what it is."""
        words = self.search.headers.words(self.part, match.item, match.entry)
        return words < SIMILAR and self._is_mostly_wrong(match)

    def _doubts_of_accusation(self, match: Match) -> Iterator[Text]:
        header = match.entry.header
        if self._is_in_another_order(match):
            yield text("key.doubt_order", header=header)
        is_merged = match.entry.has_merged_cells and not match.item.entry.has_merged_cells
        if is_merged or any(table.has_rows_between for table in self.matching.tables):
            yield text("key.doubt_repeats", header=header)
        sources = self._sources(match.item)
        joins_parts = any(item.series not in (None, self.part.series) for item in sources)
        may_be_misplaced = joins_parts or any(other.unfound for other in self.search.others)
        if may_be_misplaced and self._is_mostly_wrong(match):
            yield text("key.doubt_part", header=header)
        for item in (item for item in self.part.inputs if item in sources):
            if not self.matching.of(item) and self._could_clear(item, match):
                name = item.entry.header or item.entry.place().cell
                yield text("key.doubt_unstated", header=header, name=name)

    def _is_in_another_order(self, match: Match) -> bool:
        """Tell whether a table apart from the readings has the values of other runs."""
        right = self.matching.values[match.item][0]
        wrong = self.verdicts.wrong(match)
        apart = np.abs(match.values[wrong, None] - right) - match.rounding[wrong, None]
        table = self.search.layout.table_of.get(match.entry)
        readings = (m for m in self.matching.matches if m.item in self.part.inputs)
        is_beside = any(table and m.entry in table.columns for m in readings)
        return not is_beside and (apart <= LEAST_SLACK * np.abs(right)).any(axis=1).sum() > 1

    def _other_values(self, item: Item, accused: Match) -> Array:
        """Give a row for each other value that an unstated constant may have."""
        own, name = self.matching.values[item][0], self.part.name(item)
        if name in _OF_HANDBOOKS or item.entry.is_words:
            return own[None][:0]
        # A radius for the diameter is a mistake that has a name, and not another rig.
        is_named = quantity(name).role == "rig" and self.verdicts.columns[accused].mistakes
        widest = np.log(_OTHER_RIG if is_named else _ANY_RIG)
        trials = item.typical * np.exp(np.arange(-widest, widest, _TRIAL_STEP))
        trials = np.append(trials, np.unique(trials.round()))  # a look-up may need a whole number
        return np.repeat(trials[:, None], len(own), axis=1)

    def _could_clear(self, source: Item, accused: Match) -> bool:
        """Tell whether another value of a constant mends a column, and spoils no right one."""
        values = {item: own[1] for item, own in self.matching.values.items()}
        values[source] = self._other_values(source, accused)
        changed, is_clear = {source}, np.ones(len(values[source]), bool)
        for item in self.part.results if is_clear.size else ():
            if changed.isdisjoint(self.part.needs(item)):
                continue
            predicted = np.atleast_2d(self.part.predict(item, values, self.matching.runs))
            if not self.matching.of(item):
                values[item] = predicted
                changed.add(item)
            for match in self.matching.of(item):
                # A constant may bear on only some runs, if the key's rows have other formulas.
                runs = present(match.values) & (np.ptp(np.nan_to_num(predicted), axis=0) > 0)
                fits = evidence.agreeing(match, predicted[:, None], 2 * LEAST_SLACK)
                right = runs & ~np.isin(np.arange(len(runs)), list(match.misfits))
                is_clear &= 2 * fits[:, right].sum(axis=1) >= right.sum()
                if match is accused:
                    wrong = runs & self.verdicts.wrong(match)
                    is_clear &= 2 * fits[:, wrong].sum(axis=1) > wrong.sum()
        return bool(is_clear.any())

    def _unsure_sources(self, match: Match) -> dict[Entry, Text]:
        """Give the guessed sources of a wrong column that no right result confirms."""
        results = (m for m in self.matching.matches if not self.part.is_given(m.item))
        confirmed = {i for m in results if m.is_mostly_right for i in self._sources(m.item)}
        unconfirmed = self._sources(match.item) - confirmed if self._is_mostly_wrong(match) else ()
        readings = (own for item in unconfirmed for own in self.matching.of(item)[:1])
        return {
            reading.entry: text("key.taken_for", name=reading.item.entry.header)
            for reading in readings
            if reading.is_unit_guessed
            or (reading.item in self.part.inputs and reading.points < _MARGIN)
        }

    def _sources(self, item: Item) -> set[Item]:
        """Give what a result rests on, back to the values that the student shows."""
        needs = self.part.needs(item)
        hidden = (self._sources(each) for each in needs if not self.matching.of(each))
        return set(needs).union(*hidden)

    def _unused_sources(self, match: Match) -> dict[Entry, Text]:
        """Give the spare columns that a wrong result may rest on, such as a fourth timing."""
        found, sources = {}, self._sources(match.item)
        for item in (item for item in self.part.inputs if item in sources):
            for entry in self.verdicts.spare:
                fit = self.search.headers.fit(self.part, item, item.entry, entry)
                is_alike = fit and fit.unit > 0 and self._is_mostly_wrong(match)
                if fit and not item.is_single and (is_alike or entry.is_numbered_like(item.entry)):
                    found[entry] = text("key.further_reading", name=item.entry.header)
        return found

    def _review_unmatched(self) -> None:
        """A column with the header of a result is never passed over."""
        results = [item for item in self.part.results if not item.is_single]
        for table in (table for table in self.search.layout.tables if not table.is_aside):
            for entry in table.columns:
                is_free = self._used.isdisjoint(self.search.layout.overlap(entry))
                for item in results if is_free and entry.typed.given.any() else ():
                    words = self.search.headers.words(self.part, item, entry)
                    is_whole = self.matching.of(item) and not self.verdicts.missing_runs(item)
                    if words > NAMED or (words >= SIMILAR and not is_whole):
                        reason = text("key.may_be", name=item.entry.header)
                        self.suspects.setdefault(entry, reason)

    def _review_further_runs(self) -> None:
        """A table that was not used, but has the headers of all the readings, may be more runs."""
        readings = [item for item in self.part.inputs if not item.is_uniform]
        for table in (table for table in self.search.layout.tables if not table.is_aside):
            named = {
                item: entry
                for entry in table.columns
                for item in readings
                if entry not in self._used
                and entry.typed.given.any()
                and self.search.headers.words(self.part, item, entry) >= NAMED
            }
            for item, entry in named.items() if len(named) == len(readings) else ():
                self.suspects.setdefault(entry, text("key.may_be", name=item.entry.header))

    def _unreadable_readings(self) -> Iterator[Text]:
        """Name each reading that is not a number, since its results could not be checked."""
        for match in self.matching.matches:
            entry = match.entry
            if match.item in self.part.inputs and not entry.is_words:
                for line in np.flatnonzero(entry.typed.given & ~present(entry.values)).tolist():
                    cell, typed = entry.place(line).cell, as_typed(entry.cells[line])
                    yield text("key.doubt_unreadable", cell=cell, typed=typed, header=entry.header)

    def _doubts_of_runs(self) -> Iterator[Text]:
        findings = (finding for own in self.verdicts.findings.values() for finding in own)
        judged = {finding.run - 1 for finding in findings if finding.submitted is not None}
        for rows in (self.matching.rows[table].tolist() for table in self.matching.tables):
            if judged and judged.isdisjoint(rows):
                yield text("check.doubt_no_results", runs=name_runs(rows))

    def _doubts_of_constants(self) -> Iterator[Text]:
        """Doubt a stated constant that the results do not follow, or that is far from the key's."""
        free = [entry for entry in self.search.layout.singles if entry not in self._used]
        free += self.verdicts.spare
        for item in (item for item in self.part.inputs if item.is_uniform):
            name, own = self.part.known.get(item), self.matching.of(item)
            if not own and any(self._states_another(item, entry) for entry in free):
                yield text("key.doubt_not_own", names=[item.entry.header])
            is_size = name and name != "temperature" and quantity(name).role == "rig"
            if own and is_size and item.is_single:
                ratio = abs(middle(own[0].values) / np.float64(item.typical))
                if ratio > _OTHER_RIG or ratio < 1 / _OTHER_RIG:
                    yield text("key.doubt_constant", header=own[0].entry.header, ratio=float(ratio))

    def _doubts_of_units(self) -> Iterator[Text]:
        """Doubt a result that may be ten times too large, where the key's unit is unknown.

        Suppose that a student has 554 mN/m, and the key gives 0.0554 in a unit that we cannot read.
        They agree only if that unit is 10 N/m, so the student has more likely made a slip.
        """
        for match in self.matching.matches:
            size = match.is_unit_guessed and match.entry.unit and size_in_si(match.entry.unit)
            is_tenfold = size and np.isclose(match.factors[0] / size, (0.1, 10)).any()
            if is_tenfold and not (
                self.part.is_given(match.item) or match.item.entry.has_open_power
            ):
                yield text("key.doubt_tenfold", header=match.entry.header)

    def _states_another(self, item: Item, entry: Entry) -> bool:
        fit = self.search.headers.fit(self.part, item, item.entry, entry)
        return bool(fit and fit.words >= NAMED and self.part.name(item) not in _OF_HANDBOOKS)
