"""The layouts of the other experiments: cross tables, groups of columns, tables to be joined."""

import re

import pytest

import pipeline
from tests.ingest.bench import beside, each, edited, refusal, save
from tests.support import EXPERIMENTS, assert_matches, example_rows, expected, reduction


def without_name(labels):
    return [*(row for row in labels if row[0] != "Experiment"), []]


@pytest.mark.parametrize("experiment", EXPERIMENTS)
def test_the_columns_tell_the_experiment(tmp_path, experiment):
    labels, header, rows = example_rows(experiment)
    path = save(tmp_path, [*without_name(labels), header, *rows])
    assert reduction(path).readings.options.experiment == experiment


def test_a_sheet_for_each_material(tmp_path):
    labels, header, rows = example_rows("valve-elbow")
    sheets = {
        runs[0][0]: [*labels, *zip(header[:4], runs[0], strict=False), [], header[4:]]
        + [run[4:] for run in runs]
        for runs in (rows[:5], rows[5:])
    }
    assert_matches(pipeline.reduce(save(tmp_path, sheets)).table, expected("valve-elbow"))


def test_gauges_headed_by_their_elbow(tmp_path):
    labels, header, rows = example_rows("valve-elbow")
    top = [*header[:9], "Elbow 1", None, "Elbow 2", None, "Elbow 3"]
    below = [None] * 9 + ["P in (kPa)", "P out (kPa)"] * 3
    path = save(tmp_path, [*labels, [], top, below, *rows], merged="J10:K10 L10:M10 N10:O10")
    assert_matches(pipeline.reduce(path).table, expected("valve-elbow"))


def cross_tables(rows, level):
    """As the pitot thesis's table L1.1: positions down, levels across, a table for each head."""
    levels = sorted({row[level] for row in rows})
    tables = []
    for title, head in (("Δh Kecepatan", 4), ("Δh Tekanan", 5)):
        heads = {(row[3], row[level]): row[head] / 1000 for row in rows}
        body = [[position, *(heads[position, cm] for cm in levels)] for position in (1, 2, 3)]
        tables.append([[title], ["P", *(f"{cm:g}cm (m)" for cm in levels)], *body, []])
    return tables


@pytest.mark.parametrize("arrange", [list.__add__, beside], ids=["stacked", "side by side"])
def test_pitot_cross_tables(tmp_path, arrange):
    labels, _, rows = example_rows("pitot")
    sheet = [*labels, [], ["Sebelum elbow"]]
    sheet += arrange(*cross_tables([row for row in rows if row[1] == "before"], 0))
    for gap in (2, 3, 4):
        sheet += [[f"Sesudah elbow, jarak katup {gap} cm"]]
        sheet += arrange(*cross_tables([row for row in rows if row[0] == gap and row[2]], 2))
    table = pipeline.reduce(save(tmp_path, sheet)).table
    order = sorted(range(len(rows)), key=lambda index: rows[index][1] == "after")
    assert_matches(table, expected("pitot").iloc[order])


REACHES = [
    ["Tabel 4. 1 Data Penelitian Pada Tiap Rangkaian Pipa"],
    ["No", "Rangkaian Pipa", "Panjang Pipa (m)", "Diameter Pipa, D (inchi)", "Jenis Pipa"],
    [1, "A – B", 1144, 4, "GI"],
    [2, "B – C", 1540, 3, "PVC"],
    [3, "C – D", 537, 2.5, "GI"],
    [],
]
FITTINGS = [
    ["Tabel 4. 2 Data Aksesoris Pipa"],
    ["No", "Rangkaian Pipa", "Aksesoris"],
    [None, None, "Elbow 45°", "Elbow 90°", "Tee", "Check Valve"],
    [1, "C – D", "4 buah", "1 buah", "2 buah", "-"],
    [2, "A – B", "9 buah", "-", "3 buah", "1 buah"],
    [3, "B – C", "6 buah", "1 buah", "2 buah", "-"],
    [],
]
POINTS = [
    ["Tabel 4. 3 Debit, Elevasi dan Tekanan Aktual"],
    ["No", "Titik", "Debit, Q (L/s)", "Elevasi, Z (m dpl)", "Tekanan, P (bar)"],
    [1, "A", 5.27, 233, 3.2],
    [2, "B", 3.89, 219, 4.0],
    [3, "C", 2.44, 225, 3.0],
    [4, "D", 1.46, 240, 1.4],
]


