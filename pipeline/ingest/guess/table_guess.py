"""The working state of the guesser: one table's columns and labels while they are decided."""

from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pipeline.glossary import quantity, split_number
from pipeline.ingest.cells.book import Book, Line
from pipeline.ingest.guess.finding.model import Heading, Table
from pipeline.ingest.guess.sheet_map import NO_REASON, LabelMap, Part, Role
from pipeline.ingest.notation.decimal_marks import Marks
from pipeline.ingest.notation.spellings import Meaning
from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.ingest.settings.layers import Layers
from pipeline.ingest.settings.parsing import ColumnRule
from pipeline.inputs.options import Options
from pipeline.inputs.readings import Array, Form, Readings
from pipeline.messages.problems import Ask, Notice, Place
from pipeline.messages.text import Text

_MOST_TRIALS = 150  # for a whole file, so that one of many odd tables is still read in seconds


class Calculated(NamedTuple):
    """The results that an experiment calculates from some readings."""

    values: Mapping[str, Array]
    against_theory: Array
    """Each run's measured value divided by the theory's. It is NaN where there is no theory."""


Calculator = Callable[[Readings], Calculated | None]
"""Runs the experiment, which this package does not import. It gives None if that fails."""


@dataclass
class Context:
    """What all the tables of one file share while they are guessed."""

    book: Book
    form: Form
    layers: Layers
    options: Options
    calculate: Calculator
    marks_seen: frozenset[str] = frozenset()
    """The decimal marks that the file as a whole shows."""
    is_submission: bool = False
    """Whether the author's results are being checked, and so must not be used as evidence."""
    trials_left: int = _MOST_TRIALS
    notices: list[Notice] = field(default_factory=list)

    @property
    def stated_marks(self) -> Marks | None:
        return Marks.stated(self.options.decimal_mark)

    @property
    def section_kind(self) -> str:
        """The input whose names may head columns, such as "pipe" or "fitting", if there is one."""
        return next((name for name in self.form.across if quantity(name).is_text), "")


@dataclass(frozen=True, eq=False)
class Column:
    """What one column is taken to be so far. The fields are those of ``ColumnMap``."""

    heading: Heading
    role: Role
    names: tuple[str, ...] = ()
    rule: ColumnRule = field(default_factory=ColumnRule)
    unit: str | None = None
    """The unit that its header or its rule states."""
    part: Part = ""
    why: Text = NO_REASON
    doubt: Notice | None = None

    @property
    def name(self) -> str:
        """The input that it holds, or "" if it is not an input."""
        return self.names[0] if self.role == "input" else ""

    @property
    def base(self) -> str:
        """Its input without a tap's number: "head" for ``head_2``."""
        return split_number(self.name)[0]

    @property
    def meaning(self) -> Meaning:
        return self.heading.meaning

    @property
    def title(self) -> str:
        return self.heading.typed or self.heading.entry

    def ask_meaning(self, *choices: str) -> Ask:
        return Ask("meaning", "", self.heading.entry, choices)

    def as_input(self, name: str, why: Text) -> "Column":
        return replace(self, role="input", names=(name,), why=why)

    def as_unused(self, why: Text) -> "Column":
        return replace(self, role="unused", names=(), why=why)


@dataclass(eq=False)
class TableGuess:
    """One table, with what its columns and labels are taken to be so far."""

    context: Context
    table: Table
    columns: list[Column]
    labels: tuple[LabelMap, ...] = ()
    known: Set[str] = frozenset()
    """The inputs that it gets from labels and settings, and so does not need as columns."""

    @property
    def form(self) -> Form:
        return self.context.form

    @property
    def inputs(self) -> list[Column]:
        return [column for column in self.columns if column.role == "input"]

    @property
    def available(self) -> set[str]:
        """The inputs that it has, from its columns or from elsewhere."""
        return {*self.known, *(column.name for column in self.inputs)}

    def typed(self, column: Column) -> TypedColumn:
        table = self.table
        line = Line(table.grid.sheet, column.heading.line, tuple(table.lines), table.sideways)
        return self.context.book.line(line)

    def place(self, column: Column | None = None) -> Place:
        return self.table.place(column.heading if column else None)

    def with_changed(self, columns: Iterable[Column], **fields: Any) -> "TableGuess":
        """Return a copy in which some columns have other values in some fields."""
        changed = {column: replace(column, **fields) for column in columns}
        return replace(self, columns=[changed.get(column, column) for column in self.columns])

    def with_labels(self, labels: list[LabelMap]) -> "TableGuess":
        """Return a copy with more labels. Each replaces any that gives the same input."""
        return replace(self, labels=overriding(self.labels, labels))


def overriding(old: tuple[LabelMap, ...], new: list[LabelMap]) -> tuple[LabelMap, ...]:
    names = {label.name for label in new}
    return (*(label for label in old if label.name not in names), *new)
