"""Read a workbook's values with calamine. ``xlsb`` and ``ods`` add what it leaves out."""

import io
from collections.abc import Iterator

from pipeline.ingest.cells.grid import Grid, Position, check_size
from pipeline.messages.problems import Place


def sheets(content: bytes, name: str) -> Iterator[tuple[Grid, dict[Position, object]]]:
    """Yield an empty grid for each worksheet, with the values that belong in it."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        height, width = (position + 1 for position in sheet.end or (0, 0))
        check_size(Place(name, about.name), height, width, height * width)
        values: dict[Position, object] = {
            (row, column): value
            for row, line in enumerate(sheet.to_python(skip_empty_area=False))
            for column, value in enumerate(line)
            if value != ""
        }
        is_hidden = about.visible != SheetVisibleEnum.Visible
        yield Grid(name, about.name, [], is_hidden=is_hidden), values
