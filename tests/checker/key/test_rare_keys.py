"""Keys and submissions of rarer kinds. All the readings are synthetic."""

import pytest
import xlsxwriter

import pipeline
from pipeline.checker.key.reading import read_key
from pipeline.checker.key.workbook import Workbook
from tests.checker.key.lab import (
    CONSTANTS,
    KEY_RUNS,
    MORE_RUNS,
    READINGS,
    RUNS,
    check,
    having,
    key_rows,
    mean_f,
    released,
    save,
    table,
    worked,
)

FLOW = ("Run", "Volume (L)", "Time (s)", "Q (m3/s)", "V (m/s)")


def items(path):
    return {item.entry.header: item for item in Workbook(path.read_bytes(), path.name).items}


def test_true_and_an_empty_cell_count_as_in_a_spreadsheet(tmp_path):
    rows = key_rows({"x": "=C#*TRUE()+FALSE()+$Z$1+1"})
    found = items(save(tmp_path / "key.xlsx", Lab=rows))
    assert list(found["x"].values) == pytest.approx([42, 30.5, 22.2, 17.1])


def test_each_formula_that_cannot_be_followed_has_its_reason(tmp_path):
    below = [("Vast", "=SUM(Z1:ZZZ14)")]
    formulas = {"Broken": "=C#*(", "Elsewhere": "=C#*Gone!A#", "Mixed": "=C#+SUM(More!$C$2:$C$4)"}
    more = [("Mass (kg)", "Speed (m/s)", "Momentum"), *((n, 5, f"=A{n}*B{n}") for n in (2, 3, 4))]
    found = items(save(tmp_path / "key.xlsx", Lab=key_rows(formulas, below), More=more))
    assert {name: item.lacking.key for name, item in found.items() if item.lacking} == {
        "Broken": "key.unreadable",
        "Elsewhere": "key.unreadable",
        "Mixed": "key.other_runs",
        "Vast": "key.not_reproduced",
    }


def test_a_formula_that_does_not_give_its_stored_value_is_not_used(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "key.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Mass (kg)", "Speed (m/s)", "Momentum"])
        for row, (mass, speed, stored) in enumerate([(2, 5, 10), (3, 7, 25), (6, 4, 24)], 2):
            sheet.write_row(row - 1, 0, [mass, speed])
            sheet.write_formula(row - 1, 2, f"=A{row}*B{row}", None, stored)
    assert items(tmp_path / "key.xlsx")["Momentum"].lacking.key == "key.not_reproduced"


def test_a_key_of_too_many_runs_is_refused(tmp_path):
    rows = "".join(f"{n % 7 + 1},{n % 5 + 20}\n" for n in range(501))
    with pytest.raises(pipeline.HeadlossError, match="500"):
        Workbook(f"Volume (L),Time (s)\n{rows}".encode(), "key.csv")


def test_a_key_of_values_may_continue_in_a_second_table(tmp_path):
    def halves(columns):
        return [*table(columns, FLOW[:3]), *table(columns, ("Run", *FLOW[3:]))]

    key = [CONSTANTS[0], *halves(worked(KEY_RUNS))]
    found = check(tmp_path, table(worked(slips={(2, "V (m/s)"): 1.3}), FLOW), key)
    assert having(found, "wrong") == [(2, "velocity")]


def test_a_key_of_values_takes_the_mean_of_repeated_timings(tmp_path):
    def timed(columns):
        times = columns["Time (s)"]
        repeats = {f"Time {n} (s)": [t + more for t in times] for n, more in ((1, -2), (2, 2))}
        return table(columns | repeats, (*FLOW[:2], *repeats, *FLOW[3:]))

    key = [CONSTANTS[0], *timed(worked(KEY_RUNS))]
    found = check(tmp_path, timed(worked(slips={(3, "Q (m3/s)"): 1.3})), key)
    assert having(found, "wrong") == [(3, "discharge")]


def test_a_reading_that_is_miscopied_into_a_second_table_holds_the_mark(tmp_path):
    columns = worked()
    copied = columns | {"Time (s)": [44.3, 38.0, 23.4, 17.7]}
    results = [name for name in columns if name not in READINGS]
    rows = [*table(columns, ("Run", *READINGS)), *table(copied, ("Run", "Time (s)", *results[1:]))]
    found = check(tmp_path, [*rows, *mean_f(columns)])
    assert having(found, "wrong") == []
    assert "Time (s)" in " ".join(found["review"])


def test_readings_without_any_result_are_not_marked(tmp_path):
    found = check(tmp_path, table(worked(), ("Run", *READINGS)))
    assert (having(found, "correct"), having(found, "wrong")) == ([], [])
    assert found["review"]


@pytest.mark.parametrize(
    ("names", "viscosity"), [((*FLOW, "Re"), 5e-5), ((*FLOW[:4], "Re"), 8.4e-7)]
)
def test_a_typed_re_gives_no_viscosity_unless_it_is_water_s(tmp_path, names, viscosity):
    rig = CONSTANTS[:1] if "V (m/s)" in names else []
    key = save(tmp_path / "key.xlsx", Lab=[*rig, *table(worked(viscosity=viscosity), names)])
    (part,) = read_key(key).parts
    assert "kinematic_viscosity" not in part.known.values()


def test_a_formula_that_picks_runs_accuses_no_one_who_has_more_runs(tmp_path):
    columns = worked(RUNS + MORE_RUNS)
    key = key_rows(below=[("Mean f", "=AVERAGE(J9:J10)")])
    found = check(tmp_path, [*table(columns), *mean_f(columns)], key)
    assert having(found, "wrong") == []
    assert "Mean f" in " ".join(found["review"])


def test_a_unit_of_the_key_s_own_is_matched_by_its_text(tmp_path):
    key = [("Deflection (div)", "Lapse (s)", "Drift")]
    key += [(d, t, f"=A{n}/B{n}") for n, (d, t) in enumerate([(12, 4), (20, 5), (42, 7)], 2)]
    rows = [
        ("Deflection read (div)", "Lapse (s)", "Drift"),
        (14, 4, 3.5),
        (22, 5, 4.4),
        (39, 6, 6.5),
    ]
    assert released(check(tmp_path, rows, key)) == 100
