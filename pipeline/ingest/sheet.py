"""One file's tables and labels, read as an experiment's runs."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

from pipeline import catalogue
from pipeline.ingest.blocks import Block
from pipeline.ingest.columns import Column, Rules, ruled_meaning, rules_for, understand_columns
from pipeline.ingest.context import Context, contexts, read_label
from pipeline.ingest.entries import Calibration, Entries
from pipeline.ingest.finding import find_tables
from pipeline.ingest.formats import read_bytes, read_grids
from pipeline.ingest.gathering import read_blocks
from pipeline.ingest.grid import as_typed
from pipeline.ingest.labels import Label, find_labels, table_as_labels, unread_labels
from pipeline.ingest.numbers import DecimalMarks, decimal_marks, parse
from pipeline.ingest.rows import as_runs, summary_rows
from pipeline.ingest.spellings import Meaning, key
from pipeline.ingest.tables import Layout, Table
from pipeline.ingest.titles import ANOTHER_THING
from pipeline.problems import Ask, Notice, Place, fault
from pipeline.readings import Form
from pipeline.text import Text, text

_SAMPLE = 3
_ROWS_FOR_DECIMAL_MARK = 2000
_MOST_LISTED = 12
_LONGEST_QUOTE = 60
_MATTERS = re.compile(
    r"(?i)manomet|mercur|raksa|diamet|length|panjang|temp|suhu|rough|kasar|vis[ck]os|densit"
    r"|empty|kosong|inclin|\bmiring|offset"
)
_CORRECTIONS = {
    "table.tare": (
        ("mass",),
        re.compile(
            r"(?i)\btar[ae]\b|^(?=.*\b(?:mass|massa|weight|berat)\b)"
            r".*\b(?:empty|kosong|bucket|ember|container|wadah|beaker|gelas)\b"
        ),
    ),
    "table.inclined": (
        ("head_1", "head_difference", "dynamic_head"),
        re.compile(r"(?i)^(?=.*manomet).*(?:inclin|miring|manometer angle|sudut manometer)"),
    ),
}
"""For each warning, the readings that may need a calibration, and the words that hint at it."""
_MOST_NOTES = 500


@dataclass(frozen=True)
class Seen:
    """One column, as ``inspect`` shows it."""

    place: Place
    header: str
    role: str
    names: tuple[str, ...]
    unit: str | None
    sample: tuple[str, ...]
    rule: str = ""


@dataclass
class Contents:
    """What a file holds for one experiment."""

    blocks: list[Block]
    coefficients: list[Entries]
    """The author's results that stand outside the tables."""
    notices: list[Notice]


