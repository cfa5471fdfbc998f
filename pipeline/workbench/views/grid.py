"""The part of a worksheet that the page shows, cell by cell."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Literal, NamedTuple

from pipeline.ingest.cells.grid import Cell, Grid, Position, as_typed, letters_of, position_of
from pipeline.ingest.guess.sheet_map import TableMap
from pipeline.ingest.notation.numbers import kind
from pipeline.inputs.readings import address
from pipeline.messages.problems import Place
from pipeline.messages.text import Wording, localized, say, significant, text

ROWS, COLUMNS = 100, 40
"""The page shows this many at once, so that a long sheet is drawn as quickly as a short one."""
KINDS = ("reading", "setting", "result", "unused")
_LONGEST_TEXT = 300  # letters, so that one long note cannot make the page heavy
_FIGURES = 6  # significant figures of a number in the grid
Kind = Literal["", "reading", "setting", "result", "unused"]


@dataclass(slots=True)
class Mark:
    """What a cell is read as, and why."""

    kind: Kind = ""
    why: Wording = ""
    tag: Wording = ""
    """The meaning and the unit that are shown on a header, or on a label's value."""
    states: set[str] = field(default_factory=set)
    """Any of ``header``, ``open``, ``fault``, ``corrected`` and ``left-out``."""
    runs: Sequence[int] = ()
    verdict: str = ""

    def set_verdict(self, verdict: str, why: Wording) -> None:
        self.kind, self.verdict, self.why = "", verdict, why


_UNMARKED = Mark()


class ShownCell(NamedTuple):
    at: str
    typed: str
    classes: str
    title: str
    tag: str
    runs: str


@dataclass
class Window:
    """The rows and columns around one cell, under the headers of the tables that they cross."""

    grid: Grid
    rows: list[int]
    columns: range
    width: int
    marks: dict[Position, Mark] = field(default_factory=lambda: defaultdict(Mark))

    def lines(self, lang: str) -> Iterator[tuple[int, list[ShownCell]]]:
        letters = self.letters
        for row in self.rows:
            cells = [self.grid.cell(row, column) for column in self.columns]
            last = max((at for at, cell in enumerate(cells) if cell is not None), default=0)
            line = []
            for at, (column, cell) in enumerate(zip(self.columns, cells, strict=True)):
                mark = self.marks.get((row, column), _UNMARKED)
                shape = _layout_classes(cell, mark, has_room=at == last < len(cells) - 1)
                classes = " ".join(
                    filter(None, (shape, mark.kind, mark.verdict, *sorted(mark.states)))
                )
                about = (_title(mark, lang), say(mark.tag, lang), " ".join(map(str, mark.runs)))
                line.append(
                    ShownCell(f"{letters[at]}{row + 1}", _cell_text(cell, lang), classes, *about)
                )
            yield row, line

    @property
    def letters(self) -> list[str]:
        return list(map(letters_of, self.columns))

    @property
    def goes_on(self) -> bool:
        """Whether the sheet has rows below these."""
        return self.rows[-1] + 1 < len(self.grid.rows)

    @property
    def neighbours(self) -> Iterator[tuple[str, str]]:
        """Each direction in which the sheet has more to show, with a cell there."""
        top, left = self.rows[-1] // ROWS * ROWS, self.columns.start
        steps = {"up": (-ROWS, 0), "down": (ROWS, 0), "left": (0, -COLUMNS), "right": (0, COLUMNS)}
        for way, (down, right) in steps.items():
            if 0 <= top + down < len(self.grid.rows) and 0 <= left + right < self.width:
                yield way, address(top + down + 1, left + right + 1)

    def lines_of(self, table: TableMap) -> list[int]:
        shown = self.columns if table.sideways else self.rows
        return sorted(set(shown).intersection(table.lines))

    def within(self, cells: str) -> Iterator[Position]:
        """Yield the shown positions of a cell or a range, such as ``D5:D9``."""
        if ends := [at for at in map(position_of, cells.split(":")) if at]:
            (top, left), (bottom, right) = ends[0], ends[-1]
            columns = range(max(left, self.columns.start), min(right + 1, self.columns.stop))
            yield from product((row for row in self.rows if top <= row <= bottom), columns)

    def at_place(self, place: Place) -> Iterator[Position]:
        """Yield the shown positions of a place, which has none if it is on another worksheet."""
        return self.within(place.cell if place.sheet == self.grid.sheet else "")


def qualified(sheet: str, cells: str) -> str:
    """Write a cell or a range as the settings name it, such as ``Data!B5``."""
    return f"{sheet}!{cells}" if sheet else cells


def _layout_classes(cell: Cell, mark: Mark, *, has_room: bool) -> str:
    """Align numbers right, and let a title run on over empty cells, as a spreadsheet does."""
    is_free = has_room and cell is not None and not (mark.runs or "header" in mark.states)
    if is_free and mark.tag:
        return "n beside" if kind(cell) == "n" else "beside"
    return "n" if kind(cell) == "n" else "spills" * (is_free and not mark.verdict)


def _cell_text(cell: Cell, lang: str) -> str:
    if isinstance(cell, float):
        return localized(significant(cell, _FIGURES, trim=True), lang)
    return as_typed(cell)[:_LONGEST_TEXT]


def _title(mark: Mark, lang: str) -> str:
    """Say what a cell is read as, and why, for its tooltip."""
    kind = text(f"web.kind_{mark.kind}") if mark.kind else ""
    return ": ".join(filter(None, (say(kind, lang), say(mark.why, lang))))
