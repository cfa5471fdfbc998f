"""Ranges pasted from Excel into a report. The pictures are written here, by [MS-EMF]."""

import io
import zipfile
from struct import pack

import pytest
import xlsxwriter

from pipeline.ingest.cells.files import read_grids
from tests.checker.reports import RIG, V, accused, checked, table
from tests.ingest.cells.test_documents import packed, run

ROWS = [[str(cell) for cell in row] for row in table({"V (m/s)": [*V[:2], 1.816, V[3]]})]
WIDTH, HEIGHT = 90, 20
BLIP = '<drawing><blipFill><blip embed="picture"/>{}</blipFill></drawing>'
OBJECT = (
    '<object><shape><imagedata id="picture"/></shape><OLEObject ProgID="{}" id="book"/></object>'
)


def record(command, fields="", *values):
    content = pack(f"<{fields}", *values)
    return pack("<II", command, 8 + len(content)) + content


def written(words, x, y, step):
    typed = words.encode("utf-16-le") + b"\0\0" * (len(words) % 2)
    fields = f"28x2i3I16xI{len(typed)}s{len(words)}i"
    return record(84, fields, x, y, len(words), 76, 0, 76 + len(typed), typed, *[step] * len(words))


def picture(rows=ROWS, *, is_ruled=True, scale=1):
    """With a ``scale``, it is drawn letter by letter in finer units, as on a Mac."""
    wide, high = WIDTH * len(rows[0]), HEIGHT * len(rows)
    frame = (0, 0, wide * 25, high * 25)
    made = [record(1, "16x4i4s28x4i", *frame, b" EMF", 1000, 1000, 250, 250)]
    made += [record(17, "I", 8), record(9, "2i", scale, scale), record(11, "2i", 1, 1)]
    made += [record(82, "I3i80x", 1, -14 * scale, 0, 0), record(37, "I", 1)]
    for row, line in enumerate(rows):
        for column, cell in enumerate(line):
            x, y = (column * WIDTH + 3) * scale, (row * HEIGHT + 1) * scale
            letters = (written(c, x + 7 * scale * at, y, 4 * scale) for at, c in enumerate(cell))
            made += [written(cell, x, y, 7)] if scale == 1 else letters
    for x in range(0, wide + 1, WIDTH) if is_ruled else ():
        made += [record(27, "2i", x * scale, 0), record(54, "2i", x * scale, high * scale)]
    for y in range(0, high + 1, HEIGHT) if is_ruled else ():
        made.append(record(76, "16x4i60x", 0, y * scale, wide * scale, scale))
    return b"".join([*made, record(14, "12x")])


def workbook(shown="B3:G7"):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        book.add_worksheet("Scratch").write_row(0, 0, [1, 2, 3])
        sheet = book.add_worksheet("Results")
        sheet.activate()
        for at, row in enumerate([ROWS[0], *([float(c) for c in row] for row in ROWS[1:])], 2):
            sheet.write_row(at, 1, [*row, 99] if shown else row)
    with zipfile.ZipFile(content) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    size = f'<oleSize ref="{shown}"/>' * bool(shown) + "</workbook>"
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(b"</workbook>", size.encode())
    return packed(parts)


def report(pasted, image, book=b""):
    lines = [f"{label}: {value}" for label, value in RIG] + ["Table 1. Results"]
    body = "".join(f"<p>{run(line)}</p>" for line in lines) + f"<p><r>{pasted}</r></p>"
    links = '<Relationship Id="picture" Target="a.emf"/><Relationship Id="book" Target="/a.xlsx"/>'
    return packed(
        {
            "word/document.xml": f'<document xmlns="urn:w"><body>{body}</body></document>',
            "word/_rels/document.xml.rels": f"<Relationships>{links}</Relationships>",
            "word/a.emf": image,
            "a.xlsx": book,
        }
    )


