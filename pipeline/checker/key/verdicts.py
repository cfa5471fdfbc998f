"""The verdict on each of a student's values for one part of the key."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from pipeline.checker import solutions
from pipeline.checker.judging import choices
from pipeline.checker.judging.column import Column
from pipeline.checker.judging.judge import Judge
from pipeline.checker.judging.variants import Range
from pipeline.checker.judging.working import Working
from pipeline.checker.key import typeset
from pipeline.checker.key.entries import Entry
from pipeline.checker.key.items import Item
from pipeline.checker.key.matching import Match, Matching
from pipeline.checker.outcome import Finding, Unchecked, variant_in_words
from pipeline.checker.tables.cell_findings import column_findings, finite
from pipeline.checker.tables.interpretations import fewest_figures
from pipeline.checker.tables.meanings import checkable_names
from pipeline.checker.tables.submitted_cells import stored_digits
from pipeline.ingest.cells.grid import as_typed
from pipeline.ingest.notation.headers import to_si
from pipeline.ingest.recipe.syntax import Number, walk
from pipeline.inputs.readings import Array, Cells, Claim, present
from pipeline.messages.problems import Place
from pipeline.messages.text import Text, text
from pipeline.reporting.document import Equation

_EXACT = 1e-9  # the noise of converting a unit
_OTHER_FORMULA = 0.01  # a value this near to another row's formula may follow that one
_THREE_FIGURES = 0.005  # 0.03 is within this of 0.0301, and only lost its noughts
Solution = Callable[[], tuple[Equation, ...]]
"""Gives the right working for one value. It is only worked out if somebody asks."""


class Verdicts:
    def __init__(
        self,
        matching: Matching,
        spare: Sequence[Entry],
        earlier: Mapping[Item, Range],
        tolerances: Mapping[str, float],
    ) -> None:
        """``earlier`` has what the student went on with from other parts, in the key's units."""
        self.matching, self.part, self.runs = matching, matching.part, matching.runs
        self.spare, readings = spare, matching.readings
        reduction = self.part.reduction(readings, self.runs)
        truth = Working(self.part.plan(reduction, matching.gaps()), reduction.readings)
        for item in (item for item in earlier if item in readings):
            ends = np.broadcast_to(self.part.in_plan(item, earlier[item]), (2, self.runs))
            truth = truth.with_written(self.part.name(item), ends)
        self._claims = {match: self._claim(match) for match in self._to_judge()}
        self.columns = {match: self._column(match) for match in self._claims}
        for column in self.columns.values():
            # A value whose reading cannot be read is not judged, but those that follow it are.
            if (is_unknown := column.given & ~present(truth.predict(column.name)[0])).any():
                truth = truth.with_written(column.name, np.where(is_unknown, column.shown, np.nan))
        self.findings: dict[Match, list[Finding]] = {}
        self.unchecked: list[Unchecked] = []
        self.notes: list[Text] = []
        self.workings: dict[Place, Solution] = {}
        numbers = [column for m, column in self.columns.items() if not m.entry.is_words]
        self.judge = Judge(reduction, truth, fewest_figures(numbers), has_key=True)
        self._take_other_steps()
        for match, column in self.columns.items():
            if match.item.lacking:
                self._leave_unchecked(match, column.given, match.item.lacking)
                self.judge.take_as_given(column)
            elif match.entry.is_words:
                self.findings[match] = list(self._judge_words(match))
            else:
                self.judge.judge(column, tolerances.get(self.part.called(match.item), 0))
                self.findings[match] = list(self._judge_numbers(match, column))

    def _to_judge(self) -> Iterator[Match]:
        """Give the results in the order of working, and any copy of a reading that differs."""
        for item in self.part.items:
            own = self.matching.of(item)
            if not self.part.is_given(item):
                yield from own
            elif item.is_typed and not item.entry.is_words and item not in self.part.idle:
                first = self.matching.given(item)
                for copy in own[1:]:
                    apart = np.abs(copy.values - first)
                    if (apart > copy.rounding + _EXACT * np.abs(first)).any():
                        yield copy

    def _claim(self, match: Match) -> Claim:
        item, entry, runs = match.item, match.entry, self.runs
        rows, columns = (match.by_run(own + 1, 0) for own in np.array(entry.positions).T)
        sheets = np.full(runs, "", object)
        sheets[match.rows] = [grid.sheet for grid in entry.grids]
        cells = Cells(sheets, rows.astype(np.int32), columns.astype(np.int32))
        values = self.part.in_plan(item, match.values)
        rounding = match.rounding * abs(self.part.factors(item)[0])
        return Claim((self.part.name(item),), entry.header, values, rounding, cells, entry.unit)

    def _column(self, match: Match) -> Column:
        claim = self._claims[match]
        rounding, displayed = stored_digits({grid.sheet: grid for grid in match.entry.grids}, claim)
        column = Column(claim.candidates[0], claim.values, rounding)
        column.displayed = displayed
        return column

    def _take_other_steps(self) -> None:
        """Go on from a step that the student shows, and that the key has inside a formula."""
        plan, taken = self.judge.truth.plan, set(map(self.part.name, self.part.items))
        for entry in self.spare:
            names = checkable_names(entry.meaning.names, plan, self.judge.readings)
            factors = names and names[0] not in taken and to_si(entry.unit or "", names[0])
            if factors and not entry.is_words:
                rows = next(r for t, r in self.matching.rows.items() if entry in t.columns)
                own = Match(self.part.items[0], entry, rows, self.runs, factors)
                column = Column(names[0], own.values, own.rounding)
                self.judge.evaluate(column, diagnose=False)
                if column.is_settled:
                    self.judge.take_as_given(column)

    def expected(self, item: Item) -> Array:
        return self.judge.truth.predict(self.part.name(item))[0]

    def _judge_numbers(self, match: Match, column: Column) -> Iterator[Finding]:
        item, expected = match.item, self.expected(match.item)
        is_first = match is next(m for m in self._claims if m.item is item)
        asked = np.full(self.runs, is_first and self.part.is_asked(item))
        unreadable = match.by_run(match.entry.typed.given, 0).astype(bool) & ~column.given
        unsure = column.unexplained & present(expected) & self._is_unsure(match, column)
        self._leave_unchecked(match, unreadable & present(expected), text("key.not_a_number"))
        self._leave_unchecked(
            match,
            column.unexplained & ~present(expected) & (column.values != 0),
            text("key.no_value"),
        )
        self._leave_unchecked(match, unsure, text("key.depends_on_runs"))
        repeated = np.isclose(column.values, self.judge.typed[column.name], _EXACT, 0) & (
            not is_first
        )
        ways = np.array([expected, self.judge.all_values.predict(column.name).mean(axis=0)])
        for finding in column_findings(self._claims[match], column, expected, asked):
            row = finding.run - 1
            if finding.verdict == "wrong" and repeated[row] and not self.part.is_given(item):
                finding.verdict, finding.mistake, finding.explanation = "carried", None, None
            if not (unsure[row] or unreadable[row]):
                self.workings[finding.place] = cache(partial(self._working, item, column, row))
                is_exact = np.isclose(column.values[row], ways[:, row], _THREE_FIGURES, 0).any()
                if is_exact or (finding.verdict == "wrong" and finding.submitted):
                    finding.remark = None  # more digits would not change the verdict
                finding.quantity = self.part.called(item)
                yield finding
        self.notes += (
            text("check.recognised", choice=variant_in_words("choices", c)) for c in column.choices
        )

    def _is_unsure(self, match: Match, column: Column) -> Array:
        """Tell for each run whether a wrong value may only come of how the runs are arranged."""
        item, unsure = match.item, np.zeros(self.runs, bool)
        if column.is_settled:
            return unsure
        is_mostly_wrong = 2 * column.unexplained.sum() > column.given.sum()
        # Formulas that differ from row to row may hold for the key's own cells alone.
        if self._needs_the_key_s_runs(item) or (item.forms[1:] and is_mostly_wrong):
            return ~unsure
        for form in item.forms if item.forms[1:] else ():
            other = self.part.in_plan(item, item.worked(self._as_typed(item), self.runs, form))
            slack = column.rounding + _OTHER_FORMULA * np.abs(other)
            unsure |= np.abs(column.values - other) <= slack
        return unsure

    def _needs_the_key_s_runs(self, item: Item) -> bool:
        """Tell whether a formula takes several runs, and the student may rightly take others."""
        ranges = [each for each in item.references if each.lines]
        picks_runs = any(each.is_of_some_runs for each in ranges)
        numbers = {n.value for form in item.forms for n in walk(form) if isinstance(n, Number)}
        has_count = item.is_summary and self.part.runs in numbers  # as the 8 of "S/8" is
        if self.runs != self.part.runs and (picks_runs or item.forms[1:] or has_count):
            return True
        shown = (each.item for each in ranges if self.matching.of(each.item))
        return (
            (picks_runs and item.is_single)
            or any(each.item is item for each in ranges)
            or any(
                (present(self.expected(i)) > present(self.matching.given(i))).any() for i in shown
            )
            or (bool(ranges) and self._has_other_repeats(item))
        )

    def _has_other_repeats(self, item: Item) -> bool:
        """Tell whether a run takes another number of rows than it does in the key."""
        if item.gaps is None or not self.part.reading_beside(item):
            return False
        keys, own = (
            set(np.diff([*np.flatnonzero(present(values)), len(values)]))
            for values in (item.values, self.matching.given(item))
        )
        return keys != own

    def _judge_words(self, match: Match) -> Iterator[Finding]:
        """Judge words such as a regime, which may be right by another limit of laminar flow."""
        item, stated, name = match.item, match.values, self.part.name(match.item)
        expected, judge = self.expected(item), self.judge
        ways = [
            w.predict(name, judge.tolerance.constants)
            for w in (judge.right_values, judge.all_values)
        ]
        sound, own = np.isclose(ways, stated, 0, 0.5).any(axis=1).reshape(2, -1)
        known = np.isin(stated, list(item.words))
        self._leave_unchecked(match, present(stated) & ~known, text("key.other_word"))
        is_near_limit = np.zeros(self.runs, bool)
        if any(self.part.known.get(each) == "reynolds" for each in item.inputs):
            reynolds = judge.as_typed("reynolds")
            is_near_limit = (reynolds >= choices.LAMINAR_LIMITS[0]) & (
                reynolds <= choices.LAMINAR_LIMITS[-1]
            )
        for line, row in enumerate(match.rows.tolist()):
            if present(expected)[row] and (known[row] or not present(stated)[row]):
                typed, right = as_typed(match.entry.cells[line]), item.words.get(expected[row])
                place = match.entry.place(line)
                finding = Finding(
                    row + 1, self.part.called(item), place, typed or None, right, "wrong"
                )
                if sound[row] or own[row] or is_near_limit[row]:
                    finding.verdict = "carried" if own[row] and not sound[row] else "correct"
                yield finding if known[row] else replace(finding, verdict="missing", submitted=None)

    def wrong(self, match: Match) -> Array:
        """Tell for each run whether its value in this column was found wrong."""
        runs = [f.run - 1 for f in self.findings.get(match, ()) if f.verdict == "wrong"]
        return np.isin(np.arange(self.runs), runs)

    def missing_runs(self, item: Item) -> list[int]:
        """Give the runs, from 0, in which a result is asked for and was not found."""
        own = [f for match in self.matching.of(item) for f in self.findings.get(match, ())]
        return [f.run - 1 for f in (*own, *self._absent(item)) if f.verdict == "missing"]

    def withdraw(self, match: Match, reason: Text) -> None:
        """List a column's wrong values as unchecked instead."""
        self._leave_unchecked(match, self.wrong(match), reason)
        self.findings[match] = [f for f in self.findings[match] if f.verdict != "wrong"]

    def _leave_unchecked(self, match: Match, rows: Array, reason: Text) -> None:
        lines = np.flatnonzero(rows[match.rows]).tolist()
        self.unchecked += (
            Unchecked(match.entry.place(n), match.entry.header, reason) for n in lines
        )

    def _as_typed(self, item: Item) -> dict[Item, Array]:
        own = (item, *item.inputs)
        return {e: self.part.in_key(e, self.judge.as_typed(self.part.name(e))) for e in own}

    @np.errstate(all="ignore")
    def _working(self, item: Item, column: Column, row: int) -> tuple[Equation, ...]:
        if not self.part.has_formulas and item.is_typed:
            return solutions.right_working(column, row, self.judge)
        return typeset.working(self.part, item, self._as_typed(item), row)

    def _absent(self, item: Item) -> Iterator[Finding]:
        """Give a finding for each value that is asked for and has no cell at all."""
        if self.part.is_given(item) or not self.part.is_asked(item):
            return
        expected = self.expected(item)
        has_cell = {row for match in self.matching.of(item) for row in match.rows.tolist()}
        for row in range(1 if item.is_single else self.runs):
            is_due = present(expected)[row] or item.lacking
            if is_due and row not in has_cell and not (item.is_single and has_cell):
                right = (
                    item.words.get(expected[row])
                    if item.entry.is_words
                    else finite(float(expected[row]))
                )
                yield Finding(
                    row + 1,
                    self.part.called(item),
                    Place(),
                    None,
                    right,
                    "missing",
                    remark=text("key.absent"),
                )

    def listed(self) -> Iterator[Finding]:
        """Give the findings in the key's order. The first error of each kind has its working."""
        for item in self.part.items:
            own = [f for match in self.matching.of(item) for f in self.findings.get(match, ())]
            own += self._absent(item)
            for first in {f.mistake: f for f in reversed(own) if f.verdict == "wrong"}.values():
                first.working = self.workings.get(first.place, tuple)
            yield from (replace(f, run=0) if item.is_single else f for f in own)

    def summaries(self) -> dict[Item, Range]:
        """Give the summaries as the student went on with them, for the other parts."""
        singles = (item for item in self.part.results if item.is_summary)
        return {
            i: self.part.in_key(i, self.judge.all_values.value(self.part.name(i))[:, :1])
            for i in singles
        }
