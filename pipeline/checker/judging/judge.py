"""The verdict on each value, one column after another."""

import numpy as np

from pipeline.checker.judging import choices
from pipeline.checker.judging.acceptance import AcceptanceSearch
from pipeline.checker.judging.assumed_inputs import spare_if_unstated
from pipeline.checker.judging.column import Allowed, Column
from pipeline.checker.judging.diagnosis import Diagnosis
from pipeline.checker.judging.mistakes import known_mistakes
from pipeline.checker.judging.tolerance import Tolerance
from pipeline.checker.judging.variants import Variant, hull
from pipeline.checker.judging.working import Working
from pipeline.inputs.readings import Array
from pipeline.reduction.results import Reduction


class Judge:
    """Takes a submission's columns in the order in which they are worked out."""

    def __init__(
        self, reduction: Reduction, truth: Working, figures: int, *, has_key: bool = False
    ) -> None:
        self.truth, self.readings = truth, reduction.readings
        self.right_values = truth
        """The working with the student's right values only."""
        self.all_values = truth
        """The working with all their values. It is the same one until a value is wrong."""
        handbooks = choices.BESIDE_A_KEY if has_key else ()
        self.tolerance = Tolerance((*choices.constants(reduction.readings), *handbooks), figures)
        self.formulas = tuple(choices.formulas(reduction))
        self.pipes = reduction.readings.groups("diameter", "roughness")
        self.habits: list[Variant] = []
        """The formulas that the student has been seen to prefer."""
        self.typed: dict[str, Array] = {}
        self.displayed: Working | None = None
        """The working with their values as number formats show them, if any hides digits."""
        self._mistakes = tuple(known_mistakes(reduction))
        self._made: set[str] = set()
        self._used: dict[str, Allowed] = {}
        self._as_typed: dict[str, Array] = {}

    def take_altered(self, name: str, values: Array) -> None:
        """Take readings other than the official ones: what follows from them counts as carried."""
        self.all_values = self.all_values.with_reading(name, values)

    def take_as_given(self, column: Column) -> None:
        """Go on from a column that gets no verdict."""
        column.unexplained = np.zeros_like(column.given)
        self._go_on_from(column)

    def judge(self, column: Column, stated: float = 0) -> None:
        """``stated`` is a tolerance that the instructor allows besides rounding."""
        self.evaluate(column, stated)
        for choice in column.choices:
            is_new = not any(choice.at & habit.at for habit in self.habits)
            if is_new and choice in self.formulas:
                self.habits.append(choice)
        self._made |= {mistake.name for mistake in column.mistakes.values()}
        self._go_on_from(column)

    def evaluate(self, column: Column, stated: float = 0, *, diagnose: bool = True) -> None:
        """Judge a column, and conclude nothing about the later ones."""
        AcceptanceSearch(self, column, stated).run()
        if not diagnose or (column.is_settled and choices.CHART not in column.choices):
            return
        seen = (choice for choice in column.choices if choice in self.formulas)
        habits = (*self.habits, *(c for c in seen if not any(c.at & h.at for h in self.habits)))
        diagnosis = Diagnosis(column, self.all_values, self.tolerance, self._made, self.pipes)
        if not diagnosis.overrule_chart(self._mistakes, habits) and not column.is_settled:
            diagnosis.name(self._mistakes, habits)
        if 2 * column.unexplained.sum() > column.given.sum():
            spare_if_unstated(column, self.all_values, self.tolerance, habits, self.readings)

    def gone_on_with(self, name: str) -> Allowed:
        """The range of a value as the student used it, whether or not they show it."""
        if name not in self._used:
            habits = tuple(self.habits)
            self._used[name] = Allowed(
                *(
                    hull(working.value(name, habits), self.tolerance.around(working, name, habits))
                    if not working.shows(name)
                    else working.value(name, self.tolerance.constants + habits)
                    for working in (self.right_values, self.all_values)
                )
            )
        return self._used[name]

    def as_typed(self, name: str) -> Array:
        if name not in self._as_typed:
            worked = self.all_values.value(name).mean(axis=0)
            typed = self.typed.get(name, worked)
            self._as_typed[name] = np.where(np.isfinite(typed), typed, worked)
        return self._as_typed[name]

    def _go_on_from(self, column: Column) -> None:
        source = _standing_for(column, self.truth, self.pipes)
        shown, astray = (
            column.gone_on_with()[:, source],
            (column.unexplained | column.carried)[source],
        )
        self.typed.setdefault(column.name, column.values[source])
        self._used, self._as_typed = {}, {}
        if column.displayed is not None or self.displayed:
            seen = shown if column.displayed is None else np.array([column.displayed[source]] * 2)
            self.displayed = (self.displayed or self.all_values).with_written(column.name, seen)
        if self.all_values is self.right_values and not astray.any():
            self.all_values = self.right_values = self.right_values.with_written(column.name, shown)
        else:
            self.all_values = self.all_values.with_written(column.name, shown)
            self.right_values = self.right_values.with_written(
                column.name, np.where(astray, np.nan, shown)
            )


def _standing_for(column: Column, truth: Working, pipes: Array) -> Array:
    """The run whose value counts in each run: one given once for a group holds for all of it."""
    rows = np.arange(len(column.values))
    if column.given.all():
        return rows
    expected = truth.predict(column.name)[0]
    # Pipes may have a nought in common and nothing else.
    groups = list(zip(expected.tolist(), np.where(expected == 0, pipes, -1).tolist(), strict=True))
    first = {groups[row]: row for row in rows[column.given][::-1]}
    return np.where(column.given, rows, [first.get(groups[row], row) for row in rows])
