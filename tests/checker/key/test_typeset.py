"""The key is shown as it was understood, and a wrong value gets the working with its numbers."""

import pytest

from pipeline.checker.key import typeset
from pipeline.checker.key.reading import read_key
from tests.checker.key.lab import CONSTANTS, KEY_RUNS, key_rows, save, table, worked


def results_shown(folder, rows, **sheets):
    (part,) = read_key(save(folder / "key.xlsx", Lab=rows, **sheets)).parts
    return part, {line.header: line for line in typeset.shown(part)["results"]}


@pytest.mark.parametrize(
    ("formula", "written"),
    [
        ("=G#-$G$8", "x = V − V_1"),
        ("=SUM($G$8:G#)", "x = SUM(V_1…i)"),
        ("=-G#*5%+1", "x = (−V · 5)/100 + 1"),
        ('=IF(H#<2300,"Laminar","Turbulent")', 'x = IF(Re < 2300; "Laminar"; "Turbulent")'),
        ("=VLOOKUP(G#,Book!$A$1:$B$2,2)", "x = VLOOKUP(V; A1:B2; 2)"),
    ],
)
def test_a_formula_is_written_in_the_key_s_symbols(tmp_path, formula, written):
    _, lines = results_shown(tmp_path, key_rows({"x": formula}), Book=[(0, 1), (1, 2)])
    assert typeset.in_plain_text(lines["x"].equations[0], "en") == written


def test_a_mean_is_worked_with_each_of_its_numbers(tmp_path):
    part, _ = results_shown(tmp_path, key_rows(below=[("m", "=AVERAGE(C8:C11)")]))
    mean = next(item for item in part.results if item.entry.header == "m")
    values = {mean: mean.values.repeat(4), mean.inputs[0]: mean.inputs[0].values}
    (equation,) = typeset.working(part, mean, values, 0)
    assert typeset.in_plain_text(equation, "en").endswith("(41; 29.5; 21.2; 16.1) = 26.95")


def test_what_is_unusual_about_a_result_is_remarked_on(tmp_path):
    rows = key_rows({"J0": "=BESSELJ(G#,0)", "x": "=G#+1"}, below=[("A (m2)", "=PI()*B1^2/4e6")])
    rows[7] = (*rows[7][:-1], "=G8+2")
    _, lines = results_shown(tmp_path, rows)
    remarks = {header: line.remark.key for header, line in lines.items() if line.remark}
    assert remarks == {"J0": "key.awaits", "x": "key.several_forms", "A (m2)": "key.optional"}


def test_a_key_of_values_shows_our_own_formulas(tmp_path):
    names = ("Run", "Volume (L)", "Time (s)", "Q (m3/s)", "V (m/s)")
    _, lines = results_shown(tmp_path, [CONSTANTS[0], *table(worked(KEY_RUNS), names)])
    assert typeset.in_plain_text(lines["V (m/s)"].equations[0], "en") == "V = Q/A"
