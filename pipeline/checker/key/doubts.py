"""Why a mark by the key must wait: what was not found, and what a guess may have changed."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product

import numpy as np

from pipeline.checker.judging.choices import water_at
from pipeline.checker.judging.column import Column
from pipeline.checker.judging.tolerance import LEAST_SLACK
from pipeline.checker.judging.variants import fixed, widened, with_value
from pipeline.checker.key.entries import Entry, code_of, middle
from pipeline.checker.key.items import Item
from pipeline.checker.key.layout import Layout
from pipeline.checker.key.likeness import HINTED, agreeing
from pipeline.checker.key.matching import Match, Matching
from pipeline.checker.key.verdicts import Verdicts
from pipeline.glossary import quantity
from pipeline.ingest.cells.grid import Cell, Grid
from pipeline.ingest.cells.reports.document import Prose
from pipeline.ingest.notation.numbers import Number, parse
from pipeline.inputs.readings import Array, present
from pipeline.messages.problems import name_runs
from pipeline.messages.text import Text, text
from pipeline.units import conversion

_NUMBER = re.compile(r"(?<![\w.,^])\d+(?:[.,]\d+)*(?:e[-+]?\d+)?", re.IGNORECASE)
_CELSIUS = np.arange(4, 45.5, 0.5)
_OTHER_RIG = 1.9  # a factor. Twice or half the key's size is likelier a radius, or a slip of unit.
_TELLING = 0.005  # the rounding of a number that would not match by chance
_ROUGH = 0.05  # the rounding of a number with two figures
_A_SLIP = 2.5  # a factor, which covers a result that was doubled or halved
_POWERS_OF_A_SIZE = np.array([1, -1, 2, -2, 4, -4, 5, -5])  # as a bore is in Re, V, K and f
_LOST_FACTORS = (2, 4, 8, 10, 100, 1000)  # those of the usual formulas and units
_MOST_TRIED = 200


def unfound_readings(matching: Matching) -> list[Item]:
    """One of several repeats may be lacking, and a constant of the rig may be the key's."""
    part = matching.part

    def is_found(item: Item) -> bool:
        is_read = quantity(part.name(item)).role == "reading"
        is_constant = item.is_uniform and not is_read
        return bool(matching.of(item)) or is_constant or bool(_fixed_in_header(matching, item))

    def repeats(item: Item) -> list[Item]:
        users = [user for user in part.results if item in user.inputs]
        means = [u for u in users if all(getattr(f, "name", "") == "AVERAGE" for f in u.forms)]
        own = next((own for own in part.repeats.values() if item in own), [])
        return own if not users else means[0].inputs if means == users else []

    return [item for item in part.inputs if not any(map(is_found, (item, *repeats(item))))]


def _fixed_in_header(matching: Matching, item: Item) -> bool:
    """As the key's own volume is in "Time for 5 litres (s)"."""
    name, headers = matching.part.name(item), (m.entry.meaning.fixed for m in matching.matches)
    amounts = (parse(own[1]) for own in headers if own and own[0] == name)
    return item.is_uniform and any(each and each.value == item.values[0] for each in amounts)


