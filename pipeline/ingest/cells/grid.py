"""A Grid is a sheet as rows of cells, whatever file it came from. Its size is limited here."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from pipeline.inputs.readings import address
from pipeline.messages.problems import HeadlossError, Place, refusal
from pipeline.messages.text import text

MOST_BYTES = 50_000_000
MOST_UNPACKED_BYTES = 500_000_000
MOST_ROWS = 200_000
MOST_COLUMNS = 1_000
MOST_CELLS = 10_000_000
_MOST_MERGED_CELLS = 5 * MOST_ROWS
_UNNAMED = re.compile(r"Unnamed: \d+(?:_level_\d+)?")
_LARGEST_NUMBER = 1e300  # a larger one would overflow, so it is kept as text
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


class Shown(float):
    """A number whose cell format rounds it: ``step`` is one unit of the last digit shown."""

    step: float


class ShownAsFraction(float):
    """A number whose cell shows it as 1/4 or 2/5."""


class Uncomputed(str):
    """A formula that was saved without its value."""


Cell = float | str | None
Position = tuple[int, int]
"""A row and a column, counted from 0."""


@dataclass(eq=False)
class Grid:
    file: str
    sheet: str
    rows: list[list[Cell]]
    """Rows may differ in length. Positions count from 0."""
    merges: list[tuple[int, int, int, int]] = field(default_factory=list)
    """The first row, first column, last row and last column of each merged range."""
    separator: str = ""
    """The character between the cells, if this is a text file."""
    formulas: dict[Position, str] = field(default_factory=dict)
    """Each formula as Excel shows it in that cell, without the "=". Empty if it cannot be read."""
    struck: set[Position] = field(default_factory=set)
    hidden_rows: set[int] = field(default_factory=set)
    """The hidden rows, including those that a filter hides."""
    is_hidden: bool = False

    @cached_property
    def merged(self) -> dict[Position, Position]:
        """The first cell of its merged range, for each cell in one."""
        anchors: dict[Position, Position] = {}
        width = max(map(len, self.rows), default=0) if self.merges else 0
        for top, left, bottom, right in self.merges:
            for row in range(top, min(bottom + 1, len(self.rows))):
                if len(anchors) > _MOST_MERGED_CELLS:
                    return anchors
                for column in range(left, min(right + 1, width)):
                    anchors[row, column] = (top, left)
        return anchors

    def cell(self, row: int, column: int) -> Cell:
        inside = 0 <= row < len(self.rows) and 0 <= column < len(self.rows[row])
        return self.rows[row][column] if inside else None

    def put(self, row: int, column: int, cell: Cell) -> int:
        """Set a cell, and say by how many cells the grid grew to hold it."""
        if row >= len(self.rows):
            self.rows.extend([] for _ in range(row + 1 - len(self.rows)))
        cells = self.rows[row]
        growth = max(0, column + 1 - len(cells))
        cells += [None] * growth
        cells[column] = cell
        return growth

    def column(self, column: int, rows: Iterable[int]) -> list[Cell]:
        lines, count = self.rows, len(self.rows)
        return [
            lines[row][column] if row < count and column < len(lines[row]) else None for row in rows
        ]

    def place(self, row: int, column: int) -> Place:
        return Place(self.file, self.sheet, address(row + 1, column + 1))


@lru_cache(maxsize=1 << 13)  # a class's submissions mostly use the same cells
def position_of(typed: str) -> Position | None:
    """Return the position of a cell that is named as in B12, or None for any other text."""
    match = re.fullmatch(r"\$?([A-Z]{1,3})\$?([1-9]\d{0,6})", typed.strip().upper(), re.ASCII)
    return (int(match[2]) - 1, column_of(match[1])) if match else None


@lru_cache(maxsize=MOST_COLUMNS)
def column_of(letters: str) -> int:
    return sum(26**at * (ord(letter) - ord("A") + 1) for at, letter in enumerate(letters[::-1])) - 1


def letters_of(column: int) -> str:
    return address(1, column + 1).removesuffix("1")


def as_cell(value: object) -> Cell:
    """Convert a library's value to a number, a text or None."""
    if isinstance(value, str):
        text = _unescaped(value) if "_x" in value else value
        # pandas writes "Unnamed: 3" for a header that was empty.
        is_empty = not text.strip() or (text[0] == "U" and _UNNAMED.fullmatch(text))
        return None if is_empty else text
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if abs(value) < _LARGEST_NUMBER else str(value)
    return None if value is None else str(value)


def _unescaped(text: str) -> str:
    """Decode Excel's escapes, such as _x000D_, which pandas also copies into other files."""
    decoded = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
    # An emoji is stored as two halves, and a half alone could not be written to any file.
    whole = decoded.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return re.sub(r"[\x00-\x08\x0b-\x1f]\n?", "\n", whole)


def as_typed(cell: Cell) -> str:
    if cell is None:
        return ""
    return cell.strip() if isinstance(cell, str) else f"{cell:.12g}"


def check_size(place: Place, rows: int, columns: int = 1, cells: int = 0) -> None:
    for key, size, most in (
        ("rows", rows, MOST_ROWS),
        ("columns", columns, MOST_COLUMNS),
        ("cells", cells, MOST_CELLS),
    ):
        if size > most:
            raise too_large(place, key, most)


def too_large(place: Place, what: str, most: int) -> HeadlossError:
    return refusal(text(f"file.too_many_{what}", most=f"{most:,}".replace(",", " ")), place)
