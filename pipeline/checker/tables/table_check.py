"""Give a finding for each result in a submission's tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from pipeline.checker import solutions
from pipeline.checker.judging.column import Column
from pipeline.checker.judging.judge import Judge
from pipeline.checker.judging.working import Working
from pipeline.checker.outcome import Finding, variant_in_words
from pipeline.checker.tables import fits, meanings, unknown_headers
from pipeline.checker.tables.cell_findings import altered_reading_findings, column_findings, places
from pipeline.checker.tables.derived_results import DerivedColumn, is_group_value, judge_derived
from pipeline.checker.tables.interpretations import Interpretation, best_interpretation
from pipeline.checker.tables.regimes import regime_findings
from pipeline.checker.tables.submitted_cells import SubmittedCells
from pipeline.checker.tables.summaries import summary_findings
from pipeline.glossary import quantity
from pipeline.inputs.readings import Array, Claim, present
from pipeline.messages.problems import HeadlossError, Place
from pipeline.messages.text import Text, text
from pipeline.reduction.results import Reduction
from pipeline.reporting.document import Equation
from pipeline.vocabulary import mentions

_AT_A_POINT = ("velocity", "pressure_predicted", "pressure_deviation")
_THEORETICAL = {"f_theory", "head_loss_darcy"}
_MOST_UNKNOWN = 40  # columns: each is tried against every step, which takes time


class TableCheck:
    """Judges all the tables of one submission as soon as it is made."""

    def __init__(
        self, reduction: Reduction, submitted: SubmittedCells, tolerances: Mapping[str, float]
    ) -> None:
        self.reduction, self.submitted, self.tolerances = reduction, submitted, tolerances
        self.readings = reduction.readings
        self.truth = Working(meanings.checkable(reduction), self.readings)
        self.found: dict[Place, Finding] = {}
        """The findings by cell. A merged cell is one value, and is reported for its first run."""
        self.reasons: dict[Place, Text] = {}
        """Why some cells that were judged have no finding."""
        self.notes: list[Text] = []
        self.doubts: list[Text] = []
        self._kinds_with_working: set[tuple[str, str | None]] = set()
        self._judged_by: dict[Place, tuple[Column, int, Judge]] = {}
        self.interpretation = self._examine()

    def working_at(self, place: Place) -> tuple[Equation, ...]:
        """Return the right working for any cell, and not only for the first of each mistake."""
        return solutions.right_working(*self._judged_by[place]) if place in self._judged_by else ()

    def _examine(self) -> Interpretation:
        claims = list(self._named_results())
        self._check_repeats()
        unclaimed = self._unclaimed(claims)
        claims = meanings.with_laminar_column(claims)
        grouped = [c for c in claims if is_group_value(c, self.truth)]
        words = [c for c in claims if quantity(c.candidates[0]).is_text]
        numbers = [c for c in claims if not any(c is other for other in (*grouped, *words))]
        interpretation, rest = self._with_unknown(numbers, unclaimed)
        self._add_interpretation(
            interpretation, [claim for claim in words if claim.candidates[0] == "regime"]
        )
        for claim in (*grouped, *rest):
            self._add_derived(claim, interpretation)
        for claim in (claim for claim in self.readings.claims if claim.altered):
            self._add(altered_reading_findings(claim, self.readings))
        self._add(list(summary_findings(self.submitted, self.found)))
        return interpretation

    def _add(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            self.found.setdefault(finding.place, finding)

    def _named_results(self) -> Iterator[Claim]:
        """Yield the results that the reader knew by their headers, and that can be checked."""
        # A Q beside the table is some run's worked example, and not the result of them all.
        labels = (label for table in self.submitted.map.tables for label in table.labels)
        beside = {(label.sheet, label.position) for label in labels if label.name == "discharge"}
        for claim in self.readings.claims:
            cells = claim.cells
            if (cells.sheets[0], (cells.rows[0] - 1, cells.columns[0] - 1)) in beside:
                continue
            if unsaved := [fault for fault in claim.faults.values() if fault.needs_saving]:
                raise HeadlossError(unsaved[0])
            names = meanings.candidates(claim, self.truth.plan, self.readings)
            is_misnamed = names and unknown_headers.has_other_unit(claim.header, names[0])
            if names and not claim.altered and not is_misnamed:
                yield replace(claim, candidates=names)

    def _unclaimed(self, claims: list[Claim]) -> list[Claim]:
        """Return the other columns as typed. Those that can be named after all join ``claims``."""
        rest = []
        for table, column in list(self.submitted.unclaimed(claims))[:_MOST_UNKNOWN]:
            unnamed = replace(column, names=())
            is_uncertainty = column.header.startswith("u_") or mentions("uncertain", column.header)
            if is_uncertainty or not (claim := self.submitted.claim(table, unnamed)):
                continue
            if named := self._renamed(claim):
                claims.append(named)
            else:
                rest.append(claim)
        return rest

    def _renamed(self, claim: Claim) -> Claim | None:
        """Return a column as the result that its header names, once its formula is taken off."""
        if not (meaning := unknown_headers.meaning_without_formula(claim.header)):
            return None
        named = unknown_headers.in_si(claim, meaning.names, meaning.unit or claim.unit)
        names = meanings.candidates(named, self.truth.plan, self.readings)
        if not names or quantity(names[0]).is_text:
            return None
        is_misnamed = unknown_headers.has_other_unit(claim.header, names[0])
        return None if is_misnamed else replace(named, candidates=names)

    def _with_unknown(
        self, claims: list[Claim], unclaimed: list[Claim]
    ) -> tuple[Interpretation, list[Claim]]:
        """Identify columns by their numbers. Each may reveal others that follow from it."""
        revealed: list[Claim] = []
        while True:
            interpretation = self._interpret([*claims, *revealed])
            known = [
                unknown_headers.identify_by_numbers(claim, interpretation.judge, self.submitted)
                for claim in unclaimed
            ]
            if not any(known):
                break
            revealed += filter(None, known)
            unclaimed = [claim for claim, found in zip(unclaimed, known, strict=True) if not found]
        for claim, column in zip(interpretation.claims, interpretation.columns, strict=True):
            if any(claim is each for each in revealed):
                label = quantity(column.name).label
                self.notes.append(text("check.by_numbers", header=claim.header, name=label))
                interpretation.guessed += [claim.header] * (not column.is_settled)
        return interpretation, unclaimed

    def _interpret(self, claims: list[Claim]) -> Interpretation:
        return best_interpretation(
            self.reduction, self.truth, claims, self.submitted, self.tolerances
        )

    def _check_repeats(self) -> None:
        """Judge the results that were worked out for each timing by that timing."""
        width = max(reading.repeats.shape[1] for reading in self.readings.inputs.values())
        for repeat in range(width) if width > 1 else ():
            own = [replace(c, repeat=None) for c in self.readings.claims if c.repeat == repeat]
            for table in (table for table in self.submitted.map.tables if table.repeats):
                for column in table.read_columns:
                    typed = self.submitted.book.column(table, column.line)
                    cells = len(np.unique(typed.positions[typed.given], axis=0))
                    is_each = cells >= 2 * len(table.repeats)
                    if is_each and (column.role == "result" or column.names == ("discharge",)):
                        own += filter(None, [self.submitted.claim(table, column, repeat)])
            own = [c for c in own if not c.altered and c.candidates[0] not in self.readings]
            if own:
                self._check_repeat(own, repeat)

    def _check_repeat(self, claims: list[Claim], repeat: int) -> None:
        inputs = {
            name: replace(each, repeats=each.repeats[:, repeat : repeat + 1])
            if each.repeats.shape[1] > repeat
            else each
            for name, each in self.readings.inputs.items()
        }
        readings = replace(self.readings, inputs=inputs)
        reduction, truth = (
            replace(self.reduction, readings=readings),
            Working(self.truth.plan, readings),
        )
        named = ((c, meanings.candidates(c, truth.plan, readings)) for c in claims)
        claims = [replace(c, candidates=n) for c, n in named if n and not quantity(n[0]).is_text]
        interpretation = best_interpretation(
            reduction, truth, claims, self.submitted, self.tolerances
        )
        # Results that follow the mean, and are only typed again on each line, are judged by it.
        by_mean = self._interpret(claims)
        self._add_interpretation(min(interpretation, by_mean, key=Interpretation.faults))

    def _add_interpretation(
        self, interpretation: Interpretation, regimes: Sequence[Claim] = ()
    ) -> None:
        """Add the findings in the order of calculation, which the gradebook's columns follow."""
        filled = {column.name for column in interpretation.columns if column.given.any()}
        order = {name: index for index, name in enumerate(self.truth.plan)}
        judged = [
            *zip(interpretation.claims, interpretation.columns, strict=True),
            *((c, None) for c in regimes),
        ]
        for claim, column in sorted(judged, key=lambda each: order.get(each[0].candidates[0], -1)):
            if column is None:
                self._add(regime_findings(claim, interpretation.judge, self._asked("regime")))
            elif column.given.any() or column.name not in filled:  # else given under another
                self._add_column(claim, column, interpretation.judge)
        self.doubts += (
            text("check.doubt_meaning", header=header) for header in interpretation.guessed
        )

    def _add_column(self, claim: Claim, column: Column, judge: Judge) -> None:
        expected = judge.truth.predict(column.name)[0]
        found = list(column_findings(claim, column, expected, self._asked(column.name)))
        for finding in found:
            self._judged_by.setdefault(finding.place, (column, finding.run - 1, judge))
        for first in self._first_wrong(found):
            first.working = cache(partial(solutions.right_working, column, first.run - 1, judge))
        self._add(found)
        self._remark_on(claim, column)

    def _first_wrong(self, found: list[Finding]) -> Iterator[Finding]:
        """Yield the first wrong value of each quantity and mistake."""
        for finding in found:
            kind = finding.quantity, finding.mistake
            if finding.verdict == "wrong" and kind not in self._kinds_with_working:
                self._kinds_with_working.add(kind)
                yield finding

    def _remark_on(self, claim: Claim, column: Column) -> None:
        if len(claim.candidates) > 1 and _THEORETICAL.intersection(claim.candidates):
            is_theory = column.name in _THEORETICAL
            label = text(f"check.{column.name}") if is_theory else quantity(column.name).label
            self.notes.append(text("check.taken_as", header=claim.header, name=label))
        if column.is_fanning:
            self.notes.append(text("check.fanning", header=claim.header))
        choices = (variant_in_words("choices", choice) for choice in column.choices)
        self.notes += (text("check.recognised", choice=choice) for choice in choices)
        if column.assumed:
            label = quantity(column.assumed).label
            reason = text("unchecked.assumed", name=label)
            self.reasons |= {place: reason for row, place in places(claim) if column.unsure[row]}
            if not column.is_settled:
                self.doubts.append(text("check.doubt_assumed", header=claim.header, name=label))

    def _add_derived(self, claim: Claim, interpretation: Interpretation) -> None:
        given = present(claim.values)
        if fits.is_fit(claim.header) and 2 * len(set(claim.values[given])) <= len(given):
            cells = ((row, place) for row, place in places(claim) if given[row])
            numbers = ((float(claim.values[r]), float(claim.rounding[r]), at) for r, at in cells)
            found = (
                fits.fit_finding(claim.header, *n, interpretation.judge, self.readings)
                for n in numbers
            )
            self._add(filter(None, found))
        elif done := judge_derived(claim, interpretation.judge, self.readings):
            asked = np.zeros(len(self.readings), bool)
            findings = list(column_findings(claim, done.column, done.expected, asked))
            for first in self._first_wrong(findings):
                first.working = partial(_derived_working, done, interpretation, first.run - 1)
            for finding in findings:
                finding.remark = None  # a small difference has few digits, however it is rounded
            self._add(findings)
            if done.is_guess:
                self.doubts.append(text("check.doubt_meaning", header=claim.header))

    def _asked(self, name: str) -> Array:
        """Mark the runs in which the experiment calls for this quantity."""
        readings, declared = self.readings, self.reduction.runs.calculation.values
        asked = present(declared[name]) if name in declared else np.ones(len(readings), bool)
        if readings.options.experiment == "water-main" and name not in _AT_A_POINT:
            return asked & present(readings["length"])  # no reach leaves the last point
        return asked


@np.errstate(all="ignore")
def _derived_working(
    done: DerivedColumn, interpretation: Interpretation, row: int
) -> tuple[Equation, ...]:
    values = {name: interpretation.judge.as_typed(name) for name in done.derivation.step.inputs}
    values |= {} if done.derivation.groups is None else {"group": done.derivation.groups}
    return tuple(solutions.step_working(done.derivation.step, row, values))
