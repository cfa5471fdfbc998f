"""What a table holds besides the declared steps, and that nothing in it is passed over."""

import math

import openpyxl
import pytest

from tests.checker.reports import (
    BLASIUS,
    RE,
    READINGS,
    RIG,
    F,
    Q,
    V,
    accused,
    checked,
    sheet,
    table,
    unchecked,
)
from tests.checker.sheets import check, of
from tests.support import write_sheet


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.csv"


def changed(values, run, factor):
    return [float(f"{v * factor:.4g}") if at == run - 1 else v for at, v in enumerate(values)]


def test_a_column_that_follows_no_step_is_listed_and_flagged(path):
    found = check(path, sheet({"V (m/s)": V, "Zeta": [3.1, 9.2, 4.4, 1.7]}))
    assert unchecked(found) == ["G6", "G7", "G8", "G9"]
    assert {each["header"] for each in found["unchecked"]} == {"Zeta"}
    assert found["review"] == ['Not checked: 4 values, under "Zeta".']


def test_columns_are_known_by_their_numbers(path):
    found = check(path, sheet({"Xa": V, "Xb": RE, "Xc": changed(F, 2, 1.3)}))
    assert of(found, "reynolds") == ["correct"] * 4
    assert accused(found) == [(2, "f_measured")]
    assert found["review"] == ['What "Xc" means was guessed, and a verdict hangs on it.']


@pytest.mark.parametrize(
    ("header", "settings", "below", "wrong"),
    [
        ("Fanning friction factor", {}, [], 0),
        ("Cf", {}, [], 0),
        ("f exp", {"friction_convention": "fanning"}, [], 0),
        ("f exp", {}, [(), ("hf = 4fLV²/2gD",)], 0),
        ("f exp", {}, [], 4),
        ("f exp", {"friction_convention": "darcy"}, [(), ("Fanning's is a quarter.",)], 4),
    ],
)
def test_fannings_factor_is_right_where_it_is_declared(path, header, settings, below, wrong):
    found = check(path, sheet({header: [round(f / 4, 6) for f in F]}, *below), **settings)
    assert of(found, "f_measured").count("wrong") == wrong
    assert of(found, "f_measured", "submitted")[0] == pytest.approx(0.00853)


@pytest.mark.parametrize(
    "error",
    [
        lambda m, t: abs(m - t) / t * 100,
        lambda m, t: (t - m) / t * 100,
        lambda m, t: (m - t) / m * 100,
    ],
)
def test_a_percentage_error_in_any_usual_form(path, error):
    errors = changed([round(error(m, t), 2) for m, t in zip(F, BLASIUS, strict=True)], 3, 1.2)
    found = check(path, sheet({"f exp": F, "f teori": BLASIUS, "Galat (%)": errors}))
    assert accused(found) == [(3, "f_deviation")]
    assert found["review"] == []


def test_logarithms_and_powers(path):
    columns = {
        "V (m/s)": V,
        "Re": RE,
        "log Re": changed([round(math.log10(re), 3) for re in RE], 4, 1.05),
        "ln V": [round(math.log(v), 3) for v in V],
        "V^2": [round(v * v, 3) for v in V],
    }
    found = check(path, sheet(columns))
    assert accused(found) == [(4, "logarithm")]
    assert (len(of(found, "logarithm")), of(found, "reworked")) == (8, ["correct"] * 4)


@pytest.mark.parametrize(("mean", "verdict"), [(0.03034, "correct"), (0.0325, "wrong")])
def test_a_mean_in_a_row_or_in_a_column(path, mean, verdict):
    row = check(path, sheet({"f exp": F}, ("Mean", None, None, None, None, mean)))
    column = check(path, sheet({"f exp": F, "Average f": [mean, None, None, None]}))
    for found in (row, column):
        assert of(found, "f_measured") == ["correct"] * 4 + [verdict]


@pytest.mark.parametrize(("slope", "verdict"), [(1.76, "correct"), (1.45, "wrong")])
def test_a_fitted_exponent(path, slope, verdict):
    """From the ends of the line: ln(337/64) / ln(1.802/0.7005) = 1.758."""
    found = check(path, sheet({"V (m/s)": V}, (), ("Exponent n", slope)))
    assert of(found, "fitted_exponent") == [verdict]


