"""What instructors' own workbooks do that a tidy key does not."""

import math
import statistics

import openpyxl
import pytest

import pipeline
from tests.checker.key.lab import (
    CONSTANTS,
    KEY_RUNS,
    MORE_RUNS,
    RUNS,
    check,
    having,
    key_rows,
    mean_f,
    released,
    renamed,
    save,
    table,
    worked,
)

REGIME = {"Class": '=IF(H#<2300,"Laminar","Turbulent")'}


def test_two_columns_of_one_symbol_are_told_apart_by_their_formulas(tmp_path):
    own = worked(KEY_RUNS)
    names = {"f": "f=2gDh/LV2", "Blasius": "f=0.316/Re^0.25"}

    def with_blasius(columns):
        blasius = [round(0.316 / x**0.25, 5) for x in columns["Re"]]
        logarithms = [round(math.log10(x), 3) for x in columns["Re"]]
        return renamed(columns | {"Blasius": blasius, "log Re": logarithms}, names)

    key = [*CONSTANTS, *table(with_blasius(own))]
    key[7:11] = [
        (*row[:10], f"=J{n}*996*G{n}^2/8", *row[11:]) for n, row in enumerate(key[7:11], 8)
    ]
    with pytest.warns(UserWarning, match=r"do not count: log Re"):
        found = check(tmp_path, table(with_blasius(worked(slips={(3, "f"): 1.3}))), key)
    assert having(found, "wrong") == [(3, "f_measured")]


def test_a_typed_reynolds_number_is_checked_with_the_viscosity_that_it_implies(tmp_path):
    names = ("Run", "Volume (L)", "Time (s)", "Q (m3/s)", "V (m/s)", "Re")
    key = [CONSTANTS[0], *table(worked(KEY_RUNS), names)]
    found = check(tmp_path, table(worked(slips={(2, "Re"): 10}), names), key)
    assert (having(found, "wrong"), found["review"]) == ([(2, "reynolds")], [])


def test_a_header_that_only_the_student_has_in_known_words(tmp_path):
    columns = worked() | {"Jenis aliran": ["Turbulen", "Laminer", "Turbulen", "Turbulen"]}
    found = check(tmp_path, [*table(columns), *mean_f(columns)], key_rows(REGIME))
    assert (having(found, "wrong"), having(found, "missing")) == ([(2, "Class")], [])


def test_words_in_a_list_of_their_own_are_not_absent(tmp_path):
    rows = [*table(worked()), *mean_f(worked()), *table({"Class": ["Turbulent"] * 4})]
    assert "stand elsewhere" in released(check(tmp_path, rows, key_rows(REGIME)))[0]


@pytest.mark.parametrize(("factor", "is_released"), [(1, True), (1.4, False)])
def test_a_slope_under_a_translated_label_is_never_absent(tmp_path, factor, is_released):
    columns = worked(figures=6)
    slope = statistics.linear_regression(columns["V (m/s)"], columns["hf (m)"]).slope
    rows = [*table(columns), ("Kemiringan garis", round(slope * factor, 4))]
    found = check(tmp_path, rows, key_rows(below=[("Slope n", "=SLOPE(I8:I11,G8:G11)")]))
    assert (released(found) == 100, bool(found["review"])) == (is_released, not is_released)


def test_a_fitting_s_name_may_be_translated(tmp_path):
    key = [("V (m/s)", "Δh belokan (mm)", "Δh katup (mm)", "K belokan", "K katup")]
    for n, run in enumerate([(0.5, 12, 30), (0.8, 29, 81), (1.1, 55, 150)], 2):
        key.append((*run, *(f"={c}{n}/1000*19.62/A{n}^2" for c in "BC")))
    rows = [("V (m/s)", "Valve head loss (mm)", "Bend head loss (mm)", "K valve", "K bend")]
    for v, *heads in [(0.6, 45, 17), (0.9, 101, 38), (1.2, 178, 66)]:
        rows.append((v, *heads, *(round(h / 1000 * 19.62 / v**2, 3) for h in heads)))
    assert released(check(tmp_path, rows, key)) == 100


