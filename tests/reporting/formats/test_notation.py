import functools

import pytest

from pipeline.calculation.expression import Constant, Operation, Symbol
from pipeline.reporting.document import Equation
from pipeline.reporting.formats import notation


def test_a_mean_over_many_runs_goes_on_below_and_keeps_its_value():
    numbers = [9.6992, -1.25, *[10.1234] * 10]
    terms = [Constant(each, str(each)) for each in numbers]
    total = functools.reduce(lambda left, right: Operation("add", (left, right)), terms)
    mean = Equation((Symbol("V"), Operation("divide", (total, Constant(12, "12")))))
    lines = [right for _, right in notation.lines(mean, notation.PLAIN, "en")]
    assert len(lines) > 1
    assert max(map(len, lines)) < 70
    typed = "".join(lines).replace("−", "-").lstrip(" =")
    assert eval(typed) == pytest.approx(sum(numbers) / 12)


def test_a_negated_sum_keeps_its_brackets():
    negated = Operation("negative", (Operation("add", (Symbol("a"), Symbol("b"))),))
    ((_, right),) = notation.lines(Equation((Symbol("y"), negated)), notation.PLAIN, "en")
    assert right == " = −(a + b)"
