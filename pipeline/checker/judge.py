"""The verdict on each value of one column."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from pipeline.checker import choices, mistakes
from pipeline.checker.variants import Range, Variant, hull, widened
from pipeline.checker.working import Variants, Working
from pipeline.readings import Array, present
from pipeline.reduction import Reduction

_LEAST_SLACK = 0.0025
"""For digits cut off rather than rounded, and for rounding inside one formula."""
_MOST_UNSEEN_ROUNDING = 0.015


@dataclass
class Column:
    """A submitted column, in SI, and what has been found out about it."""

    name: str
    values: Array
    rounding: Array
    verdicts: Array = field(init=False)
    accepted: Range = field(init=False)
    mistakes: Array = field(init=False)
    choices: list[tuple[Variant, Array]] = field(default_factory=list)
    """Each choice that was recognised, with the runs that show it."""

    def __post_init__(self) -> None:
        self.verdicts = np.full(len(self.values), "", dtype=object)
        self.mistakes = np.full(len(self.values), None, dtype=object)
        self.accepted = np.full((2, len(self.values)), np.nan)

    @property
    def shown(self) -> Range:
        return self.values + self.rounding * np.array([[-1], [1]])

    @property
    def open(self) -> Array:
        return present(self.values) & (self.verdicts == "")

    def meets(self, allowed: Range) -> Array:
        slack = self.rounding * (1 + 1e-9) + 1e-7 * np.abs(self.values)
        return (self.values + slack >= allowed[0]) & (self.values - slack <= allowed[1])


class Judge:
    """Takes a submission's columns in the order in which they are worked out."""

    def __init__(self, reduction: Reduction, working: Working, figures: int) -> None:
        self.reduction, self.figures = reduction, figures
        self.sound = working
        """The working with the student's right values only."""
        self.own = working
        """The working with all their values. It is the same one until a value is wrong."""
        self.lenient: Variants = tuple(choices.constants(reduction))
        self.formulas = list(choices.formulas(reduction))
        self.pipes = reduction.readings.groups("diameter", "roughness")
        self.recognised: list[Variant] = []

    def carry_on_with(self, name: str, values: Range) -> None:
        """Take wrong values, so that what follows from them counts as carried."""
        if self.own is self.sound:
            self.own = self.sound.copy()
        self.own.write(name, values)

    def judge(self, column: Column, tolerance: float = 0) -> None:
        name = column.name
        for working, verdict in ((self.sound, "correct"), (self.own, "carried"))[
            : 1 + (self.own is not self.sound)
        ]:
            for route in self._routes(working, name):
                if column.open.any():
                    self._explain(column, working, verdict, route, tolerance)
        self._follow_running_sum(column, tolerance)
        if (wrong := column.open).any():
            self._name_mistakes(column)
            column.verdicts[wrong] = "wrong"
        right = column.verdicts == "correct"
        if not right[present(column.values)].all() or self.own is not self.sound:
            self.carry_on_with(name, column.shown)
        self.sound.write(name, np.where(right, column.shown, np.nan))

    def _settle(self, column: Column, rows: Array, verdict: str, allowed: Range) -> Array:
        rows = rows & column.open
        column.verdicts[rows] = verdict
        column.accepted[:, rows] = allowed[:, rows]
        return rows

    def loosely(self, working: Working, name: str, variants: Variants = ()) -> Range:
        """With all the small choices, and with rounding in the steps that are not shown."""
        variants = (*self.lenient, *variants)
        allowed = working.predict(name, variants)
        rounded = np.clip(
            working.predict(name, variants, self.figures), *widened(allowed, _MOST_UNSEEN_ROUNDING)
        )
        return hull(rounded, widened(allowed, _LEAST_SLACK))

    def _routes(self, working: Working, name: str) -> list[Variants]:
        reach = working.reach(name)
        usable = (
            way
            for shown, way in choices.ROUTES.items()
            if shown in working.written and way.at & reach
        )
        return [(), *((way,) for way in usable)]

    def _explain(
        self, column: Column, working: Working, verdict: str, route: Variants, tolerance: float
    ) -> None:
        """Settle the values that some right way of working gives, trying the plainest first."""
        name = column.name
        exact = working.predict(name, route)
        self._settle(column, column.meets(exact), verdict, exact)
        if not column.open.any():
            return
        reach = working.reach(name)
        small = tuple(variant for variant in self.lenient if variant.at & reach)
        allowed = working.predict(name, (*route, *small))
        explained = column.meets(allowed)
        rows = self._settle(column, explained, verdict, allowed)
        for variant in small if rows.any() and column.open.sum() <= 0.1 * len(rows) else ():
            rest = (*route, *(other for other in small if other is not variant))
            needed = rows & ~column.meets(working.predict(name, rest))
            column.choices += [(variant, needed)] if needed.sum() > 0.2 * explained.sum() else []
        others = [variant for variant in self.formulas if variant.at & reach and column.open.any()]
        ranges = {variant: working.predict(name, (*route, *small, variant)) for variant in others}
        for variant in sorted(others, key=lambda variant: -column.meets(ranges[variant]).sum()):
            fits = column.meets(ranges[variant])
            # A formula shows in most of a pipe's runs. One match among them is chance, or a chart.
            fits &= self._most_of_pipe(column, fits, least=1) | (variant in choices.LIMITS)
            self._recognise(column, variant, self._settle(column, fits, verdict, ranges[variant]))
            explained = explained | fits
        if column.open.any():
            allowed = hull(self.loosely(working, name, route), widened(exact, tolerance))
            self._settle(column, column.meets(allowed), verdict, allowed)
            column.accepted[:, column.open] = allowed[:, column.open]
            self._explain_loosely(column, working, verdict, route, ranges, explained)

    def _explain_loosely(
        self,
        column: Column,
        working: Working,
        verdict: str,
        route: Variants,
        ranges: Mapping[Variant, Range],
        explained: Array,
    ) -> None:
        """Try a chart, and the other formulas with rounding that is not shown."""
        name = column.name
        turbulent = working.value("reynolds")[1] >= 2000
        # Where the rest of a pipe's runs follow one formula, this one was not done another way.
        free = ~self._most_of_pipe(column, explained & turbulent, least=3)
        free &= ~self._most_of_pipe(column, explained, least=3) | bool(
            choices.CHART.at & working.reach(name)
        )
        if choices.CHART.at & working.reach(name):
            ranges = {choices.CHART: working.predict(name, (*route, choices.CHART)), **ranges}
        for variant, allowed in ranges.items():
            may = (
                free
                | (variant in self.recognised and variant is not choices.CHART)
                | (variant in choices.LIMITS)
            )
            if variant is choices.CHART and name in variant.at:
                may = turbulent
                column.accepted[:, column.open & may] = hull(column.accepted, allowed)[
                    :, column.open & may
                ]
            elif (column.meets(widened(allowed, 0.03)) & column.open & may).any():
                allowed = self.loosely(working, name, (*route, variant))
                may = may & (turbulent | (variant is not choices.CHART))
            self._recognise(
                column, variant, self._settle(column, column.meets(allowed) & may, verdict, allowed)
            )

    def _most_of_pipe(self, column: Column, rows: Array, least: int) -> Array:
        """For each run, whether these rows are most of the values given for its pipe."""
        counts, given = (
            np.bincount(self.pipes, r)[self.pipes] for r in (rows, present(column.values))
        )
        return (counts >= least) & (counts >= 0.6 * given)

    def _recognise(self, column: Column, variant: Variant, rows: Array) -> None:
        if rows.any():
            column.choices.append((variant, rows))
            if not any(variant.at & known.at for known in self.recognised):
                self.recognised.append(variant)

    def _follow_running_sum(self, column: Column, tolerance: float) -> None:
        """A value that builds on the one above it is judged from that one, as written."""
        if not column.open.any():
            return
        name, variants = column.name, (*self.lenient, *self.recognised)
        allowed = self.own.predict(name, variants, self.figures, own=column.shown)
        if np.array_equal(allowed, self.own.predict(name, variants, self.figures), equal_nan=True):
            return
        fits = column.meets(widened(allowed, tolerance))
        after_wrong = np.cumsum((column.open & ~fits) | (column.verdicts == "carried")) > 0
        self._settle(column, fits & after_wrong, "carried", allowed)
        self._settle(column, fits, "correct", allowed)

    def _name_mistakes(self, column: Column) -> None:
        """Give each wrong value the mistake that reproduces the most of them."""
        wrong = column.open
        for bases in self._bases(column):
            found = [match for base in bases for match in self._matches(column, base, wrong)]
            while found and wrong.any():
                most = max((rows & wrong).sum() for _, rows, _ in found)
                if not most or (wrong.sum() > 3 and 2 * most < wrong.sum()):
                    break  # a few matches among many wrong values are chance
                best = [match for match in found if (match[1] & wrong).sum() == most]
                variant, rows, _ = min(best, key=lambda match: match[2](wrong))
                column.mistakes[rows & wrong] = variant
                wrong = wrong & ~rows
            if not wrong.any():
                return

    def _bases(self, column: Column) -> Iterator[list[Variants]]:
        """What a mistake may have been made on top of: the student's known ways, then others."""
        reach = self.own.reach(column.name)
        known = tuple(
            variant
            for variant in self.recognised
            if variant.at & reach and variant is not choices.CHART
        )
        yield [(*route, *known) for route in self._routes(self.own, column.name)]
        charts = [choices.CHART] if choices.CHART.at & reach else []
        yield [
            (variant,)
            for variant in (*charts, *choices.HAZEN_WILLIAMS_FORMS[1:3])
            if variant.at & reach
        ]

    def _matches(
        self, column: Column, base: Variants, wrong: Array
    ) -> Iterator[tuple[Variant, Array, "Misfit"]]:
        name, working = column.name, self.own
        reach, right = working.reach(name), self.loosely(working, name, base)
        middle = working.predict(name, base).mean(axis=0)
        with np.errstate(all="ignore"):
            gross = ~(np.abs(np.log(column.values / middle)) < np.log(1.5))

        def counted(
            variant: Variant, rows: Array, centre: Array
        ) -> Iterator[tuple[Variant, Array, Misfit]]:
            rows = rows & wrong & ~column.meets(right)
            by_chance = variant.is_guess or (choices.CHART in base and not gross[rows].all())
            if rows.sum() > by_chance:
                yield variant, rows, Misfit(column, centre, rows, variant.is_guess)

        for variant in mistakes.known_mistakes(self.reduction):
            if variant.at & reach:
                # Most mistakes are nowhere near, which is quick to see.
                variants = (variant, *base) if choices.CHART in base else (*base, variant)
                rough = working.predict(name, variants)
                if (column.meets(widened(rough, 0.03)) & wrong).any():
                    rows = column.meets(self.loosely(working, name, variants))
                    yield from counted(variant, rows, rough.mean(axis=0))
        # A Reynolds number a thousand times too small comes of the dynamic viscosity.
        for factor in (f for f in mistakes.UNIT_FACTORS if (name, f) != ("reynolds", 1e-3)):
            yield from counted(mistakes.POWER_OF_TEN, column.meets(right * factor), middle * factor)
        for shift in (1, -1):
            rows = column.meets(np.roll(right, shift, axis=1))
            yield from counted(mistakes.SHIFTED_ROW, rows, np.roll(middle, shift))
        if choices.CHART not in base or wrong.sum() == 1:
            before = _before_swapping(column, right, wrong)
            for row in np.flatnonzero(present(before)):
                only = np.arange(len(before)) == row
                yield (
                    mistakes.SWAPPED_DIGITS,
                    only,
                    Misfit(column, column.values * middle / before, only, False),
                )


@dataclass(frozen=True)
class Misfit:
    """How nearly a mistake gives the values, to choose among those that give the same ones."""

    column: Column
    centre: Array
    rows: Array
    is_guess: bool

    def __call__(self, wrong: Array) -> tuple[float, bool]:
        rows = self.rows & wrong
        beyond = np.abs(self.column.values - self.centre)[rows] - self.column.rounding[rows]
        relative = float(np.mean(beyond.clip(0) / np.abs(self.column.values[rows]).clip(1e-300)))
        return round(relative / _LEAST_SLACK), self.is_guess


def _before_swapping(column: Column, right: Range, wrong: Array) -> Array:
    """For each wrong value, the right one that two swapped digits would have made it from."""
    before = np.full(len(wrong), np.nan)
    for row in np.flatnonzero(wrong)[:50]:
        half = column.rounding[row]
        for value in mistakes.swapped_digits(column.values[row], 2 * half):
            if right[0, row] - half <= value <= right[1, row] + half:
                before[row] = value
    return before
