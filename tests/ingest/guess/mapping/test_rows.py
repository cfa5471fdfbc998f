"""Repeats as rows, values given once, and rows without flow."""

import pytest

from tests.ingest.bench import (
    HEADER,
    NARROW,
    PLAIN,
    RIG,
    RUNS,
    WIDE,
    assert_read,
    each,
    edited,
    plain_row,
    refusal,
    save,
    table,
    with_bore,
)
from tests.support import reduction


def repeated(row, mean=None, first="Run"):
    rows = table(f"{first}|Diameter (mm)|Volume (L)|Time (s)|H1 (mm)|H2 (mm)", runs=[])
    for run in RUNS:
        rows += [row(run, repeat) for repeat in range(3)]
        rows += [mean(run)] if mean else []
    return rows


def lettered(run, repeat):
    return [f"{run.number}{'abc'[repeat]}", run.bore, 3, run.times[repeat], run.h1, run.h2]


def typed_once(run, repeat):
    if repeat:
        return [None, None, None, run.times[repeat]]
    return [run.number, run.bore, 3, run.times[0], run.h1, run.h2]


def mean_row(run):
    return ["Rata-rata", None, None, round(run.time, 2)]


@each(
    {
        "1a, 1b, 1c": repeated(lettered),
        "with a mean row": repeated(lettered, mean_row),
        "with a numbered mean row": repeated(
            lettered, lambda r: [r.number, r.bore, 3, round(r.time, 2), r.h1, r.h2]
        ),
        "all but the time typed once": repeated(typed_once),
        "a column that counts them": repeated(
            lambda r, i: [r.number, i + 1, *lettered(r, i)[1:]], first="Percobaan|Ulangan"
        ),
    }
)
def test_rows_of_repeats_are_one_run(tmp_path, case):
    path = save(tmp_path, case)
    assert_read(path)
    assert reduction(path).readings.inputs["time"].repeats.tolist() == [r.times for r in RUNS]


@each(
    {
        "once for each pipe": table(
            row=lambda r: [r.number, r.bore if r.starts_pipe else None, *plain_row(r)[2:]]
        ),
        "ditto marks": table(
            row=lambda r: [r.number, r.bore if r.starts_pipe else '"', *plain_row(r)[2:]]
        ),
        "temperature on the first row": edited(
            table(f"{HEADER}|Suhu (°C)", above=[RIG[0], []]), I4=30
        ),
        "each timing with its own volume": with_bore(
            "V1 (L)|t1 (s)|V2 (L)|t2 (s)|Δh (mm)", lambda r: [3, r.time, 1.5, r.time / 2, r.drop]
        ),
    }
)
def test_a_value_holds_for_its_group(tmp_path, case):
    assert_read(save(tmp_path, case))


def test_one_gap_in_a_full_column_is_not_filled_from_above(tmp_path):
    assert "B10: the diameter is missing" in refusal(save(tmp_path, edited(PLAIN, B10=None)))


def test_a_zero_flow_row_gives_the_offset(tmp_path):
    rows = table(row=lambda r: [r.number, r.bore, 3, r.h1 + 6, r.h2, *r.times])
    rows.insert(4, [0, 7.7, 0, 386, 380, "-", "-", "-"])
    assert_read(save(tmp_path, rows), warns="E5: with no flow, .* off by −6 mm")


def test_each_pipe_has_its_own_zero_row(tmp_path):
    rows = table("Diameter (mm)|Q (L/s)|Δh (mm)", runs=[])
    for runs, offset in ((NARROW, 4), (WIDE, -3)):
        rows += [[runs[0].bore, 0, offset], *([r.bore, r.flow, r.drop + offset] for r in runs)]
    assert_read(save(tmp_path, rows), warns="off by 4 mm")


def test_a_volume_mistyped_as_zero_is_not_a_zero_row(tmp_path):
    assert "as large as a run's" in refusal(save(tmp_path, edited(PLAIN, C7=0)))


def test_taps_the_other_way_round(tmp_path):
    assert_read(save(tmp_path, edited(PLAIN, D4="H2 (mm)", E4="H1 (mm)")), warns="other way")


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        (edited(repeated(lettered, mean_row), D8=82.66), "D8"),
        (
            edited(table(f"{HEADER}|T rata-rata (s)", lambda r: [*plain_row(r), r.time]), I7=65.66),
            "I7",
        ),
        (edited(table(f"{HEADER}|ΔH (mm)", lambda r: [*plain_row(r), r.drop]), I7=279), "I7"),
        (table(f"{HEADER}|Q (m3/s)|Re|f", lambda r: [*plain_row(r), r.flow, 5000, 0.02]), "I5"),
    ],
    ids=["mean row", "mean column", "difference", "discharge"],
)
def test_the_authors_own_sums_never_override_readings(tmp_path, rows, cell):
    assert_read(save(tmp_path, rows), warns=f"cell {cell}")


def test_the_authors_own_formulas_need_no_stored_value(tmp_path):
    rows = table(f"{HEADER}|ΔH (mm)|Re", lambda r: [*plain_row(r), "=D5-E5", "=1"])
    assert_read(save(tmp_path, rows))
