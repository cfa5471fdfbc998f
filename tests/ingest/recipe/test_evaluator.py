"""Each expected value is worked out by hand, by the function's meaning in Excel."""

import math
import random
import re

import numpy as np
import pytest

from pipeline.ingest.recipe.entries import places_of
from pipeline.ingest.recipe.functions import FUNCTIONS
from tests.ingest.bench import edited
from tests.ingest.recipe.sheets import RUN, heads, problem, read, readings, warnings

GRID = [
    ["a", 1, 10, 100],
    [None, 2, 20, 200],
    ["b", 3, 30, 300],
    ["B", 4, 40, None],
]
FORMULAS = {
    "B1:B2 + C1:C2 * 2": [[21], [42]],
    "D1:D2 / B2 - 5%": [[49.95], [99.95]],
    "B1:B2 * C1:D1": [[10, 100], [20, 200]],
    "-B2^2": [[4]],
    "ABS(B1:B2 - C1:C2)": [[9], [18]],
    "SQRT(B4) * PI()": [[2 * math.pi]],
    "POWER(B2, 3) + LN(EXP(1)) + LOG10(D1)": [[11]],
    "SIN(RADIANS(30)) + COS(0) + TAN(RADIANS(45))": [[2.5]],
    "AVERAGE(B1:C2)": [[8.25]],
    "AVERAGE(D1:D4)": [[200]],
    "HSTACK(SUM(B1:B4), MIN(B1:C4), MAX(B1:B4, 7), MEDIAN(B1:B3, C1))": [[10, 1, 7, 2.5]],
    "TRANSPOSE(B1:C2)": [[1, 2], [10, 20]],
    "VSTACK(B1:B2, C4)": [[1], [2], [40]],
    "WRAPROWS(B1:B4, 2)": [[1, 2], [3, 4]],
    "WRAPCOLS(B1:B4, 2)": [[1, 3], [2, 4]],
    "TOCOL(B1:C2)": [[1], [10], [2], [20]],
    "TOCOL(C3:D4, 1, TRUE)": [[30], [40], [300]],
    "TOROW(B1:C2)": [[1, 10, 2, 20]],
    "FILLDOWN(D2:D4)": [[200], [300], [300]],
    "CHOOSEROWS(B1:B4, SEQUENCE(2, 1, 1, 2))": [[1], [3]],
    "CHOOSEROWS(B1:B4, -1, 2)": [[4], [2]],
    "CHOOSECOLS(B1:D2, 1, 3)": [[1, 100], [2, 200]],
    "TAKE(B1:C4, -1)": [[4, 40]],
    "DROP(B1:C2, , 1)": [[10], [20]],
    "FILTER(C1:C4, (B1:B4 >= 2) * (B1:B4 <> 4))": [[20], [30]],
    'FILTER(C1:C4, A1:A4 = "b")': [[30], [40]],
    "FILTER(C1:C4, MOD(ROW(C1:C4), 2) = 0)": [[20], [40]],
    "FILTER(B1:D1, COLUMN(B1:D1) > 2)": [[10, 100]],
    'IF(D3:D4 = "", C3:C4, D3:D4)': [[300], [40]],
    "UNIQUE(VSTACK(B1:B2, B1))": [[1], [2]],
    'AVERAGEIF(FILLDOWN(A1:A4), VSTACK("a", "b"), C1:C4)': [[15], [35]],
    "SLOPE(C1:C4, B1:B4)": [[10]],
    "SLOPE(B1:D2, HSTACK(0, 1, 2))": [[49.5], [99]],
}


@pytest.mark.parametrize(("formula", "wanted"), FORMULAS.items(), ids=FORMULAS)
def test_a_formula_means_what_it_does_in_excel(tmp_path, formula, wanted):
    np.testing.assert_allclose(heads(tmp_path, GRID, f"={formula} [mm]"), wanted)


def test_every_function_is_tried():
    assert set(re.findall(r"(\w+)\(", " ".join(FORMULAS))) == FUNCTIONS.keys()


