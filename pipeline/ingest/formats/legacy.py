"""xls, xlsb and ods workbooks, through python-calamine."""

import io
import zipfile
from collections.abc import Iterator
from xml.parsers import expat

from pipeline.ingest.grid import Grid, as_cell, check_size
from pipeline.problems import Place, refusal
from pipeline.text import text

_CHUNK_BYTES = 1 << 20
_ODS_ROW_END = b"</table:table-row>"
_XLSB_ROW = 0
_XLSB_VALUES = range(2, 12)


def read(content: bytes, name: str) -> list[Grid]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    grids = []
    for title in book.sheet_names:
        sheet = book.get_sheet_by_name(title)
        height, width = (position + 1 for position in sheet.end or (0, 0))
        check_size(Place(name, title), height, width, height * width)
        rows = [list(map(as_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
        merges = [(*first, *last) for first, last in sheet.merged_cell_ranges or ()]
        grids.append(Grid(name, title, rows, merges))
    return grids


def survey_ods(archive: zipfile.ZipFile, name: str) -> None:
    """Apply the limits first: a few bytes of ods can repeat a cell a billion times."""
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise refusal(text("file.password"), Place(name))
    _count_ods_rows(archive, name)
    row = column = widest = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, widest
        if tag == "table:table":
            row = widest = 0
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes:
                widest = max(widest, column)
                check_size(Place(name), row, column, row * widest)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(archive.open("content.xml"))


def _count_ods_rows(archive: zipfile.ZipFile, name: str) -> None:
    """Count row tags alone, which finds a long sheet far sooner than parsing it does."""
    rows, overlap = 0, b""
    with archive.open("content.xml") as xml:
        while chunk := xml.read(_CHUNK_BYTES):
            _, new_sheet, rest = (overlap + chunk).rpartition(b"<table:table ")
            rows = 0 if new_sheet else rows
            if filled := rest.rpartition(b"office:value-type")[0]:
                check_size(Place(name), rows + filled.count(_ODS_ROW_END) + 1)
            rows += rest.count(_ODS_ROW_END)
            overlap = chunk[1 - len(_ODS_ROW_END) :]  # a tag may be cut in two


def survey_xlsb(archive: zipfile.ZipFile, name: str) -> None:
    """Apply the limits first: calamine fills the whole rectangle between two distant cells."""
    place = Place(name)
    for member in archive.namelist():
        if not member.startswith("xl/worksheets/sheet"):
            continue
        row = widest = 0
        for kind, first_field in _xlsb_records(archive.read(member)):
            if kind == _XLSB_ROW:
                row = first_field + 1
            elif kind in _XLSB_VALUES:
                widest = max(widest, first_field + 1)
                check_size(place, row, widest, row * widest)


def _xlsb_records(content: bytes) -> Iterator[tuple[int, int]]:
    """Each record's kind, and its first four bytes as a number."""
    position = 0
    while position < len(content):
        kind, position = _varint(content, position)
        size, position = _varint(content, position)
        yield kind, int.from_bytes(content[position : position + 4], "little")
        position += size


def _varint(content: bytes, start: int) -> tuple[int, int]:
    """A number of up to four seven-bit bytes, and the position after it."""
    number = 0
    for index, byte in enumerate(content[start : start + 4]):
        number |= (byte & 0x7F) << (7 * index)
        if byte < 0x80:
            return number, start + index + 1
    raise ValueError("unfinished record")
