"""Check that each worked line's arithmetic holds, and that its numbers are those of a run."""

import math
import re
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pipeline.checker.judging.variants import Variant
from pipeline.checker.outcome import WORKED_LINES, Finding, Unchecked
from pipeline.checker.prose.arithmetic import Amount, Style, amounts, si_unit, spans
from pipeline.checker.prose.runs import RunValues
from pipeline.checker.prose.statements import Statement, single_number, statements
from pipeline.checker.tables.table_check import TableCheck
from pipeline.ingest.cells.book import Book
from pipeline.ingest.guess.sheet_map import SheetMap
from pipeline.messages.problems import Place
from pipeline.messages.text import Text, printable, text

_POWERS_OF_TEN = [10.0**power for power in range(-6, 7) if power]
_UNIT_FACTORS = (*_POWERS_OF_TEN, 60, 1 / 60, 1 / 60_000, 1 / 3600)
_LONGEST_QUOTE = 300  # characters of a line that the feedback repeats
_ANY_ROUNDING = 0.5  # as a share: only half a unit of the last digit then limits a number
_NEARLY_A_POWER_OF_TEN = 0.005  # in log₁₀, which is about 1 %


class WorkedLines:
    """Checks all the lines of one submission. Without ``tables``, it checks only arithmetic."""

    def __init__(self, book: Book, sheet_map: SheetMap, tables: TableCheck | None = None) -> None:
        self.book, self.tables = book, tables
        self.findings: list[Finding] = []
        self.unchecked: list[Unchecked] = []
        self.cells: set[Place] = set()
        """The cells that the lines stand in."""
        self._wrong_results: list[float] = []
        """The earlier results that were wrong or carried, as typed."""
        self._right_results: list[float] = []
        for statement in statements(book, sheet_map):
            self._check(statement)

    @cached_property
    def runs(self) -> RunValues | None:
        return RunValues(self.tables) if self.tables else None

    def _check(self, statement: Statement) -> None:
        place = statement.line.places[0]
        quote = printable(statement.typed)[:_LONGEST_QUOTE]
        outcome = (
            self._check_worked(statement) if statement.is_worked else self._check_stated(statement)
        )
        if isinstance(outcome, Finding):
            outcome.place, outcome.line = place, quote
            self.findings.append(outcome)
            earlier = self._right_results if outcome.verdict == "correct" else self._wrong_results
            earlier += [statement.result[1].number.value] if statement.result else []
        elif outcome:
            self.unchecked.append(Unchecked(place, quote, outcome))
        if outcome or len(statement.line.places) > 1:
            self.cells.update(p for line in (statement.line, *statement.more) for p in line.places)

    def _check_stated(self, statement: Statement) -> Finding | Text | None:
        """Check a result that has no working. Return None for a value that is only quoted."""
        if slip := _wrong_conversion(statement):
            return slip
        outcome = self.runs.stated(statement, self._wrong_results) if self.runs else None
        if not isinstance(outcome, Finding) and statement.is_unreadable:
            return text("unchecked.unreadable")
        if outcome is None and statement.has_formula and statement.sums[1:] == []:
            is_given = self.runs and self.runs.is_given(statement)
            return None if is_given else text("unchecked.no_run")
        return outcome

    def _check_worked(self, statement: Statement) -> Finding | Text:
        styles = [
            style._replace(in_si=in_si, squares_units=squares)
            for squares in (False, True)
            for style in statement.styles()
            for in_si in (True, False)
        ]
        exact = next((style for style in styles if statement.holds(style)), None)
        style = (exact or styles[0])._replace(in_si=True)
        finding = _as_finding(statement, style)
        put_in = [
            amount
            for term in statement.sums[:-1]
            if not single_number(term)
            for amount in amounts(term)
        ]
        is_carried = any(_is_among(amount, self._wrong_results) for amount in put_in)
        if self.runs and (agreeing := self.runs.agreeing(statement, put_in)):
            is_slip = exact is None and not any(_holds_loosely(statement, styles))
            agreeing.remark = text("check.right_all_the_same") if is_slip else None
            return agreeing
        # With a run's own numbers, rounding or a unit could not have led off that run's result.
        is_plain = self.runs and not is_carried and self.runs.is_of_a_run(statement, put_in)
        if exact is None and not is_plain and any(_holds_loosely(statement, styles)):
            return text("unchecked.units")
        if exact is None:
            if finding.expected is None or statement.is_unreadable:
                return text("unchecked.unreadable")
            finding.verdict = "wrong"
            finding.blame(Variant("arithmetic"))
            return self.runs.placed(finding, statement, put_in) if self.runs else finding
        if is_carried:
            finding.verdict = "carried"
        elif self.runs and (
            outcome := self.runs.disagreeing(statement, put_in, style, self._right_results)
        ):
            return outcome
        return self.runs.placed(finding, statement, put_in) if self.runs else finding


def _as_finding(statement: Statement, style: Style) -> Finding:
    """Return a line as a correct finding, with its numbers in the unit of its result."""
    assert statement.result
    (sign, result), first = (
        statement.result,
        next(t for t in statement.sums if not single_number(t)),
    )
    has_units = any(amount.unit not in ("", "%") for amount in amounts(first))
    ways = spans(first, style._replace(in_si=has_units, most_rounding=0))
    value = sign * result.value(style._replace(in_si=False))[0]
    rights = [sum(way) / 2 / (si_unit(result.unit)[1] if has_units else 1) for way in ways]
    expected = min(rights, key=lambda right: abs(right - value), default=None)
    return Finding(0, WORKED_LINES, Place(), value, expected, "correct")


def _holds_loosely(statement: Statement, styles: list[Style]) -> Iterator[bool]:
    """Yield whether a line holds with hidden digits, or with a unit converted on the way."""
    yield from (statement.holds(style._replace(most_rounding=_ANY_ROUNDING)) for style in styles)
    assert statement.result
    if statement.result[1].unit or not re.search(r"(?i)\b(?:re|f)\w?$", statement.name):
        yield from (statement.holds(style, factor) for style in styles for factor in _UNIT_FACTORS)


def _wrong_conversion(statement: Statement) -> Finding | None:
    """Find a slip of the decimal point between two units, as in 16 mm = 0,16 m.

    Any other difference is left alone, since ½ in = 15,8 mm is a pipe's true bore.
    """
    results = [result[1] for term in statement.sums[-2:] if (result := single_number(term))]
    if len(results) < 2 or len({si_unit(each.unit)[0] for each in results}) > 1:
        return None
    styles = statement.styles()
    if not all(each.unit for each in results) or any(map(statement.holds, styles)):
        return None
    (first, _), (second, _) = (each.value(styles[0]) for each in results)
    decades = math.log10(second / first) if first and second else 0
    if not round(decades) or abs(decades - round(decades)) > _NEARLY_A_POWER_OF_TEN:
        return None
    factor = si_unit(results[1].unit)[1]
    finding = Finding(0, WORKED_LINES, Place(), second / factor, first / factor, "wrong")
    finding.blame(Variant("power_of_ten"))
    return finding


def _is_among(amount: Amount, values: list[float]) -> bool:
    number = amount.number
    return len(amount.typed) > 2 and bool(
        np.isclose(values, number.value, 0, number.step / 2).any()
    )
