import io
import re
import zipfile
from collections import Counter
from datetime import datetime
from xml.etree import ElementTree

import openpyxl
import pytest
import xlsxwriter

from pipeline.reporting.formats.excel import marked_copy as workbook_copy
from pipeline.reporting.formats.excel.marked_copy import Marks
from tests.checker.sheets import friction_rows
from tests.ingest.cells.test_documents import packed
from tests.support import headloss

RED = "FFC7CE"


def cells(content, **how):
    book = openpyxl.load_workbook(io.BytesIO(content), **how)
    return [[getattr(cell, "text", cell) for cell in row] for s in book for row in s.values]


def test_formulas_of_every_kind_keep_their_values():
    original = io.BytesIO()
    with xlsxwriter.Workbook(original) as book:
        book.add_worksheet().write("A1", 3)
        sheet = book.add_worksheet("Second")
        sheet.write_formula("A1", "=Sheet1!A1/1000", None, 0.003)
        sheet.write_formula("B1", '="<"&"é & b"', None, "<é & b")
        sheet.write_formula("C1", "=A1>0", None, True)
        sheet.write_formula("D1", "=1/0", None, "#DIV/0!")
        sheet.write_formula("E1", "=DATE(2024,5,6)", book.add_format({"num_format": 14}), 45418)
        sheet.write_array_formula("F1", "{=SUM(A1*2)}", None, 0.006)
    content = original.getvalue()
    copy = workbook_copy.marked(content, {"Second": Marks({(0, n): RED for n in range(6)})})
    values = [[3], [0.003, "<é & b", True, "#DIV/0!", datetime(2024, 5, 6), 0.006]]
    assert cells(copy, data_only=True) == values
    assert cells(copy) == cells(content)


def test_a_marked_copy_shows_its_numbers_without_being_calculated(tmp_path):
    original = io.BytesIO()
    with xlsxwriter.Workbook(original) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(friction_rows("time")):
            sheet.write_row(number, 0, row)
        sheet.write_formula("F9", "=AVERAGE(B9:D9)", None, 59.5)
    (tmp_path / "a.xlsx").write_bytes(original.getvalue())
    headloss("check", tmp_path / "a.xlsx", "--out", tmp_path)
    copy = (tmp_path / "reports/check/feedback/a.xlsx").read_bytes()
    assert [cells(copy, data_only=only)[8][5] for only in (True, False)] == [
        59.5,
        "=AVERAGE(B9:D9)",
    ]


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_marks_leave_the_authors_styles_notes_and_charts():
    original = io.BytesIO()
    with xlsxwriter.Workbook(original) as book:
        sheet = book.add_worksheet()
        sheet.write_row("B2", [1.5, 2.5], book.add_format({"bold": True, "num_format": "0.00"}))
        sheet.write_comment("B2", "mine")
        sheet.write_comment("C2", "also mine", {"author": "Ani"})
        sheet.merge_range("A4:B4", "merged")
        sheet.insert_button("F1", {"caption": "Go"})
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Sheet1!B2:C2"})
        sheet.insert_chart("F5", chart)
    notes = {(1, 1): "a < b", (1, 0): "empty", (2, 3): "empty row", (3, 1): "in a merge"}
    marks = Marks(dict.fromkeys(notes, RED), notes)
    copy = workbook_copy.marked(original.getvalue(), {"Sheet1": marks})
    sheet = openpyxl.load_workbook(io.BytesIO(copy)).active
    noted = {c.coordinate: c.comment.text for row in sheet for c in row if c.comment}
    assert noted == {"A2": "empty", "B2": "mine\n\na < b", "C2": "also mine", "D3": "empty row"}
    assert [sheet[at].fill.fgColor.rgb[2:] for at in noted] == [RED, RED, "000000", RED]
    assert (sheet["B2"].font.b, sheet["B2"].number_format) == (True, "0.00")
    assert sheet["C2"].comment.author == "Ani"
    before, after = parts_of(original.getvalue()), parts_of(copy)
    assert after["xl/charts/chart1.xml"] == before["xl/charts/chart1.xml"]
    order = re.findall(rb'<(?:row|c) r="(\w+)"', after["xl/worksheets/sheet1.xml"])
    assert b" ".join(order) == b"2 A2 B2 C2 3 D3 4 A4 B4"
    kinds = re.findall(rb'ObjectType="(\w+)"', after["xl/drawings/vmlDrawing1.vml"])
    assert sorted(kinds) == [b"Button", *[b"Note"] * 4]


