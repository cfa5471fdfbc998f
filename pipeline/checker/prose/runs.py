"""Find the run that a worked line belongs to, and judge its result as that run's."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from pipeline.calculation import expression as tree
from pipeline.calculation.plan import calculate
from pipeline.calculation.steps import Step
from pipeline.checker import solutions
from pipeline.checker.judging.choices import LAMINAR_LIMITS
from pipeline.checker.judging.column import Column
from pipeline.checker.judging.variants import Variant
from pipeline.checker.outcome import WORKED_LINES, Finding
from pipeline.checker.prose.arithmetic import Amount, Style
from pipeline.checker.prose.statements import Statement
from pipeline.checker.tables import fits, meanings
from pipeline.checker.tables.cell_findings import finite
from pipeline.checker.tables.derived_results import judge_derived
from pipeline.checker.tables.table_check import TableCheck
from pipeline.checker.tables.unknown_headers import meaning_without_formula, scales_without_unit
from pipeline.glossary import quantity
from pipeline.ingest.notation.headers import to_si, with_unit
from pipeline.ingest.notation.spellings import Meaning
from pipeline.inputs.readings import Array, Cells, Claim
from pipeline.messages.problems import Place
from pipeline.messages.text import Text, text
from pipeline.vocabulary import mentions

# A line with any other name may give only a part, such as one elbow's share of a minor loss.
_UNMISTAKABLE = re.compile(
    "time|discharge|area|velocity(_head)?|reynolds|relative_roughness|mass_flow|f_.*|k_measured"
    "|head_loss_(darcy|measured)"
)
_OF_FORMULAS = (1, 2, 3, 4, 8, 16, 0.25, 0.5, 0.785, 3.14, 3.1416, 22, 7, 9.8, 9.81, 19.6, 19.62)
_OF_HANDBOOKS = (60, 3600, 12.6, 13.6, 2.54, 0.079, 0.0791, 0.3164)
_LIMITS = (*LAMINAR_LIMITS, 4000)  # Reynolds numbers that are quoted, and not worked out
_NEAR = 0.15  # a result farther than this from a run's is not worth judging as that run's
_SAME = 0.002  # two numbers this near are the same one, rounded differently
_MOST_ROUNDING = 0.02  # of a number that was copied from a table
_COARSE = 0.1  # a number whose last digit is worth more than this share may match by chance
_MOST_WORDS = 4  # in the name of a quantity
_MOST_RUNS = 50  # that a mean or an error is tried against, one at a time
_LIKELIEST_UNITS = 3  # are tried for a result without a unit


class RunValues:
    """Compares worked lines with the runs of a submission whose tables were judged."""

    def __init__(self, tables: TableCheck) -> None:
        self.tables, self.judge, self.readings = (
            tables,
            tables.interpretation.judge,
            tables.readings,
        )

    def is_given(self, statement: Statement) -> bool:
        """Tell whether a line states a property of the rig."""
        return any(quantity(name).role == "rig" for name in _meaning(statement).names[:1])

    def stated(self, statement: Statement, wrong_results: list[float]) -> Finding | Text | None:
        """Judge a bare result, or say why it cannot be. Return None if it is not a result."""
        assert statement.result
        (sign, result), meaning = statement.result, _meaning(statement)
        name = " ".join(statement.name.split()[-2 * _MOST_WORDS :])
        if fits.is_fit(name):
            value, step = result.value(Style(in_si=False))
            fit = fits.fit_finding(name, sign * value, step / 2, Place(), self.judge, self.readings)
            return fit or (None if name == "n" else text("unchecked.no_run"))
        if finding := self._mean_or_error(statement, name):
            return finding
        if finding := self.agreeing(statement, []):
            # Among many runs, one has a number of so few digits by chance.
            value, step = result.value(Style(in_si=False))
            quoted = replace(finding, quantity=WORKED_LINES)
            return text("unchecked.few_digits") if step > _COARSE * value else quoted
        is_limit = any(result.value(style)[0] in _LIMITS for style in statement.styles())
        is_result = meaning and quantity(meaning.names[0]).role == "result"
        is_computed = is_result or mentions("deviation", name) or re.search(r"\bR\^?2$", name)
        is_repeated = result.number.value in wrong_results
        return text("unchecked.no_run") if is_computed and not (is_limit or is_repeated) else None

    def _mean_or_error(self, statement: Statement, name: str) -> Finding | None:
        """Accept a stated mean or error if it is that of some group or some run."""
        assert statement.result
        (sign, result), size = statement.result, len(self.readings)
        if not mentions("mean", name) and not mentions("deviation", name):
            return None
        value, step = result.value(Style(in_si=False))
        nowhere = Cells(np.full(size, "", object), *np.zeros((2, size), np.int32))
        for row in range(min(size, _MOST_RUNS)):
            values = np.where(np.arange(size) == row, sign * value, np.nan)
            unit = result.unit or meaning_without_formula(name).unit
            claim = Claim((), name, values, np.full(size, step / 2), nowhere, unit)
            done = judge_derived(claim, self.judge, self.readings)
            if done and done.column.is_settled:
                return _finding(done.column, row, done.expected)
        return None

    def agreeing(self, statement: Statement, put_in: list[Amount]) -> Finding | None:
        """Accept a result that is its run's, as right or carried, however the line gets there."""
        rows = self._runs_of(put_in)
        for style in statement.styles():
            columns = list(self._columns(statement, style, rows))
            # A measured f that is miscalculated may land on the theory's.
            counts = [self._inputs_among(column.name, put_in) for column in columns]
            for column in (c for c, n in zip(columns, counts, strict=True) if n + 1 >= max(counts)):
                expected = self.judge.truth.predict(column.name)[0]
                typed = self.judge.typed.get(column.name, expected * np.nan)
                ways = [expected, self.judge.all_values.predict(column.name)[0], typed]
                if not (np.abs(np.array(ways) / column.values - 1) < _NEAR).any():
                    continue
                self.judge.evaluate(column, diagnose=False)
                for fitting in (~column.unexplained & ~column.carried, ~column.unexplained):
                    if (found := np.flatnonzero(fitting & column.given)).size:
                        nearest = found[np.argmin(np.abs(column.values - ways[1])[found])]
                        return _finding(column, int(nearest), expected)
                # The table has the same wrong value, and it is marked there.
                if (found := np.flatnonzero(column.meets(np.array([typed, typed])))).size:
                    return replace(_finding(column, int(found[0]), expected), verdict="carried")
        return None

    def disagreeing(
        self, statement: Statement, put_in: list[Amount], style: Style, earlier: list[float]
    ) -> Finding | Text | None:
        """Judge a line whose result is not its run's. Return None if it follows no declared step.

        ``earlier`` are the right results of the lines before it, as typed.
        """
        row = int(np.argmax(self._runs_of(put_in)))
        columns = list(self._columns(statement, style, np.arange(len(self.readings)) == row))
        own = [amount for amount in put_in if not self._is_constant(amount)]
        strays = [amount for amount in own if not self._runs_with(amount)[row]]
        if not columns or not _UNMISTAKABLE.fullmatch(columns[0].name):
            is_new = any(amount.number.value not in earlier for amount in strays)
            return text("unchecked.no_run") if columns and is_new else None
        for column in columns:
            self.judge.evaluate(column)

        def rank(column: Column) -> tuple[int, int, float]:
            named = len(column.mistakes) - column.uncertain_mistakes
            return -named, -self._inputs_among(column.name, own), self._distance(column, row)

        column = min(columns, key=rank)
        expected = self.judge.truth.predict(column.name)[0]
        is_named = len(column.mistakes) > column.uncertain_mistakes
        is_elsewhere = any(_matches(amount, self._unused_numbers).any() for amount in strays)
        is_ours = len(strays) < len(own) or any(self._runs_with(amount).any() for amount in own)
        if column.is_settled or is_elsewhere or not is_ours or not (is_named or strays):
            return text("unchecked.no_run")
        finding = _finding(column, row, expected)
        finding.blame(column.mistakes[row] if is_named else Variant("other_number"))
        if not is_named:
            run = int(self.readings.numbers[row])
            finding.remark = text("check.stray_number", run=run, number=strays[0].typed)
        finding.working = partial(solutions.right_working, column, row, self.judge)
        return finding

    def placed(self, finding: Finding, statement: Statement, put_in: list[Amount]) -> Finding:
        """Give a finding on the arithmetic its run and its quantity, as far as they are known."""
        assert statement.result
        rows = self._runs_of(put_in)
        if any(self._runs_with(amount).any() for amount in put_in):
            finding.run = int(np.argmax(rows)) + 1
        columns = list(self._columns(statement, statement.styles()[0], rows))
        if columns and isinstance(finding.expected, float) and isinstance(finding.submitted, float):
            row = int(np.argmax(rows))
            ratio = finding.expected / finding.submitted if finding.submitted else 1
            column = min(columns, key=lambda column: self._distance(column, row, ratio))
            finding.quantity, finding.submitted = column.name, float(column.values[row])
            finding.expected = finite(finding.submitted * ratio)
        return finding

    def _inputs_among(self, name: str, put_in: list[Amount]) -> int:
        """Count how many of a quantity's inputs are among these numbers."""
        needed = {each for step in self.judge.truth.plan.get(name, ()) for each in step.inputs}
        values = [self.judge.as_typed(each) for each in needed if not quantity(each).is_text]
        return sum(any(_matches(amount, each).any() for amount in put_in) for each in values)

    def _distance(self, column: Column, row: int, ratio: float = 1) -> float:
        apart = column.values[row] * ratio / self.judge.all_values.predict(column.name)[0, row]
        return float(np.nan_to_num(np.abs(np.log(np.abs(apart))), nan=np.inf))

    def _columns(self, statement: Statement, style: Style, rows: Array) -> Iterator[Column]:
        """Yield a line's result in some runs, as each quantity and in each unit that it may be."""
        assert statement.result
        (sign, result), meaning = statement.result, _meaning(statement)
        value, step = result.value(style._replace(in_si=False))
        names = meaning.names + ("head_loss_measured",) * ("head_difference" in meaning.names)
        for name in meanings.checkable_names(names, self.judge.truth.plan, self.readings):
            factors = to_si(meaning.unit, name) if meaning.unit else None
            scales = (
                factors[:1]
                if factors
                else scales_without_unit(name, self.tables.submitted)[:_LIKELIEST_UNITS]
            )
            for scale in () if quantity(name).is_text else scales:
                values = np.where(rows, sign * value * scale, np.nan)
                yield Column(name, values, np.full(len(rows), step * scale / 2))

    def _runs_of(self, put_in: list[Amount]) -> Array:
        """Mark the runs that have the most of these numbers."""
        counts = sum((self._runs_with(amount) for amount in put_in), np.zeros(len(self.readings)))
        return counts == counts.max()

    def _is_constant(self, amount: Amount) -> bool:
        value = amount.number.value
        is_round = value > 0 and math.log10(value) % 1 == 0
        return is_round or bool(np.isclose(self._constants, value, _SAME, 0).any())

    def is_of_a_run(self, statement: Statement, put_in: list[Amount]) -> bool:
        """Tell whether a line works out a declared step from nothing but one run's numbers."""
        rows = self._runs_of(put_in)
        names = {column.name for column in self._columns(statement, Style(), rows)}
        own = [
            self._runs_with(each)[np.argmax(rows)] for each in put_in if not self._is_constant(each)
        ]
        return bool(own) and all(own) and any(map(_UNMISTAKABLE.fullmatch, names))

    def _runs_with(self, amount: Amount) -> Array:
        if self._is_constant(amount):
            return np.zeros(len(self.readings), bool)
        return np.asarray(_matches(amount, self._values).any(axis=0))

    @cached_property
    def _values(self) -> Array:
        """All the numbers of each run, both the true ones and the student's."""
        plan, inputs = self.judge.truth.plan, self.readings.values
        found = [*calculate(plan, inputs).values.values(), *self.judge.typed.values()]
        found += calculate(plan, {**inputs, **self.judge.typed}).values.values()
        found += (repeat for each in self.readings.inputs.values() for repeat in each.repeats.T)
        found += [self.readings["diameter"] / 2, self.judge.truth.value("discharge")[0] * 60]
        return np.array([values for values in found if values.dtype != object])

    @cached_property
    def _constants(self) -> Array:
        steps = [
            s for steps in self.judge.truth.plan.values() for s in steps if isinstance(s, Step)
        ]
        nodes = (
            node
            for step in steps
            if quantity(step.name).role != "rig"
            for node in tree.walk(step.tree)
        )
        declared = {
            n.value for n in nodes if isinstance(n, tree.Constant) and not isinstance(n.value, str)
        }
        return np.abs(np.array([*_OF_FORMULAS, *_OF_HANDBOOKS, *declared], float))

    @cached_property
    def _unused_numbers(self) -> Array:
        """The numbers of the tables that have no part in the runs."""
        submitted = self.tables.submitted
        columns = [(t, c) for t in submitted.map.tables for c in t.columns]
        unread = [(t, c) for t, c in columns if not submitted.runs_of(t, c.line)]
        return np.concatenate([[], *(submitted.book.column(t, c.line).numbers for t, c in unread)])


def _matches(amount: Amount, values: Array) -> Array:
    """Mark the values that a number equals, in any power of ten."""
    value, step = amount.value(Style(in_si=False))
    scaled = np.abs(values) / 10 ** np.round(np.log10(np.abs(values) / value)) if value else values
    slack = min(step, _MOST_ROUNDING * value) if amount.number.step != 1 or value > 99 else 0
    return np.abs(scaled - value) <= slack + _SAME * value


def _finding(column: Column, row: int, expected: Array) -> Finding:
    value, truth = float(column.values[row]), finite(float(expected[row]))
    return Finding(row + 1, column.name, Place(), value, truth, column.verdict(row))


def _meaning(statement: Statement) -> Meaning:
    """Interpret the last words before the equals sign, with or without a run's number."""
    assert statement.result
    words = re.split(r"[:,;] ", statement.name)[-1].split()[-_MOST_WORDS:]
    phrases = [" ".join(words[first:]) for first in range(len(words))]
    for phrase in (each for p in phrases for each in (re.sub(r"_?\d{1,2}$", "", p), p)):
        meaning = meaning_without_formula(phrase)
        unit = statement.result[1].unit or meaning.unit
        if meaning := with_unit(meaning, unit):
            return meaning
    return Meaning()
