"""Read OpenDocument spreadsheets: the values with calamine, and the rest from the XML."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import product
from xml.parsers import expat

from pipeline.ingest.cells.grid import MOST_ROWS, Grid, Position, check_size
from pipeline.ingest.cells.workbooks import calamine
from pipeline.ingest.cells.workbooks.number_formats import PLAIN, Style, fill
from pipeline.messages.problems import Place

_CHUNK_BYTES = 1 << 20
_ROW_END = b"</table:table-row>"
_FORMAT_CODES = {
    "number:fraction": "?/?",
    "number:day": "d",
    "number:hours": "h",
    "number:seconds": "s",
}
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")
_FORMULA_PART = re.compile(
    r'"[^"]*"|;|\[\$?(?P<sheet>\'(?:[^\']|\'\')*\'|[^].]*)\.(?P<first>[^]:]*)'
    r"(?::[^]]*\.(?P<last>[^]]*))?]"
)


def read(content: bytes, archive: zipfile.ZipFile, name: str) -> list[Grid]:
    _count_rows(archive, name)
    scanner = _StyleScanner(name)
    for member in ("styles.xml", "content.xml"):
        if member in archive.namelist():
            scanner.parse(archive, member)
    grids = []
    for grid, values in calamine.sheets(content, name):
        fill(grid, scanner.styled_values(grid, values))
        grids.append(grid)
    return grids


@dataclass
class _SheetStyles:
    cells: list[tuple[range, range, str, dict[str, str]]] = field(default_factory=list)
    """The rows, columns, style and attributes of each stretch of cells that is not plain."""
    hidden_rows: set[int] = field(default_factory=set)


class _StyleScanner:
    """Collects styles, formulas and merges in one pass over the XML.

    It also checks the limits on size, because a few bytes can repeat a cell a billion times.
    """

    def __init__(self, file: str) -> None:
        self._place = Place(file)
        self._sheets: dict[str, _SheetStyles] = defaultdict(_SheetStyles)
        self._styles: dict[str, dict[str, str]] = defaultdict(dict)
        self._style: dict[str, str] = {}
        self._last_cell: dict[str, str] = {}
        self._start_sheet("")

    def parse(self, archive: zipfile.ZipFile, member: str) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.CharacterDataHandler = self._start, self._text
        parser.ParseFile(archive.open(member))

    def _start_sheet(self, name: str) -> None:
        self._sheet, self._rows, self._column, self._widest = self._sheets[name], range(0), 0, 0
        self._column_styles: list[tuple[int, str]] = []

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag.endswith("table-cell"):
            self._cell(attributes)
        elif tag == "table:table-row":
            first, count = self._rows.stop, int(attributes.get("table:number-rows-repeated", 1))
            self._rows, self._column = range(first, first + count), 0
            if attributes.get("table:visibility", "visible") != "visible":
                self._sheet.hidden_rows.update(range(first, min(first + count, MOST_ROWS)))
        elif tag == "table:table-column":
            self._column += int(attributes.get("table:number-columns-repeated", 1))
            style = attributes.get("table:default-cell-style-name", "")
            self._column_styles.append((self._column, style))
        elif tag == "table:table":
            self._start_sheet(attributes.get("table:name", ""))
        elif tag == "style:style" or (tag.startswith("number:") and tag.endswith("-style")):
            self._style = self._styles[attributes.get("style:name", "")] = dict(attributes)
        elif tag == "style:text-properties":
            self._style["line"] = attributes.get("style:text-line-through-style", "none")
        elif tag in _FORMAT_CODES:
            self._style["format"] = self._style.get("format", "") + _FORMAT_CODES[tag]

    def _text(self, text: str) -> None:
        # An error cell stores nothing or 0. Only its text, after any note, says which error it is.
        if self._last_cell.get("calcext:value-type") == "error" and text.strip():
            self._last_cell["error"] = text

    def _cell(self, attributes: dict[str, str]) -> None:
        first, self._last_cell = self._column, attributes
        self._column += int(attributes.get("table:number-columns-repeated", 1))
        if not (kind := attributes.get("office:value-type")):
            return
        self._widest = max(self._widest, self._column)
        check_size(self._place, self._rows.stop, self._column, self._rows.stop * self._widest)
        usual = next((style for end, style in self._column_styles if first < end), "")
        style = attributes.get("table:style-name", usual)
        is_plain = kind in ("float", "string") and style in ("", "Default")
        if not is_plain or any("table:" in name for name in attributes):
            self._sheet.cells.append((self._rows, range(first, self._column), style, attributes))

    def styled_values(
        self, grid: Grid, values: dict[Position, object]
    ) -> Iterator[tuple[Position, object, Style]]:
        """Return the values with their styles. Formulas, merges and hidden rows go in the grid."""
        sheet, styles = self._sheets[grid.sheet], {}
        grid.hidden_rows = sheet.hidden_rows
        for rows, columns, name, attributes in sheet.cells:
            style, value = self._style_of(name, attributes), _unread_value(attributes)
            height, width = (
                int(attributes.get(f"table:number-{side}-spanned", 1))
                for side in ("rows", "columns")
            )
            for row, column in product(rows, columns):
                styles[row, column] = style
                if value is not None:
                    values[row, column] = value
                if formula := attributes.get("table:formula", "").partition("=")[2]:
                    grid.formulas[row, column] = _FORMULA_PART.sub(_as_in_excel, formula)
                if height * width > 1:
                    grid.merges.append((row, column, row + height - 1, column + width - 1))
        return ((at, value, styles.get(at, PLAIN)) for at, value in values.items())

    def _style_of(self, name: str, attributes: dict[str, str]) -> Style:
        style = self._styles[name]
        code = self._styles[style.get("style:data-style-name", "")].get("format", "General")
        if attributes["office:value-type"] == "percentage":
            code = "0%"
        return Style(code, style.get("line", "none") != "none")


def _unread_value(attributes: dict[str, str]) -> object:
    """Return a cell's error or duration. Calamine drops errors, and misreads over 24 hours."""
    if duration := _DURATION.fullmatch(attributes.get("office:time-value", "")):
        hours, minutes, seconds = map(float, duration.groups())
        return attributes.get("error", timedelta(hours=hours, minutes=minutes, seconds=seconds))
    return attributes.get("error")


def _as_in_excel(part: re.Match[str]) -> str:
    """``[$Data.A1:.A3]`` becomes ``Data!A1:A3``, and a semicolon between arguments a comma."""
    if part["first"] is None:
        return "," if part[0] == ";" else part[0]
    cells = ":".join(filter(None, (part["first"], part["last"])))
    return f"{part['sheet']}!{cells}" if part["sheet"] else cells


def _count_rows(archive: zipfile.ZipFile, name: str) -> None:
    """Count row tags alone, which finds a long sheet far sooner than parsing it does."""
    rows, overlap = 0, b""
    with archive.open("content.xml") as xml:
        while chunk := xml.read(_CHUNK_BYTES):
            _, new_sheet, rest = (overlap + chunk).rpartition(b"<table:table ")
            rows = 0 if new_sheet else rows
            if filled := rest.rpartition(b"office:value-type")[0]:
                check_size(Place(name), rows + filled.count(_ROW_END) + 1)
            rows += rest.count(_ROW_END)
            overlap = chunk[1 - len(_ROW_END) :]  # a tag may be cut in two
