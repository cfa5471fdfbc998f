"""A sheet as it stands or turned on its side, so that one search serves both ways of laying out."""

import re
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Cell, Grid, Position, as_typed
from pipeline.ingest.notation.numbers import kind
from pipeline.ingest.recipe.syntax import Range
from pipeline.inputs.readings import address
from pipeline.units import tidy

_LONGEST_SYMBOL = 2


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
        """On the sheet itself. It is its own inverse."""
        return (column, row) if self.sideways else (row, column)

    def turned(self, cells: Range) -> Range:
        if not self.sideways:
            return cells
        return replace(
            cells, top=cells.left, left=cells.top, bottom=cells.right, right=cells.bottom
        )

    def address(self, row: int, column: int) -> str:
        row, column = self.position(row, column)
        return address(row + 1, column + 1)

    def own(self, row: int, column: int) -> Cell:
        """Empty where a merged cell only covers it."""
        return self.grid.cell(*self.position(row, column))

    def cell(self, row: int, column: int) -> Cell:
        at = self.position(row, column)
        return self.grid.cell(*self.grid.merged.get(at, at))

    def is_number(self, row: int, column: int) -> bool:
        return kind(self.own(row, column)) in "nu"

    def text(self, row: int, column: int) -> str:
        """Empty unless the cell holds words."""
        cell = self.cell(row, column)
        return tidy(as_typed(cell)) if kind(cell) in "t:" else ""


@lru_cache(maxsize=4096)
def spelling(words: str) -> str:
    """Without spaces, and without case except in a symbol: "V (L)" is not "v (L)"."""
    name = re.match(r"[^\W\d_]*", words)
    keep = name.end() if name and name.end() <= _LONGEST_SYMBOL else 0
    return "".join((words[:keep] + words[keep:].casefold()).split())


def without_numbers(words: str) -> str:
    """ "D = 26,6 mm" and "D = 17 mm" are the same label. The 2 of "D2" and of "m2" stays."""
    return re.sub(r"(?<![\w^])\d+(?:[.,/]\d+)*(?:[eE]-?\d+)?", "#", words)
