"""Read xls workbooks with xlrd, which gives the formats and error cells that calamine does not."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd

from pipeline.ingest.cells.grid import Grid, Position
from pipeline.ingest.cells.workbooks.number_formats import Style, fill


def read(content: bytes, name: str) -> list[Grid]:
    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
        logfile=io.StringIO(),
    )
    codes = {key: each.format_str for key, each in book.format_map.items()}
    styles = [
        Style(codes.get(look.format_key) or "General", book.font_list[look.font_index].struck_out)
        for look in book.xf_list
    ]
    grids = []
    for sheet in book.sheets():
        merges = [(top, left, end - 1, stop - 1) for top, end, left, stop in sheet.merged_cells]
        grid = Grid(name, sheet.name, [], merges, is_hidden=bool(sheet.visibility))
        grid.hidden_rows = {row for row, about in sheet.rowinfo_map.items() if about.hidden}
        fill(grid, _values(sheet, styles), from_1904=bool(book.datemode))
        grids.append(grid)
    return grids


def _values(sheet: Any, styles: list[Style]) -> Iterator[tuple[Position, object, Style]]:
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            value = cell.value
            if cell.ctype == xlrd.XL_CELL_ERROR:
                value = xlrd.error_text_from_code.get(value, "#VALUE!")
            elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                value = bool(value)
            if value != "":
                yield (row, column), value, styles[cell.xf_index]