def test_a_constant_with_its_si_value_under_it_and_a_unit_for_a_header(tmp_path):
    key = [("d (mm)", "r"), (4, None), ("=A2/1000", "=A3/2"), (), (), ()]
    key.append(("V (L)", "m3", "t (s)", "Q (m3/s)", "U (m/s)"))
    for n, time in enumerate((80, 52, 33), 8):
        key.append((2, f"=A{n}/1000", time, f"=B{n}/C{n}", f"=D{n}/PI()/$B$3^2"))
    rows = [("V (L)", "t (s)", "Q (m3/s)", "U (m/s)")]
    rows += [(2, t, round(0.002 / t, 8), round(159.155 / t, 3)) for t in (75, 48, 31)]
    assert released(check(tmp_path, rows, key)) == 100


def test_a_value_that_only_lost_its_noughts_holds_nothing_up(tmp_path):
    key = [("Volume (L)", "Time (s)", "Q (L/s)")]
    key += [(3, time, f"=A{n}/B{n}") for n, time in enumerate((90, 70, 55), 2)]
    rows = [key[0], (3, 99.9, 0.03), (3, 72, 0.0417), (3, 53, 0.0566)]
    assert released(check(tmp_path, rows, key)) == 100


def in_rows(runs, results):
    """Each timing has a row, and the first of a run has its volume and its results."""
    rows = [("Volume (L)", "Time (s)", "Mean time (s)", "Q (L/s)")]
    for first, *others in runs:
        rows += [(2, first, *results(len(rows) + 1, (first, *others)))]
        rows += [(None, time) for time in others]
    return rows


@pytest.mark.parametrize("is_merged", [False, True])
@pytest.mark.parametrize("timings", [3, 2])
def test_repeats_in_rows_of_the_key(tmp_path, is_merged, timings):
    runs = [(40, 41, 43), (30, 31, 29), (20, 22, 21)]
    key = in_rows(runs, lambda n, _: (f"=AVERAGE(B{n}:B{n + 2})", f"=A{n}/C{n}"))
    book = openpyxl.load_workbook(path := save(tmp_path / "key.xlsx", Lab=key))
    for area in (f"{c}{n}:{c}{n + 2}" for c in "ACD" for n in (2, 5, 8) if is_merged):
        book.active.merge_cells(area)
    book.save(path)

    def results(row, times):
        mean = statistics.fmean(times)
        return round(mean, 2), round(2 / mean * (1.5 if row == 2 else 1), 5)

    own = [run[:timings] for run in [(44, 45, 47), (33, 35, 32), (24, 25, 27), (17, 18, 20)]]
    student = save(tmp_path / "class/a.xlsx", Data=in_rows(own, results))
    (found,) = pipeline.check(student, key=path)["submissions"]
    assert (having(found, "wrong"), having(found, "missing")) == ([(1, "discharge")], [])
    assert bool(found["review"]) == (timings != 3)


def test_runs_that_each_label_their_own_values_are_refused(tmp_path):
    key = [(f"=C{n}/E{n}", "Volume", n, "Time", 40, "dP", f"=A{n}*9.81") for n in (1, 3, 5)]
    key = [row for run in key for row in (run, (None, "L", None, "s"))]
    with pytest.raises(pipeline.HeadlossError, match='"dP" stands 3 times'):
        check(tmp_path, table(worked()), key)


def test_a_stated_radius_accuses_nobody(tmp_path):
    columns = worked(bore=0.016)
    found = check(tmp_path, [("Jari-jari pipa (mm)", 8), *table(columns), *mean_f(columns)])
    assert having(found, "wrong") == []
    assert "Bore (mm)" in " ".join(released(found))


def test_the_laminar_law_beside_turbulent_runs_is_no_disagreement(tmp_path):
    columns = worked()
    columns["f = 64/Re"] = [round(64 / each, 6) for each in columns["Re"]]
    key = key_rows({"f = 64/Re": "=64/H#"})
    assert released(check(tmp_path, [*table(columns), *mean_f(columns)], key)) == 100


def laminar_runs(heading):
    """A key whose results take only the first runs of a longer table, which stands apart."""
    flows = [1.1, 2.3, 3.2, 4.4, 6.9, 8.1]
    key = [
        heading,
        *((q, 10 * n) for n, q in enumerate(flows, 1)),
        (),
        (),
        ("Run", "Ratio"),
    ]
    return key + [(n - 1, f"=A{n}/B{n}*8") for n in (2, 3, 4, 5)]