class Sheet:
    def __init__(self, path: Path, rules: Rules, decimal_mark: str = "") -> None:
        self.file, self._rules, self._decimal_mark = path.name, rules, decimal_mark
        grids = read_grids(read_bytes(path, path.name), path.name)
        self._layouts = {grid: Layout(grid, lambda typed: key(typed) in rules) for grid in grids}
        self.tables: list[Table] = []
        self.labels: list[Label] = []
        for layout in self._layouts.values():
            for table in find_tables(layout):
                if labels := table_as_labels(table):
                    self.labels += labels
                else:
                    self.tables.append(table)
            self.labels += find_labels(layout)
        self._columns = {table: self._by_headers_alone(table) for table in self.tables}

    @property
    def seen(self) -> list[Seen]:
        """The columns as last understood: by their headers alone, until ``read`` is called."""
        seen = (_seen(table, c) for table, columns in self._columns.items() for c in columns)
        return list({column.place: column for column in seen}.values())

    def meanings(self) -> Iterator[Meaning]:
        """All that the file is seen to give, less the lone symbols and titles that may mislead."""
        for label in self.labels:
            if not label.in_title and len(label.typed) > 2:
                yield label.meaning
        for heading in chain.from_iterable(table.headings for table in self.tables):
            rules = rules_for(heading, self._rules)
            if not rules:
                yield heading.meaning
            for rule in rules:
                yield from (Meaning((name,)) for name in rule.values)
                if rule.name != "ignore":
                    yield ruled_meaning(heading, rule)

    def unknown_columns(self) -> list[Notice]:
        """For a file that lacks something: the columns that may be hiding it."""
        places = {
            seen.header: seen.place
            for seen in self.seen
            if seen.role == "unknown" and seen.header and re.search(r"\d", "".join(seen.sample))
        }
        return [
            fault(text("table.unknown_column", header=header), place, Ask("meaning", "", header))
            for header, place in islice(places.items(), _MOST_LISTED)
        ]

    def read(self, form: Form, set_elsewhere: Collection[str]) -> Contents:
        marks = self._decimal_marks()
        values = list(filter(None, (read_label(label, form, marks) for label in self.labels)))
        inputs = [value for value in values if not value.entry["source"].is_result]
        coefficients = [value.entries for value in values if value.entry["source"].is_result]
        known = {*set_elsewhere, *(value.name for value in inputs if value.name != "time")}
        self._columns = {t: understand_columns(t, form, self._rules, known) for t in self.tables}
        tables = [table for table in self.tables if _is_of_use(self._columns[table])]
        found, conflicts = contexts(tables, inputs, form)
        contents = Contents([], coefficients, [*conflicts, *self._left_out(set(tables))])
        contents.notices += self._uncorrected(form)
        for table, context in _continued(found).items():
            labels = {name: value.entries for name, value in context.items()}
            blocks = list(read_blocks(table, self._columns[table], form, labels, marks))
            summaries = summary_rows(table)
            for block in blocks:
                runs, idle = as_runs(block, summaries, form)
                if runs.size:
                    contents.blocks.append(runs)
                if idle.size and idle.columns and len(blocks) == 1:
                    contents.notices.append(_passed_over(idle))
        return contents

    def _by_headers_alone(self, table: Table) -> list[Column]:
        return [
            Column(
                h, "input" if h.meaning or rules_for(h, self._rules) else "unknown", h.meaning.names
            )
            for h in table.headings
        ]

    def _decimal_marks(self) -> DecimalMarks:
        rows = (row for grid in self._layouts for row in grid.rows[:_ROWS_FOR_DECIMAL_MARK])
        stated = (label.value for label in self.labels if not (label.in_title or label.takes_text))
        seen = decimal_marks(chain(stated, chain.from_iterable(rows)))
        if not seen and any(grid.separator == "," for grid in self._layouts):
            seen = frozenset(".")  # a comma between cells goes with a point in numbers
        return DecimalMarks(self._decimal_mark, (seen,))

    def _uncorrected(self, form: Form) -> Iterator[Notice]:
        """Where the sheet tells of a tare, a slope or a count that the results take no heed of."""
        columns = [column for found in self._columns.values() for column in found]
        raw = {
            column.names[0]
            for column in columns
            if column.role == "input"
            and not column.start
            and column.rule.calibration == Calibration()
        }
        unknown = [(seen.place, seen.header) for seen in self.seen if seen.role == "unknown"]
        notes = [*islice(self._notes(), _MOST_NOTES), *unknown]
        for message, (names, hint) in _CORRECTIONS.items():
            if name := next((name for name in names if name in raw), None):
                header = next(c.heading.typed for c in columns if c.names == (name,))
                hints = (place for place, typed in notes if hint.search(typed[:_LONGEST_QUOTE]))
                yield from (Notice(text(message, header=header), p) for p in islice(hints, 1))
        for label in self.labels:
            if label.meaning.names == ("elbows",) and "fitting" in form.across:
                yield Notice(text("table.count_unused"), label.place)

    def _notes(self) -> Iterator[tuple[Place, str]]:
        """The text outside the tables."""
        for grid, layout in self._layouts.items():
            for row, kinds in enumerate(layout.rows):
                if "t" in kinds:
                    cells = layout.cells(row, range(len(kinds)), "t")
                    yield from ((grid.place(row, column), typed) for column, typed in cells.items())

    def _left_out(self, used: set[Table]) -> Iterator[Notice]:
        """What was not understood, on the sheets that have runs."""
        grids = {table.grid for table in used}
        for table, columns in self._columns.items():
            unknown = [column for column in columns if column.role == "unknown"]
            yield from (column.doubt for column in unknown if column.doubt)
            yield from _ragged_row(table)
            headers = [column.heading.typed for column in unknown if column.heading.parts]
            if table in used and headers:
                what = text("table.columns_left", headers=[f'"{header}"' for header in headers])
                yield _unread(what, Place(self.file, table.grid.sheet), headers)
            elif table not in used and table.grid in grids:
                yield Notice(text("table.unmatched"), table.place())
        read = {label.place for label in self.labels}
        for grid, layout in self._layouts.items():
            if grid in grids:
                for position in islice(unread_labels(layout, read), _MOST_LISTED):
                    typed = as_typed(grid.cell(*position))
                    what = text("table.label_left", typed=typed[:_LONGEST_QUOTE])
                    yield _unread(what, grid.place(*position), [typed])


def _is_of_use(columns: list[Column]) -> bool:
    return any(column.names not in ((), ("run",)) for column in columns)


def _unread(what: Text, place: Place, words: list[str]) -> Notice:
    """What was not understood is worth a warning if it sounds like something that matters."""
    words = [typed for typed in words if not ANOTHER_THING.search(typed)]
    matters = any(_MATTERS.search(typed) or catalogue.fitting_kind(typed) for typed in words)
    return Notice(what, place, level="warning" if matters else "note")


def _passed_over(idle: Block) -> Notice:
    first_column = next(iter(idle.columns.values()))
    rows = [str(row) for row in first_column["row"][:_MOST_LISTED, 0]]
    return Notice(text("table.idle_rows", rows=rows), replace(idle.place, cell=""), level="note")


def _seen(table: Table, column: Column) -> Seen:
    heading = column.heading
    return Seen(
        table.place(heading),
        heading.typed,
        column.role,
        column.names,
        column.unit,
        tuple(map(as_typed, table.cells(heading, _SAMPLE))),
        column.rule.header,
    )


def _continued(found: dict[Table, Context]) -> dict[Table, Context]:
    """Join a table to the one above where it only goes on, under a repeated header or a note."""
    joined: dict[Table, Context] = {}
    above = None
    for table, context in found.items():
        is_below = above and above.grid is table.grid and not table.sideways
        if above and is_below and above.headings == table.headings and joined[above] == context:
            above.lines += table.lines
        else:
            above, joined[table] = table, context
    return joined


def _ragged_row(table: Table) -> Iterator[Notice]:
    """In a comma-separated file, a decimal comma shifts every cell after it."""
    grid = table.grid
    end = max(heading.line for heading in table.headings if heading.parts) + 1
    if grid.separator not in (",", " ") or table.sideways or len(grid.rows[table.top]) > end:
        return
    for row in table.lines:
        if parse(grid.cell(row, end)):
            yield fault(text("table.ragged"), grid.place(row, end))
            return