class Doubts:
    def __init__(self, verdicts: Verdicts, layout: Layout, grids: Sequence[Grid]) -> None:
        self.verdicts, self.matching, self.part = verdicts, verdicts.matching, verdicts.part
        self.layout, self.grids = layout, grids
        self.suspects: dict[Entry, Text] = {}
        """The columns and values that the instructor may have to point at."""
        self.withdrawn: list[Match] = []
        """Those whose wrong values may be right after all."""
        self.reasons = [*self._of_absent(), *self._of_wrong(), *self._of_runs(), *self._of_rig()]

    @cached_property
    def _loose_cells(self) -> list[Cell]:
        used = {(m.entry.grid, at) for m in self.matching.matches for at in m.entry.positions}
        return [
            cell
            for grid in self.grids
            for row, line in enumerate(grid.rows)
            for column, cell in enumerate(line)
            if cell is not None and ((grid, (row, column)) not in used or isinstance(grid, Prose))
        ]

    @cached_property
    def _loose_numbers(self) -> list[Number]:
        """Every number of the file that was not matched, even one in a sentence."""
        cells = self._loose_cells
        typed = (e for c in cells for e in (_NUMBER.findall(c) if isinstance(c, str) else [c]))
        return [number for each in dict.fromkeys(typed) if (number := parse(each)) and number.value]

    def _of_absent(self) -> Iterator[Text]:
        """A value is plainly absent only if nothing in the file could be it."""
        matching, reports = self.matching, [g for g in self.grids if isinstance(g, Prose)]
        for item in (item for item in self.part.lacking if not matching.of(item)):
            yield text("key.awaits", header=item.entry.header, reason=item.lacking)
        for item in filter(self.part.is_asked, self.part.results):
            header, rows = item.entry.header, [f.run - 1 for f in self.verdicts.absent(item)]
            if not rows:
                continue
            spare = [e for e in matching.spare if set(rows) & set(matching.rows_of(e).tolist())]
            could_be = [e for e in spare if not item.is_single and self._may_hold(item, e)]
            could_be += (entry for entry in spare if matching.has_name_of(item, entry))
            could_be += self._labelled_like(item) if item.is_single else ()
            self.suspects |= dict.fromkeys(could_be, text("key.may_be", name=header))
            if not could_be and self._is_elsewhere(item, rows):
                yield text("key.doubt_elsewhere", header=header)
            if any(each.pictured_tables or each.old_equations for each in reports):
                yield text("key.doubt_picture", header=header)

    def _may_hold(self, item: Item, entry: Entry) -> bool:
        """A header can be misread, so only its unit or its numbers rule a column out."""
        is_ruled_out = entry in self.verdicts.other_steps or entry.is_uniform > item.is_uniform
        is_open = not is_ruled_out and self.matching.fits_no_other(item, entry)
        return is_open or self.matching.may_be(item, entry)

    def _labelled_like(self, item: Item) -> Iterator[Entry]:
        """Such as a wrong "Kemiringan garis" for "Slope n", or any value of about its size."""
        matching, used = self.matching, {match.entry for match in self.matching.matches}
        right = self.part.in_key(
            item, self.verdicts.judge.all_values.predict(self.part.name(item))[0]
        )
        for entry in (e for e in self.layout.singles if e not in used and matching.fit(item, e)):
            is_alike = item.entry.unit or entry.unit in (None, "%")  # a bore is no coefficient
            other = matching.match(item, entry, right)
            values, rounding = other.values(matching.runs), other.rounding(matching.runs)
            is_near = agreeing(values, rounding, right) and rounding[0] <= _ROUGH * abs(values[0])
            scale, _ = matching.factors(item, entry) or (1, 0)
            ratio = middle(entry.values(matching.thousands)) * scale / right[0]
            is_slip = is_alike and 1 / _A_SLIP < ratio < _A_SLIP
            is_like = is_slip or matching.words(item, entry) >= HINTED
            if (is_alike and is_near) or (is_like and matching.may_be(item, entry, by_values=True)):
                yield entry

    def _is_elsewhere(self, item: Item, rows: list[int]) -> bool:
        """Whether the right digits for most of these runs stand somewhere, as in worked lines."""
        if item.entry.is_words:
            texts = (cell for cell in self._loose_cells if isinstance(cell, str))
            return 2 * sum(code_of(each) in item.words for each in texts) >= len(rows)
        name, judge = self.part.name(item), self.verdicts.judge
        ways = np.array(
            [working.predict(name)[0, rows] for working in (judge.all_values, judge.truth)]
        )
        rights, found = self.part.in_key(item, ways), np.zeros(len(rows), bool)
        if conversion(item.entry.unit or "", "m3/s"):  # it may be per minute or per hour
            rights = np.vstack([rights, 60 * rights, 3600 * rights])
        for number in self._loose_numbers:
            digits = f"{abs(number.value):.9e}".partition("e")[0].rstrip("0")
            rounding = 0.5 * 10.0 ** (2 - len(digits)) / float(digits)
            decades = np.log10(np.abs(rights / number.value))
            apart = np.abs(10 ** (decades - np.round(decades)) - 1)
            found |= (apart < rounding + LEAST_SLACK).any(axis=0) & (rounding <= _TELLING)
        return bool(2 * found.sum() >= len(rows))

    def _of_wrong(self) -> Iterator[Text]:
        matching, columns = self.matching, self.verdicts.columns
        for match, column in columns.items():
            if column.is_settled or match.entry.is_words:
                continue
            reach = self.verdicts.judge.truth.dependencies(column.name)
            suspects, reasons = dict(self._further_readings(reach)), []
            if self._is_of_other_runs(match, column):
                reasons.append(text("key.doubt_order", header=match.entry.header))
            if self._has_repeats_in_rows(match):
                reasons.append(text("key.doubt_repeats", header=match.entry.header))
            if 2 * column.unexplained.sum() > column.given.sum():
                reasons += self._of_unstated(match, column, reach)
                if matching.is_by_order:
                    reasons.append(text("key.doubt_part", header=match.entry.header))
                suspects.update(self._guesses(match, reach))
                suspects.update(self._rivals(match, column))
            rests_on_doubt = any(self.part.name(each.item) in reach for each in self.withdrawn)
            self.withdrawn += [match] * bool(suspects or reasons or rests_on_doubt)
            self.suspects |= suspects
            yield from reasons
        for table in matching.tables.keys() - matching.rows.keys():
            named = (entry for entry, item in matching.tables[table].items() if not item.is_single)
            self.suspects |= dict.fromkeys(named, text("key.unplaced"))

    def _guesses(self, match: Match, reach: set[str]) -> Iterator[tuple[Entry, Text]]:
        """The column itself and the readings behind it, where their headers left them open."""
        is_shared = match.item.entry.header and not self.part.has_own_header(match.item)
        if is_shared or (match.is_by_place and not self._is_plain_slip(match)):
            yield match.entry, text("key.may_be", name=match.item.entry.header)
        for each in self.matching.matches:
            if (
                each.is_guess
                and each.item in self.part.inputs
                and self.part.name(each.item) in reach
            ):
                yield each.entry, text("key.taken_for", name=each.item.entry.header)

    def _is_plain_slip(self, match: Match) -> bool:
        """A named mistake or a lost factor shows that the student did mean this quantity."""
        column = self.verdicts.columns[match]
        ratio = self._times_right(column)
        is_whole = np.isclose(max(ratio, 1 / ratio), _LOST_FACTORS, _TELLING, 0).any()
        return bool(is_whole or len(column.mistakes) > column.uncertain_mistakes)

    def _rivals(self, match: Match, column: Column) -> Iterator[tuple[Entry, Text]]:
        """The columns that were not matched, and have the values that this one should."""
        item, matching = match.item, self.matching
        right = self.part.in_key(item, self.verdicts.judge.all_values.predict(column.name)[0])
        for entry in (entry for entry in matching.spare if matching.fit(item, entry)):
            other = matching.match(item, entry, right)
            if agreeing(other.values(matching.runs), other.rounding(matching.runs), right) > 0.5:
                yield entry, text("key.may_be", name=item.entry.header)

    def _further_readings(self, reach: set[str]) -> Iterator[tuple[Entry, Text]]:
        """Such as a fourth timing, where the key has three."""
        repeated = [item for own in self.part.repeats.values() for item in own]
        used = [i for i in self.part.inputs if self.part.name(i) in reach or i in repeated]
        for entry, item in product(self.matching.spare, used):
            ours, theirs = item.entry, entry.meaning
            is_named = theirs.is_counted and theirs.names[:1] == ours.meaning.names[:1]
            is_numbered = ours.stem[-1:].isdigit() and ours.stem[:-1] == entry.stem[:-1]
            if is_named or is_numbered:
                yield entry, text("key.further_reading", name=ours.header)

    def _has_repeats_in_rows(self, match: Match) -> bool:
        """Where the key has one row for a run, and the student several."""
        own, keys = match.entry.has_merged_cells, match.item.entry.has_merged_cells
        return (own and not keys) or any(table.has_rows_between for table in self.matching.rows)

    def _is_of_other_runs(self, match: Match, column: Column) -> bool:
        """Whether a table apart from the readings has its rows in another order."""
        wrong = column.values[column.unexplained, None]
        right = self.verdicts.expected(match.item)
        is_elsewhere = (
            np.abs(wrong - right)
            <= column.rounding[column.unexplained, None] + LEAST_SLACK * np.abs(right)
        ).any(axis=1)
        beside = next((t.columns for t in self.matching.rows if match.entry in t.columns), [])
        readings = (m for m in self.matching.matches if self.part.is_given(m.item))
        is_apart = not any(m.entry in beside and not m.item.is_uniform for m in readings)
        return bool(is_apart and is_elsewhere.sum() > 1)

    def _of_unstated(self, match: Match, column: Column, reach: set[str]) -> Iterator[Text]:
        """The student may have a constant of their own, in a place where it was not found."""
        judge = self.verdicts.judge
        for item in self.part.items:
            name = self.part.name(item)
            is_unstated = (
                item.is_uniform and self.part.is_given(item) and not self.matching.of(item)
            )
            if not (is_unstated and name in reach):
                continue
            for value in (*self._other_values(item), *self._implied_sizes(item, column)):
                other = with_value("unstated", [name], fixed(value))
                allowed = judge.all_values.predict(column.name, (other, *judge.tolerance.constants))
                if column.meets(widened(allowed, LEAST_SLACK))[column.given].all():
                    yield text(
                        "key.doubt_unstated", header=match.entry.header, name=item.entry.header
                    )
                    break

    def _implied_sizes(self, item: Item, column: Column) -> Array:
        """The sizes of another rig that could give this column, where no named mistake does."""
        is_size = item.is_single and conversion(item.entry.unit or "", "m")
        if not is_size or column.mistakes:
            return np.empty(0)
        factors = self._times_right(column) ** (1 / _POWERS_OF_A_SIZE)
        near = factors[np.abs(np.log(factors)) < np.log(_OTHER_RIG)]
        return self.part.in_plan(item, item.typical * near)

    def _times_right(self, column: Column) -> np.float64:
        """How many times its right values a column typically is."""
        right = self.verdicts.judge.all_values.predict(column.name).mean(axis=0)
        return np.float64(middle(column.values / right))

    def _other_values(self, item: Item) -> Array:
        """In the plan's unit."""
        name, own = self.part.name(item), item.typical
        if name == "temperature":
            return _CELSIUS
        numbers = np.abs([number.value for number in self._loose_numbers[:_MOST_TRIED]])
        if name == "diameter" and any(
            "pipe_radius" in e.meaning.names for e in self.layout.singles
        ):
            numbers = np.append(numbers, 2 * numbers)
        near = numbers * 10 ** np.round(np.log10(abs(own) / numbers))
        near = self.part.in_plan(item, near[np.abs(np.log(near / own)) < np.log(_OTHER_RIG)])
        stated = (
            e
            for e in (*self.layout.singles, *self.matching.spare)
            if "temperature" in e.meaning.names[:1]
        )
        waters = [
            water_at(c) * (1000 if name == "viscosity" else 1)
            for e in stated
            for c in e.typed.numbers[:1]
        ]
        return np.array([*near, *(waters if name.endswith("viscosity") else ())])

    def _of_runs(self) -> Iterator[Text]:
        judged = {
            f.run - 1
            for own in self.verdicts.findings.values()
            for f in own
            if f.submitted is not None
        }
        for item in (item for item in self.part.results if item.gaps is not None):
            is_due = present(self.verdicts.expected(item)) & ~present(self.matching.given(item))
            if is_due.any() and self.matching.of(item):
                yield text("key.doubt_gaps", header=item.entry.header)
        for rows in self.matching.rows.values():
            if judged and judged.isdisjoint(rows.tolist()):
                yield text("check.doubt_no_results", runs=name_runs(rows.tolist()))

    def _of_rig(self) -> Iterator[Text]:
        for match in self.matching.matches:
            name = self.part.known.get(match.item, "temperature")
            is_size = name != "temperature" and quantity(name).role == "rig"
            if is_size and match.item.is_single and match.item in self.part.inputs:
                ratio = abs(
                    middle(match.values(self.matching.runs)) / np.float64(match.item.typical)
                )
                if ratio > _OTHER_RIG or ratio < 1 / _OTHER_RIG:
                    yield text("key.doubt_constant", header=match.entry.header, ratio=float(ratio))
