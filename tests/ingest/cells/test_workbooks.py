"""The same cells read alike from xlsx, xls, xlsb and ods, however they were saved."""

import re
import struct
import zipfile

import pytest
import xlsxwriter
from openpyxl.xml.constants import SHEET_MAIN_NS
from scipy import constants

from pipeline.ingest.cells.files import read_grids
from pipeline.ingest.notation.numbers import parse
from tests.ingest.bench import PLAIN, assert_read, each, edited, refusal, save, with_bore
from tests.ingest.cells import workbooks

H_MM, H_MM_SS, MM_SS, ELAPSED, MM_SS_0 = 20, 21, 45, 46, 47  # Excel's built-in formats
MINUTE, HOUR = 60, 3600
TIMES = {
    "a stopwatch": (MM_SS, [58, 75], [58, 75]),
    "tenths": (MM_SS_0, [93.5], [93.5]),
    "whole minutes": (MM_SS, [MINUTE, 2 * MINUTE], [60, 120]),
    "taken for hours and minutes": (H_MM, [58 * MINUTE, 45 * MINUTE], [58, 45]),
    "and then shown with seconds": (H_MM_SS, [58 * MINUTE, 75 * MINUTE], [58, 75]),
    "and past a day": (ELAPSED, [25.5 * HOUR], [25 * 60 + 30]),
    "a clock beside a minute": (H_MM_SS, [9.5 * HOUR, MINUTE], [570, 60]),
    "seconds typed as a plain number": (MM_SS, [45 * 24 * HOUR], [None]),
}
"""A row's format, the seconds that Excel stores in it, and the seconds that were meant."""
ERRORS = {"=1/0": ("#DIV/0!", b"\x07"), "=NA()": ("#N/A", b"\x2a")}
FORMULAS = ["SUM(A1:B1,'Pipe 2.5'!$A$1:B2)*Other!A1", 'IF(A1>0,"a;[.b]",2)']
ERROR_ROW = 2 * len(TIMES)


def workbook_of_odd_cells(folder):
    """Every other row is empty, and a chart sheet comes first. An xlsb copy is put beside it."""
    rows = {
        2 * row: [(seconds / (24 * HOUR), code) for seconds in stored]
        for row, (code, stored, _) in enumerate(TIMES.values())
    }
    with xlsxwriter.Workbook(folder / "lab.xlsx") as book:
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Data!$A$1:$B$1"})
        book.add_chartsheet().set_chart(chart)
        sheet = book.add_worksheet("Data")
        for row, cells in rows.items():
            for column, (days, code) in enumerate(cells):
                sheet.write(row, column, days, book.add_format({"num_format": code}))
        for column, (formula, (error, _)) in enumerate(ERRORS.items()):
            sheet.write_formula(ERROR_ROW, column, formula, None, error)
        sheet.write_row(ERROR_ROW + 1, 0, ["Time\r\n(s)", *(f"={each}" for each in FORMULAS)])
        book.add_worksheet("Pipe 2.5")
        book.add_worksheet("Other")
    rows[ERROR_ROW] = [code for _, code in ERRORS.values()]
    rows[ERROR_ROW + 1] = ["Time_x000D_\n(s)"]
    workbooks.xlsb(folder / "lab.xlsb", rows)
    return folder / "lab.xlsx"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return workbook_of_odd_cells(tmp_path_factory.mktemp("workbooks")).parent


@pytest.fixture(scope="module", params=["xlsx", "xls", "xlsb", "ods"])
def grid(request, folder):
    path = folder / f"lab.{request.param}"
    if not path.exists():
        path = request.getfixturevalue("converted")["lab"][request.param]
    return next(grid for grid in read_grids(path.read_bytes(), path.name) if grid.rows)


@pytest.mark.parametrize("case", TIMES)
def test_times(grid, case):
    numbers = map(parse, grid.rows[2 * list(TIMES).index(case)])
    assert [number and number.value for number in numbers] == TIMES[case][2]


def test_an_error_cell_keeps_its_text(grid):
    assert grid.rows[ERROR_ROW] == ["#DIV/0!", "#N/A"]


@pytest.mark.parametrize("kind", ["xlsx", "xlsb"])
def test_an_error_cell_among_repeats_is_warned_of(tmp_path, kind):
    if kind == "xlsx":
        path = save(tmp_path, edited(PLAIN, G7="#DIV/0!"))
    else:
        path = workbooks.xlsb(tmp_path / "lab.xlsb", dict(enumerate(edited(PLAIN, G7=b"\x07"))))
    assert_read(path, rtol=0.03, warns="G7: .*#DIV/0!")


def test_a_carriage_return_is_a_line_break(grid):
    assert grid.cell(ERROR_ROW + 1, 0) == "Time\n(s)"


def test_formulas_are_in_excels_syntax(grid):
    found = [grid.formulas.get((ERROR_ROW + 1, column)) for column in (1, 2)]
    assert found == (FORMULAS if grid.file.endswith(("xlsx", "ods")) else [None, None])


