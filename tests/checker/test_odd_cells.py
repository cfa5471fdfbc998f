"""One odd cell costs that value, and the rest of the submission is still checked."""

import pytest

from pipeline.glossary import quantity
from tests.checker.reports import READINGS, RIG, F, V, accused, checked, report, table, unchecked
from tests.support import EXPERIMENTS, example_rows, expected, write_sheet

SLIP = {"V (m/s)": [*V[:2], 1.816, V[3]]}


@pytest.mark.parametrize("label", ['~47"', "about 4 ft", "≈1.2"])
def test_rough_labels_beside_exact_values_are_no_readings(tmp_path, label):
    lengths = {"~Length": [label] * 4, "Pipe length (m)": [1.2] * 4}
    rows = [RIG[0], RIG[2], (), *table(SLIP, READINGS | lengths)]
    found = checked(write_sheet(tmp_path / "a.csv", rows))
    assert (accused(found), found["review"]) == ([(3, "velocity")], [])


@pytest.mark.parametrize(
    "constant",
    [
        ("Wall finish:", "", 0.002, "mm", "", 2e-6, "m"),
        ("", "Wall finish", 0.002, "millimetres", 2e-6, "metres"),
        ("", "Wall finish", "0.002 mm", "2e-6 m"),
    ],
)
def test_constants_under_a_table_are_no_runs(tmp_path, constant):
    below = [("Pipe diameter:", "", 16, "mm", "", 0.016, "m"), *RIG[1:], constant]
    found = checked(write_sheet(tmp_path / "a.csv", [*table(SLIP), (), *below]))
    assert accused(found) == [(3, "velocity")]
    assert {each["run"] for each in found["findings"]} == {1, 2, 3, 4}


@pytest.mark.parametrize(
    ("header", "odd"),
    [
        ("Time (s)", "23,7?"),
        ("Time (s)", "see note"),
        ("Time (s)", ""),
        ("Time (s)", "#VALUE!"),
        ("Time (s)", 0),
        ("Volume (L)", "5 kPa"),
        ("h1 (mm)", "~230"),
        ("Length (m)", "about 1.2"),
    ],
)
def test_an_odd_reading_costs_only_the_results_that_need_it(tmp_path, header, odd):
    readings = READINGS | {"Length (m)": [1.2] * 4}
    readings[header] = [readings[header][0], odd, *readings[header][2:]]
    found = checked(write_sheet(tmp_path / "a.csv", [RIG[0], RIG[2], (), *table(SLIP, readings)]))
    needs_it = header in ("Time (s)", "Volume (L)")
    assert (accused(found), unchecked(found)) == ([(3, "velocity")], ["G6"] * needs_it)
    assert [each["run"] for each in found["findings"]] == ([1, 3, 4] if needs_it else [1, 2, 3, 4])
    assert f"cell {'ABCDEF'[list(readings).index(header)]}6" in found["review"][-1]


def test_an_odd_label_costs_only_its_value(tmp_path):
    rows = [*RIG, ("Roughness (mm)", "0.00l5?"), (), *table(SLIP)]
    found = checked(write_sheet(tmp_path / "a.csv", rows))
    assert (accused(found), len(found["findings"])) == ([(3, "velocity")], 4)
    assert "cell B4" in found["review"][-1]


def test_a_line_that_works_on_the_lost_run_is_not_accused(tmp_path, monkeypatch):
    monkeypatch.setitem(READINGS, "Time (s)", [35.5, "23.7?", 17.8, 13.8])
    line = "Re = 1.049 × 0.016 / 0.893e-6 = 18795"
    found = checked(report(tmp_path / "a.docx", SLIP, line))
    assert (accused(found), unchecked(found)[-1]) == ([(3, "velocity")], "A4")


def test_where_most_runs_are_odd_the_fault_is_named(tmp_path):
    readings = READINGS | {"Time (s)": ["3S.5", "23.7?", "l7.8", 13.8]}
    found = checked(write_sheet(tmp_path / "a.csv", [*RIG, (), *table(SLIP, readings)]))
    assert "is not a number" in found["error"]


# For each experiment: a reading, a result of its run that needs it, and one that does not.
CASES = {
    "friction": ("T2 (s)", "velocity", "head_loss_measured"),
    "valve-elbow": ("P1 (kPa)", "pressure_drop_1", "velocity"),
    "pitot": ("Dynamic head (mm)", "velocity", "pressure"),
    "hydroponic": ("Length (m)", "head_loss_darcy", "velocity"),
    "water-main": ("Bends 45", "head_loss_minor", "velocity"),
    "fittings": ("H1 (mm)", "k_measured", "discharge"),
    "meter": ("H2 (mm)", "discharge_coefficient", "velocity"),
    "bernoulli": ("Static head (mm)", "total_head", "velocity"),
    "pump": ("Torque (N·m)", "input_power", "pump_head"),
    "reynolds": ("Time (s)", "velocity", None),
}


