"""xlsx and xlsm workbooks, whose cells and formulas openpyxl parses.

``openpyxl.load_workbook`` gives values or formulas, so it would read each file twice. It also
refuses a whole workbook over a filter, a colour or a chart that it does not expect. So its
parser is handed only the texts and the rows.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from openpyxl.formula.tokenizer import TokenizerError
from openpyxl.formula.translate import TranslatorError
from openpyxl.reader.strings import read_string_table
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, ROW_TAG, WorkSheetParser
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.xml.constants import SHEET_MAIN_NS

from pipeline.ingest.cells.grid import Grid, Position
from pipeline.ingest.cells.workbooks import xlsx_size
from pipeline.ingest.cells.workbooks.formulas import mark_uncomputed
from pipeline.ingest.cells.workbooks.number_formats import BUILT_IN, PLAIN, Style, fill
from pipeline.ingest.cells.workbooks.xlsx_parts import Parts
from pipeline.inputs.readings import address
from pipeline.messages.problems import Place

_MERGE_TAG = f"{{{SHEET_MAIN_NS}}}mergeCell"
_STRICT_NAMESPACE = b"http://purl.oclc.org/ooxml/spreadsheetml/main"
_FONT_WITHIN_TEXT = re.compile(rb"<((?:\w+:)?rPr)\b[^>]*(?<!/)>.*?</\1>", re.DOTALL)


def read(archive: zipfile.ZipFile, name: str) -> list[Grid]:
    parts = Parts(archive)
    for sheet in parts.sheets:
        xlsx_size.check(archive, sheet.part, Place(name))
    texts, styles = [], _styles(parts)
    if parts.strings:
        texts = read_string_table(io.BytesIO(_for_openpyxl(archive.read(parts.strings))))
    grids = []
    for sheet in parts.sheets:
        grid = Grid(name, sheet.name, [], is_hidden=sheet.is_hidden)
        parser = _Parser(grid, texts, styles)
        values = parser.values(xlsx_size.without_blank_stretches(archive, sheet.part))
        fill(grid, values, from_1904=parts.is_set("workbookPr", "date1904"))
        mark_uncomputed(grid, parser.stored, is_stale=parts.is_set("calcPr", "fullCalcOnLoad"))
        grids.append(grid)
    return grids


class _Parser(WorkSheetParser):  # type: ignore[misc]
    """Gives the stored values, and notes the formulas, merges and hidden rows in the grid."""

    def __init__(self, grid: Grid, texts: list[str], styles: dict[int, Style]) -> None:
        super().__init__(None, texts, data_only=True)
        self._grid, self._styles = grid, styles
        self._arrays: dict[int, tuple[int, str]] = {}
        """For a column, the last row and the text of the array formula that fills it."""
        self.stored: dict[Position, object] = {}
        """Each formula's stored value."""

    def values(self, chunks: Iterator[bytes]) -> Iterator[tuple[Position, object, Style]]:
        for element in _elements(chunks):
            if element.tag == ROW_TAG:
                number, cells = self.parse_row(element)
                if self.row_dimensions.pop(str(number), {}).get("hidden") in ("1", "true"):
                    self._grid.hidden_rows.add(number - 1)
                for cell, xml in zip(cells, element, strict=True):
                    position = cell["row"] - 1, cell["column"] - 1
                    self._note_formula(position, cell, xml)
                    if cell["value"] is not None:
                        yield position, cell["value"], self._styles.get(cell["style_id"], PLAIN)
                element.clear()
            elif element.tag == _MERGE_TAG and ":" in element.get("ref", ""):
                left, top, right, bottom = range_boundaries(element.get("ref"))
                if left and top:
                    self._grid.merges.append((top - 1, left - 1, bottom - 1, right - 1))

    def _note_formula(self, position: Position, cell: dict[str, Any], xml: Element) -> None:
        row, column = position
        if xml.find(FORMULA_TAG) is not None:
            xml.set("r", address(row + 1, column + 1))  # openpyxl moves a shared formula here
            self._grid.formulas[position] = self._formula(xml)
            is_text = cell["data_type"] == "str"  # a text result may rightly be empty
            self.stored[position] = "" if is_text else cell["value"]
        elif column in self._arrays and row <= self._arrays[column][0]:
            self._grid.formulas[position] = self._arrays[column][1]

    def _formula(self, xml: Element) -> str:
        try:
            formula = self.parse_formula(xml)
        except (TokenizerError, TranslatorError, IndexError):
            return ""  # its stored value is still good
        if not isinstance(formula, ArrayFormula):
            return formula[1:] if isinstance(formula, str) else ""
        left, _, right, bottom = range_boundaries(formula.ref or xml.get("r"))
        if left and bottom:
            self._arrays |= dict.fromkeys(range(left - 1, right), (bottom - 1, formula.text[1:]))
        return formula.text[1:]


def _elements(chunks: Iterator[bytes]) -> Iterator[Element]:
    parser: Any = ElementTree.XMLPullParser()
    for chunk in chunks:
        parser.feed(_for_openpyxl(chunk))
        yield from (element for _, element in parser.read_events())
    parser.close()
    yield from (element for _, element in parser.read_events())


def _for_openpyxl(xml: bytes) -> bytes:
    """Remove two things that openpyxl fails on: the "Strict" namespace, and fonts within a text."""
    return _FONT_WITHIN_TEXT.sub(b"", xml.replace(_STRICT_NAMESPACE, SHEET_MAIN_NS.encode()))


def _styles(parts: Parts) -> dict[int, Style]:
    if not parts.styles:
        return {}
    sheet = ElementTree.fromstring(parts.archive.read(parts.styles))
    codes = BUILT_IN | {
        int(each.attrib["numFmtId"]): each.get("formatCode") or "General"
        for each in sheet.iterfind("{*}numFmts/{*}numFmt")
    }
    struck = {
        number
        for number, font in enumerate(sheet.iterfind("{*}fonts/{*}font"))
        for strike in font.iterfind("{*}strike")
        if strike.get("val") not in ("0", "false")
    }
    return {
        number: Style(
            codes.get(int(style.get("numFmtId", 0)), "General"),
            int(style.get("fontId", 0)) in struck,
        )
        for number, style in enumerate(sheet.iterfind("{*}cellXfs/{*}xf"))
    }
