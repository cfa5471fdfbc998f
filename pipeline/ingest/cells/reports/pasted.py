"""Read a range that was pasted from a spreadsheet into a report, as a picture or as a workbook."""

import io
import zipfile

from pipeline.ingest.cells import grid
from pipeline.ingest.cells.grid import Grid, position_of
from pipeline.ingest.cells.pdf.lines import Box
from pipeline.ingest.cells.reports import emf
from pipeline.ingest.cells.reports.document import Part, Table
from pipeline.ingest.cells.workbooks.xlsx_parts import Parts
from pipeline.ingest.notation.numbers import kind


def pasted(picture: bytes, workbook: bytes = b"", shown: Box = emf.WHOLE) -> list[Part]:
    """Return what the report shows of a pasted range, or nothing if that has no readable table.

    An embedded workbook comes whole, with other sheets and cells that the student did not hand in.
    So where it does not say which range it shows, its picture is read instead.
    """
    sheet, visible = _shown_sheet(workbook)
    parts = [] if visible else _in_picture(picture, shown)
    if sheet and not parts:
        parts = [_as_table(sheet, visible)]
    cells = (c for part in parts if isinstance(part, Table) for row in part.rows for c in row)
    return parts if any(kind(cell) in "nu" for cell in cells) else []


def _in_picture(picture: bytes, shown: Box) -> list[Part]:
    try:
        return emf.read(picture, shown) if emf.is_emf(picture) else []
    except Exception:  # a damaged picture must not refuse the report
        return []


def _shown_sheet(workbook: bytes) -> tuple[Grid | None, str]:
    """Return the sheet that was open, and its visible range if the workbook names that."""
    if not workbook:
        return None, ""
    from pipeline.ingest.cells.workbooks import xls, xlsx  # late, since they load openpyxl

    try:
        if not workbook.startswith(b"PK"):
            sheets = [sheet for sheet in xls.read(workbook, "") if sheet.rows]
            return sheets[0] if len(sheets) == 1 else None, ""
        archive = zipfile.ZipFile(io.BytesIO(workbook))
        if sum(member.file_size for member in archive.infolist()) > grid.MOST_BYTES:
            return None, ""
        book = Parts(archive).book
        view, size = book.find(".//{*}workbookView"), book.find("{*}oleSize")
        tab = 0 if view is None else int(view.get("activeTab", "0"))
        name = book.findall("{*}sheets/{*}sheet")[tab].get("name")
        sheet = next(sheet for sheet in xlsx.read(archive, "") if sheet.sheet == name)
        return sheet, "" if size is None else size.get("ref", "")
    except Exception:  # damage surfaces as any type, and the picture may still be read
        return None, ""


def _as_table(sheet: Grid, visible: str) -> Table:
    corners = visible.split(":")
    top, left = position_of(corners[0]) or (0, 0)
    bottom, right = position_of(corners[-1]) or (len(sheet.rows), grid.MOST_COLUMNS)
    rows = [r for r in range(top, min(bottom + 1, len(sheet.rows))) if r not in sheet.hidden_rows]
    new = {row: at for at, row in enumerate(rows)}
    return Table(
        [sheet.rows[row][left : right + 1] for row in rows],
        [
            (new[first], start - left, new[last], min(end, right) - left)
            for first, start, last, end in sheet.merges
            if first in new and last in new and left <= start <= right
        ],
        {(new[row], column - left) for row, column in sheet.struck if row in new},
    )
