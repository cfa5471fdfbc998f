"""Wherever the tables stand, and however their headers are built."""

import re
from datetime import date, time

import pytest

import pipeline
from tests.ingest.bench import (
    HEADER,
    NARROW,
    PLAIN,
    RIG,
    RUNS,
    WIDE,
    as_text,
    assert_read,
    beside,
    each,
    edited,
    one_pipe,
    plain_row,
    refusal,
    save,
    table,
    with_bore,
)
from tests.support import headloss

BODY = PLAIN[4:]
ONE_PIPE_HEADER, *NARROW_ROWS = one_pipe(NARROW)


@each(
    {
        "header far down": [
            [None, "Jl. Merdeka No. 10, Telp. 0411 585"],
            *[[]] * 30,
            *([None, None, *row] for row in PLAIN),
        ],
        "row of units": [
            *RIG,
            ["No", "D", "Volume", "h1", "h2", "t1", "t2", "t3"],
            ["-", "mm", "L", "mm", "mm", "s", "s", "s"],
            *BODY,
        ],
        "name, symbol and unit": [
            *RIG,
            ["No", "Diameter", "Volume", "Time", "Head loss"],
            [None, "D", "V", "t", "hf"],
            [None, "[mm]", "[L]", "[s]", "[mm]"],
            *([r.number, r.bore, 3, r.time, r.drop] for r in RUNS),
        ],
        "start and end over one word": [
            *RIG,
            ["Pipe", "Start", "End", "Time", "Head loss"],
            ["Diameter", "Volume", "Volume", "t", "hL"],
            ["(mm)", "(l)", "(l)", "(s)", "(mm)"],
            *([r.bore, 1, 4, r.time, r.drop] for r in RUNS),
        ],
        "numbered columns": [*PLAIN[:4], [1, 2, 3, 4, 5, 6, 7, 8], *BODY],
        "merged header saved as csv": as_text(
            [
                *RIG,
                ["No", "D (mm)", "Volume (L)", "Tinggi air (mm)", None, "Waktu (detik)"],
                [None, None, None, "Hulu", "Hilir", "I", "II", "III"],
                *BODY,
            ]
        ),
        "one header thrice": table(re.sub(r"T\d", "Time", HEADER)),
        "empty rows": PLAIN[:4] + [line for row in BODY for line in (row, [])],
        "empty column": [[*row[:5], None, *row[5:]] for row in PLAIN],
        "continued": [*PLAIN[:9], [], ["Lanjutan Tabel 1"], PLAIN[3], *PLAIN[9:]],
        "continued in other units": [
            *PLAIN[:9],
            [],
            *table(
                "Run|Diameter (mm)|Volume (mL)|H1 (cm)|H2 (cm)|T1 (s)|T2 (s)|T3 (s)",
                lambda r: [r.number, r.bore, 3000, r.h1 / 10, r.h2 / 10, *r.times],
                [],
                WIDE,
            ),
        ],
        "stacked under titles": RIG
        + one_pipe(NARROW, ["Pipa 2 (Ø 7,7 mm)"])
        + one_pipe(WIDE, ["Table 2: 10.9 mm smooth pipe"]),
        "titles among the rows": [
            *RIG,
            ONE_PIPE_HEADER,
            ["Pipa 2, D = 7,7 mm"],
            *NARROW_ROWS,
            ["Pipa 3, D = 10,9 mm"],
            *one_pipe(WIDE)[1:],
        ],
        "side by side": RIG
        + beside(one_pipe(NARROW, ["Diameter (mm)", 7.7]), one_pipe(WIDE, ["Diameter (mm)", 10.9])),
        "a sheet for each pipe": {
            "D 7,7 mm": one_pipe(NARROW, *RIG),
            "D 10,9 mm": one_pipe(WIDE, *RIG),
            "Sheet3": [],
        },
        "an unrelated sheet": {
            "Data": PLAIN,
            "Water": [["Temperature (°C)", "Density (kg/m3)"], [10, 999.7], [20, 998.2]],
        },
        "runs across": RIG + [list(column) for column in zip(*PLAIN[3:], strict=True)],
        "unused rows of a form": [*PLAIN, [11], [12, 10.9, 3]],
        "totals and a signature": [
            *PLAIN,
            ["Jumlah", None, 30, 4969, 2889, 563, 569, 579],
            ["Rata-rata", None, 3, 496.9, 288.9, 56.3, 56.9, 57.9],
            [],
            [None, None, "Makassar, 12 Maret 2024"],
            [None, None, "NIP", 198703122010],
        ],
        "dates and remarks": table(
            f"Date|Jam|{HEADER}|Keterangan",
            lambda r: [date(2024, 3, 12), time(9, r.number), *plain_row(r), "ok"],
        ),
        "T and V settled by their units": with_bore(
            "V (L)|t (s)|T (°C)|Δh (mm)|v (m/s)",
            lambda r: [3, r.time, 30, r.drop, round(r.velocity, 3)],
            [RIG[0], []],
        ),
    }
)
def test_a_layout_gives_the_same_runs(tmp_path, case):
    assert_read(save(tmp_path, case))


