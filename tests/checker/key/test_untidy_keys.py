"""Keys as people really type them. All the readings are synthetic."""

import pytest
import xlsxwriter

import pipeline
from tests.checker.key import lab
from tests.checker.key.lab import having, released, save

TIMES = [4.0, 5.0, 8.0, 10.0, 12.5]


def check(folder, key, student):
    """Each cell of the key is a value, or a formula with the value that Excel would store."""
    with xlsxwriter.Workbook(folder / "key.xlsx") as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate(key):
            for column, cell in enumerate(cells):
                if isinstance(cell, tuple):
                    sheet.write_formula(row, column, cell[0], None, cell[1])
                else:
                    sheet.write(row, column, cell)
    save(folder / "class/student.xlsx", Data=student)
    (found,) = pipeline.check(folder / "class", key=folder / "key.xlsx")["submissions"]
    return found


def falls(distances, times=TIMES):
    rows = [[d, t, round(d / t, 4)] for d, t in zip(distances, times, strict=True)]
    return [["Fall (cm)", "Lapse (s)", "Sinking (cm/s)"], *rows]


def keyed_falls(cells):
    """``cells`` are those of the first column, which begins in A4."""
    rows = [["Whole tube (cm)", 22], [], falls([], [])[0]]
    for row, (cell, time) in enumerate(zip(cells, TIMES, strict=True), 4):
        distance = cell[1] if isinstance(cell, tuple) else cell
        rows.append([cell, time, (f"=A{row}/B{row}", (distance or 0) / time)])
    return rows


def test_a_reading_that_is_sometimes_taken_from_a_constant_is_no_result(tmp_path):
    key = keyed_falls([("=$B$1", 22), ("=$B$1", 22), 11, 22, 11])
    assert released(check(tmp_path, key, falls([22, 11, 11, 22, 11]))) == 100


def test_readings_that_were_filled_down_as_a_series_are_the_students_own(tmp_path):
    key = keyed_falls([20, *((f"=A{row}+1", row + 17) for row in range(4, 8))])
    student = falls([20, 22, 23, 25, 26])
    student[3][2] *= 10
    found = check(tmp_path, key, student)
    assert (having(found, "wrong"), released(found)) == ([(3, "Sinking (cm/s)")], 80)


def test_an_empty_reading_in_the_key_does_not_spoil_its_formula(tmp_path):
    key = keyed_falls([21, None, 23, 24, 26])
    assert released(check(tmp_path, key, falls([20, 22, 23, 25, 26]))) == 100


@pytest.mark.filterwarnings("ignore:key.xlsx")
def test_a_formula_that_the_keys_typed_results_contradict_marks_nobody(tmp_path):
    key = keyed_falls([20, 21, 23, 24, 26])
    for number, row in enumerate(key[2:], 3):
        row.append((f"=B{number}^2", row[1] ** 2) if number > 3 else "Square (s2)")
    key[-1][2], key[-2][2] = 4.16, 4.8  # twice what the formula gives
    student = [[*row, row[1] ** 2] for row in falls([20, 21, 23, 24, 26])[1:]]
    student[-1][2], student[-2][2] = 4.16, 4.8
    found = check(tmp_path, key, [key[2], *student])
    assert found["review"]
    assert not having(found, "wrong")


def test_a_running_sum_goes_on_from_its_typed_start(tmp_path):
    key = keyed_falls([20, 21, 23, 24, 26])
    sums = [
        (f"=D{row}+A{row + 1}", s) for row, s in zip(range(4, 8), (21, 44, 68, 94), strict=True)
    ]
    for row, cell in zip(key[2:], ["Depth (cm)", 0, *sums], strict=True):
        row.append(cell)
    depths = ["Depth (cm)", 0, 22, 45, 70, 96]
    student = [[*row, d] for row, d in zip(falls([20, 22, 23, 25, 26]), depths, strict=True)]
    found = check(tmp_path, key, student)
    assert (len(having(found, "correct")), released(found)) == (10, 100)


def test_a_result_that_the_key_repeats_times_a_power_of_ten_is_asked_once(tmp_path):
    key = keyed_falls([20, 21, 23, 24, 26])
    for number, row in enumerate(key[2:], 3):
        row.append((f"=C{number}*1000", 1000 * row[2][1]) if number > 3 else r"$w \cdot 10^3$")
    assert released(check(tmp_path, key, falls([20, 22, 23, 25, 26]))) == 100


@pytest.mark.parametrize(("header", "formula"), [("1/T", "=1/B#"), ("4f", "=4*B#")])
def test_a_header_that_begins_with_a_digit_names_a_result(tmp_path, header, formula):
    def value(time):
        return 1 / time if header == "1/T" else 4 * time

    key, student = keyed_falls([20, 21, 23, 24, 26]), falls([20, 22, 23, 25, 26])
    for number, (ours, theirs) in enumerate(zip(key[2:], student, strict=True), 3):
        ours.append((formula.replace("#", str(number)), value(ours[1])) if number > 3 else header)
        theirs.append(value(theirs[1]) if number > 3 else header)
    student[2][3] *= 1.5
    assert having(check(tmp_path, key, student), "wrong") == [(2, header)]


@pytest.mark.parametrize(("factor", "waits"), [(1000, False), (10_000, True)])
def test_an_unknown_unit_in_the_key_does_not_hide_a_factor_of_ten(tmp_path, factor, waits):
    key, student = keyed_falls([20, 21, 23, 24, 26]), falls([20, 22, 23, 25, 26])
    key[2][2], student[0][2] = "σ, Н/м", "σ (mN/m)"
    for row in student[1:]:
        row[2] *= factor
    assert bool(check(tmp_path, key, student)["review"]) == waits


def test_a_reading_that_is_no_number_is_named_by_its_cell(tmp_path):
    student = falls([20, 22, 23, 25, 26])
    student[2][1] = "5?.0"
    found = check(tmp_path, keyed_falls([20, 21, 23, 24, 26]), student)
    assert 'Cell B3, under "Lapse (s)", holds "5?.0", which is not a number.' in found["review"]
    assert len(having(found, "correct")) == 4


@pytest.mark.parametrize(
    ("header", "name"),
    [("Valve loss (m)", "Valve loss (m)"), ("Check valve loss (m)", "head_loss_check_valve")],
)
def test_a_valve_is_a_check_valve_only_if_the_key_says_so(tmp_path, header, name):
    key, student = keyed_falls([20, 21, 23, 24, 26]), falls([20, 22, 23, 25, 26])
    key[2][2] = student[0][2] = header
    assert having(check(tmp_path, key, student), "correct")[0] == (1, name)


def test_a_second_table_of_readings_without_results_earns_no_full_mark(tmp_path):
    first, more = lab.worked(), lab.worked(lab.MORE_RUNS)
    more = {name: own if name in lab.READINGS else [None] * 2 for name, own in more.items()}
    more["Run"] = [5, 6]
    rows = [*lab.CONSTANTS, *lab.table(first), *[()] * 6, *lab.table(more), *lab.mean_f(first)]
    assert released(lab.check(tmp_path, rows)) != 100
