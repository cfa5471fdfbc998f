import re

import pytest

import pipeline
from tests.support import example_rows, write_sheet

_, HEADER, ROWS = example_rows("friction")
HEADER, ROWS = HEADER[1:9], [row[1:9] for row in ROWS[5:10]]


def warnings_of(folder, changes=(), header=HEADER, rows=ROWS, **settings):
    rows = [list(row) for row in rows]
    for (row, column), value in dict(changes).items():
        rows[row][header.index(column)] = value
    sheet = write_sheet(folder / "a.csv", [header, *rows])
    results = pipeline.reduce(sheet, **{"length": 1, "temperature": 30} | settings)
    assert len(results.table) == len(rows)  # a warning drops nothing
    return "\n".join(results.warnings)


def test_good_readings_get_no_warning(tmp_path):
    assert warnings_of(tmp_path) == ""


@pytest.mark.parametrize(
    ("changes", "settings", "said"),
    [
        ({(0, "T2 (s)"): 19.26}, {}, r"cell G2, run 1: the time 19.26 s is 79 % from"),
        ({(3, "H1 (mm)"): 428}, {}, r"run 4: the measured loss falls although the flow rises"),
        ({(1, "H1 (mm)"): 258}, {}, r"run 2: the pressure rises downstream"),
        (
            {(0, "H1 (mm)"): 315},
            {},
            r"run 1: the manometer difference is only a few scale divisions of 1 mm",
        ),
        (
            {},
            {"diameter": "6.35 mm"},
            r"runs 1–5: .* a bore of 7.[45]\d? mm",
        ),
        ({}, {"length": "10 m"}, r"slip of unit in the length \(÷ 10\)"),
        ({}, {"length": "12.6 m"}, r"a mercury manometer"),
        ({}, {"turbulent_limit": 7000}, r"run 1: the flow is transitional"),
        ({}, {"roughness": "0.5 mm"}, r"Colebrook-White is used outside its range"),
        (
            {},
            {"kinematic_viscosity": 1e-6},
            r"given as 1 mm²/s, but water at the given temperature has 0.80",
        ),
        ({}, {"gravity": 98.1}, r"the gravity, 98.1 m/s², is outside the usual range"),
    ],
)
def test_a_bad_reading_is_named_with_a_likely_cause(changes, settings, said, tmp_path):
    assert re.search(said, warnings_of(tmp_path, changes, **settings))


@pytest.mark.parametrize(("title", "cell"), [("Mean time (s)", "I3"), ("ΔH", "J3")])
def test_a_typed_value_that_disagrees_with_its_readings(title, cell, tmp_path):
    header = [*HEADER, "Mean time (s)", "ΔH"]
    rows = [[*row, round(sum(row[5:]) / 3, 1), row[3] - row[4]] for row in ROWS]
    assert warnings_of(tmp_path, {}, header, rows) == ""
    assert f'cell {cell}, run 2: the typed "{title}" disagrees' in warnings_of(
        tmp_path, {(1, title): 116}, header, rows
    )


def test_a_speed_beyond_any_bench_is_named(tmp_path):
    # 3 L/s through 10 mm is 38.2 m/s.
    header, rows = ["Diameter (mm)", "Q (L/s)", "Head difference (m)"], [[10, 3, 90]]
    assert "38.2 m/s is beyond" in warnings_of(tmp_path, (), header, rows).replace("\xa0", " ")


def test_a_run_that_gives_no_velocity_is_refused_by_its_number(tmp_path):
    with pytest.raises(pipeline.HeadlossError, match="run 2: no velocity follows"):
        warnings_of(tmp_path, {(1, "H1 (mm)"): 258}, method="thesis")