@pytest.mark.parametrize(
    ("rows", "merged"),
    [
        (
            [
                *RIG,
                ["No", "D (mm)", "Volume (L)", "Manometer (mm)", None, "Waktu (detik)"],
                [None, None, None, "h1", "h2", 1, 2, 3],
                *BODY,
            ],
            "A4:A5 B4:B5 C4:C5 D4:E4 F4:H4",
        ),
        (edited(PLAIN, F4="Time (s)", G4=None, H4=None), "F4:H4"),
        (PLAIN, "B5:B9 B10:B14 C5:C14"),
        (
            [
                *RIG,
                [None, "Pipe A (D = 7.7 mm)", None, "Pipe B (D = 10.9 mm)"],
                ["Run", *["Q (L/s)", "Δh (mm)"] * 2],
                *(
                    [a.number, a.flow, a.drop, b.flow, b.drop]
                    for a, b in zip(NARROW, WIDE, strict=True)
                ),
            ],
            "B4:C4 D4:E4",
        ),
    ],
    ids=["two header rows", "one header over repeats", "values", "a pipe over its columns"],
)
def test_merged_cells_count_for_all_that_they_cover(tmp_path, rows, merged):
    assert_read(save(tmp_path, rows, merged=merged))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN[:4], "no table of readings"),
        (with_bore("V|T|Δh (mm)", lambda r: [3, r.time, r.drop]), r"cell [BC]4: .*\[columns\]"),
        (
            "\n".join(",".join(map(str, row)) for row in edited(PLAIN, F7="55,1")),
            "I7: this row has more values than the table has headers",
        ),
        (
            with_bore(
                "Volume (L)|Time (min)|Time (s)|Δh (mm)",
                lambda r: [3, r.time / 40, r.time, r.drop],
            ),
            r'both "Time \(min\)" and "Time \(s\)"',
        ),
        (
            with_bore(
                "Bucket (kg)|Bucket + water (kg)|Time (s)|Δh (mm)",
                lambda r: [0.5, 3.5, r.time, r.drop],
            ),
            r'Likeliest: .* is "Bucket \+ water \(kg\)" less "Bucket \(kg\)"',
        ),
        ([["D (mm)", "Q (L/s)"], [7.7, 0.1], [7.7, 0.2]], "which experiment .* friction"),
    ],
    ids=["no rows", "bare V and T", "unquoted comma", "two times", "tare", "no experiment"],
)
def test_a_table_that_could_be_misread_is_asked_about(tmp_path, content, message):
    assert re.search(message, refusal(save(tmp_path, content)))


FLOWS_AND_LOSSES = [(0.2, 0.05), (0.3, 0.11), (0.4, 0.2)]


def fitting_losses(tmp_path, *rows, merged=""):
    rig = [["Diameter (mm)", 15], ["Temperature (°C)", 20], []]
    path = save(tmp_path, [*rig, *rows], merged=merged)
    headloss("map", path, "--yes")
    return pipeline.reduce(path).table


def test_before_and_after_a_fitting_are_its_two_taps(tmp_path):
    header = ["Q (L/s)", "Head before elbow (m)", "Head after elbow (m)"]
    runs = fitting_losses(tmp_path, header, *([q, 1, 1 - h] for q, h in FLOWS_AND_LOSSES))
    assert runs["head_loss_measured_m"].tolist() == pytest.approx([0.05, 0.11, 0.2])


def test_a_fittings_coefficient_is_not_offered_as_its_loss(tmp_path):
    header = ["Q (L/s)", "Total ΔP (Pa)", "Elbow ζ", "Valve ζ"]
    rows = ([q, 9789 * h, 3.3 + q, 2.9 + q] for q, h in FLOWS_AND_LOSSES)
    runs = fitting_losses(tmp_path, ["Experiment", "fittings"], [], header, *rows)
    assert runs["head_loss_measured_m"].tolist() == pytest.approx([0.05, 0.11, 0.2], rel=1e-3)


def test_a_valve_under_a_header_with_a_unit_is_a_name_and_not_a_count(tmp_path):
    header = [["Q (L/s)", "Level seen in the blue line (m)"], ["", "Gate valve", "Elbow"]]
    rows = ([q, h / 50, h] for q, h in FLOWS_AND_LOSSES)
    runs = fitting_losses(tmp_path, *header, *rows, merged="B4:C4")
    assert sorted(runs["head_loss_measured_m"]) == pytest.approx(
        [0.001, 0.0022, 0.004, 0.05, 0.11, 0.2]
    )


def test_a_table_of_results_alone_may_be_tried_as_readings(tmp_path):
    anova = [
        [],
        [None, "df", "SS", "MS", "F"],
        ["Regression", 1, 9.1, 9.1, 40],
        ["Rest", 8, 2, 0.2],
    ]
    assert "no flow" in refusal(save(tmp_path, [*RIG, *anova]), diameter="9 mm").lower()
