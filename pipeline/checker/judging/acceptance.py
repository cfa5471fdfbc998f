"""The search for a right way to each value of a column."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pipeline.checker.judging import choices
from pipeline.checker.judging.column import Allowed, Column
from pipeline.checker.judging.tolerance import (
    LEAST_SLACK,
    NEAR,
    lower_limit,
    relevant,
    routes,
    unseen_route,
)
from pipeline.checker.judging.variants import Range, Variant, Variants, hull, widened
from pipeline.checker.judging.working import Working
from pipeline.inputs.readings import Array

if TYPE_CHECKING:
    from pipeline.checker.judging.judge import Judge

_MOST_OF_A_PIPE = 0.6
_FAR = 0.25  # more than any choice changes a value
_A_HABIT = 3  # runs
_NEARLY_ALL = 0.9
_MORE_THAN_CHANCE = 0.2


class AcceptanceSearch:
    """Tries the plainest ways first, and the loosest last."""

    def __init__(self, judge: "Judge", column: Column, stated: float) -> None:
        self.judge, self.column, self.stated = judge, column, stated
        self.by_formula = np.zeros(len(column.values), bool)
        """The runs that follow some formula closely, with no call on unseen rounding."""

    @cached_property
    def dependencies(self) -> set[str]:
        return self.judge.right_values.dependencies(self.column.name)

    @cached_property
    def constants(self) -> Variants:
        return relevant(self.judge.tolerance.constants, self.dependencies)

    @cached_property
    def formulas(self) -> Variants:
        return relevant((*self.judge.habits, *self.judge.formulas), self.dependencies)

    def run(self) -> None:
        column = self.column
        self._exactly(())
        if column.is_settled:  # as most are
            return
        ways = routes(self.judge.all_values, self.dependencies)
        self._go_through(ways)
        if not column.is_settled:
            self._with_a_lower_limit(ways)
        if not column.is_settled:
            self._as_a_running_sum()
        if not column.is_settled:
            self._from_other_digits()
        if not column.is_settled:
            self._cut_off()
        self._forget_chance_correlations()

    def _cut_off(self) -> None:
        """Digits that are dropped and not rounded show twice, or in that none is rounded up."""
        column, truth = self.column, self.judge.truth.predict(self.column.name)
        if not (
            column.unexplained & column.meets(hull(column.accepted, truth) - column.rounding)
        ).any():
            return
        middles = (each.mean(axis=0) for each in self._closely(*self.judge.habits))
        exact = Allowed(*(np.array([middle, middle]) for middle in middles))
        lowered = Allowed(*(np.array([low - column.rounding, high]) for low, high in exact))
        from_truth = np.array([truth[0] - column.rounding, truth[1]])
        fits = column.fits(lowered) | column.meets(from_truth)
        is_raised = column.values > np.fmax(exact.own[1], truth[1]) * (1 + LEAST_SLACK)
        is_twice = np.count_nonzero(fits & ~column.fits(exact)) > 1
        is_habit = is_twice or (column.given.sum() >= _A_HABIT and not is_raised.any())
        if is_habit and 2 * fits.sum() > column.given.sum():
            cut = column.settle(lowered) | column.settle(Allowed(from_truth, from_truth))
            column.recognise(choices.CUT_OFF, cut)

    def _from_other_digits(self) -> None:
        """A value may follow the readings and not those beside it, or follow them as they show."""
        column, judge = self.column, self.judge
        ways = (*self.constants, *judge.habits, *(c for c in column.choices if c in self.formulas))
        if (
            column.unexplained & column.meets(widened(judge.truth.predict(column.name), _FAR))
        ).any():
            exact = widened(judge.truth.predict(column.name, ways), LEAST_SLACK)
            column.settle(Allowed(exact, exact))
        if judge.displayed:
            retyped = widened(judge.displayed.predict(column.name, ways), LEAST_SLACK)
            own, sound = self._closely(*ways)[::-1]
            is_sound = np.abs(own[0] / sound[0] - 1) < LEAST_SLACK
            column.settle(Allowed(np.where(is_sound, retyped, np.nan), retyped))

    def _go_through(self, ways: list[Variants]) -> None:
        for stage in (
            self._exactly,
            self._with_constants,
            self._with_rounding,
            self._with_other_formulas,
            self._with_formulas_and_rounding,
            self._from_a_chart,
        ):
            for route in ways:
                if not self.column.is_settled:
                    stage(route)

    def _with_a_lower_limit(self, ways: list[Variants]) -> None:
        """The limit of laminar flow is chosen apart from the formula or chart used above it."""
        column = self.column
        for limit in lower_limit(self.judge.all_values, self.dependencies, column.unexplained):
            waiting, missed = column.unexplained, column.accepted.copy()
            self._go_through([(*route, limit) for route in ways])
            column.recognise(limit, waiting & ~column.unexplained)
            np.copyto(column.accepted, missed, where=column.unexplained)

    def _both(self, work: Callable[[Working], Range]) -> Allowed:
        sound = work(self.judge.right_values)
        return Allowed(
            sound,
            sound
            if self.judge.all_values is self.judge.right_values
            else work(self.judge.all_values),
        )

    def _closely(self, *variants: Variant) -> Allowed:
        return self._both(lambda working: working.predict(self.column.name, variants))

    def _loosely(self, *variants: Variant) -> Allowed:
        name, tolerance, via = (
            self.column.name,
            self.judge.tolerance,
            unseen_route(self.judge.all_values),
        )
        return self._both(lambda working: tolerance.around(working, name, variants, via))

    def _exactly(self, route: Variants) -> None:
        self.by_formula |= self.column.settle(self._closely(*route))

    def _with_constants(self, route: Variants) -> None:
        column = self.column
        rows = column.settle(self._closely(*route, *self.constants))
        self.by_formula |= rows
        # A constant is the same all down a column. What fits only here and there is rounding.
        if not rows.any() or self.by_formula.sum() < _NEARLY_ALL * column.given.sum():
            return
        for constant in self.constants:
            others = [other for other in self.constants if other is not constant]
            needing = rows & ~column.fits(self._closely(*route, *others))
            if constant.name == "pi" and needing.any():  # a rounded area may lie in between
                exact = [column.fits(self._closely(*route, *others, pi)) for pi in choices.PIS]
                needing &= max(fits[rows].mean() for fits in exact) >= _NEARLY_ALL
            if needing.sum() > _MORE_THAN_CHANCE * column.given.sum():
                column.recognise(constant, needing)

    def _with_rounding(self, route: Variants) -> None:
        allowed = self._loosely(*route)
        if self.stated:
            tolerated = (widened(exact, self.stated) for exact in self._closely(*route))
            allowed = Allowed(*map(hull, allowed, tolerated))
        self.column.settle(allowed)
        self._widen_accepted(allowed.own, True)

    def _with_other_formulas(self, route: Variants) -> None:
        column, tried = self.column, {}
        for formula in self.formulas:
            allowed = self._closely(*route, *self.constants, formula)
            tried[formula] = allowed, column.fits(allowed)
            if tried[formula][1][column.given].all():
                break
        for formula in sorted(tried, key=lambda formula: -tried[formula][1].sum()):
            allowed, rows = tried[formula]
            # A formula shows in most of a pipe's runs. One match among them is chance, or a chart.
            if formula not in choices.LIMITS:
                rows = rows & self._most_of_pipe(rows, least=1)
            column.recognise(formula, column.settle(allowed, rows))
            self.by_formula |= rows

    def _with_formulas_and_rounding(self, route: Variants) -> None:
        column, tried = self.column, {}
        for formula in self.formulas:
            close = self._closely(*route, *self.constants, formula)
            if (
                column.unexplained & column.fits(Allowed(*(widened(r, NEAR) for r in close)))
            ).any():
                tried[formula] = self._loosely(*route, formula)
        free = self._free_of_habit(route)
        for formula in sorted(tried, key=lambda formula: -column.fits(tried[formula]).sum()):
            is_own = formula in choices.LIMITS or formula in column.choices
            among = free | is_own | (formula in self.judge.habits)
            column.recognise(formula, column.settle(tried[formula], among))

    def _from_a_chart(self, route: Variants) -> None:
        column, chart = self.column, choices.CHART
        if not chart.at & self.dependencies:
            return
        if column.name in chart.at:
            allowed, among = self._closely(*route, chart), self._on_the_chart(route)
        else:
            allowed = self._loosely(*route, chart)
            among = self._on_the_chart(route) & self._free_of_habit(route)
        column.recognise(chart, column.settle(allowed, among))
        self._widen_accepted(allowed.own, among)

    def _forget_chance_correlations(self) -> None:
        """Among readings off a chart, some fall on one or another correlation's curve."""
        column = self.column
        found = [choice for choice in column.choices if choice.name == "correlation"]
        is_mixed = sum(choice.detail != "Blasius" for choice in found) > 1
        charted = column.choices.get(choices.CHART)
        for choice in found:
            rows = column.choices[choice]
            if is_mixed or (charted is not None and not self._fills_pipes(rows, charted)):
                column.recognise(choices.CHART, column.choices.pop(choice))

    def _as_a_running_sum(self) -> None:
        """A value that builds on the one above it is judged from that one, as written."""
        column, judge = self.column, self.judge
        variants = (*judge.tolerance.constants, *judge.habits)
        continued = judge.all_values.continued(
            column.name, column.shown, variants, judge.tolerance.figures
        )
        allowed = widened(continued, self.stated)
        astray = (column.unexplained & ~column.meets(allowed)) | column.carried
        column.settle(Allowed(np.where(astray.cumsum() > 0, np.nan, allowed), allowed))

    def _widen_accepted(self, allowed: Range, among: Array | bool) -> None:
        """Keep, for the values that may yet prove wrong, the range that they missed."""
        column = self.column
        np.copyto(column.accepted, hull(column.accepted, allowed), where=column.unexplained & among)

    def _on_the_chart(self, route: Variants) -> Array:
        """Nobody reads 64/Re off a chart."""
        highest = np.fmax(*(r[1] for r in self._both(lambda working: working.value("reynolds"))))
        return highest >= self.judge.all_values.value("laminar_limit", route)[0]

    def _free_of_habit(self, route: Variants) -> Array:
        """Where the rest of a pipe's runs follow one formula, this one was not done another way."""
        charted = self._on_the_chart(route) if choices.CHART.at & self.dependencies else True
        return ~self._most_of_pipe(self.by_formula & charted, least=_A_HABIT)

    def _fills_pipes(self, rows: Array, others: Array) -> bool:
        """Whether these runs are enough for a habit, in pipes that have none of the others."""
        pipes = self.judge.pipes
        return rows.sum() >= _A_HABIT and not np.isin(pipes[rows], pipes[others]).any()

    def _most_of_pipe(self, rows: Array, least: int) -> Array:
        """For each run, whether these rows are most of the values given for its pipe."""
        pipes = self.judge.pipes
        counts, given = np.bincount(pipes, rows), np.bincount(pipes, self.column.given)
        return ((counts >= least) & (counts >= _MOST_OF_A_PIPE * given))[pipes]
