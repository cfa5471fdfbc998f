"""View a sheet as it stands or transposed, so that one search finds tables that lie either way."""

import re
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Cell, Grid, Position, as_typed
from pipeline.ingest.notation.numbers import kind
from pipeline.ingest.recipe.syntax import Range
from pipeline.inputs.readings import address
from pipeline.units import tidy

_LONGEST_SYMBOL = 2  # letters, as in "Re" and "hf"


@dataclass(frozen=True)
class View:
    book: Book
    sheet: str
    sideways: bool = False

    @cached_property
    def grid(self) -> Grid:
        return self.book.grids[self.sheet]

    @cached_property
    def shape(self) -> Position:
        return self.position(len(self.grid.rows), max(map(len, self.grid.rows), default=0))

    @cached_property
    def rows_with_text(self) -> list[int]:
        kinds = self.book.kinds[self.sheet]
        if self.sideways:
            return sorted({m.start() for row in kinds if "t" in row for m in re.finditer("t", row)})
        return [number for number, row in enumerate(kinds) if "t" in row]

    def position(self, row: int, column: int) -> Position:
        """Convert a position between this view and the sheet, in either direction."""
        return (column, row) if self.sideways else (row, column)

    def turned(self, cells: Range) -> Range:
        """Convert a range between this view and the sheet, in either direction."""
        if not self.sideways:
            return cells
        return replace(
            cells, top=cells.left, left=cells.top, bottom=cells.right, right=cells.bottom
        )

    def address(self, row: int, column: int) -> str:
        row, column = self.position(row, column)
        return address(row + 1, column + 1)

    def own(self, row: int, column: int) -> Cell:
        """Return a cell's own value. A cell that a merged cell covers has none."""
        return self.grid.cell(*self.position(row, column))

    def cell(self, row: int, column: int) -> Cell:
        """Return the value that a cell shows, which may be a merged cell's."""
        at = self.position(row, column)
        return self.grid.cell(*self.grid.merged.get(at, at))

    def is_number(self, row: int, column: int) -> bool:
        return kind(self.own(row, column)) in "nu"

    def text(self, row: int, column: int) -> str:
        """Return a cell's words, or "" if it has a number or nothing."""
        cell = self.cell(row, column)
        return tidy(as_typed(cell)) if kind(cell) in "t:" else ""


@lru_cache(maxsize=4096)
def spelling(words: str) -> str:
    """Drop spaces and case for comparing. A symbol keeps its case: "V (L)" is not "v (L)"."""
    name = re.match(r"[^\W\d_]*", words)
    keep = name.end() if name and name.end() <= _LONGEST_SYMBOL else 0
    return "".join((words[:keep] + words[keep:].casefold()).split())


def without_numbers(words: str) -> str:
    """Blank out numbers, so that "D = 26,6 mm" matches "D = 17 mm". The 2 of "D2" stays."""
    return re.sub(r"(?<![\w^])\d+(?:[.,/]\d+)*(?:[eE]-?\d+)?", "#", words)