def test_the_copy_has_no_macros_and_its_notes_come_before_its_tables(tmp_path):
    (tmp_path / "macros.bin").write_bytes(b"macros")
    original = io.BytesIO()
    with xlsxwriter.Workbook(original) as book:
        book.add_worksheet().add_table("A1:B3")
        book.add_vba_project(str(tmp_path / "macros.bin"))
    marks = Marks({(1, 0): RED}, {(1, 0): "note"})
    after = parts_of(workbook_copy.marked(original.getvalue(), {"Sheet1": marks}))
    assert "xl/vbaProject.bin" not in after
    assert b"vbaProject" not in after["xl/_rels/workbook.xml.rels"]
    assert b"macroEnabled" not in after["[Content_Types].xml"]
    assert re.search(rb"<legacyDrawing [^>]*/><tableParts", after["xl/worksheets/sheet1.xml"])


def faults_of(content):
    """What the packaging rules forbid, and what makes Excel offer to repair a workbook."""
    parts, faults, ids = parts_of(content), [], []
    types = ElementTree.fromstring(parts.pop("[Content_Types].xml"))
    typed = [each.get("PartName") or each.get("Extension") for each in types]
    faults += [name for name in parts if {f"/{name}", name.rpartition(".")[2]}.isdisjoint(typed)]
    faults += [name for name in typed if name[0] == "/" and name[1:] not in parts]
    for name in (name for name in parts if name.endswith(".vml")):
        root = ElementTree.fromstring(parts[name])
        blocks = root.find(".//{*}idmap").get("data").split(",")
        own = [shape.get("id") for shape in root.findall("{*}shape")]
        faults += [shape.get("id") for shape in root.findall("*//{*}shape")]
        faults += [each for each in own if each[8:] and str(int(each[8:]) // 1024) not in blocks]
        ids += own + blocks
    return faults + [each for each, count in Counter(ids + typed).items() if count > 1]


def rewritten(content, part, old, new):
    parts = parts_of(content)
    assert old in parts[part]
    return packed(parts | {part: parts[part].replace(old, new)})


@pytest.mark.parametrize("caption", [b"Go<br>\non", b"Go&nbsp;& <BR>on", b"20 \xb0C<br></br>"])
def test_a_buttons_loose_html_swallows_no_shape(caption):
    original = io.BytesIO()
    with xlsxwriter.Workbook(original) as book:
        sheet = book.add_worksheet()
        sheet.insert_button("F1", {"caption": "Go"})
        sheet.write_comment("A1", "mine")
        sheet.write_comment("B1", "also mine")
    content = rewritten(original.getvalue(), "xl/drawings/vmlDrawing1.vml", b"Go", caption)
    copy = workbook_copy.marked(content, {"Sheet1": Marks(notes={(0, 0): "a", (5, 0): "b"})})
    assert faults_of(copy) == []
    drawing = ElementTree.fromstring(parts_of(copy)["xl/drawings/vmlDrawing1.vml"])
    assert len(drawing.findall("{*}shape")) == 4
    assert "".join(drawing.find(".//{*}font").itertext()) in ("Go\non", "Go\xa0& on", "20 °C")


def test_new_parts_get_their_types_and_shapes_their_own_ids():
    original = io.BytesIO()
    with xlsxwriter.Workbook(original) as book:
        for _ in range(3):
            book.add_worksheet().write("A1", 1)
    listings = ("/_rels/.rels", "/xl/_rels/workbook.xml.rels")
    kind = 'ContentType="application/vnd.openxmlformats-package.relationships+xml"'
    content = rewritten(
        original.getvalue(),
        "[Content_Types].xml",
        f'<Default Extension="rels" {kind}/>'.encode(),
        "".join(f'<Override PartName="{name}" {kind}/>' for name in listings).encode(),
    )
    counts = {"Sheet1": 1100, "Sheet2": 2, "Sheet3": 2}
    marks = {s: Marks(notes={(row, 0): "a" for row in range(n)}) for s, n in counts.items()}
    assert faults_of(workbook_copy.marked(content, marks)) == []
