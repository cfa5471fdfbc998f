"""Accept each value of a column that some legitimate method gives."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from pipeline.checker.judging import choices
from pipeline.checker.judging.column import Allowed, Column
from pipeline.checker.judging.student_work import StudentWork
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

# The shares below were tuned on synthetic classes.
_MOST_OF_A_PIPE = 0.6  # of a pipe's runs must follow a formula for it to count as the student's
_NEARLY_ALL = 0.9  # of a column must fit a constant, which is the same in every run
_MORE_THAN_CHANCE = 0.2  # of a column must need a constant before the feedback names it
_FAR = 0.25  # more than any legitimate choice changes a value
_A_HABIT = 3  # runs: one or two may fit a formula by chance


class AcceptanceSearch:
    """Tries the methods on one column, the strictest first and the most lenient last.

    Each stage accepts the values that it explains, and notes which choices it needed for them.
    """

    def __init__(self, work: StudentWork, column: Column, stated: float) -> None:
        self.work, self.column, self.stated = work, column, stated
        self.by_formula = np.zeros(len(column.values), bool)
        """The runs that follow some formula closely, with no allowance for hidden rounding."""

    @cached_property
    def dependencies(self) -> set[str]:
        return self.work.right_values.dependencies(self.column.name)

    @cached_property
    def constants(self) -> Variants:
        return relevant(self.work.tolerance.constants, self.dependencies)

    @cached_property
    def formulas(self) -> Variants:
        return relevant((*self.work.habits, *self.work.formulas), self.dependencies)

    def run(self) -> None:
        column = self.column
        self._exactly(())
        if column.is_settled:  # as most are
            return
        all_routes = routes(self.work.all_values, self.dependencies)
        self._try_routes(all_routes)
        for stage in (
            partial(self._with_a_lower_limit, all_routes),
            self._as_a_running_sum,
            self._from_readings_or_display,
            self._with_truncated_digits,
        ):
            if not column.is_settled:
                stage()
        self._forget_chance_correlations()

    def _with_truncated_digits(self) -> None:
        """Accept digits that were cut off and not rounded, such as 1.42 for 1.428.

        That counts as a habit if it happened twice, or if no value of the column was rounded up.
        """
        column, truth = self.column, self.work.truth.predict(self.column.name)
        if_cut = hull(column.accepted, truth) - column.rounding
        if not (column.unexplained & column.meets(if_cut)).any():
            return
        middles = (each.mean(axis=0) for each in self._exact_range(*self.work.habits))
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

    def _from_readings_or_display(self) -> None:
        """Accept a value that follows from the raw readings, or from displayed digits.

        A student may ignore their own earlier column, or retype it as its number format shows it.
        """
        column, work = self.column, self.work
        seen = (choice for choice in column.choices if choice in self.formulas)
        variants = (*self.constants, *work.habits, *seen)
        is_near = column.meets(widened(work.truth.predict(column.name), _FAR))
        if (column.unexplained & is_near).any():
            exact = widened(work.truth.predict(column.name, variants), LEAST_SLACK)
            column.settle(Allowed(exact, exact))
        if work.displayed:
            retyped = widened(work.displayed.predict(column.name, variants), LEAST_SLACK)
            sound, own = self._exact_range(*variants)
            is_sound = np.abs(own[0] / sound[0] - 1) < LEAST_SLACK
            column.settle(Allowed(np.where(is_sound, retyped, np.nan), retyped))

    def _try_routes(self, all_routes: list[Variants]) -> None:
        for stage in (
            self._exactly,
            self._with_constants,
            self._with_rounding,
            self._with_other_formulas,
            self._with_formulas_and_rounding,
            self._from_a_chart,
        ):
            for route in all_routes:
                if not self.column.is_settled:
                    stage(route)

    def _with_a_lower_limit(self, all_routes: list[Variants]) -> None:
        """Try again with Re = 2000 as the limit of laminar flow, for the runs just above it."""
        column = self.column
        for limit in lower_limit(self.work.all_values, self.dependencies, column.unexplained):
            waiting, missed = column.unexplained, column.accepted.copy()
            self._try_routes([(*route, limit) for route in all_routes])
            column.recognise(limit, waiting & ~column.unexplained)
            np.copyto(column.accepted, missed, where=column.unexplained)

    def _in_both_workings(self, work: Callable[[Working], Range]) -> Allowed:
        sound = work(self.work.right_values)
        return Allowed(
            sound,
            sound if self.work.all_values is self.work.right_values else work(self.work.all_values),
        )

    def _exact_range(self, *variants: Variant) -> Allowed:
        return self._in_both_workings(lambda working: working.predict(self.column.name, variants))

    def _rounded_range(self, *variants: Variant) -> Allowed:
        name, tolerance, via = (
            self.column.name,
            self.work.tolerance,
            unseen_route(self.work.all_values),
        )
        return self._in_both_workings(
            lambda working: tolerance.around(working, name, variants, via)
        )

    def _exactly(self, route: Variants) -> None:
        self.by_formula |= self.column.settle(self._exact_range(*route))

    def _with_constants(self, route: Variants) -> None:
        column = self.column
        rows = column.settle(self._exact_range(*route, *self.constants))
        self.by_formula |= rows
        # A constant is the same in every run. If it fits only a few, their rounding is the cause.
        if not rows.any() or self.by_formula.sum() < _NEARLY_ALL * column.given.sum():
            return
        for constant in self.constants:
            others = [other for other in self.constants if other is not constant]
            needing = rows & ~column.fits(self._exact_range(*route, *others))
            if constant.name == "pi" and needing.any():  # a rounded area can look like π = 3.14
                exact = [column.fits(self._exact_range(*route, *others, pi)) for pi in choices.PIS]
                needing &= max(fits[rows].mean() for fits in exact) >= _NEARLY_ALL
            if needing.sum() > _MORE_THAN_CHANCE * column.given.sum():
                column.recognise(constant, needing)

    def _with_rounding(self, route: Variants) -> None:
        allowed = self._rounded_range(*route)
        if self.stated:
            tolerated = (widened(exact, self.stated) for exact in self._exact_range(*route))
            allowed = Allowed(*map(hull, allowed, tolerated))
        self.column.settle(allowed)
        self._widen_accepted(allowed.own, True)

    def _with_other_formulas(self, route: Variants) -> None:
        column, tried = self.column, {}
        for formula in self.formulas:
            allowed = self._exact_range(*route, *self.constants, formula)
            tried[formula] = allowed, column.fits(allowed)
            if tried[formula][1][column.given].all():
                break
        for formula in sorted(tried, key=lambda formula: -tried[formula][1].sum()):
            allowed, rows = tried[formula]
            # A formula that was really used fits most of a pipe's runs, and not just one.
            if formula not in choices.LIMITS:
                rows = rows & self._is_most_of_pipe(rows, least=1)
            column.recognise(formula, column.settle(allowed, rows))
            self.by_formula |= rows

    def _with_formulas_and_rounding(self, route: Variants) -> None:
        column, tried = self.column, {}
        for formula in self.formulas:
            close = self._exact_range(*route, *self.constants, formula)
            if (
                column.unexplained & column.fits(Allowed(*(widened(r, NEAR) for r in close)))
            ).any():
                tried[formula] = self._rounded_range(*route, formula)
        free = self._has_no_habit(route)
        for formula in sorted(tried, key=lambda formula: -column.fits(tried[formula]).sum()):
            is_own = formula in choices.LIMITS or formula in column.choices
            among = free | is_own | (formula in self.work.habits)
            column.recognise(formula, column.settle(tried[formula], among))

    def _from_a_chart(self, route: Variants) -> None:
        column, chart = self.column, choices.CHART
        if not chart.at & self.dependencies:
            return
        if column.name in chart.at:
            allowed, among = self._exact_range(*route, chart), self._is_on_the_chart(route)
        else:
            allowed = self._rounded_range(*route, chart)
            among = self._is_on_the_chart(route) & self._has_no_habit(route)
        column.recognise(chart, column.settle(allowed, among))
        self._widen_accepted(allowed.own, among)

    def _forget_chance_correlations(self) -> None:
        """Call it a chart reading where values fit several correlations, each by chance."""
        column = self.column
        found = [choice for choice in column.choices if choice.name == "correlation"]
        # Blasius for the smooth pipes and one other formula for the rest is a usual pair.
        is_mixed = len(set(found) - {choices.CORRELATIONS["blasius"]}) > 1
        charted = column.choices.get(choices.CHART)
        for choice in found:
            rows = column.choices[choice]
            if is_mixed or (charted is not None and not self._fills_pipes(rows, charted)):
                column.recognise(choices.CHART, column.choices.pop(choice))

    def _as_a_running_sum(self) -> None:
        """Accept a running sum that follows from the student's own value in the row before."""
        column, work = self.column, self.work
        variants = (*work.tolerance.constants, *work.habits)
        continued = work.all_values.continued(
            column.name, column.shown, variants, work.tolerance.figures
        )
        allowed = widened(continued, self.stated)
        astray = (column.unexplained & ~column.meets(allowed)) | column.carried
        column.settle(Allowed(np.where(astray.cumsum() > 0, np.nan, allowed), allowed))

    def _widen_accepted(self, allowed: Range, among: Array | bool) -> None:
        """Record the range that the unexplained values missed, for the feedback to show."""
        column = self.column
        np.copyto(column.accepted, hull(column.accepted, allowed), where=column.unexplained & among)

    def _is_on_the_chart(self, route: Variants) -> Array:
        """Mark the runs that are not laminar, since nobody reads 64/Re off a chart."""
        highest = np.fmax(
            *(r[1] for r in self._in_both_workings(lambda working: working.value("reynolds")))
        )
        return highest >= self.work.all_values.value("laminar_limit", route)[0]

    def _has_no_habit(self, route: Variants) -> Array:
        """Mark the runs of the pipes in which no one formula explains most of the values."""
        charted = self._is_on_the_chart(route) if choices.CHART.at & self.dependencies else True
        return ~self._is_most_of_pipe(self.by_formula & charted, least=_A_HABIT)

    def _fills_pipes(self, rows: Array, others: Array) -> bool:
        """Tell whether these runs are enough for a habit, and share no pipe with the others."""
        pipes = self.work.pipes
        return rows.sum() >= _A_HABIT and not np.isin(pipes[rows], pipes[others]).any()

    def _is_most_of_pipe(self, rows: Array, least: int) -> Array:
        """Mark the runs of each pipe in which these rows are most of the given values."""
        pipes = self.work.pipes
        counts, given = np.bincount(pipes, rows), np.bincount(pipes, self.column.given)
        return ((counts >= least) & (counts >= _MOST_OF_A_PIPE * given))[pipes]
