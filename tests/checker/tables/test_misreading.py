"""No mark is released that rests on a guess about the layout. All readings are synthetic."""

import math

import pytest

from tests.checker.reports import accused, checked, sheet
from tests.support import write_sheet

RIG = {"experiment": "reynolds", "diameter": "12 mm", "kinematic_viscosity": "8.93e-7 m2/s"}
FIRST = [(250, 5.4), (250, 8.3), (250, 17.6), (250, 27.1)]
SECOND = [(820, 20), (610, 20), (330, 20), (150, 20)]


def readings(runs):
    return [(), ("No", "Volume (mL)", "Time (s)"), *((n, *run) for n, run in enumerate(runs, 1))]


def results(runs, slips=(1, 1, 1, 1), title=()):
    rows = [(), title, ("No", "Q (m3/s)", "V (m/s)", "Re")]
    for number, ((volume, time), slip) in enumerate(zip(runs, slips, strict=True), 1):
        flow = volume / 1e6 / time * slip
        speed = flow / (math.pi * 0.012**2 / 4)
        rows.append((number, *(float(f"{x:.4g}") for x in (flow, speed, speed * 0.012 / 8.93e-7))))
    return rows


def check(tmp_path, *tables, **settings):
    write_sheet(tmp_path / "report.xlsx", [row for table in tables for row in table])
    return checked(tmp_path / "report.xlsx", **(RIG | settings))


@pytest.mark.parametrize("slips", [(10, 10, 10, 10), (1, 3, 5, 7)])
def test_wrong_results_never_pass_for_readings(tmp_path, slips):
    tables = readings(FIRST), readings(SECOND), results(FIRST, slips), results(SECOND)
    found = check(tmp_path, *tables)
    assert found["review"] or len(accused(found)) == sum(slip != 1 for slip in slips)


def test_a_flow_in_a_table_of_results_is_no_reading(tmp_path):
    assert check(tmp_path, results(FIRST, title=("Hasil perhitungan",)))["review"]
    assert not check(tmp_path, results(FIRST, title=("Flowmeter readings and results",)))["review"]


def test_readings_without_results_hold_the_mark(tmp_path):
    found = check(tmp_path, readings(FIRST), readings(SECOND), results(FIRST))
    assert "have no results" in found["review"][0]


def test_results_in_another_order_hold_the_mark(tmp_path):
    found = check(tmp_path, readings(FIRST), results(FIRST[::-1]))
    assert found["review"]


def test_two_tables_of_results_are_not_further_runs(tmp_path):
    tables = readings(FIRST), readings(SECOND), results(FIRST, (1, 10, 1, 1)), results(SECOND)
    found = check(tmp_path, *tables)
    assert accused(found) == [(2, "discharge")]
    assert found["review"] == []


def test_results_that_may_belong_to_other_runs_await_review(tmp_path):
    results = [("Run", "V (m/s)"), *zip((1, 2, 3, 4), (2.9, 0.31, 5.3, 0.45), strict=True)]
    found = checked(write_sheet(tmp_path / "a.csv", sheet({}, (), ("Results",), *results)))
    assert "A12" in found["review"][-1]
