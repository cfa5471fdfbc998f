"""What is known of a student's calculation from the columns that were judged so far."""

import numpy as np

from pipeline.checker.judging import choices
from pipeline.checker.judging.column import Allowed, Column
from pipeline.checker.judging.tolerance import Tolerance
from pipeline.checker.judging.variants import Variant, hull
from pipeline.checker.judging.working import Working
from pipeline.inputs.readings import Array
from pipeline.reduction.results import Reduction


class StudentWork:
    """The calculation three times over: from the readings, the right values and all the values.

    A value that follows from ``all_values`` but not from ``right_values`` is carried.
    """

    def __init__(
        self, reduction: Reduction, truth: Working, figures: int, *, has_key: bool = False
    ) -> None:
        self.truth, self.readings = truth, reduction.readings
        self.right_values = truth
        self.all_values = truth
        """The same object as ``right_values`` until a value is wrong, which saves work."""
        self.displayed: Working | None = None
        """The calculation from the values as number formats show them, if any hides digits."""
        handbooks = choices.BESIDE_A_KEY if has_key else ()
        self.tolerance = Tolerance((*choices.constants(reduction.readings), *handbooks), figures)
        self.formulas = tuple(choices.formulas(reduction))
        self.pipes = reduction.readings.groups("diameter", "roughness")
        self.habits: list[Variant] = []
        """The formulas that the student was seen to use, such as Haaland's for Colebrook's."""
        self.mistakes_made: set[str] = set()
        self.typed: dict[str, Array] = {}
        self._ranges_used: dict[str, Allowed] = {}
        self._as_typed: dict[str, Array] = {}

    def take_altered(self, name: str, values: Array) -> None:
        """Take readings other than the official ones. What follows from them counts as carried."""
        self.all_values = self.all_values.with_reading(name, values)

    def take_as_given(self, column: Column) -> None:
        """Take a column that gets no verdict, so that later ones may follow from it."""
        column.unexplained = np.zeros_like(column.given)
        self.add(column)

    def add(self, column: Column) -> None:
        """Take a judged column, so that later ones may follow from it."""
        source = _source_rows(column, self.truth, self.pipes)
        used = column.range_used()[:, source]
        is_off = (column.unexplained | column.carried)[source]
        self.typed.setdefault(column.name, column.values[source])
        self._ranges_used, self._as_typed = {}, {}
        if column.displayed is not None or self.displayed:
            seen = used if column.displayed is None else np.array([column.displayed[source]] * 2)
            self.displayed = (self.displayed or self.all_values).with_written(column.name, seen)
        is_all_right = self.all_values is self.right_values and not is_off.any()
        self.all_values = self.all_values.with_written(column.name, used)
        self.right_values = (
            self.all_values
            if is_all_right
            else self.right_values.with_written(column.name, np.where(is_off, np.nan, used))
        )

    def range_used(self, name: str) -> Allowed:
        """Return the range of a quantity as the student used it, whether or not it is shown."""

        def range_in(working: Working) -> Array:
            habits = tuple(self.habits)
            if working.shows(name):
                return working.value(name, self.tolerance.constants + habits)
            return hull(working.value(name, habits), self.tolerance.around(working, name, habits))

        if name not in self._ranges_used:
            self._ranges_used[name] = Allowed(*map(range_in, (self.right_values, self.all_values)))
        return self._ranges_used[name]

    def as_typed(self, name: str) -> Array:
        """Return the student's values of a quantity, worked out where they gave none."""
        if name not in self._as_typed:
            worked = self.all_values.value(name).mean(axis=0)
            typed = self.typed.get(name, worked)
            self._as_typed[name] = np.where(np.isfinite(typed), typed, worked)
        return self._as_typed[name]


def _source_rows(column: Column, truth: Working, pipes: Array) -> Array:
    """Return the row that gives each run its value. An area may be typed once for a whole pipe."""
    rows = np.arange(len(column.values))
    if column.given.all():
        return rows
    expected = truth.predict(column.name)[0]
    # Two pipes may both have a zero, such as a smooth wall's ε/D, and nothing else in common.
    groups = list(zip(expected.tolist(), np.where(expected == 0, pipes, -1).tolist(), strict=True))
    first = {groups[row]: row for row in rows[column.given][::-1]}
    return np.where(column.given, rows, [first.get(groups[row], row) for row in rows])
