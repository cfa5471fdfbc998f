"""A layout is a recipe, with the words by which its cells are found again.

The fields' names are the keys of ``[[layouts]]`` in rig.toml, so they cannot be renamed.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from pipeline.ingest.recipe.syntax import Range


@dataclass(frozen=True)
class Part:
    """The rows of a table that one block, or several side by side, take their runs from."""

    first: int
    last: int
    begins_at: str = ""
    """The text that separates it from the rows above, such as "Pipe B"."""
    is_below_it: bool = False
    """Whether that text has a row of its own, above the first run."""


@dataclass(frozen=True)
class Table:
    """Rows and columns count from 0. In a ``sideways`` table they change places."""

    sheet: str
    sideways: bool
    left: int
    """The column of the first header."""
    headers: list[str]
    header_end: int
    """The last row of the headers."""
    header_rows: int
    has_numbered_headers: bool
    """Whether numbers tell its headers apart, as under "Time" they may be 1, 2 and 3."""
    read: list[int]
    """The columns that the recipe names."""
    numeric: list[int]
    """The columns in ``read`` that hold numbers."""
    parts: list[Part]
    words: list[str] = field(default_factory=list)
    """The texts that stood in its other columns."""
    always_filled: list[int] = field(default_factory=list)
    """The other columns that had something in every row, such as the runs' numbers."""
    rhythm: list[str] = field(default_factory=list)
    """Where a run takes several rows, the pattern of each column: see ``rows.rhythm_of``."""
    titles: list[str] = field(default_factory=list)
    """The texts above it that tell it from the other tables with these headers."""
    nth: int = 0
    alike: int = 1
    """It is the ``nth`` of so many tables with these headers."""
    ends_in_numbers: bool = False
    """Whether the headers' last row holds numbers, such as the taps' positions."""
    is_picked: bool = False
    """Whether its rows were picked by hand, so that no rule finds them on another sheet."""
    has_a_block_per_row: bool = False
    """Whether the recipe's one block is to be repeated for each row, as for a duct's taps."""

    def header(self, column: int) -> str:
        return self.headers[column - self.left]

    def part_with(self, cells: Range) -> Part | None:
        """Return the part in which a range lies. For a sideways table, transpose it first."""
        if not {*range(cells.left, cells.right + 1)} <= {*self.read}:
            return None
        return next((p for p in self.parts if p.first <= cells.top <= cells.bottom <= p.last), None)


@dataclass(frozen=True)
class Label:
    """One cell outside the tables."""

    sheet: str
    row: int
    column: int
    known_by: list[str]
    """The words around the cell, as ``labels.surroundings`` gives them."""
    nth: int = 0
    alike: int = 1


@dataclass(frozen=True)
class Layout:
    confirmed_on: str
    recipe: Mapping[str, Any]
    """Settings with ``runs``, whose formulas name the sheet of every range."""
    tables: list[Table]
    labels: list[Label]
    notes: list[str] = field(default_factory=list)
    """What else the sheet said of its rig, which the recipe does not read."""
    unread_tables: int = 0
    """How many other tables of such readings it had."""
    further: list[str] = field(default_factory=list)
    """The file's other experiments."""

    def as_entry(self) -> dict[str, Any]:
        """Return the data of one ``[[layouts]]`` entry."""
        return asdict(self)

    @classmethod
    def of_entry(cls, entry: Mapping[str, Any]) -> "Layout":
        tables = [
            Table(**{**table, "parts": [Part(**part) for part in table["parts"]]})
            for table in entry["tables"]
        ]
        labels = [Label(**label) for label in entry["labels"]]
        return cls(**{**entry, "tables": tables, "labels": labels})
