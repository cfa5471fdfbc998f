"""Read a formula's ranges and constants as entries, each with its cell."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

import numpy as np

from pipeline.ingest.cells.book import Book, Line
from pipeline.ingest.cells.grid import Cell
from pipeline.ingest.notation.decimal_marks import Marks
from pipeline.ingest.notation.numbers import decimal_marks, is_ditto
from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.ingest.recipe.entries import ENTRY, Entries, Source, empty, place_of
from pipeline.ingest.recipe.model import SheetCell
from pipeline.ingest.recipe.syntax import FormulaError, Range
from pipeline.ingest.recipe.values import read_cells
from pipeline.inputs.readings import Array
from pipeline.messages.problems import Notice
from pipeline.messages.text import Text, Wording, text, verbatim

_ROWS_LOOKED_AT = 2000  # enough to show a decimal mark, and quick for a long log
_MOST_SHEETS_LISTED = 12


@dataclass
class CellReader:
    book: Book
    left_out: Mapping[SheetCell, Wording] = field(default_factory=dict)
    marks: Marks | None = None
    """What the settings say of the decimal mark."""
    marks_around: frozenset[str] = frozenset()
    """The decimal marks that the recipe's other cells show."""
    found_on: dict[SheetCell, set[str]] = field(default_factory=dict)
    """The sheets on which each cell of ``left_out`` was read."""
    _parsed_columns: dict[Source, tuple[Entries, Array]] = field(default_factory=dict)

    def sheet_named(self, name: str, at: int = 0) -> str:
        """Find a sheet by its name in any case. No name means the first visible sheet."""
        grids = self.book.grids
        if name in grids or (len(grids) == 1 and "" in grids):
            return name if name in grids else ""
        if not name:
            return min(grids, key=lambda sheet: grids[sheet].is_hidden)
        for sheet in grids:
            if sheet.strip().casefold() == name.strip().casefold():
                return sheet
        names = [f'"{sheet}"' for sheet in get_close_matches(name, grids, len(grids), 0)]
        raise FormulaError(
            text("recipe.no_sheet", name=name, names=names[:_MOST_SHEETS_LISTED]), at
        )

    def lines_of(self, cells: Range, sheet: str) -> list[Line]:
        """Split a range into columns. One that begins with a ditto mark is extended upwards."""
        grid, lines = self.book.grids[sheet], []
        for column in range(cells.left, cells.right + 1):
            top = cells.top
            while top and is_ditto(grid.cell(top, column)):
                top -= 1
            lines.append(Line(sheet, column, range(top, cells.bottom + 1)))
        return lines

    def learn_decimal_marks(self, ranges: list[tuple[Range, str]]) -> None:
        """Learn the decimal mark from the cells that formulas name, and from no others."""
        marks: set[str] = set()
        for cells, sheet in dict.fromkeys(ranges):
            rows = self.book.grids[sheet].rows[cells.top : cells.bottom + 1][:_ROWS_LOOKED_AT]
            marks |= decimal_marks(
                cell for row in rows for cell in row[cells.left : cells.right + 1]
            )
        # A comma between cells goes with a point in numbers.
        has_commas = any(grid.separator == "," for grid in self.book.grids.values())
        self.marks_around = frozenset(marks or "." * has_commas)

    def range(self, cells: Range, sheet: str, source: Source) -> Entries:
        if source.place.sheet != sheet or source.place.file != self.book.file:
            source = replace(source, place=self.book.place(sheet))
        entries = self._part_of_line(cells, source) if source.line else None
        if entries is None:
            lines, height = self.lines_of(cells, sheet), cells.shape[0]
            columns = [self._read(line, source)[-height:] for line in lines]
            entries = np.concatenate(columns, axis=1, dtype=ENTRY) if columns[1:] else columns[0]
        self._mark_left_out(entries, sheet)
        return entries

    def constant(self, value: Cell, source: Source) -> Entries:
        entries = typed_value(value, source)
        if source.position:
            self._mark_left_out(entries, source.place.sheet)
        return entries

    def _read(self, line: Line, source: Source) -> Entries:
        if source.marks is None and self.marks:
            source = replace(source, marks=self.marks)
        return read_cells(self.book.line(line), source, self.marks_around)

    def _part_of_line(self, cells: Range, source: Source) -> Entries | None:
        """Read a part of a guessed column. The whole column is parsed once, and then kept."""
        line = source.line
        assert line
        first, last = (cells.left, cells.right) if line.sideways else (cells.top, cells.bottom)
        if (first, last, last - first + 1) == (line.lines[0], line.lines[-1], len(line.lines)):
            entries = self._read(line, source)
        else:
            if source not in self._parsed_columns:
                self._parsed_columns[source] = self._read(line, source), np.array(line.lines)
            whole, lines = self._parsed_columns[source]
            start = int(np.searchsorted(lines, first))
            own = slice(start, start + last - first + 1)
            if not np.array_equal(lines[own], np.arange(first, last + 1)):
                return None
            entries = whole[own].copy()
        return entries.T if line.sideways else entries

    def _mark_left_out(self, entries: Entries, sheet: str) -> None:
        for cell in mark_left_out(entries, sheet, self.left_out):
            self.found_on.setdefault(cell, set()).add(sheet)


def mark_left_out(
    entries: Entries, sheet: str, reasons: Mapping[SheetCell, Wording]
) -> list[SheetCell]:
    """Give each entry whose cell is in ``reasons`` a note as its fault. Return those cells."""
    if not reasons:
        return []
    found, rows = [], [cell.position[0] for cell in reasons]
    for index in zip(*np.nonzero(np.isin(entries["row"] - 1, rows)), strict=True):
        entry = entries[index]
        at = int(entry["row"]) - 1, int(entry["column"]) - 1
        for cell in {SheetCell("", at), SheetCell(sheet.casefold(), at)} & reasons.keys():
            found.append(cell)
            why = reasons[cell]
            if entry["given"] or entry["fault"]:
                why = why if isinstance(why, Text) else verbatim(why)
                entry["fault"] = Notice(why, place_of(entry), level="note")
    return found


def typed_value(value: Cell, source: Source) -> Entries:
    """Read a value that is in no range: a setting, a formula's text, or a part of a title."""
    if value == "":
        return empty(1)
    # Settings files are code: 1.144 has a decimal point there, while 1,144 is asked about.
    source = source if source.marks is not None else replace(source, marks=Marks("."))
    return read_cells(TypedColumn([value], source.position and [source.position]), source)
