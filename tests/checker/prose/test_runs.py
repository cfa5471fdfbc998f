"""Single results and worked lines against the runs of the synthetic rig."""

import pytest

from pipeline.checker.prose.typed_math import plain_math
from tests.checker.reports import RE, F, V, checked, report

RESULTS = {"V (m/s)": V, "Re": RE, "f exp": F}


def outcome(tmp_path, line, results=RESULTS):
    found = checked(report(tmp_path / "a.docx", results, line))
    judged = [f["mistake"] or f["verdict"] for f in found["findings"] if f["line"]]
    return judged + ["unchecked"] * len(found["unchecked"])


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("Mean f = 0.03034", ["correct"]),  # the four values sum to 0.12135
        ("Mean f = 0.05", ["unchecked"]),
        ("The trend line is y = 0.1197x^1.758", ["correct"]),
        ("D = 16 mm = 0.16 m", ["power_of_ten"]),
        ("D = 16 mm = 0.016 m", []),
        ("D = 0.5 in = 15.8 mm", []),
        ("2.5 × 6 = 17", ["arithmetic"]),
        ("x = 15 = 2.5 × 6 = 17", ["arithmetic"]),
        ("D = 2 r = 16 mm", []),
        ("Re = V D / ν = 99999", ["unchecked"]),
        ("z = a b / c = 7.77", ["unchecked"]),
        ("x = 2.5 × 4 = 10000", ["unchecked"]),
        ("hf = K V^2/2g = 0.4321 m", ["unchecked"]),
        ("hL = 0.9 × 2.345^2 / 19.62 = 0.2522 m", ["unchecked"]),
        ("x = 2.5 / 0 = 7.77", ["unchecked"]),
    ],
)
def test_a_line_outside_the_tables(tmp_path, line, expected):
    assert outcome(tmp_path, line) == expected


def test_a_wrong_value_that_the_text_repeats_is_marked_only_in_its_table(tmp_path):
    results = RESULTS | {"Re": [RE[0], 21500, *RE[2:]]}
    assert outcome(tmp_path, "Re = 21500", results) == ["carried"]


@pytest.mark.parametrize(
    ("typed", "plain"),
    [("$V_{rata} = 2^{3}$", "Vrata = 2^(3)"), (r"5 \frac{m}{s}", "5 m/s")],
)
def test_latex_becomes_plain_text(typed, plain):
    assert plain_math(typed).split() == plain.split()


def test_without_a_rig_the_arithmetic_is_checked_and_the_results_are_listed(tmp_path):
    found = checked(report(tmp_path / "a.docx", {"Re": RE}, "x = 2.5 × 4 = 17", rig=[]))
    assert [each["verdict"] for each in found["findings"]] == ["wrong"]
    assert len(found["unchecked"]) == len(RE)
