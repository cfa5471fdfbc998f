"""Runs and readings that are left out on purpose, and what is hidden from sight."""

import json

import openpyxl
import pytest
from openpyxl.styles import Font

import pipeline
from tests.ingest.bench import (
    HEADER,
    PLAIN,
    RUNS,
    assert_map_repeats_the_guess,
    assert_read,
    each,
    edited,
    refusal,
    save,
)
from tests.support import headloss, reduction

BUT_THE_THIRD = [run for run in RUNS if run.number != 3]


def remarked(remark):
    return edited(PLAIN, I4="Keterangan", I7=remark)


@each(
    {
        "by number": (PLAIN, '[exclude]\n3 = "bubble in the line"', "bubble in the line"),
        "its only head": (PLAIN, '[exclude]\nD7 = "misread"', "misread"),
        "though unreadable": (edited(PLAIN, B7="?!x"), '[exclude]\n3 = "spoilt"', "spoilt"),
        "dibuang": (remarked("dibuang"), None, "dibuang"),
        "with its reason": (remarked("ada gelembung, data dibuang"), None, "ada gelembung"),
        "with no header": (edited(PLAIN, J7="Outlier"), None, "Outlier"),
    }
)
def test_a_run_is_left_out_and_the_others_keep_their_numbers(tmp_path, case):
    path = save(tmp_path, case[0], toml=case[1])
    assert_read(path, BUT_THE_THIRD, warns=f"run 3 is left out: {case[2]}")
    assert list(pipeline.reduce(path).table["run"]) == [1, 2, *range(4, 11)]
    assert_map_repeats_the_guess(path)


@pytest.mark.parametrize(
    ("remark", "warns"),
    [("tidak dibuang", None), ("not an outlier", None), ("udara dibuang dulu", "may mean")],
)
def test_a_remark_that_says_something_else_leaves_nothing_out(tmp_path, remark, warns):
    assert_read(save(tmp_path, remarked(remark)), warns=warns)


def test_one_repeat_is_left_out(tmp_path):
    path = save(tmp_path, edited(PLAIN, H7=555), toml='[exclude]\nH7 = "mistyped"')
    assert reduction(path).readings["time"][2] == pytest.approx(sum(RUNS[2].times[:2]) / 2)
    assert (
        "cell H7: this reading of run 3 is left out: mistyped" in pipeline.reduce(path).warnings[0]
    )


@pytest.mark.parametrize(
    ("entry", "message"), [("11", "has only 10"), ("K7", "K7, which holds no reading")]
)
def test_an_exclusion_that_names_nothing_is_a_warning(tmp_path, entry, message):
    assert_read(save(tmp_path, PLAIN, toml=f'[exclude]\n{entry} = "why"'), warns=message)


def test_a_cell_on_two_sheets_needs_its_sheet(tmp_path):
    sheets = {"A": PLAIN[:9], "B": [*PLAIN[:3], HEADER.split("|"), *PLAIN[9:]]}
    assert '"A!D7"' in refusal(save(tmp_path, sheets, toml='[exclude]\nD7 = "misread"'))
    assert_read(
        save(tmp_path, sheets, toml='[exclude]\n"A!D7" = "misread"'), BUT_THE_THIRD, warns="misread"
    )


def test_the_numbers_and_the_reason_reach_every_output(tmp_path):
    path = save(tmp_path, PLAIN, toml='worked_run = 4\nfigures = []\n[exclude]\n3 = "a bubble"')
    headloss("reduce", path, "--out", tmp_path)
    stored = json.loads((tmp_path / "data/processed/lab/provenance.json").read_text("utf-8"))
    assert [(each["run"], each["reason"]["en"]) for each in stored["left_out"]] == [(3, "a bubble")]
    assert headloss("report", "--out", tmp_path, "--format", "html,xlsx").exit_code == 0
    assert "a bubble" in (tmp_path / "reports/lab/report.html").read_text("utf-8")
    sheet = openpyxl.load_workbook(tmp_path / "reports/lab/results.xlsx").worksheets[0]
    assert [cell.value for cell in sheet["A"][2:12]][:9] == [1, 2, *range(4, 11)]


def test_a_warning_names_a_run_by_its_own_number(tmp_path):
    path = save(tmp_path, edited(PLAIN, D9=10), toml='[exclude]\n3 = "a bubble"')
    assert any("run 5: the pressure rises" in warning for warning in pipeline.reduce(path).warnings)


def workbook_with_marks(folder):
    """Run 3 struck through, run 5 hidden, an old copy on a hidden sheet, and merged bores."""
    rows = [
        [*row, opening]
        for row, opening in zip(PLAIN[3:], ["Opening", *[0.2] * 5, *[0.75] * 5], strict=True)
    ]
    path = save(folder, {"Data": PLAIN[:3] + rows, "Old": edited(PLAIN, D5=999)}, name="marked")
    book = openpyxl.load_workbook(path)
    sheet, book["Old"].sheet_state = book["Data"], "hidden"
    sheet.row_dimensions[9].hidden = True
    sheet.merge_cells("B5:B9")
    for cell in sheet[7]:
        cell.font = Font(strike=True)
    for cell in sheet["I"][4:]:
        cell.number_format = "0%" if cell.row < 10 else "# ?/?"
    sheet["I10"].number_format = "0%"
    book.save(path)
    return path


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_cells_count_as_they_show(converted, kind):
    marked = converted["marked"]
    said = "(?s)(?=.*Old.*hidden)(?=.*filtered rows .*: 9\\.)(?=.*run 3 is left out: struck)"
    assert_read(marked[kind], BUT_THE_THIRD, warns=said, experiment="friction")
    angles = reduction(marked[kind], experiment="friction").readings["valve_angle"]
    assert list(angles) == pytest.approx([18] * 4 + [67.5] * 5)


def test_the_settings_choose_the_sheets(tmp_path):
    sheets = {"Lama": edited(PLAIN, D5=999, F6=50), "Pipa": PLAIN}
    assert_read(save(tmp_path, sheets, toml='sheets = ["pipa"]'))
    assert 'no sheet "Pipe"' in refusal(save(tmp_path, sheets, toml='sheets = ["Pipe"]'))
