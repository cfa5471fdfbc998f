"""What the search for tables works on (CellKinds) and what it finds (Table, Heading)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from pipeline.ingest.cells.grid import Cell, Grid, Position, as_typed
from pipeline.ingest.notation.headers import interpret
from pipeline.ingest.notation.spellings import Meaning
from pipeline.ingest.settings.parsing import ColumnRule
from pipeline.messages.problems import Place

TAKEN = "x"
"""The kind of a cell that already belongs to a table."""
_MOST_ROWS_TO_TITLE = 4  # which leaves room for a few labels between a title and its table


@dataclass(frozen=True)
class Heading:
    """The header of one column, which may take up several rows."""

    line: int
    """The index of its column, or of its row in a table whose runs go across."""
    parts: tuple[str, ...]
    """Its cells as typed, from the top header row down."""
    meaning: Meaning
    level: str = ""
    """In a cross table, the value that heads this column, such as ``2 cm``."""
    rules: tuple[ColumnRule, ...] = field(default=(), compare=False)
    entry: str = field(default="", compare=False)
    """The key under ``[columns]`` that names this column and no other."""

    @property
    def typed(self) -> str:
        return " ".join(self.parts)


@dataclass(eq=False)
class Table:
    grid: Grid
    top: int
    headings: list[Heading]
    lines: list[int] = field(default_factory=list)
    """The rows that hold its runs, or the columns if it is ``sideways``."""
    sideways: bool = False
    title: str = ""
    """The line of text that stands alone above it."""
    title_position: Position | None = None

    @property
    def rows(self) -> range:
        last = self.headings[-1].line if self.sideways else self.lines[-1]
        return range(self.top, last + 1)

    @property
    def columns(self) -> range:
        if self.sideways:
            return range(self.lines[0] - 1, self.lines[-1] + 1)
        return range(self.headings[0].line, self.headings[-1].line + 1)

    def header_position(self, heading: Heading) -> Position:
        return (heading.line, self.lines[0] - 1) if self.sideways else (self.top, heading.line)

    @property
    def titles(self) -> tuple[str, str]:
        return self.grid.sheet, self.title

    def place(self, heading: Heading | None = None) -> Place:
        return self.grid.place(*self.header_position(heading or self.headings[0]))

    def positions(self, heading: Heading, most: int | None = None) -> list[Position]:
        """Return each run's cell under a heading. A merged range counts as its first cell."""
        if self.sideways:
            cells = [(heading.line, line) for line in self.lines[:most]]
        else:
            cells = [(line, heading.line) for line in self.lines[:most]]
        return [self.grid.merged.get(cell, cell) for cell in cells]

    def cells(self, heading: Heading, most: int | None = None) -> list[Cell]:
        return [self.grid.cell(row, column) for row, column in self.positions(heading, most)]


class CellKinds:
    """A sheet with one letter for each cell: its ``numbers.kind``, or TAKEN."""

    def __init__(self, grid: Grid, kinds: list[str], has_rule: Callable[[str], bool]) -> None:
        self.grid, self.rows, self.merged = grid, list(kinds), grid.merged
        self._has_rule = has_rule

    def copy(self) -> "CellKinds":
        return CellKinds(self.grid, self.rows, self._has_rule)

    def is_known(self, header: str) -> bool:
        """Whether a header is understood, or the settings say what it is."""
        return bool(interpret(header)) or self._has_rule(header)

    def is_free_number(self, row: int, column: int) -> bool:
        return self.kinds(row, range(column, column + 1)) in "nu"

    def kinds(self, row: int, span: range) -> str:
        kinds = self.rows[row] if row < len(self.rows) else ""
        return kinds[span.start : span.stop].ljust(len(span))

    def text(self, row: int, column: int) -> str:
        """Return a cell as typed, or the merged cell that covers it."""
        return as_typed(self.grid.cell(*self.merged.get((row, column), (row, column))))

    def cells(self, row: int, span: range, kinds: str) -> dict[int, str]:
        """Return the cells of some kinds in a stretch of a row, as typed, by their column."""
        found = zip(span, self.kinds(row, span), strict=True)
        return {column: as_typed(self.grid.cell(row, column)) for column, k in found if k in kinds}

    def words(self, row: int, span: range) -> list[str]:
        return list(self.cells(row, span, "t").values())

    def find_title(self, table: Table) -> None:
        """Give a table the nearest text that stands alone above it as its title."""
        for row in reversed(range(max(table.top - _MOST_ROWS_TO_TITLE, 0), table.top)):
            kinds = self.kinds(row, table.columns).strip()
            if kinds == "t":
                ((column, table.title),) = self.cells(row, table.columns, "t").items()
                table.title_position = row, column
            if kinds == "t" or TAKEN in kinds:
                return

    def take(self, rows: Iterable[int], span: range) -> None:
        """Mark some cells as belonging to a table."""
        for row in rows:
            kinds = self.rows[row].ljust(span.stop)
            self.rows[row] = kinds[: span.start] + TAKEN * len(span) + kinds[span.stop :]