@pytest.mark.parametrize(
    ("cells", "formula", "wanted"),
    [
        (["D = 26,6 mm", 0], "=A1 [mm]", 26.6),
        (["Pipa 2 Ø=7,7 mm", 0], "=A1 [mm]", 7.7),
        (["h2 (mm): 12", 0], "=A1 [mm]", 12),
        (["3 cm", 0], "=A1 [mm]", 30),
        (["3 cm", 4], "=A1 - B1 [mm]", 26),
        (["3 cm", "4 mm"], "=A1 - B1", 26),
        ([3, 4], "=(A1 [cm]) - (B1 [mm])", 26),
        (["1.234", "2,5"], "=A1 + B1 [mm]", 1236.5),
    ],
)
def test_a_cell_is_read_as_it_was_typed(tmp_path, cells, formula, wanted):
    assert heads(tmp_path, {"Data": [cells]}, formula) == [[wanted]]


def test_a_cell_in_another_unit_is_multiplied_as_typed_with_a_warning(tmp_path):
    found = readings(tmp_path, [["26,6 mm", 1]], RUN | {"diameter": "=A1 / 1000 [m]"})
    assert found["diameter"] == pytest.approx([0.0266])
    assert "cell A1: this cell is in mm, and its formula multiplies" in warnings(found)


def test_a_unit_may_name_the_manometers_liquid(tmp_path):
    found = readings(tmp_path, GRID, RUN | {"head_difference": "=C1:C2 - B1:B2 [mmHg]"})
    assert list(found["manometer_fluid"]) == ["mercury"] * 2
    assert found["head_difference"] == pytest.approx([0.009, 0.018])


def test_each_repeat_may_have_its_own_unit(tmp_path):
    assert heads(tmp_path, [[3, 40]], "=HSTACK(A1 [cm], B1 [mm])") == [[30, 40]]


def test_names_are_joined_and_counted(tmp_path):
    found = readings(tmp_path, GRID, RUN | {"group": '="Team " & MOD(B1:B4, 2)'})
    assert list(found["group"]) == ["Team 1", "Team 0"] * 2


def test_a_value_keeps_all_its_cells_on_any_sheet(tmp_path):
    sheets = {"Data": GRID, "Zero point": [[0.5], [1.5]]}
    block = RUN | {"head_difference": "=C1:C2 - AVERAGE('zero POINT'!A1:A2) [mm]"}
    found = read(tmp_path, sheets, block)
    assert found.readings["head_difference"] == pytest.approx([0.009, 0.019])
    cells = places_of(found.runs.columns["head_difference"][1, 0])
    assert [(each.sheet, each.cell) for each in cells] == [
        ("Data", "C2"),
        ("Zero point", "A1"),
        ("Zero point", "A2"),
    ]


@pytest.mark.parametrize(
    ("typed", "says"),
    [
        ("3O", 'cell C3: the manometer difference "3O" is not a number. Did you mean 30?'),
        ("bocor 2", 'cell C3: the manometer difference "bocor 2" is not a number'),
        (None, "cell C3: the manometer difference is missing"),
        ("5 kg", "cell C3: this cell is in kg"),
        (0, "cell B3: the formula =B1:B4 / (C1:C4 + 0) [mm] has no value for this cell"),
    ],
)
def test_a_bad_operand_costs_its_run_and_is_named(tmp_path, typed, says):
    block = RUN | {"head_difference": "=B1:B4 / (C1:C4 + 0) [mm]", "temperature": "=B1:B4 [°C]"}
    found = readings(tmp_path, edited(GRID, C3=typed), block)
    assert list(found.numbers) == [1, 2, 4]
    assert says in warnings(found)


def test_an_unreadable_cell_spoils_a_mean_and_an_excluded_one_is_passed_over(tmp_path):
    block, rows = RUN | {"head_difference": "=AVERAGE(C1:C4) [mm]"}, edited(GRID, C3="3O")
    assert 'cell C3: the manometer difference "3O"' in problem(tmp_path, rows, block)
    found = readings(tmp_path, rows, block, exclude={"C3": "smudged"})
    assert found["head_difference"] == pytest.approx([0.070 / 3])
    assert "cell C3: head_difference was worked out without this cell: smudged" in warnings(found)


