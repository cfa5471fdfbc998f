"""xlsx and xlsm workbooks, through openpyxl."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import IO, Any

from pipeline.ingest.grid import (
    MOST_COLUMNS,
    MOST_ROWS,
    Cell,
    Grid,
    Shown,
    Uncomputed,
    as_cell,
    check_size,
)
from pipeline.problems import Place

_TAG = rb"\s*<(?:\w+:)?"
_FORMULA_TAG = _TAG + rb"f\b(?:[^>]*/>|[^>]*>[^<]*<[^>]*>)"
_HAS_VALUE = rb'"[^>/]*>(?:' + _FORMULA_TAG + rb")?" + _TAG + rb"(?:v(?: [^>/]*)?>[^<]|is\b)"
_FAR_RIGHT = re.compile(rb' r="([A-Z]{3})\d+' + _HAS_VALUE)
_LAST_FILLED = re.compile(rb'(?s:.*) r="[A-Z]+(\d+)' + _HAS_VALUE)
_FORMULA = re.compile(
    rb' r="([A-Z]+\d+)"([^>/]*)>' + _FORMULA_TAG + rb"(?:" + _TAG + rb"v(?: [^>/]*)?>([^<]*))?"
)
_MERGE = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_CHUNK_BYTES = 1 << 20
_LONGEST_ROW_BYTES = 1 << 23


@dataclass
class _Survey:
    """What a quick pass over a sheet's XML finds, and openpyxl finds slowly or not at all."""

    last_row: int | None = None
    merges: list[str] = field(default_factory=list)
    formulas: dict[str, bytes | None] = field(default_factory=dict)
    """Each formula's stored value."""

    def uncomputed(self) -> list[str]:
        # Some programs store 0 for every formula, and leave the sums to Excel.
        placeholders = set(self.formulas.values()) <= {b"0", None}
        return [cell for cell, value in self.formulas.items() if placeholders or value is None]


def read(content: bytes, archive: zipfile.ZipFile, name: str) -> list[Grid]:
    surveys = {
        member: _survey(archive.open(member), Place(name))
        for member in archive.namelist()
        if re.search(r"worksheets/[^/]+\.xml$", member)
    }
    import openpyxl  # only now, so that an oversized file is refused at once

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about features it would not save
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False
        )
        return [
            _grid(sheet, surveys.get(sheet._worksheet_path, _Survey()), name)
            for sheet in book.worksheets
        ]


def _grid(sheet: Any, survey: _Survey, name: str) -> Grid:
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    sheet.reset_dimensions()  # the stored ones may lie
    grid, count = Grid(name, sheet.title, []), 0
    for row in sheet.iter_rows(max_row=survey.last_row):
        cells = [None if cell.value is None else _value(cell) for cell in row]
        while cells and cells[-1] is None:
            cells.pop()
        grid.rows.append(cells)
        if cells:
            count += len(cells)
            check_size(Place(name, sheet.title), len(grid.rows), len(cells), count)
    for cell in survey.uncomputed():
        _mark_uncomputed(grid, *coordinate_to_tuple(cell))
    for merge in survey.merges:
        left, top, right, bottom = range_boundaries(merge)
        grid.merges.append((top - 1, left - 1, bottom - 1, right - 1))
    return grid


def _mark_uncomputed(grid: Grid, row: int, column: int) -> None:
    if row <= MOST_ROWS and column <= MOST_COLUMNS:
        grid.rows.extend([] for _ in range(row - len(grid.rows)))
        cells = grid.rows[row - 1]
        cells.extend([None] * (column - len(cells)))
        cells[column - 1] = Uncomputed("=")


def _value(cell: Any) -> Cell:
    style = cell.number_format or "General"
    value = as_cell(cell.value, shows_seconds="s" in style.lower())
    if isinstance(value, float) and (digits := _shown_digits(style)):
        decimals, scientific = digits
        if "%" in style:
            return f"{value * 100:.12g}%"
        value = Shown(value)
        power = math.floor(math.log10(abs(value))) if scientific and value else 0
        value.step = 10.0 ** (power - decimals)
    return value


@lru_cache(maxsize=256)
def _shown_digits(style: str) -> tuple[int, bool] | None:
    """A number format's decimals, and whether it is scientific."""
    match = re.search(r"0(?:\.([0#]+))?(E)?", re.sub(r'"[^"]*"|\[[^]]*]', "", style), re.I)
    return (len(match[1] or ""), bool(match[2])) if match else None


def _survey(xml: IO[bytes], place: Place) -> _Survey:
    survey, values = _Survey(), 0
    for chunk in _whole_rows(xml):
        survey.merges += [merge.decode() for merge in _MERGE.findall(chunk)]
        tags = chunk.count(b"v>") + chunk.count(b"is>")
        if tags and (last := _LAST_FILLED.match(chunk)):
            survey.last_row = max(survey.last_row or 0, int(last[1]))
            values += tags // 2
            rightmost = max(_FAR_RIGHT.findall(chunk), default=b"A")
            check_size(place, survey.last_row, _column_number(rightmost), values)
        if b"f>" in chunk or b"<f " in chunk:
            for cell, attributes, value in _FORMULA.findall(chunk):
                is_text = b'"str"' in attributes  # which may rightly be empty
                survey.formulas[cell.decode()] = value if value or is_text else None
    return survey


def _column_number(letters: bytes) -> int:
    return sum(26**place * (letter - ord("A") + 1) for place, letter in enumerate(letters[::-1]))


def _whole_rows(xml: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while block := xml.read(_CHUNK_BYTES):
        whole, end, partial = block.rpartition(b"row>")
        if end or len(rest) > _LONGEST_ROW_BYTES:
            yield rest + whole + end
            rest = b""
        rest += partial
    yield rest
