"""Copy a student's workbook, with colours and notes on some cells and all else unchanged."""

import copy
import io
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from lxml import etree

from pipeline.ingest.cells.grid import Position, position_of
from pipeline.ingest.cells.workbooks.xlsx_parts import Parts, linked, numbered_cells, numbered_rows
from pipeline.inputs.readings import address
from pipeline.reporting.formats.excel.notes import add_notes
from pipeline.reporting.formats.excel.parts import MAIN, EditedParts

_WITHOUT_MACROS = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
_FIXED_DATE = "2000-01-01T00:00:00Z"
_RESERVED_FILLS = 2  # Excel ignores what the first two fills say


@dataclass
class Marks:
    """The colours and notes of one sheet."""

    colours: dict[Position, str] = field(default_factory=dict)
    notes: dict[Position, str] = field(default_factory=dict)


def can_be_marked(content: bytes) -> bool:
    """Whether it is an xlsx or xlsm workbook of the usual kind."""
    if not content.startswith(b"PK\x03\x04"):
        return False
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "xl/workbook.xml" not in archive.namelist():
        return False
    parts = Parts(archive)
    return parts.namespace == f"{{{MAIN}}}" and parts.styles is not None


def marked(content: bytes, marks: Mapping[str, Marks]) -> bytes:
    """Give the marked copy. It is always an xlsx file, so any macros are dropped."""
    parts = EditedParts(zipfile.ZipFile(io.BytesIO(content)))
    assert parts.styles
    styles, sheets = _Styles(parts.tree(parts.styles)), {s.name: s.part for s in parts.sheets}
    for name, each in marks.items():
        root = parts.tree(sheets[name])
        for position, cell in _cells(root.find("{*}sheetData"), each.colours).items():
            cell.set("s", styles.filled(cell.get("s") or "0", each.colours[position]))
        if notes := _outside_merges(root, each.notes):
            add_notes(parts, sheets[name], notes)
    parts.drop(parts.main, "vbaProject")
    parts.set_type(parts.main, _WITHOUT_MACROS)
    if properties := linked(parts.links(""), "core-properties"):
        for day in parts.tree(properties).iter("{*}created", "{*}modified"):
            day.text = _FIXED_DATE
    return parts.saved()


class _Styles:
    def __init__(self, root: Any) -> None:
        self._fills, self._styles = root.find("{*}fills"), root.find("{*}cellXfs")
        self._made: dict[tuple[str, str], str] = {}
        self._colours: dict[str, str] = {}
        while len(self._fills) < _RESERVED_FILLS:
            _append(self._fills, _fill('<patternFill patternType="none"/>'))

    def filled(self, style: str, colour: str) -> str:
        """Give the number of a style that is like this one, but has this fill colour."""
        if colour not in self._colours:
            solid = f'<patternFill patternType="solid"><fgColor rgb="00{colour}"/></patternFill>'
            self._colours[colour] = _append(self._fills, _fill(solid))
        if (style, colour) not in self._made:
            twin = copy.deepcopy(self._styles[int(style)])
            twin.attrib.update({"fillId": self._colours[colour], "applyFill": "1"})
            self._made[style, colour] = _append(self._styles, twin)
        return self._made[style, colour]


def _fill(pattern: str) -> Any:
    return etree.fromstring(f'<fill xmlns="{MAIN}">{pattern}</fill>')


def _append(listed: Any, entry: Any) -> str:
    """Add an entry to a list of styles or fills, and give its number."""
    listed.append(entry)
    listed.set("count", str(len(listed)))
    return str(len(listed) - 1)


def _cells(data: Any, positions: Iterable[Position]) -> dict[Position, Any]:
    """Find the cells' elements. An empty cell or row is not in the file, and so is added."""
    rows, in_row, found = dict(numbered_rows(data)), {}, {}
    for row, column in positions:
        if row not in rows:
            _insert(data, rows, row, "row", str(row + 1))
        if row not in in_row:
            in_row[row] = dict(numbered_cells(rows[row]))
        if column not in in_row[row]:
            _insert(rows[row], in_row[row], column, "c", address(row + 1, column + 1))
            rows[row].attrib.pop("spans", None)
        found[row, column] = in_row[row][column]
    return found


def _insert(parent: Any, children: dict[int, Any], number: int, tag: str, name: str) -> None:
    place = sum(other < number for other in children)
    children[number] = parent.makeelement(f"{{{MAIN}}}{tag}", r=name)
    parent.insert(place, children[number])


def _outside_merges(root: Any, notes: Mapping[Position, str]) -> dict[Position, str]:
    """Drop notes inside a merged range, where only the first cell can have one."""
    kept = dict(notes)
    for merge in root.iterfind("{*}mergeCells/{*}mergeCell"):
        start, _, end = merge.get("ref", "").partition(":")
        if (first := position_of(start)) and (last := position_of(end)):
            kept = {
                at: words
                for at, words in kept.items()
                if at == first
                or not (first[0] <= at[0] <= last[0] and first[1] <= at[1] <= last[1])
            }
    return kept
