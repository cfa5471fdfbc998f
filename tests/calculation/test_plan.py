import numpy as np
import pytest

from pipeline.calculation.expression import OPERATIONS, Symbol, evaluate
from pipeline.calculation.plan import calculate, make_plan, swapped
from pipeline.calculation.steps import Call, Neighbour, Running, Step, Total, constant, same
from pipeline.inputs.readings import present
from tests.support import EXPERIMENTS, example, reduction

NAN = np.nan


def values_of(steps, **inputs):
    inputs = {
        name: np.array(column, dtype=object if name == "trial" else float)
        for name, column in inputs.items()
    }
    return calculate(make_plan(steps, inputs), inputs).values


def test_a_reading_comes_first_and_then_the_first_step_that_has_a_value():
    steps = [
        Step("discharge", np.divide, "volume", "time", when=Call(np.greater, "time", 1)),
        constant("discharge", 9),
    ]
    found = values_of(steps, discharge=[5, NAN, NAN, NAN], volume=[1, 6, 6, NAN], time=[2, 2, 1, 2])
    assert found["discharge"].tolist() == [5, 3, 9, 9]


def test_steps_run_in_the_order_of_their_needs_and_those_without_inputs_drop_out():
    steps = [
        Step("velocity", np.divide, "discharge", "area"),
        same("area", "volume"),
        same("reynolds", "mass"),
    ]
    found = values_of(steps, discharge=[6], volume=[2])
    assert found["velocity"] == 3
    assert "reynolds" not in found


def test_a_swap_replaces_every_step_of_its_name():
    steps = swapped([same("velocity", "mass"), constant("velocity", 1)], [same("velocity", "time")])
    np.testing.assert_array_equal(
        values_of(steps, mass=[7, 7], time=[2, NAN])["velocity"], [2, NAN]
    )


@pytest.mark.parametrize(
    ("step", "wanted"),
    [
        (Total("area", "mass", ("trial",)), [21, 10, 21, 10, 21]),
        (Total("area", "mass", ("trial",), mean=True), [7, 5, 7, 5, 7]),
        (Neighbour("area", "mass", ("trial",)), [NAN, NAN, 1, 2, 4]),
        (Running("area", "mass", ("trial",)), [1, 2, 5, 10, 21]),
        (Running("area", "mass", ("trial",), following=True), [21, 10, 20, 8, 16]),
    ],
)
def test_steps_across_runs_keep_to_their_groups_however_interleaved(step, wanted):
    found = values_of([step], trial=list("ababa"), mass=[1, 2, 4, 8, 16])
    np.testing.assert_array_equal(found["area"], wanted)


def test_a_formula_that_branches_is_refused():
    with pytest.raises(TypeError, match="cannot branch"):
        _ = Step("area", lambda mass: mass if mass > 0 else 0, "mass").tree


def test_a_formula_may_use_only_what_every_printer_knows():
    assert "exp" not in OPERATIONS
    with pytest.raises(TypeError):
        np.exp(Symbol("mass"))


@pytest.mark.parametrize("method", ["standard", "thesis"])
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_each_formula_written_out_gives_the_value_that_was_computed(name, method):
    calculation = reduction(example(name), method=method).runs.calculation
    values = calculation.values
    for quantity, steps in calculation.plan.items():
        for index, step in enumerate(steps):
            rows = (calculation.chosen[quantity] == index) & present(values[quantity])
            if isinstance(step, Step) and values[quantity].dtype != object and rows.any():
                with np.errstate(all="ignore"):
                    again = evaluate(step.tree, lambda leaf: values[leaf.name])[id(step.tree)]
                again = np.broadcast_to(again, rows.shape)
                np.testing.assert_allclose(
                    again[rows], values[quantity][rows], rtol=1e-10, err_msg=quantity
                )
