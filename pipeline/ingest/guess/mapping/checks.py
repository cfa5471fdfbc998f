"""Check a table once it is mapped: explain its unused columns, and warn of what may be misread."""

from collections.abc import Iterator
from dataclasses import replace

from pipeline.glossary import quantity
from pipeline.ingest.guess.deciding.scoring import try_out
from pipeline.ingest.guess.finding.scan import Scan
from pipeline.ingest.guess.naming.label_scope import unit_by_size_warning
from pipeline.ingest.guess.sheet_map import ColumnMap, TableMap
from pipeline.ingest.guess.table_guess import TableGuess
from pipeline.ingest.notation.headers import interpret
from pipeline.ingest.notation.numbers import parse
from pipeline.messages.problems import Answer, Ask, Notice, fault
from pipeline.messages.text import Text, text
from pipeline.vocabulary import mentions

_ROWS_FOR_FORMULAS = slice(1, 4)  # the first row often has a typed starting value


def with_working_ignored(guess: TableGuess, table: TableMap) -> TableMap:
    """Mark the unused columns that hold nothing new as ignored, so that they need no warning."""
    context = guess.context
    unused = (column for column in table.columns if column.role == "unused")
    unknown = [column for column in unused if context.book.column(table, column.line).is_numeric]
    if not unknown:
        return table
    explained = try_out(guess).explained if context.trials_left > 0 else {}
    context.trials_left -= 1
    formulas = guess.table.grid.formulas
    meanings = {heading.line: heading.meaning for heading in guess.table.headings}

    def why_harmless(column: ColumnMap) -> Text | None:
        if column.line in explained:
            return text("why.equals", name=quantity(explained[column.line]).label)
        if meanings[column.line].is_working:
            return text("why.working")
        cells = (table.position(column.line, line) for line in table.lines[_ROWS_FOR_FORMULAS])
        if formulas and all(cell in formulas for cell in cells):
            return text("why.formula")
        if mentions("paperwork", column.header) and not column.unit:
            return text("why.paperwork")
        return text("why.count") if context.book.column(table, column.line).is_row_count else None

    reasons = {column.line: why for column in unknown if (why := why_harmless(column))}
    columns = (
        replace(c, role="ignored", why=reasons[c.line]) if c.line in reasons else c
        for c in table.columns
    )
    return replace(table, columns=tuple(columns))


def notices_on(guess: TableGuess, table: TableMap, scan: Scan) -> Iterator[Notice]:
    yield from _ragged_row(guess)
    yield from _dropped_header(guess, scan)
    for column, mapped in zip(guess.columns, table.columns, strict=True):
        if not column.name or column.unit or not (unit := mapped.unit):
            continue
        if warning := unit_by_size_warning(column.name, unit, guess.context):
            key = column.heading.entry
            settings = {"columns": {key: {**column.rule.typed, "unit": unit}}}
            answer = Answer(text("ask.in_unit", unit=unit), settings, mapped.why)
            ask = Ask("unit", column.name, key, answers=(answer,))
            yield Notice(warning, guess.place(column), ask=ask)


def _ragged_row(guess: TableGuess) -> Iterator[Notice]:
    """Refuse a csv row that is longer than its header, as a decimal comma makes it."""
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
    """Warn of a row just above a table that looks like a header, and was not read as one."""
    table = guess.table
    if table.sideways or not table.top:
        return
    sheet, row = scan.sheets[table.grid], table.top - 1
    words = sheet.cells(row, table.columns, "t")
    in_labels = any(label.row == row and label.grid is table.grid for label in scan.labels)
    if not in_labels and sum(bool(interpret(w) or interpret(w).unit) for w in words.values()) > 1:
        yield Notice(text("table.header_dropped", row=row + 1), table.grid.place(row, min(words)))
