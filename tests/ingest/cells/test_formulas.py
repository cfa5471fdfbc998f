"""Every formula reaches the grid as Excel shows it in its own cell."""

import re

import pytest
import xlsxwriter

from pipeline.ingest.cells.files import read_grids
from pipeline.ingest.cells.grid import Uncomputed
from tests.ingest.bench import save
from tests.ingest.cells import workbooks

FILLED_DOWN = [
    '<row r="2"><c r="A2"><f t="shared" ref="A2:B3" si="0">A1*$A$1+SUM(A$1:B1)</f><v>1</v></c>'
    '<c r="B2"><f t="shared" si="0"/><v>2</v></c></row>',
    '<row r="3"><c r="A3"><f t="shared" si="0"/><v>3</v></c></row>',
]


def first_grid(path):
    return read_grids(path.read_bytes(), path.name)[0]


@pytest.mark.parametrize("has_addresses", [True, False])
def test_a_filled_down_formula_is_moved_to_its_own_cell(tmp_path, has_addresses):
    rows = [row if has_addresses else re.sub(r' r="\w+"', "", row) for row in FILLED_DOWN]
    grid = first_grid(workbooks.with_rows(save(tmp_path, [[5, 6]]), rows))
    assert grid.rows == [[5, 6], [1, 2], [3]]
    assert grid.formulas == {
        (1, 0): "A1*$A$1+SUM(A$1:B1)",
        (1, 1): "B1*$A$1+SUM(B$1:C1)",
        (2, 0): "A2*$A$1+SUM(A$1:B2)",
    }


def test_a_formula_that_cannot_be_moved_keeps_its_value(tmp_path):
    rows = [row.replace("A1*", "&quot;A1*") for row in FILLED_DOWN]
    grid = first_grid(workbooks.with_rows(save(tmp_path, [[5, 6]]), rows))
    assert (grid.cell(2, 0), grid.formulas[2, 0]) == (3, "")


def test_an_array_formula_is_in_each_of_its_cells(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", [1, 2, 3])
        sheet.write_array_formula("B1:B2", "{=A1:A2*2}", None, 2)
        sheet.write("B3", 7)
    assert first_grid(tmp_path / "a.xlsx").formulas == {(0, 1): "A1:A2*2", (1, 1): "A1:A2*2"}


@pytest.mark.parametrize(
    ("formula", "is_zero"),
    [
        ("=A1-B1", True),
        ("=-$A$1/5+1", True),
        ("=A1*B1", False),
        ("=A1/(A1-B1)", False),
        ("=SUM(A1:B1)", False),
        ("=A1-C1", False),
        ("=Other!A1-B1", False),
        ("=A1-B1" + "+0" * 47 + "+7", False),
    ],
)
def test_a_stored_zero_counts_only_if_the_formula_gives_zero(tmp_path, formula, is_zero):
    """XlsxWriter stores 0 for every formula."""
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_worksheet().write_row("A1", [5, 5, "five", formula])
    cell = first_grid(tmp_path / "a.xlsx").cell(0, 3)
    assert cell == 0 if is_zero else isinstance(cell, Uncomputed)
