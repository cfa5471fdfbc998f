"""Submissions of rarer kinds. All the readings are synthetic."""

from tests.checker.reports import (
    RE,
    READINGS,
    RIG,
    V,
    accused,
    checked,
    report,
    sheet,
    table,
    unchecked,
)
from tests.support import write_sheet

SLIP = {"V (m/s)": [*V[:2], 1.816, V[3]]}


def test_results_without_readings_follow_the_order_of_the_official_runs(tmp_path):
    official = write_sheet(tmp_path / "readings.csv", sheet({}))
    path = write_sheet(tmp_path / "a.csv", table({"Re": RE} | SLIP, {}))
    assert accused(checked(path, readings=official)) == [(3, "velocity")]


def test_with_one_stand_in_for_an_odd_cell_no_value_is_accused(tmp_path):
    rows = [*RIG, ("Roughness", "0.00l5?"), (), *table(SLIP)]
    found = checked(write_sheet(tmp_path / "a.csv", rows))
    assert (accused(found), unchecked(found)) == ([], ["F9"])
    assert "cell B4" in found["review"][-1]


def test_a_loss_of_twelve_times_the_reading_is_wrong_where_no_mercury_is_named(tmp_path):
    losses = [round(12.6 * (head - 100) / 1000, 4) for head in READINGS["h1 (mm)"]]
    found = checked(write_sheet(tmp_path / "a.csv", sheet({"hf measured (m)": losses})))
    assert accused(found) == [(run, "head_loss_measured") for run in (1, 2, 3, 4)]


def test_results_without_readings_are_listed_beside_the_worked_lines(tmp_path, monkeypatch):
    monkeypatch.delitem(READINGS, "Time (s)")
    lines = "A = π × (0.016)² / 4 = 0.000201 m²", "Q = (5 / 35.5) L/s = 0.141 L/s"
    found = checked(report(tmp_path / "a.docx", {"Re": RE}, *lines))
    assert [each["verdict"] for each in found["findings"]] == ["correct"] * 2
    assert [each["header"] for each in found["unchecked"]] == ["Re"] * 4


def test_a_table_of_logarithms_alone_follows_the_order_of_the_runs(tmp_path):
    logarithms = {
        "log Re": [4.099, 4.274, 4.398, 4.509],
        "log V": [-0.1546, 0.0208, 0.2452, 0.2558],
    }
    rows = [*sheet({"V (m/s)": V, "Re": RE}), (), (), *table(logarithms, {})]
    found = checked(write_sheet(tmp_path / "a.csv", rows))
    assert [run for run, _ in accused(found)] == [3]  # log 1.397 is 0.1452
