"""The map of a file: what each table, column and label is taken to be, and why.

A map is plain data. The guesser makes one, and a settings file can state one as ``[[tables]]``.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from pipeline.ingest.cells.grid import Position, letters_of
from pipeline.ingest.notation.decimal_marks import Marks
from pipeline.ingest.settings.stated import Stated
from pipeline.messages.problems import Notice
from pipeline.messages.text import Text, Wording

Role = Literal["input", "result", "ignored", "unused"]
Part = Literal["", "start", "minutes"]
NO_REASON = Text("", "")


class Calibration(NamedTuple):
    """An instrument's calibration, by which the value is ``scale * (reading - zero) ** power``."""

    zero: float = 0.0
    scale: float = 1.0
    power: float = 1.0


@dataclass(frozen=True)
class LabelMap:
    """One value that stands outside the tables, such as ``Length (m) | 1``."""

    name: str
    sheet: str
    position: Position | None
    """The value's cell. It is None where the value comes from the sheet's name."""
    header: str
    text: str = ""
    """The value as typed, where it is only a part of its cell."""
    unit: str | None = None
    marks: Marks = field(default_factory=Marks)
    owner: str = ""
    """The pipe or fitting that the value applies to. If this is empty, it applies to all."""
    why: Text = field(default=NO_REASON, compare=False)
    doubt: Notice | None = field(default=None, compare=False)


@dataclass(frozen=True)
class ColumnMap:
    line: int
    """The index of its column, or of its row in a table whose runs go across."""
    header: str = ""
    role: Role = "unused"
    names: tuple[str, ...] = ()
    """The input that it holds, or each of the author's own results that it may hold."""
    unit: str | None = None
    liquid: str = ""
    """The manometer liquid that its header names."""
    calibration: Calibration = field(default_factory=Calibration)
    marks: Marks = field(default_factory=Marks)
    series: int = 1
    """Columns of one input and one series are repeats. A later series only fills gaps."""
    part: Part = ""
    """A start is subtracted from the input's other columns, and minutes are added to them."""
    group: str = ""
    """Columns of one group have their own runs. All groups share the columns without a group."""
    told: Mapping[str, str] = field(default_factory=dict, compare=False)
    """The inputs that its header gives, as typed, such as the fitting or the volume timed."""
    settings: Mapping[str, Stated] = field(default_factory=dict, compare=False)
    why: Text = field(default=NO_REASON, compare=False)
    doubt: Notice | None = None
    """The question to ask if this column turns out to be needed."""


class RunRows(NamedTuple):
    """The rows that are one run's repeats, and the row of their typed means."""

    lines: tuple[int, ...]
    mean: int | None = None


class Tie(NamedTuple):
    """How a table joins the runs of others: its row ``rows[i]`` belongs to run ``runs[i]``.

    Rows and runs are both counted from 0.
    """

    runs: tuple[int, ...] = ()
    rows: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class TableMap:
    sheet: str
    top: int
    """The row at which its header begins."""
    lines: tuple[int, ...]
    """The rows that hold its values, or the columns if it is ``sideways``."""
    columns: tuple[ColumnMap, ...]
    sideways: bool = False
    labels: tuple[LabelMap, ...] = ()
    summaries: tuple[int, ...] = ()
    """The lines that hold means or totals."""
    repeats: tuple[RunRows, ...] = ()
    """The lines of each run. This is empty where each line is a run of its own."""
    fill_down: tuple[str, ...] = ()
    """The inputs for which an empty cell means "as above"."""
    left_out: Mapping[str, Wording] = field(default_factory=dict)
    """The reason why a line or a cell is left out, by the line's name or the cell's address."""
    ties: Mapping[str, Tie] = field(default_factory=dict)
    """The join of each group of columns. A group without one has runs of its own."""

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
    """The author's results that stand outside the tables, and apply to every run."""

    @property
    def labels(self) -> list[LabelMap]:
        return [*self.results, *(label for table in self.tables for label in table.labels)]
