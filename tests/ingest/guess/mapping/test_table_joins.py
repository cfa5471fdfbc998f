"""Submissions whose results are spread over several tables.

friction-thesis-tables.tsv holds tables IV-1 to IV-17 of Yemima (2015), with her bores of pipes 3
and 4 in table IV-1 made to agree with her other tables, and without her rescaled discharges.
"""

import random
import re
from collections import Counter
from pathlib import Path

import docx
import pandas as pd
import pytest

import pipeline
from tests.ingest.bench import (
    HEADER,
    PLAIN,
    RIG,
    RUNS,
    edited,
    plain_row,
    save,
    table,
)
from tests.support import DATA, example, example_rows, expected

PRINTED = pd.read_csv(DATA / "printed" / "friction.csv", skiprows=6)
SOURCE = Path(__file__).with_name("friction-thesis-tables.tsv").read_text(encoding="utf-8")
WITH_UNITS = re.sub(r"\t(H[12])\b", r"\t\1 (mm)", SOURCE).replace("( T )", "(detik)")
TABLES = [
    [[cell or None for cell in line.split("\t")] for line in part.splitlines()]
    for part in WITH_UNITS.split("\n\n")
]
RESULT_TABLES = [rows for rows in TABLES if "Pembacaan" not in rows[0][0]]


def stacked(folder, tables):
    return save(folder, [row for rows in tables for row in [*rows, []]])


def on_sheets(folder, tables):
    return save(folder, {f"Sheet{number}": rows for number, rows in enumerate(tables, 1)})


def in_word(folder, tables):
    report = docx.Document()
    for (caption,), *rows in tables:
        report.add_paragraph("Contoh: V = 0,792 m/s untuk pipa dengan D = 0,0045 m")
        report.add_paragraph(caption)
        grid = report.add_table(0, max(map(len, rows)))
        for row in rows:
            for cell, typed in zip(grid.add_row().cells, row, strict=False):
                cell.text = typed or ""
    report.save(folder / "lab.docx")
    return folder / "lab.docx"


def findings(path, **settings):
    (submission,) = pipeline.check(path, **settings)["submissions"]
    assert submission["error"] is None
    assert not [note for note in submission["notes"] if "was not used" in note]
    return submission["findings"]


def faults(found):
    return [(f["run"], f["quantity"], f["mistake"]) for f in found if f["verdict"] != "correct"]


@pytest.mark.parametrize("write", [stacked, on_sheets, in_word])
@pytest.mark.parametrize("official", [False, True], ids=["own readings", "official readings"])
def test_the_friction_thesis_is_matched_to_its_runs(tmp_path, write, official):
    if official:
        found = findings(write(tmp_path, RESULT_TABLES), readings=example("friction"))
    else:
        found = findings(write(tmp_path, TABLES), temperature=30)
    for name, column, tables in (
        ("velocity", "V (m/s)", 5),
        ("reynolds", "Re", 2),
        ("head_loss_darcy", "hf (m)", 2),
    ):
        values = [f for f in found if f["quantity"] == name]
        assert Counter(f["run"] for f in values) == dict.fromkeys(range(1, 26), tables)
        for finding in values:
            assert finding["submitted"] == pytest.approx(PRINTED[column][finding["run"] - 1], 1e-3)
    assert {f["verdict"] for f in found if f["quantity"] == "reynolds"} == {"carried"}
    assert not [f for f in found if f["mistake"] == "altered_reading"]


def results_table(runs, header="Run"):
    return table(f"{header}|V (m/s)", lambda r: [r.number, round(r.velocity, 3)], [], runs)


@pytest.mark.parametrize("readings", [PLAIN, [*RIG, *(row[1:] for row in PLAIN[3:])]])
@pytest.mark.parametrize("count", [10, 6])
def test_results_in_any_order_follow_their_run_numbers(tmp_path, readings, count):
    runs = random.Random(1).sample(RUNS, count)
    official = save(tmp_path, readings, name="official")
    found = findings(save(tmp_path, results_table(runs)), readings=official)
    assert faults(found) == []
    assert {f["run"]: f["cell"] for f in found} == {
        r.number: f"B{n}" for n, r in enumerate(runs, 2)
    }


def with_velocity(rows, runs):
    header, *body = rows[3:]
    return [
        *rows[:3],
        [*header, "V (m/s)"],
        *([*row, run and round(run.velocity, 3)] for row, run in zip(body, runs, strict=True)),
    ]


WITH_ZERO_ROW = [*PLAIN[:4], [0, 7.7, 0, 386, 380, "-", "-", "-"], *PLAIN[4:]]
AS_ROWS = table("Run|Diameter (mm)|Volume (L)|H1 (mm)|H2 (mm)|Time (s)", runs=[]) + [
    [f"{run.number}{letter}", *plain_row(run)[1:5], time]
    for run in RUNS
    for letter, time in zip("abc", run.times, strict=True)
]
COPY = with_velocity(PLAIN, RUNS)


