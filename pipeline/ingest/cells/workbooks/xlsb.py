"""Read binary workbooks. The record numbers are those of Microsoft's specification MS-XLSB."""

import zipfile
from collections.abc import Iterator

from xlrd import error_text_from_code

from pipeline.ingest.cells.grid import Grid, Position, check_size
from pipeline.ingest.cells.workbooks import calamine
from pipeline.ingest.cells.workbooks.number_formats import BUILT_IN, PLAIN, Style, fill
from pipeline.ingest.cells.workbooks.xlsx_parts import read_links
from pipeline.messages.problems import Place

_WORKBOOK = "xl/workbook.bin"
_ROW, _FONT, _FORMAT, _STYLE, _SHEET, _MERGE, _CELL_STYLES = 0, 43, 44, 47, 156, 176, 617
_VALUES, _FORMULAS, _ERRORS = range(2, 12), range(8, 12), (3, 11)
_STRUCK_BIT, _HIDDEN_BIT = 0x08, 0x10


def read(content: bytes, archive: zipfile.ZipFile, name: str) -> list[Grid]:
    members, styles = dict(_sheet_members(archive)), _styles(archive)
    for member in members.values():
        _check_limits(archive.read(member), Place(name))
    grids = []
    for grid, values in calamine.sheets(content, name):
        fill(grid, _styled_values(grid, values, archive.read(members[grid.sheet]), styles))
        grids.append(grid)
    return grids


def _check_limits(sheet: bytes, place: Place) -> None:
    """Check the size first, since calamine fills the whole rectangle between distant cells."""
    row = widest = 0
    for kind, body in _records(sheet):
        if kind == _ROW:
            row = _number(body) + 1
        elif kind in _VALUES:
            widest = max(widest, _number(body) + 1)
            check_size(place, row, widest, row * widest)


def _sheet_members(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """Yield each worksheet's name, and where it is in the archive."""
    links = read_links(archive, _WORKBOOK)
    for kind, body in _records(archive.read(_WORKBOOK)):
        link = links.get(key := _text(body[8:])) if kind == _SHEET else None
        if link and "worksheets/" in link.part:
            yield _text(body[12 + 2 * len(key) :]), link.part


def _styles(archive: zipfile.ZipFile) -> list[Style]:
    codes, struck, styles = dict(BUILT_IN), [], list[Style]()
    has_styles = "xl/styles.bin" in archive.namelist()
    for kind, body in _records(archive.read("xl/styles.bin") if has_styles else b""):
        if kind == _FORMAT:
            codes[_number(body[:2])] = _text(body[2:])
        elif kind == _FONT:
            struck.append(bool(body[2] & _STRUCK_BIT))
        elif kind == _CELL_STYLES:  # the styles before this record are named styles, not cells'
            styles = []
        elif kind == _STYLE:
            code = codes.get(_number(body[2:4]), "General")
            styles.append(Style(code, struck[_number(body[4:6])]))
    return styles


def _styled_values(
    grid: Grid, values: dict[Position, object], sheet: bytes, styles: list[Style]
) -> Iterator[tuple[Position, object, Style]]:
    """Return the values with their styles, and put formulas, merges and hidden rows in the grid."""
    row, style_at = 0, {}
    for kind, body in _records(sheet):
        if kind == _ROW:
            row = _number(body)
            if body[11] & _HIDDEN_BIT:
                grid.hidden_rows.add(row)
        elif kind == _MERGE:
            top, bottom, left, right = (_number(body[start:]) for start in (0, 4, 8, 12))
            grid.merges.append((top, left, bottom, right))
        elif kind in _VALUES:
            position, index = (row, _number(body)), _number(body[4:7])
            style_at[position] = styles[index] if index < len(styles) else PLAIN
            if kind in _ERRORS:
                values[position] = error_text_from_code.get(body[8], "#VALUE!")
            if kind in _FORMULAS:
                grid.formulas[position] = ""  # it is stored compiled, and not as text
    return ((position, value, style_at.get(position, PLAIN)) for position, value in values.items())


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position < len(content):
        kind, position = _varint(content, position)
        size, position = _varint(content, position)
        yield kind, content[position : position + size]
        position += size


def _varint(content: bytes, start: int) -> tuple[int, int]:
    """Read a number of up to four seven-bit bytes. Return it with the position after it."""
    number = 0
    for index, byte in enumerate(content[start : start + 4]):
        number |= (byte & 0x7F) << (7 * index)
        if byte < 0x80:
            return number, start + index + 1
    raise ValueError("unfinished record")


def _number(body: bytes) -> int:
    return int.from_bytes(body[:4], "little")


def _text(body: bytes) -> str:
    return body[4 : 4 + 2 * _number(body)].decode("utf-16-le")
