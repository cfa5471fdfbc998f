import numpy as np

from pipeline.calculation.steps import Step
from pipeline.checker.judging.ranges import Ranges


def test_the_effects_of_uncertain_inputs_add_up():
    ranges = Ranges({}, 1)
    discharge, area = (
        ranges.interval(np.array([[low], [high]])) for low, high in ((3.0, 5), (1.0, 3))
    )
    velocity = ranges.applied(
        Step("velocity", np.divide, "discharge", "area"), None, discharge, area
    )
    assert np.allclose(velocity.ends[:, 0], [2 - 0.5 - 2 / 3, 2 + 0.5 + 2])


def test_a_formula_is_worked_once_for_equal_ranges_under_any_name():
    calls = []

    def laminar(reynolds):
        calls.append(reynolds)
        return 64 / reynolds

    ranges = Ranges({}, 1)
    first, second = (
        ranges.applied(Step(name, laminar), None, ranges.interval(np.full((2, 1), 1600.0)))
        for name in ("f_theory", "f_moody")
    )
    assert first is second
    assert len(calls) == 1