@pytest.mark.parametrize(
    ("official", "copy", "cell", "name"),
    [
        (PLAIN, COPY, "D7", "head_1"),
        (PLAIN, COPY, "G7", "time"),
        (WITH_ZERO_ROW, COPY, "E7", "head_2"),
        (WITH_ZERO_ROW, with_velocity(WITH_ZERO_ROW, [None, *RUNS]), "E8", "head_2"),
        (WITH_ZERO_ROW, [row[1:] for row in COPY[3:]], "D4", "head_2"),
        (AS_ROWS, COPY, "G7", "time"),
        (AS_ROWS, [*AS_ROWS, [], *results_table(RUNS)], "F12", "time"),
        (AS_ROWS, [*AS_ROWS, [], *results_table(RUNS)], "D12", "head_1"),
    ],
)
def test_an_altered_reading_is_reported_once(tmp_path, official, copy, cell, name):
    readings = save(tmp_path, official, name="official")
    assert faults(findings(save(tmp_path, copy), readings=readings)) == []
    found = findings(save(tmp_path, edited(copy, **{cell: 250})), readings=readings)
    assert faults(found) == [(3, name, "altered_reading")]
    assert [f["cell"] for f in found if f["mistake"]] == [cell]


def test_a_typed_mean_of_the_official_timings_is_no_altered_reading(tmp_path):
    readings = save(tmp_path, PLAIN, name="official")
    means = table("Run|Time (s)|V (m/s)", lambda r: [r.number, r.time, round(r.velocity, 3)], [])
    assert faults(findings(save(tmp_path, means), readings=readings)) == []
    wrong = findings(save(tmp_path, edited(means, B4=250)), readings=readings)
    assert [fault[:2] for fault in faults(wrong)] == [(3, "time")]


def test_a_second_days_runs_are_not_taken_for_a_copy(tmp_path):
    again = table(HEADER, lambda r: [*plain_row(r)[:5], *(t * 1.02 for t in r.times)], [[]])
    assert len(pipeline.reduce(save(tmp_path, PLAIN + again)).table) == 20


def pitot_submission(folder, official, *results):
    labels, header, rows = example_rows("pitot")
    if official:
        return findings(save(folder, list(results)), readings=example("pitot"))
    return findings(save(folder, [*labels, [], header, *rows, [], *results]))


@pytest.mark.parametrize("official", [False, True])
def test_pitot_results_for_each_gap_and_distance(tmp_path, official):
    rows, speeds = example_rows("pitot")[2], expected("pitot")["velocity_m_s"]
    traverses = [(gap, distance) for distance in (7, 8, 9) for gap in (2, 3, 4)]
    upstream = {gap: speeds[12 * (gap - 2) : 12 * (gap - 2) + 3].mean() for gap in (2, 3, 4)}
    borda_carnot = (1 - 1 / 4) ** 2
    results = [
        [gap, distance, round(borda_carnot * upstream[gap] ** 2 / 2 / 9.80665, 3)]
        for gap, distance in traverses
    ]
    header = ["Valve gap (cm)", "Probe distance (cm)", "Expansion loss (m)"]
    found = pitot_submission(tmp_path, official, header, *results)
    assert faults(found) == []
    assert sorted((rows[f["run"] - 1][0], rows[f["run"] - 1][2]) for f in found) == sorted(
        traverses
    )


@pytest.mark.parametrize("official", [False, True])
@pytest.mark.parametrize(("typed", "verdict"), [(0.66, "wrong"), (0.5625, "correct")])
def test_a_coefficient_outside_the_tables_is_a_claim(tmp_path, official, typed, verdict):
    (finding,) = pitot_submission(tmp_path, official, ["Expansion K", typed], ["Velocity", 3])
    assert (finding["quantity"], finding["submitted"]) == ("k_expansion", typed)
    assert finding["verdict"] == verdict


@pytest.mark.parametrize("official", [False, True])
def test_water_main_results_for_each_reach(tmp_path, official):
    labels, header, rows = example_rows("water-main")
    losses = expected("water-main")["head_loss_darcy_m"].round(3)
    results = [
        ["Reach", "hf (m)"],
        ["C – D", losses[2]],
        ["A – B", losses[0]],
        ["B – C", losses[1]],
    ]
    if official:
        found = findings(save(tmp_path, results), readings=example("water-main"))
    else:
        found = findings(save(tmp_path, [*labels, [], header, *rows, [], *results]))
    assert faults(found) == []
    assert {f["run"]: f["submitted"] for f in found} == dict(enumerate(losses[:3], 1))


def test_many_tables_of_results_each_find_their_runs(tmp_path):
    flows = [0.05 + number / 1000 for number in range(300)]
    rows = [*RIG, ["D (mm)", "Q (L/s)", "Δh (mm)"], *([10, flow, 100] for flow in flows)]
    for header, part in (("V", flows[293:]), ("u", flows[:151]), ("Velocity", flows[151:293])):
        rows += [[], ["Q (L/s)", f"{header} (m/s)"], *([q, round(q / 0.07854, 3)] for q in part)]
    found = [f for f in findings(save(tmp_path, rows)) if f["quantity"] == "velocity"]
    assert (len(found), faults(found)) == (300, [])


def test_a_result_for_no_run_is_a_warning(tmp_path):
    rows = [*PLAIN, [], *results_table(RUNS), [11, 2.5]]
    (submission,) = pipeline.check(save(tmp_path, rows))["submissions"]
    assert any("A27: this row matches no run" in note for note in submission["notes"])


def test_a_students_discharge_is_checked_against_official_readings(tmp_path):
    rows = edited(table("Run|Q (L/s)", lambda r: [r.number, round(r.flow, 5)], []), B3=0.35)
    official = table(f"{HEADER}|Q (L/s)", lambda r: [*plain_row(r), r.flow])
    found = findings(save(tmp_path, rows), readings=save(tmp_path, official, name="official"))
    assert len(found) == 10
    assert [fault[:2] for fault in faults(found)] == [(2, "discharge")]
    assert found[1]["mistake"] != "altered_reading"
