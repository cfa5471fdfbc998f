"""The least files that show a rare kind of cell or part. The xls is written by [MS-XLS]."""

from struct import pack

import pytest
from openpyxl.xml.constants import SHEET_MAIN_NS

import pipeline
from pipeline.ingest.cells.files import read_grids
from pipeline.ingest.cells.workbooks import xls
from tests.ingest.cells.test_documents import packed


def record(kind, fields="", *values):
    body = pack(f"<{fields}", *values)
    return pack("<HH", kind, len(body)) + body


def test_true_in_an_xls_file_is_not_the_number_one():
    start, end = record(0x809, "HH12x", 0x600, 5), record(0xA)
    start += record(0x31, "H12xBB5s", 200, 5, 0, b"Arial") + record(0xE0, "4xH14x", 0xFFF4) * 16
    sheet = record(0x85, "I2xBB4s", len(start) + 16 + len(end), 4, 0, b"Data")
    cells = record(0x205, "3H2B", 0, 0, 0, 1, 0) + record(0x203, "3Hd", 0, 1, 0, 1)
    content = start + sheet + end + record(0x809, "HH12x", 0x600, 0x10) + cells + end
    ((truth, number),) = xls.read(content, "a.xls")[0].rows
    assert (str(truth).upper(), number) == ("TRUE", 1)


def test_a_workbook_without_styles_is_read():
    main = '<workbook xmlns="urn:x" xmlns:r="urn:r"><sheets><sheet name="Data" r:id="a"/></sheets>'
    link = '<Relationship Id="a" Type="x/worksheet" Target="a.xml"/>'
    cells = '<sheetData><row r="1"><c r="A1"><v>2.5</v></c></row></sheetData>'
    members = {
        "xl/workbook.xml": f"{main}</workbook>",
        "xl/_rels/workbook.xml.rels": f"<Relationships>{link}</Relationships>",
        "xl/a.xml": f'<worksheet xmlns="{SHEET_MAIN_NS}">{cells}</worksheet>',
    }
    assert read_grids(packed(members), "a.xlsx")[0].cell(0, 0) == 2.5


def test_a_workbook_whose_main_part_is_something_else_is_refused():
    with pytest.raises(pipeline.HeadlossError, match=r"a\.xlsx"):
        read_grids(packed({"xl/workbook.xml": "<other/>"}), "a.xlsx")


def test_a_zip_file_that_is_marked_as_encrypted_is_said_to_have_a_password():
    content = bytearray(packed({"xl/workbook.xml": "<workbook/>"}))
    content[content.index(b"PK\1\2") + 8] |= 1
    with pytest.raises(pipeline.HeadlossError, match="password"):
        read_grids(bytes(content), "a.xlsx")
