import math
import re

import pytest

import pipeline
from pipeline.document import Equation, Paragraph
from pipeline.present import build_report
from pipeline.render import notation
from tests.support import EXPERIMENTS, example, reduction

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
        for equation in build_report(reduction(example(name), method=method, worked_run=run)).each(
            Equation
        ):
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
    iterations = [float(value) for symbol, value in results if re.fullmatch(r"x_\d", symbol)]
    assert len(iterations) >= 3
    assert iterations[-1] == pytest.approx(0.0438432152**-0.5, rel=1e-6)


def test_a_run_that_is_not_there_is_refused():
    with pytest.raises(pipeline.HeadlossError, match="only 25 runs"):
        build_report(reduction(example("friction"), worked_run=26))


def test_the_budget_names_what_to_improve_and_what_was_taken_as_exact():
    found = build_report(reduction(example("friction"), uncertainty={"diameter": "1 mm"}))
    said = " ".join(paragraph.text for paragraph in found.each(Paragraph))
    assert re.search(r"friction loss comes from: diameter, stated uncertainty\. To improve", said)
    exact = re.search(r"taken to be exact: ([^.]*)", said)[1]
    assert "length" in exact
    assert "diameter" not in exact
