"""A Book holds one file's grids, and caches the columns that are parsed from them."""

from collections.abc import Hashable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pipeline.ingest.cells.files import read_bytes, read_grids
from pipeline.ingest.cells.grid import Position
from pipeline.ingest.guess.sheet_map import TableMap
from pipeline.ingest.notation.numbers import kind
from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.inputs.readings import Array
from pipeline.messages.problems import Place


class Line(NamedTuple):
    """Some cells of one column; or of one row, if it is ``sideways``."""

    sheet: str
    across: int
    """The index of that column, or of that row."""
    lines: tuple[int, ...] | range
    """The cells' rows, or their columns."""
    sideways: bool = False

    def position(self, line: int) -> Position:
        return (self.across, line) if self.sideways else (line, self.across)


class Book:
    def __init__(self, path: Path) -> None:
        self.file = path.name
        self.grids = {
            grid.sheet: grid for grid in read_grids(read_bytes(path, self.file), self.file)
        }
        self.entries: dict[Hashable, Array] = {}
        """Columns and labels in SI, by all that went into them."""
        self._lines: dict[Line, TypedColumn] = {}

    @cached_property
    def kinds(self) -> dict[str, list[str]]:
        """Each sheet's rows as strings, with the letter of ``numbers.kind`` for each cell."""
        return {
            sheet: ["".join(map(kind, row)) for row in grid.rows]
            for sheet, grid in self.grids.items()
        }

    def column(self, table: TableMap, column: int) -> TypedColumn:
        """Return a table's cells under one header."""
        return self.line(Line(table.sheet, column, table.lines, table.sideways))

    def line(self, line: Line) -> TypedColumn:
        """Return a line's cells, parsed. Each cell of a merged range has the range's value."""
        if (typed := self._lines.get(line)) is None:
            grid = self.grids[line.sheet]
            if grid.merged or line.sideways:
                placed = [grid.merged.get(at, at) for at in map(line.position, line.lines)]
                typed = TypedColumn([grid.cell(*at) for at in placed], placed)
            else:
                positions = np.empty((len(line.lines), 2), np.int32)
                positions[:, 0], positions[:, 1] = line.lines, line.across
                typed = TypedColumn(grid.column(line.across, line.lines), positions)
            self._lines[line] = typed
        return typed

    def place(self, sheet: str, position: Position | None = None) -> Place:
        return self.grids[sheet].place(*position) if position else Place(self.file, sheet)

    def header_place(self, table: TableMap, column: int | None = None) -> Place:
        line = table.columns[0].line if column is None else column
        return self.place(table.sheet, table.header_position(line))
