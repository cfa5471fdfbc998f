"""Name the known mistake that gives a column's wrong values."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipeline.checker.judging import choices, mistakes
from pipeline.checker.judging.column import Column
from pipeline.checker.judging.student_work import StudentWork
from pipeline.checker.judging.tolerance import (
    LEAST_SLACK,
    NEAR,
    lower_limit,
    relevant,
    routes,
)
from pipeline.checker.judging.variants import Range, Variant, Variants, widened
from pipeline.inputs.readings import Array

_GROSS = 1.5  # no reading off a chart is wrong by this factor
_A_FEW = 3  # values: up to this many may match a mistake by chance
# Half a unit of the last digit, over the value. They are about three figures and about two.
_FINE, _COARSE = 0.005, 0.03
_MOST_SWAPS = 50  # more wrong values than this are no slips of the pen


class _Match(NamedTuple):
    mistake: Variant
    rows: Array
    centre: Array
    """The values that the mistake gives, without any tolerance."""


class Diagnosis:
    """Finds the known mistakes that reproduce one column's unexplained values."""

    def __init__(self, column: Column, work: StudentWork) -> None:
        self.column, self.working, self.tolerance = column, work.all_values, work.tolerance
        self.made, self.pipes = work.mistakes_made, work.pipes
        self.dependencies = self.working.dependencies(column.name)

    def overrule_chart(self, known: Variants, habits: Variants) -> bool:
        """Blame a mistake in place of a chart reading, if it gives every digit of every value.

        Readings off a chart scatter to both sides of the curve. Return whether a mistake was found.
        """
        column = self.column
        charted = column.choices.get(choices.CHART, np.zeros_like(column.unexplained))
        rows = charted | column.unexplained
        sides = np.sign(column.values - self.working.predict(column.name)[0])[rows]
        is_fine = (column.rounding[rows] < _FINE * np.abs(column.values[rows])).all()
        if not charted.any() or rows.sum() < _A_FEW or not is_fine or len(set(sides)) > 1:
            return False
        for mistake in relevant(known, self.dependencies):
            ways = (*self.tolerance.constants, *relevant(habits, self.dependencies), mistake)
            if (
                not mistake.is_guess
                and column.meets(self.working.predict(column.name, ways))[rows].all()
            ):
                del column.choices[choices.CHART]
                right = self.tolerance.around(self.working, column.name, habits)
                np.copyto(column.accepted, right, where=rows)
                column.unexplained, column.carried = rows, column.carried & ~rows
                column.mistakes = dict.fromkeys(np.flatnonzero(rows).tolist(), mistake)
                return True
        return False

    def name_mistakes(self, known: Variants, habits: Variants) -> None:
        """Give each wrong value the mistake that reproduces the most of them."""
        column, wrong = self.column, self.column.unexplained
        matches = self._search(
            relevant(known, self.dependencies), relevant(habits, self.dependencies)
        )
        while matches := [match for match in matches if (match.rows & wrong).any()]:
            best = min(matches, key=lambda match: self._rank(match, wrong))
            rows = best.rows & wrong
            if wrong.sum() > _A_FEW and 2 * rows.sum() < wrong.sum() and not self._is_sure(best):
                break  # a few matches among many wrong values are chance
            column.mistakes |= dict.fromkeys(np.flatnonzero(rows).tolist(), best.mistake)
            column.uncertain_mistakes += 0 if self._is_exact(best) else int(rows.sum())
            wrong = wrong & ~rows

    def _search(self, known: Variants, habits: Variants) -> list[_Match]:
        """Try each mistake with the student's own formulas, and then with other legitimate ones."""
        if np.count_nonzero(self.column.unexplained) == 1:  # a guess needs two values
            known = tuple(mistake for mistake in known if not mistake.is_guess)
        bases = [route + habits for route in routes(self.working, self.dependencies)]
        others = (choices.CHART, choices.STATED_CHART, *choices.TEXTBOOK_HAZEN_WILLIAMS[:2])
        bases += [(other,) for other in relevant(others, self.dependencies)]
        bases += [
            (*habits, low)
            for low in lower_limit(self.working, self.dependencies, self.column.unexplained)
        ]
        found = []
        for base in bases:
            for match in self._matches(known, base):
                found.append(match)
                if np.array_equal(match.rows, self.column.unexplained) and self._is_exact(match):
                    return found
        return found

    def _misfit(self, match: _Match, rows: Array) -> int:
        """Return how far the values lie from what a mistake gives, in units of the least slack."""
        values, rounding = self.column.values[rows], self.column.rounding[rows]
        beyond = np.maximum(np.abs(values - match.centre[rows]) - rounding, 0)
        return round(np.nan_to_num(beyond / np.abs(values), posinf=1).mean() / LEAST_SLACK)

    def _is_exact(self, match: _Match) -> bool:
        return not match.mistake.is_guess and not self._misfit(match, match.rows)

    def _is_sure(self, match: _Match) -> bool:
        return match.rows.sum() > _A_FEW and self._is_exact(match)

    def _rank(self, match: _Match, wrong: Array) -> tuple[int, bool, bool, bool, int]:
        """Prefer the mistake that explains more values, then one made before, then a closer fit."""
        rows = match.rows & wrong
        misfit, is_new = self._misfit(match, rows), match.mistake.name not in self.made
        return -rows.sum(), is_new, misfit > 0, match.mistake.is_guess, misfit

    def _matches(self, known: Variants, base: Variants) -> Iterator[_Match]:
        """Yield the mistakes that give wrong values which the variants in ``base`` alone do not."""
        column, on_chart = self.column, choices.CHART in base
        right = self.tolerance.around(self.working, column.name, base)
        middle = self.working.predict(column.name, base).mean(axis=0)
        wrong = column.unexplained & ~column.meets(right)
        is_slight = np.abs(np.log(column.values / middle)) < np.log(_GROSS)
        for search in (self._in_steps(known, base), self._in_copying(right, middle)):
            for match in search:
                rows = match.rows & wrong
                needs_two = match.mistake.is_guess or (on_chart and (rows & is_slight).any())
                if np.count_nonzero(rows) > needs_two and not self._is_chance(match, rows):
                    yield match._replace(rows=rows)
        is_charted = choices.CHART in column.choices or column.given.sum() == 1
        if not on_chart or (is_charted and column.unexplained.sum() == 1):
            # Some swap lands in any wide range, so the range is narrowed to the digits shown.
            close = self.tolerance.as_shown(self.working, column.name, base)
            yield from self._in_digits(close, middle)

    def _is_chance(self, match: _Match, rows: Array) -> bool:
        """Tell whether a match of a single value is too weak to name its mistake.

        One of a hundred mistakes fits a lone value often enough. A wrong formula would show in the
        pipe's other runs too, so if those are right, every digit must match.
        """
        column = self.column
        if np.count_nonzero(rows) > 1 or match.mistake.name in self.made:
            return False
        if (column.rounding[rows] > _COARSE * np.abs(column.values[rows])).all():
            return match.mistake is not mistakes.POWER_OF_TEN
        beside = column.given & (self.pipes == self.pipes[rows][0]) & ~match.rows
        is_alone = bool(match.mistake.at and np.count_nonzero(beside & ~column.unexplained) > 1)
        return is_alone and not self._is_exact(match._replace(rows=rows))

    def _in_steps(self, known: Variants, base: Variants) -> Iterator[_Match]:
        """Yield a match for each mistake in a formula."""
        column = self.column
        for mistake in sorted(known, key=lambda mistake: mistake.name not in self.made):
            # A later variant acts on an earlier one, and a chart is read after the mistake.
            variants = (mistake, *base) if choices.CHART in base else (*base, mistake)
            rough = self.working.predict(column.name, variants)
            if np.count_nonzero(column.unexplained & column.meets(widened(rough, NEAR))):
                allowed = self.tolerance.around(self.working, column.name, variants)
                yield _Match(mistake, column.meets(allowed), rough.mean(axis=0))

    def _in_copying(self, right: Range, middle: Array) -> Iterator[_Match]:
        """Yield the matches for a wrong power of ten, and for a neighbouring row's value."""
        column = self.column
        ratios = (column.values / middle)[column.unexplained]
        factors = mistakes.UNIT_FACTORS
        for factor in factors[(np.abs(np.log(ratios / factors[:, None])) < np.log(2)).any(axis=1)]:
            # A Reynolds number a thousand times too small comes of the dynamic viscosity.
            if (column.name, factor) != ("reynolds", 1e-3):
                yield _Match(mistakes.POWER_OF_TEN, column.meets(right * factor), middle * factor)
        for shift in (1, -1):
            rows = column.meets(np.roll(right, shift, axis=1))
            yield _Match(mistakes.SHIFTED_ROW, rows, np.roll(middle, shift))

    def _in_digits(self, right: Range, middle: Array) -> Iterator[_Match]:
        """Yield a match for each value that is right once two of its digits are swapped."""
        column = self.column
        for row in np.flatnonzero(column.unexplained)[:_MOST_SWAPS]:
            half = column.rounding[row]
            for meant in mistakes.unswapped(column.values[row], 2 * half):
                if right[0, row] - half <= meant <= right[1, row] + half:
                    only = np.arange(len(middle)) == row
                    yield _Match(mistakes.SWAPPED_DIGITS, only, column.values * middle / meant)