@pytest.mark.parametrize("heading", [("Q (L/min)", "dP (Pa)"), ()], ids=["headers", "none"])
def test_a_formula_may_take_its_runs_from_outside_its_table(tmp_path, heading):
    runs = [(1.3, 11, 0.9455), (2.1, 19, 0.8842), (3.5, 31, 1.204), (4.2, 42, 0.8), (5, 49, 0.8163)]
    found = check(tmp_path, [("Debit (L/min)", "dP (Pa)", "Ratio"), *runs], laminar_runs(heading))
    assert (having(found, "wrong"), released(found)) == ([(3, "Ratio")], 80)


def test_a_column_of_readings_may_be_cut_by_a_heading(tmp_path):
    key = [("Q", None, "dP (Pa)", "Ratio"), *((q, None, 10 * q + 2) for q in range(1, 7))]
    key.insert(4, ("Pipe 2",))
    key = [(*row, f"=A{n}/C{n}") if len(row) == 3 else row for n, row in enumerate(key, 1)]
    rows = [
        ("Q", "dP (Pa)", "Ratio"),
        *((q, 9 * q + 1, round(q / (9 * q + 1), 4)) for q in (2, 3, 7)),
    ]
    assert released(check(tmp_path, rows, key)) == 100


def test_rows_that_rest_on_constants_of_their_own_accuse_nobody(tmp_path):
    key = [("Bore A (mm)", 10), ("Bore B (mm)", 14), ("Bore C (mm)", 20), (), ("Q (L/s)", "Ratio")]
    key += [(n / 10, f"=A{n + 5}/B{n}*100") for n in (1, 2, 3)]
    rows = [key[4], (0.12, 1.2), (0.21, 1.5), (0.33, round(33 / 22, 3))]
    found = check(tmp_path, rows, key)
    assert having(found, "wrong") == []
    assert "Bore C" in " ".join(released(found))


def test_a_typed_count_of_runs_is_the_student_s_own_count(tmp_path):
    columns = worked(RUNS + MORE_RUNS, figures=6)
    error = statistics.stdev(columns["f"]) / math.sqrt(6)
    key = key_rows(below=[("Mean f", "=SUM(J8:J11)/4"), ("Error", "=STDEV(J8:J11)/SQRT(4)")])
    rows = [*table(columns), *mean_f(columns), ("Error", round(error, 7))]
    assert released(check(tmp_path, rows, key)) == 100


def test_electrical_units_are_converted_in_either_alphabet(tmp_path):
    key = [("U, В", "I, А", "R, Ом")]
    key += [(n, n / 50 + 0.01, f"=A{n}/B{n}") for n in (2, 3, 4)]
    rows = [("Tegangan", "Arus", "Hambatan"), ("(V)", "mA", "(kΩ)")]
    rows += [(u, i, round(10 * u / i, 4)) for u, i in [(2.1, 52), (3.2, 73), (4.1, 88)]]
    assert len(having(check(tmp_path, rows, key), "wrong")) == 3
    rows[2:] = [(u, i, round(u / i, 5)) for u, i, _ in rows[2:]]
    assert released(check(tmp_path, rows, key)) == 100


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("=G#+M#", "goes round in a circle"),
        ("=G#*Gone!A1", '"Gone" in a formula'),
        ("=G#*nameless", '"nameless" in a formula'),
        ('=G#&"m"', "uses & here"),
        ("=SLOPE(G#)", "does not give the key's own values"),
    ],
)
def test_a_formula_that_cannot_be_used_is_named_and_holds_the_marks(tmp_path, formula, reason):
    columns = worked()
    with pytest.warns(UserWarning, match=reason):
        found = check(tmp_path, table(columns), key_rows({"x": formula, "y": "=L#+1"}, below=()))
    assert having(found, "wrong") == []
    assert found["review"]


@pytest.mark.parametrize("factor", [1, 1.5])
def test_a_summary_may_compare_two_tables(tmp_path, factor):
    first, second = worked(), worked(RUNS[1:] + MORE_RUNS, bore=0.02)
    below = [("Mean f", "=AVERAGE(J8:J11)"), ("Ratio", "=B13/Lab!B13")]
    wide = key_rows(below=below, constants=[("Bore (mm)", 20), *CONSTANTS[1:]])
    ratio = ("Ratio", round(factor * mean_f(second)[0][1] / mean_f(first)[0][1], 3))
    rows = [*table(first), *mean_f(first), *table(second), *mean_f(second), ratio]
    found = check(tmp_path, rows, Wide=wide)
    assert having(found, "wrong") == []
    assert (released(found) == 100) == (factor == 1)
