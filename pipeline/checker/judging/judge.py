"""The verdict on each value, one column after another."""

from pipeline.checker.judging import choices
from pipeline.checker.judging.acceptance import AcceptanceSearch
from pipeline.checker.judging.assumed_inputs import withhold_if_assumed
from pipeline.checker.judging.column import Column
from pipeline.checker.judging.diagnosis import Diagnosis
from pipeline.checker.judging.mistakes import known_mistakes
from pipeline.checker.judging.student_work import StudentWork
from pipeline.checker.judging.working import Working
from pipeline.reduction.results import Reduction


class Judge(StudentWork):
    """Judges a submission's columns, which must come in the order of the calculation."""

    def __init__(
        self, reduction: Reduction, truth: Working, figures: int, *, has_key: bool = False
    ) -> None:
        super().__init__(reduction, truth, figures, has_key=has_key)
        self._mistakes = tuple(known_mistakes(reduction))

    def judge(self, column: Column, stated: float = 0) -> None:
        """Give a column its verdicts, and remember it for the later ones.

        ``stated`` is a tolerance that the instructor allows besides rounding.
        """
        self.evaluate(column, stated)
        for choice in column.choices:
            is_new = not any(choice.at & habit.at for habit in self.habits)
            if is_new and choice in self.formulas:
                self.habits.append(choice)
        self.mistakes_made |= {mistake.name for mistake in column.mistakes.values()}
        self.add(column)

    def evaluate(self, column: Column, stated: float = 0, *, diagnose: bool = True) -> None:
        """Give a column its verdicts, but do not let it affect the later ones."""
        AcceptanceSearch(self, column, stated).run()
        if not diagnose or (column.is_settled and choices.CHART not in column.choices):
            return
        seen = (choice for choice in column.choices if choice in self.formulas)
        habits = (*self.habits, *(c for c in seen if not any(c.at & h.at for h in self.habits)))
        diagnosis = Diagnosis(column, self)
        if not diagnosis.overrule_chart(self._mistakes, habits) and not column.is_settled:
            diagnosis.name_mistakes(self._mistakes, habits)
        if 2 * column.unexplained.sum() > column.given.sum():
            withhold_if_assumed(column, self, habits)
