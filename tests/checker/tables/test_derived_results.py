"""Logarithms, fitted slopes and ε/D, worked out by hand from the synthetic rig."""

import math

import pytest

from tests.checker.reports import RE, RIG, F, V, accused, checked, sheet, unchecked
from tests.support import headloss, write_sheet


def check(tmp_path, results, *below, **rig):
    return checked(write_sheet(tmp_path / "a.csv", sheet(results, *below, **rig)))


def mistakes(found):
    return [each["mistake"] for each in found["findings"] if each["verdict"] == "wrong"]


@pytest.mark.parametrize(
    ("header", "function", "expected"),
    [
        ("ln Re", math.log, []),
        ("log Re", math.log10, []),
        ("ln Re", math.log10, ["log_for_ln"] * 4),
    ],
)
def test_a_logarithm_must_be_the_one_that_its_header_names(tmp_path, header, function, expected):
    found = check(tmp_path, {"Re": RE, header: [round(function(re), 3) for re in RE]})
    assert (mistakes(found), found["review"]) == (expected, [])


def test_a_wrong_logarithm_is_shown_with_its_working(tmp_path):
    logarithms = [4.099, 4.9, 4.398, 4.509]
    path = write_sheet(tmp_path / "a.csv", sheet({"Re": RE, "log Re": logarithms}))
    headloss("check", path, "--out", tmp_path)
    page = (tmp_path / "reports/check/feedback/a.html").read_text(encoding="utf-8")
    assert "<mn>18800</mn>" in page and "<mn>4.2742</mn>" in page


@pytest.mark.parametrize(("exponent", "verdict"), [(1.76, "correct"), (2.4, "wrong")])
def test_an_exponent_in_a_column_of_its_own(tmp_path, exponent, verdict):
    """ln(337/64) / ln(1.802/0.7005) is 1.758."""
    found = check(tmp_path, {"V (m/s)": V, "Exponent": [exponent, None, None, None]})
    assert [(f["quantity"], f["verdict"]) for f in found["findings"][4:]] == [
        ("fitted_exponent", verdict)
    ]


def test_a_value_that_is_far_too_large_does_not_lack_digits(tmp_path):
    found = check(tmp_path, {"V (m/s)": [700, 1049, 1397, 1802]})
    assert (mistakes(found), found["review"]) == (["power_of_ten"] * 4, [])


def test_a_stated_relative_roughness_decides_the_friction_factor(tmp_path):
    """These are Colebrook's f for ε/D = 0.01, by fluids.friction_factor."""
    rough = {"Re": RE, "e/D": [0.01] * 4, "f theory": [0.04218, 0.04087, 0.04018, 0.03969]}
    found = check(tmp_path, rough)
    assert (accused(found), unchecked(found)) == ([], ["G6", "G7", "G8", "G9"])


def test_fannings_factor_by_a_setting_and_under_an_unknown_header(tmp_path):
    path = write_sheet(tmp_path / "a.csv", sheet({"Zq": [round(f / 4, 6) for f in F]}))
    found = checked(path, friction_convention="fanning")
    assert [(f["quantity"], f["verdict"]) for f in found["findings"]] == [
        ("f_measured", "correct")
    ] * 4


def test_an_unknown_header_with_a_power_of_ten(tmp_path):
    found = check(tmp_path, {"Zq x 10^-3": [re / 1000 for re in RE]}, rig=RIG)
    assert [(f["quantity"], f["verdict"]) for f in found["findings"]] == [
        ("reynolds", "correct")
    ] * 4