@pytest.mark.parametrize(("k", "verdict"), [(0.94, "correct"), (1.3, "wrong")])
def test_a_fitted_k(path, k, verdict):
    """Σxy/Σx² = 0.936, with velocity heads of 17.0, 38.2 and 68.0 mm."""
    rows = [("Diameter (mm)", 21), (), ("Fitting", "Q (L/min)", "Δh (mm)", "V (m/s)")]
    rows += [("Elbow", 12, 18, 0.5774), ("Elbow", 18, 32, 0.8661), ("Elbow", 24, 65, 1.155)]
    assert of(check(path, [*rows, (), ("K from graph", k)]), "fitted_k") == [verdict]


def test_results_for_each_timing_are_judged_by_that_timing(path):
    rows = [*RIG, (), ("Run", "Volume (L)", "Time (s)", "h1 (mm)", "h2 (mm)", "V (m/s)")]
    rows += [(1, 5, 34.0, 164, 100, 0.7314), (1, 5, 37.0, 164, 100, 0.6721)]
    rows += [(2, 5, 23.0, 231, 100, 1.081), (2, 5, 24.4, 231, 100, 1.2)]
    found = check(path, rows)
    assert [f["cell"] for f in found["findings"] if f["verdict"] == "wrong"] == ["F9"]
    assert (len(found["findings"]), found["unchecked"]) == (4, [])


def test_a_short_number_format_hides_no_error(tmp_path):
    path = write_sheet(tmp_path / "a.xlsx", sheet({"V (m/s)": V, "f exp": changed(F, 2, 1.1)}))
    book = openpyxl.load_workbook(path)
    for row in book.active["F6:G9"]:
        for cell in row:
            cell.number_format = "0.00"
    book.save(path)
    found = check(path)
    assert (accused(found), found["review"]) == ([(2, "f_measured")], [])


def test_too_few_digits_are_flagged(path):
    found = check(path, sheet({"f exp": [0.03] * 4}))
    assert found["review"] == ["Too few digits to judge by: measured friction factor."]


def test_digits_that_are_cut_off_are_no_error(path):
    assert (
        accused(
            check(
                path,
                sheet({"f exp": [0.034, 0.031, 0.028, 0.027], "V (m/s)": [0.70, 1.04, 1.39, 1.80]}),
            )
        )
        == []
    )


def test_a_students_q_does_not_stand_in_for_timings(path):
    readings = {name: values for name, values in READINGS.items() if name != "Volume (L)"}
    found = check(path, [*RIG, (), *table({"Q (m3/s)": Q, "V (m/s)": V}, readings)])
    assert unchecked(found) == ["E6", "E7", "E8", "E9"]


def test_no_bore_is_inferred_from_results(path):
    write_sheet(path, sheet({"Q (m3/s)": Q, "V (m/s)": V, "Re": RE}, rig=RIG[1:]))
    assert "no diameter" in checked(path)["error"]


def test_values_that_rest_on_an_unstated_temperature_are_not_accused(path):
    cold = [round(v * 0.016 / 1.2e-6) for v in V]  # water at 13 °C
    found = check(path, sheet({"V (m/s)": V, "Re": cold}, rig=RIG[:2]))
    assert (accused(found), unchecked(found)) == ([], ["G5", "G6", "G7", "G8"])


def test_an_exact_mistake_beats_a_loose_chart(path):
    """Colebrook for a smooth pipe, 1 to 3 % below that for the stated roughness."""
    rig = [*RIG, ("Roughness (mm)", 0.0045)]
    found = check(
        path, sheet({"Re": RE, "f theory": [0.02910, 0.02628, 0.02451, 0.02308]}, rig=rig)
    )
    assert of(found, "f_theory") == ["wrong"] * 4


def test_no_cause_is_named_for_one_value_of_few_digits(path):
    found = check(path, sheet({"f exp": [0.034, 0.031, 0.007, 0.027]}))
    assert (accused(found), set(of(found, "f_measured", "mistake"))) == (
        [(3, "f_measured")],
        {None},
    )


def test_a_mean_that_does_not_say_of_what_is_recognised(tmp_path):
    rows = sheet({"V (m/s)": V, "Re": RE, "f exp": F, "Rata-rata": [0.03034, None, None, None]})
    found = checked(write_sheet(tmp_path / "a.csv", rows))  # the four f sum to 0.12135
    assert [f["verdict"] for f in found["findings"] if f["submitted"] == 0.03034] == ["correct"]
