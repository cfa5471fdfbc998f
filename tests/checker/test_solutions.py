"""The working that a student is shown for a wrong value."""

import re
import zipfile

import openpyxl
import pytest

from tests.checker.reports import sheet
from tests.checker.sheets import friction_rows
from tests.support import headloss, write_sheet


def notes(path):
    headloss("check", path, "--out", path.parent)
    book = openpyxl.load_workbook(path.parent / "reports/check/feedback/a.xlsx")
    return book, [cell.comment for row in book.active.iter_rows() for cell in row if cell.comment]


def test_a_wrong_mean_time_is_worked_from_its_timings(tmp_path):
    rows = friction_rows("time", time=lambda run: run.timings[0] + 9)
    first, *_ = notes(write_sheet(tmp_path / "a.xlsx", rows))[1]
    assert "(61.2 + 57.9 + 59.4)/3 = 59.5" in first.text


@pytest.mark.parametrize(("name", "term"), [("Vatankhah", "S = 0.124 ·"), ("Serghides", "A = ")])
def test_a_correlations_own_terms_are_worked_out_first(tmp_path, name, term):
    first, *_ = notes(write_sheet(tmp_path / "a.csv", sheet({f"f {name}": [0.5] * 4})))[1]
    assert term in first.text and "(A)" not in first.text


def test_the_copy_of_a_csv_file_has_room_for_its_headers_and_notes(tmp_path):
    header = "Kecepatan aliran (m/s)"
    book, (first, *_) = notes(write_sheet(tmp_path / "a.csv", sheet({header: [9.1] * 4})))
    assert book.active.column_dimensions["F"].width >= len(header)
    assert "V = Q/A = 0.00014085/0.00020106" in first.text
    with zipfile.ZipFile(tmp_path / "reports/check/feedback/a.xlsx") as copy:
        anchor = re.search(r"Anchor>([^<]+)", copy.read("xl/drawings/vmlDrawing1.vml").decode())
    left, _, top, _, _, _, bottom, _ = map(int, anchor[1].split(","))
    assert (left, top) == (6, 5) and bottom - top >= len(first.text.splitlines())  # beside F6