@pytest.mark.parametrize(
    "content",
    [
        report(BLIP.format(""), picture()),
        report(BLIP.format(""), picture(is_ruled=False)),
        report(BLIP.format(""), picture(scale=10)),
        report(OBJECT.format("Excel.Sheet.12"), b"", workbook()),
        report(OBJECT.format("Excel.Sheet.12"), b"", workbook(shown="")),
        report(OBJECT.format("Excel.Sheet.12"), picture(), b"PK damaged"),
    ],
    ids=["ruled", "bare", "letter by letter", "workbook", "whole sheet", "its picture"],
)
def test_a_pasted_range_is_checked(tmp_path, content):
    (tmp_path / "a.docx").write_bytes(content)
    found = checked(tmp_path / "a.docx")
    assert (accused(found), len(found["findings"]), found["review"]) == ([(3, "velocity")], 4, [])


def test_what_was_cropped_away_is_not_read():
    cropped = report(BLIP.format('<srcRect r="50000" b="40000"/>'), picture())
    rows = read_grids(cropped, "a.docx")[0].rows[2:]
    assert [list(filter(None, row)) for row in rows if any(row)] == [row[:3] for row in ROWS[:3]]


@pytest.mark.parametrize(
    "content",
    [
        report(BLIP.format(""), picture()[:-30]),
        report(BLIP.format(""), picture([["Tank", "Pump"], ["Valve", "Pipe"]])),
        report(OBJECT.format("Visio.Drawing.15"), picture()),
    ],
    ids=["cut short", "a diagram", "another program's"],
)
def test_any_other_picture_is_listed_as_one(content):
    (prose,) = read_grids(content, "a.docx")
    assert prose.pictured_tables == ["Table 1. Results"]


def test_an_odt_report_may_have_such_a_picture():
    body = '<document><body><p><frame><image href="a.emf"/></frame></p></body></document>'
    members = {"mimetype": "opendocument.text", "content.xml": body, "a.emf": picture()}
    grid, prose = read_grids(packed(members), "a.odt")
    assert (grid.rows[1:], prose.pictures) == (ROWS, 0)


def drawn_with(*commands, x, y):
    """A table of two rows, whose second row is drawn at other coordinates after some commands."""
    start = picture([["1", "2"]], is_ruled=False)[:-20]
    row = [written(n, x + 3 + at * WIDTH, y, 7) for at, n in enumerate("34")]
    grid, *_ = read_grids(report(BLIP.format(""), b"".join([start, *commands, *row])), "a.docx")
    return grid.rows[-2:]


def shifted(command, across, down, mode=0):
    return record(command, "6fI", 1, 0, 0, 1, across, down, mode)


@pytest.mark.parametrize(
    ("commands", "x", "y"),
    [
        ([shifted(35, 500, 21)], -500, 0),
        ([shifted(35, 500, 10), shifted(36, 100, 11, mode=2)], -600, 0),
        ([shifted(35, 500, 300), shifted(36, 0, 0, mode=1)], 0, 21),
        ([record(33), shifted(35, 500, 300), record(34, "i", -1)], 0, 21),
        ([record(22, "I", 24)], 0, 34),
        ([record(43, "4i", 0, 50, 180, 90)], 0, 21),
    ],
    ids=[
        "a shift",
        "two shifts",
        "a reset",
        "a restored state",
        "by the baseline",
        "a frame below",
    ],
)
def test_a_pictures_text_is_placed_by_its_drawing_state(commands, x, y):
    assert drawn_with(*commands, x=x, y=y) == [["1", "2"], ["3", "4"]]


def test_an_embedded_workbook_of_the_older_kind_is_read(converted):
    old = converted["times"]["xls"].read_bytes()
    grid, _ = read_grids(report(OBJECT.format("Excel.Sheet.8"), b"", old), "a.docx")
    assert grid.rows[-10][:5] == [1, 7.7, 3, 439, 312]


def test_text_that_starts_at_the_pen_moves_the_pen_on():
    made = [record(1, "32x4s44x", b" EMF"), record(22, "I", 1)]
    for row, line in enumerate(ROWS):
        for column, cell in enumerate(line):
            made.append(record(27, "2i", column * WIDTH, row * HEIGHT))
            made += [written(part, 0, 0, 7) for part in (cell[:2], cell[2:]) if part]
    rows = read_grids(report(BLIP.format(""), b"".join(made)), "a.docx")[0].rows
    assert [list(filter(None, row)) for row in rows if any(row)][-4:] == ROWS[1:]
