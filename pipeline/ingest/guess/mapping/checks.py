"""What there is to say of a table once it is decided, so that nothing about it is silent."""

from collections.abc import Iterator
from dataclasses import replace

from pipeline.glossary import quantity
from pipeline.ingest.guess.deciding.scoring import tried
from pipeline.ingest.guess.finding.scan import Scan
from pipeline.ingest.guess.naming.label_scope import UNMISTAKABLE
from pipeline.ingest.guess.sheet_map import ColumnMap, TableMap
from pipeline.ingest.guess.table_guess import Context, TableGuess
from pipeline.ingest.notation.headers import interpret
from pipeline.ingest.notation.numbers import parse
from pipeline.messages.problems import Answer, Ask, Notice, fault
from pipeline.messages.text import Text, text
from pipeline.vocabulary import mentions


def with_working_recognised(guess: TableGuess, table: TableMap, context: Context) -> TableMap:
    """Tell, of the columns not understood, those that hold nothing new: they need no warning."""
    unknown = [
        c
        for c in table.columns
        if c.role == "unused" and context.book.column(table, c.line).is_numeric
    ]
    if not unknown:
        return table
    trial = tried(guess, context) if context.trials_left > 0 else None
    context.trials_left -= 1
    grid, meanings = guess.table.grid, {h.line: h.meaning for h in guess.table.headings}

    def harmless(column: ColumnMap) -> Text | None:
        values = context.book.column(table, column.line).numbers
        if trial and column.line in trial.explained:
            return text("why.equals", name=quantity(trial.explained[column.line]).label)
        if meanings[column.line].is_working:
            return text("why.working")
        if grid.formulas and all(
            table.position(column.line, n) in grid.formulas for n in table.lines[1:4]
        ):
            return text("why.formula")
        if mentions("paperwork", column.header) and not column.unit:
            return text("why.paperwork")
        is_count = len(values) > 1 and values[0] in (0, 1) and all(values[1:] - values[:-1] == 1)
        return text("why.count") if is_count else None

    reasons = {column.line: why for column in unknown if (why := harmless(column))}
    columns = (
        replace(c, role="ignored", why=reasons[c.line]) if c.line in reasons else c
        for c in table.columns
    )
    return replace(table, columns=tuple(columns))


def remarks_on(
    guess: TableGuess, table: TableMap, scan: Scan, context: Context
) -> Iterator[Notice]:
    yield from _ragged_row(guess)
    yield from _dropped_header(guess, scan)
    for column, mapped in zip(guess.columns, table.columns, strict=True):
        entry = quantity(column.name) if column.name else None
        is_inferred = entry and mapped.unit and not column.unit and mapped.unit != entry.unit
        if entry and is_inferred and entry.name not in (*UNMISTAKABLE, *context.layers.names):
            key = column.heading.entry
            answer = Answer(
                text("ask.in_unit", unit=mapped.unit),
                {"columns": {key: {**column.rule.typed, "unit": mapped.unit}}},
                mapped.why,
            )
            what = text("table.unit_by_size", name=entry.label, unit=mapped.unit)
            yield Notice(
                what, guess.place(column), ask=Ask("unit", entry.name, key, answers=(answer,))
            )


def _ragged_row(guess: TableGuess) -> Iterator[Notice]:
    """In a comma-separated file, a decimal comma shifts every cell after it."""
    table, grid = guess.table, guess.table.grid
    named = [heading.line for heading in table.headings if heading.parts]
    if grid.separator not in (",", " ") or table.sideways or len(named) < 2:
        return
    end = max(named) + 1
    if all(len(grid.rows[row]) <= end for row in range(table.top, table.lines[0])):
        for row in (row for row in table.lines if len(grid.rows[row]) > end):
            if parse(grid.cell(row, end)):
                yield fault(text("table.ragged"), grid.place(row, end))
                return


def _dropped_header(guess: TableGuess, scan: Scan) -> Iterator[Notice]:
    table = guess.table
    if table.sideways or not table.top:
        return
    sheet, row = scan.sheets[table.grid], table.top - 1
    words = sheet.cells(row, table.columns, "t")
    in_labels = any(label.row == row and label.grid is table.grid for label in scan.labels)
    if not in_labels and sum(bool(interpret(w) or interpret(w).unit) for w in words.values()) > 1:
        yield Notice(text("table.header_dropped", row=row + 1), table.grid.place(row, min(words)))
