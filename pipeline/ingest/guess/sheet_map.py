"""What each part of a file is taken to be, and why. It is plain data, which settings can state."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from pipeline.ingest.cells.grid import Position, letters_of
from pipeline.ingest.notation.decimal_marks import Marks
from pipeline.ingest.settings.stated import Stated
from pipeline.messages.problems import Notice
from pipeline.messages.text import Wording

Role = Literal["input", "result", "ignored", "unused"]
Part = Literal["", "start", "minutes"]


class Calibration(NamedTuple):
    """The value is ``scale * (reading - zero) ** power``."""

    zero: float = 0.0
    scale: float = 1.0
    power: float = 1.0


@dataclass(frozen=True)
class LabelMap:
    """One value that stands outside the tables."""

    name: str
    sheet: str
    position: Position | None
    """None where the sheet's name gives it."""
    header: str
    text: str = ""
    """The value, where it is only a part of its cell."""
    unit: str | None = None
    marks: Marks = field(default_factory=Marks)
    owner: str = ""
    """The one pipe or fitting that it holds for."""
    why: Wording = field(default="", compare=False)
    doubt: Notice | None = field(default=None, compare=False)


@dataclass(frozen=True)
class ColumnMap:
    line: int
    """Its column; or its row, in a table whose runs go across."""
    header: str = ""
    role: Role = "unused"
    names: tuple[str, ...] = ()
    """One input; or, for the author's own results, each that it may be."""
    unit: str | None = None
    liquid: str = ""
    """The manometer's."""
    calibration: Calibration = field(default_factory=Calibration)
    marks: Marks = field(default_factory=Marks)
    series: int = 1
    """An input's columns of one series are repeats. A later series only fills gaps."""
    part: Part = ""
    """A start is taken off the other columns of its input, and minutes are added to them."""
    group: str = ""
    """The columns of a group have runs of their own, and share those of no group."""
    told: Mapping[str, str] = field(default_factory=dict, compare=False)
    """What its header says of its runs, as typed: their fitting, or the volume timed."""
    settings: Mapping[str, Stated] = field(default_factory=dict, compare=False)
    why: Wording = field(default="", compare=False)
    doubt: Notice | None = None
    """The question to ask, should this column be needed."""


class RunRows(NamedTuple):
    """The rows that are one run's repeats, and the row of their typed means."""

    lines: tuple[int, ...]
    mean: int | None = None


class Tie(NamedTuple):
    """The runs that a table tells more about, and its row for each. Both count from 0."""

    runs: tuple[int, ...] = ()
    rows: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class TableMap:
    sheet: str
    top: int
    """The row at which its header begins."""
    lines: tuple[int, ...]
    """The rows of its values; or their columns, if it is ``sideways``."""
    columns: tuple[ColumnMap, ...]
    sideways: bool = False
    labels: tuple[LabelMap, ...] = ()
    summaries: tuple[int, ...] = ()
    """Lines of means or totals."""
    repeats: tuple[RunRows, ...] = ()
    """None where each line is a run."""
    fill_down: tuple[str, ...] = ()
    """The inputs for which an empty cell means "as above"."""
    left_out: Mapping[str, Wording] = field(default_factory=dict)
    """Why a line, by its name, or a cell, by its address, does not count."""
    ties: Mapping[str, Tie] = field(default_factory=dict)
    """By group of columns. A group without one has runs of its own."""

    def position(self, column: int, line: int) -> Position:
        return (column, line) if self.sideways else (line, column)

    def header_position(self, column: int) -> Position:
        return self.position(column, self.lines[0] - 1 if self.sideways else self.top)

    def line_name(self, line: int) -> str:
        return letters_of(line) if self.sideways else str(line + 1)

    def column_name(self, column: int) -> str:
        return str(column + 1) if self.sideways else letters_of(column)

    @property
    def read_columns(self) -> list[ColumnMap]:
        return [column for column in self.columns if column.role in ("input", "result")]


@dataclass(frozen=True)
class SheetMap:
    tables: tuple[TableMap, ...] = ()
    results: tuple[LabelMap, ...] = ()
    """The author's results that stand outside the tables, and hold for every run."""