@each(
    {
        "stacked": REACHES + FITTINGS + POINTS,
        "sheets": {"Titik": POINTS, "Aksesoris": FITTINGS, "Pipa": REACHES},
    }
)
def test_a_main_in_three_tables(tmp_path, case):
    readings = reduction(save(tmp_path, case)).readings
    wanted = {
        "length": [1144, 1540, 537],
        "diameter": [0.1016, 0.0762, 0.0635],
        "roughness": [1.5e-4, 1.5e-6, 1.5e-4],
        "bends_45": [9, 6, 4],
        "mitres_90": [0, 1, 1],
        "check_valves": [1, 0, 0],
        "pressure": [3.2e5, 4e5, 3e5],
    }
    for name, values in wanted.items():
        assert list(readings[name][:3]) == pytest.approx(values), name


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (edited(REACHES, B5="C – E") + FITTINGS + POINTS, 'ends at "D" here, but at "E" in .* B5'),
        (REACHES + edited(FITTINGS, B6="B – D") + POINTS, 'B12: this reach ends at "D"'),
        (REACHES + edited(FITTINGS, B6="X – C") + POINTS, "B12: this row matches no run"),
        (edited(REACHES, C4=None) + FITTINGS + POINTS, "C4.*length"),
    ],
    ids=["unknown end", "skips a point", "unknown start", "no length"],
)
def test_a_reach_that_does_not_fit_is_refused(tmp_path, rows, message):
    assert re.search(message, refusal(save(tmp_path, rows)))


def test_a_table_for_each_hose_length(tmp_path):
    labels, header, rows = example_rows("hydroponic")
    sheet = list(labels)
    for start in range(0, 24, 6):
        sheet += [[], [f"Trial {start // 6 + 1}: hose length = {rows[start][2]} m"]]
        sheet += [[row[1], *row[3:]] for row in (header, *rows[start : start + 6])]
    assert_matches(pipeline.reduce(save(tmp_path, sheet)).table, expected("hydroponic"))


LABELS, _, ROWS = example_rows("fittings")
BORE = [*LABELS, ["Diameter (mm)", 20], []]
PAIRS = list(zip(ROWS[:4], ROWS[4:8], strict=True))
TEN_TAPS = [
    *BORE,
    ["Q (L/min)", *(f"M{tap} (mm)" for tap in range(1, 11))],
    *([mitre[3], *(mitre[4:] + elbow[4:]) * 2, *mitre[4:]] for mitre, elbow in PAIRS),
]


def drop(row):
    return row[4] - row[5]


@each(
    {
        "a Δp column each": [
            ["Q (L/min)", "Δp Mitre (Pa)", "Δp Elbow (Pa)"],
            *([a[3], drop(a) * 9.7924, drop(b) * 9.7924] for a, b in PAIRS),
        ],
        "names under one header": [
            ["Q (L/min)", "Head loss (mm)"],
            [None, "Mitre", "Elbow"],
            *([a[3], drop(a), drop(b)] for a, b in PAIRS),
        ],
        "taps under each name": [
            ["Q (L/min)", "Mitre", None, "Elbow"],
            [None, *["h1 (mm)", "h2 (mm)"] * 2],
            *(a[3:] + b[4:] for a, b in PAIRS),
        ],
    }
)
def test_fittings_side_by_side(tmp_path, case):
    table = pipeline.reduce(save(tmp_path, BORE + case)).table
    assert list(table["fitting"]) == ["Mitre"] * 4 + ["Elbow"] * 4
    assert_matches(table, expected("fittings")[:8], rtol=1e-4)


def test_ten_taps_are_paired_in_the_settings(tmp_path):
    names = ["Mitre", "Elbow", "Short bend", "Long bend", "Gate valve"]
    rules = [
        f'M{tap + 1} = {{ quantity = "head_{tap % 2 + 1}", fitting = "{names[tap // 2]}" }}'
        for tap in range(10)
    ]
    table = pipeline.reduce(save(tmp_path, TEN_TAPS, toml="\n".join(["[columns]", *rules]))).table
    assert list(table["fitting"][::4]) == names
    assert_matches(table, expected("fittings").iloc[[*range(8), *range(8), *range(4)]])


def test_ten_taps_are_never_paired_by_guess(tmp_path):
    assert '{ quantity = "Head 1", fitting = "Elbow" }' in refusal(save(tmp_path, TEN_TAPS))