@pytest.mark.parametrize("odd", ["see note", "#VALUE!", None, "1o,5"])
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_in_every_experiment_one_odd_cell_costs_only_what_needs_it(tmp_path, name, odd):
    """Run 2 has the odd cell, and a planted error where the odd cell cannot matter."""
    reading, dependent, independent = CASES[name]
    settings, header, rows = example_rows(name)
    results = [quantity(each) for each in (dependent, independent) if each]
    right = expected(name)[[each.column for each in results]].to_numpy(copy=True)
    slip = (2, independent) if independent else (3, dependent)
    right[slip[0] - 1, -1] *= 1.37
    rows = [[*row, *values] for row, values in zip(rows, right.tolist(), strict=True)]
    rows[1][header.index(reading)] = odd
    titles = [each.column for each in results]
    found = checked(write_sheet(tmp_path / "a.csv", [*settings, (), [*header, *titles], *rows]))
    assert accused(found) == [slip]
    judged = {(each["run"], each["quantity"]) for each in found["findings"]}
    assert (1, dependent) in judged and (2, dependent) not in judged
    cell = f"{chr(ord('A') + header.index(reading))}{len(settings) + 4}"
    assert f"cell {cell}" in found["review"][-1]


def test_a_gap_that_the_results_bear_out_holds_no_mark_back(tmp_path):
    readings = {name: values for name, values in READINGS.items() if name != "Time (s)"}
    readings |= {"T1 (s)": READINGS["Time (s)"], "T2 (s)": [35.5, None, 17.8, 13.8]}
    results = {"V (m/s)": V, "f exp": [*F[:2], 0.05, F[3]]}
    found = checked(write_sheet(tmp_path / "a.csv", [*RIG, (), *table(results, readings)]))
    assert (accused(found), found["review"]) == ([(3, "f_measured")], [])


@pytest.mark.parametrize("odd", ["see note", "#REF!", "l.2", None])
def test_an_odd_length_leaves_the_velocities_checked(tmp_path, odd):
    rows = [RIG[0], ("Length (m)", odd), RIG[2], (), *table(SLIP | {"f exp": F})]
    found = checked(write_sheet(tmp_path / "a.csv", rows))
    assert (accused(found), unchecked(found)) == ([(3, "velocity")], ["G6", "G7", "G8", "G9"])
    assert "cell B2" in found["review"][-1]


def test_an_odd_cell_among_values_with_their_units(tmp_path):
    readings = {name: values for name, values in READINGS.items() if name != "Volume (L)"}
    readings["Volume"] = ["5,0 L", "5,o L", "5,0 L", "5,0 L"]
    found = checked(write_sheet(tmp_path / "a.csv", [*RIG, (), *table(SLIP, readings)]))
    assert (accused(found), unchecked(found)) == ([(3, "velocity")], ["F7"])


def test_a_regime_is_not_accused_where_its_reynolds_number_is_lost(tmp_path):
    readings = READINGS | {"Time (s)": [35.5, "3o0", 17.8, 13.8]}  # 300 s would be laminar
    regimes = {"Regime": ["turbulent", "laminar", "turbulent", "turbulent"]}
    found = checked(write_sheet(tmp_path / "a.csv", [*RIG, (), *table(regimes, readings)]))
    assert (accused(found), unchecked(found)) == ([], ["F7"])


def test_an_odd_cell_beside_a_recipe(tmp_path):
    readings = READINGS | {"Time (s)": [35.5, "23.7?", 17.8, 13.8]}
    recipe = '[[runs]]\nvolume = "=B6:B9 [L]"\ntime = "=C6:C9 [s]"\n'
    recipe += 'head_1 = "=D6:D9 [mm]"\nhead_2 = "=E6:E9 [mm]"\n'
    sizes = 'experiment = "friction"\ndiameter = "16 mm"\nlength = "1.2 m"\n'
    (tmp_path / "a.toml").write_text(sizes + recipe, encoding="utf-8")
    found = checked(write_sheet(tmp_path / "a.csv", [*RIG, (), *table(SLIP, readings)]))
    assert (found["error"], accused(found), unchecked(found)) == (None, [(3, "velocity")], ["F7"])


def test_an_empty_viscosity_is_not_replaced_to_accuse_the_reynolds_numbers(tmp_path):
    oil = {"Re": [round(v * 0.016 / 4e-6) for v in V]}  # no water is as viscous
    rows = [*RIG[:2], (RIG[2][0], None), (), *table(SLIP | oil)]
    found = checked(write_sheet(tmp_path / "a.csv", rows))
    assert accused(found) == [(3, "velocity")] and "cell B3" in found["review"][-1]
