import math
import re

import pytest

import pipeline
from pipeline.calculation.expression import Symbol
from pipeline.calculation.steps import Call
from pipeline.physics.instruments import v_notch_discharge
from pipeline.reporting.document import Equation
from pipeline.reporting.document.composer import Composer
from pipeline.reporting.document.printed_formulas import in_symbols, tidied
from pipeline.reporting.formats import notation
from pipeline.reporting.sections import build_report, worked
from tests.support import EXPERIMENTS, example, example_report, reduction, said

NAMES = {
    "log_10": math.log10,
    "ln": math.log,
    "sqrt": math.sqrt,
    "sin": math.sin,
    "cos": math.cos,
    "tan": math.tan,
    "min": min,
    "max": max,
    "π": math.pi,
    "sgn": lambda x: (x > 0) - (x < 0),
}
PYTHON = notation.Markup(
    notation.PLAIN.patterns
    | {"root": "sqrt({0})", "bars": "abs({0})", "fraction": "(({0})/({1}))"},
    str,
)


def printed_sides(equation):
    """Each side as the reader sees it, in plain characters."""
    lines = notation.lines(Equation(equation.sides), PYTHON, "en")
    return "".join(left + right for left, right in lines).split(" = ")


def calculator(printed):
    for sign, operator in {
        "−": "-",
        "×": "*",
        "·": "*",
        "^": "**",
        "°": "*π/180",
        ";": ",",
    }.items():
        printed = printed.replace(sign, operator)
    return eval(printed, NAMES.copy())


@pytest.mark.parametrize("method", ["standard", "thesis"])
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_each_line_with_its_numbers_put_in_gives_its_result(name, method):
    checked = 0
    for run in (1, 3, 4):
        found = reduction(example(name), method=method, worked_run=run)
        page = Composer(found.readings.options)
        worked.add(found, page)
        for equation in (block for block in page.blocks if isinstance(block, Equation)):
            *_, numbers, result = sides = printed_sides(equation)
            if len(sides) > 2 and not re.search(
                r"[^\W\d_π]", re.sub("|".join([*NAMES, "abs"]), "", numbers)
            ):
                assert calculator(numbers) == pytest.approx(
                    calculator(result), rel=6e-5, abs=1e-30
                ), sides
                checked += 1
    assert checked >= 30


def test_the_example_ends_on_the_runs_own_values_and_shows_colebrooks_iterations():
    equations = build_report(reduction(example("friction"), worked_run=21)).each(Equation)
    results = [(sides[0], sides[-1]) for sides in map(printed_sides, equations)]
    assert {("Re", "8301.2"), ("f_CW", "0.043843"), ("h_f", "0.028133")} <= set(results)
    iterations = [float(value) for symbol, value in results if re.fullmatch(r"f_\d", symbol)]
    assert len(iterations) >= 3
    assert iterations[-1] == pytest.approx(0.0438432152, abs=5e-7)


def test_a_run_that_is_not_there_is_refused():
    with pytest.raises(pipeline.HeadlossError, match="only 25 runs"):
        build_report(reduction(example("friction"), worked_run=26))


def test_the_budget_names_what_to_improve_and_what_was_taken_as_exact():
    found = build_report(reduction(example("friction"), uncertainty={"diameter": "1 mm"}))
    words = said(found)
    assert re.search(r"friction loss comes from: diameter, stated uncertainty\. To improve", words)
    exact = re.search(r"taken to be exact: ([^.]*)", words)[1]
    assert "length" in exact
    assert "diameter" not in exact


def test_the_example_shows_the_readings_as_they_were_read():
    report = build_report(reduction(example("friction"), worked_run=1))
    assert "H_1 = 506 mm; H_2 = 474 mm; t = 1349.22 s, 1220.58 s and 1454.1 s" in said(report)
    assert any(
        "1349.22 + 1220.58 + 1454.1" in "".join(printed_sides(e)) for e in report.each(Equation)
    )


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_formulas_have_no_constant_that_only_a_computer_needs(name):
    for equation in example_report(name).each(Equation):
        formula = printed_sides(equation)[1]
        assert not re.search(r"[1-9]\d{8}|10\^\(−20\)", formula.replace(".", "")), formula


def test_a_notch_has_its_eight_fifteenths():
    step = Call(v_notch_discharge, "notch_head", "notch_angle", "notch_coefficient", "gravity")
    assert printed_sides(Equation((Symbol("Q"), in_symbols(tidied(step.tree)))))[1].startswith(
        "((8)/(15))"
    )


def test_a_sum_over_very_many_runs_is_given_only_as_its_result(tmp_path):
    heading = "Experiment,pitot\nFluid,air\nDiameter (mm),80\nDensity (kg/m3),1.25\n\n"
    points = "".join(f"{radius},40\n" for radius in range(-39, 40, 2))
    sheet = tmp_path / "traverse.csv"
    sheet.write_text(f"{heading}Radius (mm),Dynamic pressure (Pa)\n{points}")
    lines = map(printed_sides, build_report(reduction(sheet)).each(Equation))
    # A flat profile of √(2 × 40 / 1.25) = 8 m/s, with a thin layer at the wall.
    means = [float(s[1]) for s in lines if len(s) == 2 and re.fullmatch(r"[\d.]+", s[1])]
    assert pytest.approx(8, rel=0.03) in means
