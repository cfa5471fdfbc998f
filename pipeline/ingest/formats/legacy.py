"""xls, xlsb and ods workbooks, through python-calamine."""

import io
import zipfile
from xml.parsers import expat

from pipeline.ingest.grid import Grid, as_cell, check_size
from pipeline.problems import Place, refusal
from pipeline.text import text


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