def test_escapes_that_pandas_copied_into_a_csv_file():
    (grid,) = read_grids(b"H1_x000D_(mm),Pipe_x0020_A,_xD83D_\n1,2,3\n", "lab.csv")
    assert grid.rows[0] == ["H1\n(mm)", "Pipe A", "\N{REPLACEMENT CHARACTER}"]


@each(
    {
        "a row without addresses": lambda xml: re.sub(r'<c r="[A-Z]14"', "<c", xml),
        "a filter that openpyxl rejects": lambda xml: xml.replace(
            "</sheetData>",
            '</sheetData><autoFilter ref="A4:H14"><filterColumn colId="0"><customFilters>'
            '<customFilter operator="notEqual" val=" "/></customFilters></filterColumn>'
            "</autoFilter>",
        ),
        "another program's options": lambda xml: xml.replace("<sheetView ", '<sheetView own="1" '),
    }
)
def test_an_xlsx_file_as_other_programs_save_it(tmp_path, case):
    def changed(xml):
        assert case(xml) != xml
        return [case(xml)]

    assert_read(workbooks.with_sheet_xml(save(tmp_path, PLAIN), changed))


def test_a_sheet_in_rare_units(tmp_path):
    rig = [
        ["Length", 1 / constants.yard, "yd"],
        ["Dynamic viscosity (lb·s/ft²)", 7.972e-4 * constants.foot**2 / constants.lbf],
        ["Density (kg/m3)", 995.65],
        [],
    ]
    rows = with_bore("Flow (m3/d)|Head loss (mm)", lambda run: [run.flow * 86.4, run.drop], rig)
    assert_read(save(tmp_path, rows), rtol=6e-3)


def test_merges_that_follow_a_long_blank_stretch(tmp_path):
    blank = [f'<row r="{n}"><c r="A{n}" s="0"/></row>' for n in range(15, 20_000)]
    path = workbooks.with_rows(save(tmp_path, PLAIN, merged="B5:B9"), blank)
    assert read_grids(path.read_bytes(), path.name)[0].merges == [(4, 1, 8, 1)]


def test_an_xls_file_with_a_password(tmp_path):
    opening, file_pass = b"\x09\x08\x10\0\0\x06\x05\0" + bytes(12), b"\x2f\0\x36\0"
    (tmp_path / "a.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(508) + opening + file_pass)
    assert "password" in refusal(tmp_path / "a.xls")


@pytest.mark.parametrize("member", ["content.xml", "encrypted-package"])
def test_an_opendocument_file_with_a_password(tmp_path, member):
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("META-INF/manifest.xml", "<manifest:encryption-data/>")
        archive.writestr(member, b"\x9c\x01")
    assert "password" in refusal(tmp_path / "a.ods")


def test_an_odd_font_within_a_text_whatever_its_prefix(tmp_path):
    font = '<d:rPr><d:color rgb="red"/></d:rPr>'
    rich = f'<d:r xmlns:d="{SHEET_MAIN_NS}">{font}<d:t>Catatan</d:t></d:r>'
    row = f'<row r="20"><c r="A20" t="inlineStr"><is>{rich}</is></c></row>'
    path = workbooks.with_rows(save(tmp_path, PLAIN), [row])
    assert read_grids(path.read_bytes(), path.name)[0].cell(19, 0) == "Catatan"


def test_a_binary_workbooks_merges_hidden_rows_and_formulas(tmp_path):
    hidden_row = workbooks.record(0x00, struct.pack("<I7xB5x", 1, 0x10))
    formula = workbooks.record(0x09, struct.pack("<IId10x", 0, 0, 2.5))
    merge = workbooks.record(0xB0, struct.pack("<4I", 0, 0, 0, 1))
    path = workbooks.xlsb(tmp_path / "a.xlsb", {0: ["Time"]}, more=[hidden_row, formula, merge])
    (grid,) = read_grids(path.read_bytes(), path.name)
    assert (grid.rows, grid.formulas) == ([["Time"], [2.5]], {(1, 0): ""})
    assert (grid.hidden_rows, grid.merges) == ({1}, [(0, 0, 0, 1)])


@pytest.mark.parametrize(
    ("value", "code", "cell"),
    [(1e12, "yyyy-mm-dd", "#VALUE!"), (2.5, "@", 2.5), ("none", "mm:ss", "none")],
)
def test_a_value_that_does_not_suit_its_format(tmp_path, value, code, cell):
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx") as book:
        book.add_worksheet().write("A1", value, book.add_format({"num_format": code}))
    assert read_grids(path.read_bytes(), path.name)[0].rows == [[cell]]


def test_a_binary_workbooks_own_number_format_makes_a_time(tmp_path):
    path = workbooks.xlsb(tmp_path / "a.xlsb", {0: [(90 / 86400, workbooks.OWN_FORMAT)]})
    same = workbooks.xlsb(tmp_path / "b.xlsb", {0: [(90 / 86400, MM_SS)]})
    ((own,), (built_in,)) = (read_grids(each.read_bytes(), each.name) for each in (path, same))
    assert own.rows == built_in.rows != [[90 / 86400]]
