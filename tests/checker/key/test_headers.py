"""Students' own headers, which headloss may take for another quantity than the key's."""

import math

import docx
import pytest

import pipeline
from tests.checker.key.lab import (
    CONSTANTS,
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


PERMEAMETER = [
    ("Sample Length (L)", 25, "cm"),
    ("Initial head (cm)", 15),
    ("Time (s)", 456),
    ("Conductivity (K)", "=B1/B2/B3"),
]


@pytest.mark.parametrize("factor", [1, 0.4])
def test_a_symbol_in_brackets_is_no_unit(tmp_path, factor):
    rows = [("Specimen length", 25, "cm"), ("Starting head h0", 16.8, "cm"), ("Time (s)", 576)]
    rows.append(("Coefficient of permeability K", round(factor * 25 / 16.8 / 576, 6), "cm/s"))
    found = check(tmp_path, rows, PERMEAMETER)
    assert having(found, "missing") == []
    assert released(found) == 100 if factor == 1 else "permeability K" in released(found)[0]


def test_a_summary_in_a_report_s_sentence_is_found_by_its_value(tmp_path):
    columns, report = worked(), docx.Document()
    rows = table(columns)[1:-1]
    for cells, row in zip(report.add_table(len(rows), len(rows[0])).rows, rows, strict=True):
        for cell, value in zip(cells.cells, row, strict=True):
            cell.text = str(value)
    report.add_paragraph(
        f"After 2 minutes we obtained a typical factor of {mean_f(columns)[0][1]}."
    )
    report.save(tmp_path / "report.docx")
    key = save(tmp_path / "key.xlsx", Lab=key_rows())
    assert released(pipeline.check(tmp_path / "report.docx", key=key)["submissions"][0]) == 100


def test_a_wrong_summary_with_a_wrong_unit_is_not_absent(tmp_path):
    columns = worked()
    key = key_rows(below=[("Mean f", "=AVERAGE(J8:J11)"), ("Total loss (m)", "=SUM(I8:I11)")])
    rows = [*table(columns), *mean_f(columns), ("Yhteensä (s)", 1.3 * sum(columns["hf (m)"]))]
    assert "Yhteensä" in released(check(tmp_path, rows, key))[0]
