"""A table while its columns are being decided, and what the deciding can draw on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pipeline.ingest.cells.book import Book
from pipeline.ingest.guess.finding.model import Heading, Table
from pipeline.ingest.guess.sheet_map import NO_REASON, LabelMap, Part, Role, TableMap
from pipeline.ingest.notation.decimal_marks import Marks
from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.ingest.settings.layers import Layers
from pipeline.ingest.settings.parsing import ColumnRule
from pipeline.inputs.options import Options
from pipeline.inputs.readings import Array, Form, Readings
from pipeline.messages.problems import Notice, Place
from pipeline.messages.text import Text


class Calculated(NamedTuple):
    """What an experiment makes of some readings."""

    values: Mapping[str, Array]
    against_theory: Array
    """Each run's measured value over its theory's. NaN where the experiment compares none."""


Calculator = Callable[[Readings], Calculated | None]


@dataclass(frozen=True, eq=False)
class Column:
    heading: Heading
    role: Role
    names: tuple[str, ...] = ()
    rule: ColumnRule = field(default_factory=ColumnRule)
    unit: str | None = None
    """As the header or a rule states it."""
    part: Part = ""
    why: Text = NO_REASON
    doubt: Notice | None = None

    @property
    def name(self) -> str:
        """Its input; empty if it is none."""
        return self.names[0] if self.role == "input" else ""

    @property
    def title(self) -> str:
        return self.heading.typed or self.heading.entry


@dataclass(eq=False)
class TableGuess:
    table: Table
    columns: list[Column]
    labels: tuple[LabelMap, ...] = ()

    @property
    def inputs(self) -> list[Column]:
        return [column for column in self.columns if column.role == "input"]

    def frame(self) -> TableMap:
        """Its map, as yet without columns."""
        table = self.table
        return TableMap(
            table.grid.sheet, table.top, tuple(table.lines), (), table.sideways, self.labels
        )

    def place(self, column: Column | None = None) -> Place:
        return self.table.place(column.heading if column else None)


@dataclass
class Context:
    book: Book
    form: Form
    layers: Layers
    options: Options
    work_out: Calculator
    marks_seen: frozenset[str] = frozenset()
    """The decimal marks that the file as a whole shows."""
    is_submission: bool = False
    """Whether the author's results are under test, and so are no evidence."""
    trials_left: int = 150
    notices: list[Notice] = field(default_factory=list)

    def typed(self, guess: TableGuess, column: Column) -> TypedColumn:
        return self.book.column(guess.frame(), column.heading.line)

    @property
    def stated_marks(self) -> Marks | None:
        return Marks.stated(self.options.decimal_mark)
