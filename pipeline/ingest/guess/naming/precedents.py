"""Trace the precedents of a formula on the sheet: the cells that it is calculated from."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from pipeline.ingest.cells.book import Book
from pipeline.ingest.guess.table_guess import Column, TableGuess
from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.ingest.recipe.syntax import FormulaError, Range, parse, walk

Cell = tuple[str, int, int]
"""A sheet, a row and a column."""
_MOST_CELLS = 500  # the first cells of a long range are enough to show its column


@dataclass(frozen=True)
class Lines:
    """The cells that one column of a table takes up."""

    sheet: str
    rows: range
    columns: range

    def __contains__(self, cell: Cell) -> bool:
        return cell[0] == self.sheet and cell[1] in self.rows and cell[2] in self.columns


def lines_of(guess: TableGuess, column: Column) -> Lines:
    table, line = guess.table, column.heading.line
    spans = range(table.lines[0], table.lines[-1] + 1), range(line, line + 1)
    return Lines(table.grid.sheet, *(spans[::-1] if table.sideways else spans))


def first_number(sheet: str, typed: TypedColumn) -> Cell:
    """Return a column's first cell with a number, whose formula stands for the whole column."""
    row, column = typed.positions[np.argmax(np.isfinite(typed.values))].tolist()
    return sheet, row, column


def cells_behind(book: Book, cell: Cell) -> set[Cell]:
    """Return every cell that a formula uses, directly or through other formulas."""
    found, waiting = set[Cell](), [cell]
    while waiting and len(found) < _MOST_CELLS:
        sheet, row, column = waiting.pop()
        if sheet not in book.grids or (row, column) not in book.grids[sheet].formulas:
            continue
        with suppress(FormulaError):  # a formula that cannot be parsed is skipped
            for used in walk(parse(book.grids[sheet].formulas[row, column])):
                if isinstance(used, Range):
                    rows = range(used.top, used.bottom + 1)[:_MOST_CELLS]
                    cells = product([used.sheet or sheet], rows, range(used.left, used.right + 1))
                    waiting += (new := set(islice(cells, _MOST_CELLS)) - found)
                    found |= new
    return found