@pytest.mark.parametrize(
    ("formula", "says"),
    [
        (
            "=B1:B4 - C1:C3 [mm]",
            "8 (=B1:B4 ▶- C1:C3 [mm]): one side has 3 rows and the other has 4",
        ),
        ("=B1:D1 - B2:C2 [mm]", "one side has 2 columns and the other has 3"),
        ("=AVERGE(B1:B4) [mm]", "2 (=▶AVERGE(B1:B4) [mm]): AVERGE is not a function"),
        ("=AVERGE(B1:B4) [mm]", "Did you mean AVERAGE?"),
        ("=WRAPROWS(B1:B4) [mm]", "Write it like WRAPROWS(C7:C15, 3)"),
        ("=WRAPROWS(B1:C4, 2) [mm]", "needs one row or one column"),
        ("=WRAPROWS(B1:B4, 0) [mm]", "a count of 1 or more"),
        ("=TAKE(B1:B4, 1.5) [mm]", "one whole number"),
        ("=TAKE(B1:B4, 1e999) [mm]", "one whole number"),
        ("=CHOOSEROWS(B1:B4, 5) [mm]", "from 1 to 4"),
        ("=FILTER(B1:B4, B1:B4 > 9) [mm]", "FILTER leaves no cell"),
        ("=FILTER(B1:B4, B1:B3 > 1) [mm]", "4 rows to choose from, and its condition has 3"),
        ('=AVERAGEIF(B1:B4, ">2", C1:C4) [mm]', "use AVERAGE(FILTER("),
        ("=SLOPE(B1:D2, B1:B4) [mm]", "3 readings in each row, and 4 positions"),
        ("=ROW(5) [mm]", "needs a plain range"),
        ("=B1 & C1 [mm]", "Use + to add"),
        ("=B1 * factor [mm]", '"factor" is not a cell, a number or a function'),
        ("=B1:B4", "End the formula with its unit in square brackets, such as [mm]"),
        ("=B1:B4 [kg]", '"kg" is not a unit of manometer difference'),
        ("=2 * (B1 [mm])", "a unit cannot stand here"),
        ("=Dta!B1 [mm]", 'no sheet "Dta". Use one of "Data"'),
        ("=B1:B1048576 [mm]", "row 200000 and column 1000 at most"),
        ("=A1:ZZ9999 [mm]", "at most 2000000 values"),
        ("=SEQUENCE(2000) * TRANSPOSE(SEQUENCE(2000)) [mm]", "at most 2000000 values"),
        ("=SEQUENCE(1e15) [mm]", "at most 2000000 values"),
        ("=TRANSPOSE(SEQUENCE(2000)) [mm]", "2000 repeats of each run"),
    ],
)
def test_a_bad_formula_is_told_with_its_key_its_place_and_its_fix(tmp_path, formula, says):
    said = problem(tmp_path, {"Data": GRID}, RUN, RUN | {"head_difference": formula})
    assert "head_difference in block 2, at character " in said
    assert says in said


def random_formula(rng, depth):
    kind = rng.random()
    if not depth or kind < 0.2:
        return rng.choice(["A1:A4", "B2", "B1:D1", "C2:D4", "E9", "0", "2", "1e308", '""', '"b"'])
    if kind < 0.5:
        sides = (random_formula(rng, depth - 1) for _ in range(2))
        return "(" + rng.choice("+-*/^&=>").join(sides) + ")"
    name, function = rng.choice(list(FUNCTIONS.items()))
    count = rng.randint(function.fewest, min(function.most, 3))
    return f"{name}({', '.join(random_formula(rng, depth - 1) for _ in range(count))})"


@pytest.mark.filterwarnings("error")
def test_any_formula_gives_values_or_a_message(tmp_path):
    rng, rows = random.Random(1), edited(GRID, B2="3 cm", C3="x2", D2="#N/A")
    outcomes = set()
    for _ in range(250):
        key, unit = rng.choice([("head_difference", " [mm]"), ("pipe", ""), ("time", "")])
        found = read(tmp_path, rows, RUN | {key: f"={random_formula(rng, 3)}{unit}"})
        outcomes.add("message" if found.problems else type(found.readings).__name__)
    assert outcomes == {"message", "Readings"}
