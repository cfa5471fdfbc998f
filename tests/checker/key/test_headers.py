"""Students' own headers, which headloss may take for another quantity than the key's."""

import math

import pytest

from tests.checker.key.lab import (
    CONSTANTS,
    check,
    having,
    key_rows,
    mean_f,
    released,
    renamed,
    table,
    worked,
)

IDEAL = {"Q ideal (m3/s)": "=0.0002*SQRT(I#)"}


def with_ideal_flow(factor):
    """Under a header that names a meter's discharge, and in L/min."""
    return worked(steps={"Theoretical flow (L/min)": lambda x: factor * 12 * x["hf (m)"] ** 0.5})


def test_right_numbers_outweigh_a_header_that_names_another_quantity(tmp_path):
    columns = with_ideal_flow(1)
    columns["Theoretical flow (L/min)"][2] *= 2
    found = check(tmp_path, [*table(columns), *mean_f(columns)], key_rows(IDEAL))
    assert [run for run, _ in having(found, "wrong")] == [3]
    assert (having(found, "missing"), found["review"]) == ([], [])


def test_a_result_is_not_plainly_absent_beside_a_spare_column_of_its_unit(tmp_path):
    columns = with_ideal_flow(1.4)
    found = check(tmp_path, [*table(columns), *mean_f(columns)], key_rows(IDEAL))
    assert "Theoretical flow" in " ".join(found["review"])


def test_a_flow_per_minute_in_a_sentence_is_not_absent(tmp_path):
    columns = with_ideal_flow(1)
    lines = [(f"The ideal flow is {each} L/min.",) for each in columns.popitem()[1]]
    found = check(tmp_path, [*table(columns), *mean_f(columns), (), *lines], key_rows(IDEAL))
    assert "Q ideal" in " ".join(found["review"])


@pytest.mark.parametrize("names", [{"Volume (L)": "Water collected (L)"}, {"h2 (mm)": "hD (mm)"}])
def test_a_reading_whose_header_only_looks_like_another_quantity(tmp_path, names):
    columns = worked()
    assert released(check(tmp_path, [*table(renamed(columns, names)), *mean_f(columns)])) == 100


def test_a_root_is_not_the_quantity_under_it(tmp_path):
    columns = worked(steps={"√hf": lambda x: math.sqrt(x["hf (m)"])})
    del columns["hf (m)"]
    key = key_rows({"Root of loss": "=SQRT(I#)"})
    found = check(tmp_path, [*table(columns), *mean_f(columns)], key)
    assert having(found, "wrong") == []
    assert {name for _, name in having(found, "missing")} == {"head_loss_measured"}


def test_a_summary_under_an_unknown_label_is_found_by_its_value(tmp_path):
    columns = worked()
    rows = [("Kelompok", 3), *table(columns), *mean_f(columns, "Hasil akhir")]
    assert released(check(tmp_path, rows)) == 100


@pytest.mark.parametrize("label", ["Hasil akhir", "m"])
def test_a_wrong_summary_under_an_unknown_label_is_not_absent(tmp_path, label):
    columns = worked()
    summary = (label, round(mean_f(columns)[0][1] * 1.3, 3))
    assert f'"{label}"' in " ".join(check(tmp_path, [*table(columns), summary])["review"])


def test_a_column_matched_by_its_place_alone_accuses_nobody(tmp_path):
    columns = worked()
    columns["τ0 (Pa)"] = [9810 * each for each in columns["hf (m)"]]
    rows = [*table(renamed(columns, {"τ0 (Pa)": "Lainnya (Pa)"})), *mean_f(columns)]
    found = check(tmp_path, rows)
    assert having(found, "wrong") == []
    assert "Lainnya" in " ".join(found["review"])


@pytest.mark.parametrize("is_stated", [False, True])
def test_results_of_another_bore_wait_unless_the_keys_is_stated(tmp_path, is_stated):
    columns = worked(bore=0.0165)
    found = check(tmp_path, [*CONSTANTS * is_stated, *table(columns), *mean_f(columns)])
    assert bool(having(found, "wrong")) == is_stated
    assert bool(found["review"]) != is_stated


def test_a_student_may_go_on_from_a_step_that_the_key_does_not_show(tmp_path):
    """The area is rounded to two figures, which moves the velocity by 1 %."""
    columns = worked(steps={"V (m/s)": lambda x: x["Q (m3/s)"] / 0.00016})
    columns["Area (m2)"] = ["0.00016"] * 4
    assert released(check(tmp_path, [*table(columns), *mean_f(columns)])) == 100


@pytest.mark.parametrize("header", ["Wall shear stres (Pa)", "Tegangan geser dinding τw (Pa)"])
def test_a_near_spelling_or_a_shared_symbol_names_a_wrong_column(tmp_path, header):
    name = "Wall shear stress (Pa)" if header.startswith("Wall") else "τw (Pa)"
    columns = worked(steps={header: lambda x: 17 * x["V (m/s)"]})
    columns = {header: columns.pop(header)} | columns
    key = key_rows({name: "=I#*9810*0.0142/3.6"}, below=())
    found = check(tmp_path, table(columns), key)
    assert ({quantity for _, quantity in having(found, "wrong")}, found["review"]) == ({name}, [])
