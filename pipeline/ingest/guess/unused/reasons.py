"""Say why the labels, columns and sheets that the scan found are not used."""

from collections.abc import Iterator
from itertools import product

from pipeline.glossary import quantity
from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Grid, Position
from pipeline.ingest.guess.finding.labels import Label
from pipeline.ingest.guess.finding.scan import Scan
from pipeline.ingest.guess.sheet_map import ColumnMap, SheetMap
from pipeline.ingest.guess.unused.cells import Reasons, Unused, unused_cells
from pipeline.ingest.notation.headers import fits, interpret
from pipeline.ingest.notation.numbers import kind
from pipeline.ingest.notation.sizes import possible_units
from pipeline.ingest.settings.parsing import Range
from pipeline.inputs.readings import Array, Form
from pipeline.messages.problems import Ask, Notice, Place
from pipeline.messages.text import text
from pipeline.vocabulary import mentions

_LONGEST_QUOTE = 60  # characters of a label in a message
_MOST_MEANINGS = 12  # that a question lists
_UNEXPLAINED = ("why.unknown", "why.no_use", "why.no_readings")


def unused_in(scan: Scan, sheet_map: SheetMap, ranges: list[Range]) -> list[Unused]:
    """Return the numbers that a guessed map does not use, each with the scan's reason."""
    read = {grid.sheet for grid in scan.sheets}
    unread = {
        sheet: text("why.hidden" if sheet in scan.hidden else "why.not_chosen")
        for sheet in scan.book.grids.keys() - read
    }
    reasons = {**_label_reasons(scan), **_range_reasons(scan.book, ranges)}
    return unused_cells(scan.book, sheet_map, reasons, unread)


def _label_reasons(scan: Scan) -> Reasons:
    """Return why each label with a number would be unused, if it is not in the map."""
    with_tables = {table.grid for table in scan.tables}
    return {
        (label.grid.sheet, label.position): _unused(label, with_tables)
        for label in sorted(scan.labels, key=lambda label: label.is_unread)
        if label.position and (label.is_unread or kind(label.value) in "nu")
    }


def _range_reasons(book: Book, ranges: list[Range]) -> Reasons:
    """Return the ranges that the settings ignore, each listed once and not cell by cell."""
    reasons: dict[tuple[str, Position], Unused | None] = {}
    for marked in (marked for marked in ranges if marked.kind == "ignore"):
        for sheet, kinds in book.kinds.items():
            own = marked.within(len(kinds), max(map(len, kinds), default=0))
            is_here = marked.sheet in ("", sheet.casefold())
            if is_here and (cells := [*product(own.rows, own.columns)]):
                reasons |= {(sheet, cell): None for cell in cells}
                listed = Unused(sheet, marked.typed.rpartition("!")[2].upper(), text("why.rule"))
                reasons[sheet, cells[0]] = listed
    return reasons


def _unused(label: Label, with_tables: set[Grid]) -> Unused | None:
    if label.option:
        return None
    is_foreign = label.meaning.is_foreign and not mentions("container", label.typed)
    is_harmless = is_foreign or mentions("paperwork", label.typed)
    if label.rule:
        why = "rule"
    elif label.meaning:
        why = "no_use"
    else:
        why = "foreign" if is_harmless else "unknown_label"
    has_unit = label.meaning.unit or kind(label.value) == "u"
    may_matter = why == "unknown_label" and bool(
        label.grid in with_tables or has_unit or label.meaning.hints
    )
    header = label.typed[:_LONGEST_QUOTE]
    return Unused(label.grid.sheet, label.place.cell, text(f"why.{why}"), header, may_matter)


def hidden_sheets(scan: Scan) -> Iterator[Notice]:
    for sheet in scan.hidden:
        yield Notice(text("table.hidden_sheet"), Place(scan.book.file, sheet))


def open_columns(scan: Scan, sheet_map: SheetMap, form: Form) -> Iterator[Notice]:
    """Yield a question for each column of numbers that nothing explains."""
    entries = {
        (table.grid.sheet, heading.line, heading.typed): (heading.entry, table.place(heading))
        for table in reversed(scan.tables)
        for heading in table.headings
    }
    for table in sheet_map.tables:
        for column in table.columns:
            is_open = column.role == "unused" and column.why.key in _UNEXPLAINED
            found = entries.get((table.sheet, column.line, column.header))
            if is_open and found and scan.book.column(table, column.line).is_numeric:
                entry, place = found
                could_be = _could_be(column, scan.book.column(table, column.line).numbers, form)
                what = text("table.unknown_column", header=column.header or entry, entry=entry)
                yield Notice(what, place, ask=Ask("meaning", "", entry, could_be))


def _could_be(column: ColumnMap, values: Array, form: Form) -> tuple[str, ...]:
    """Return the inputs that a column's unit or size allows, first those that it hints at."""
    hints = interpret(column.header).hints
    names = [
        name
        for name in form.inputs
        if not quantity(name).is_text
        and (fits(column.unit, name) if column.unit else possible_units(name, values))
    ]
    return tuple(sorted(names, key=lambda name: name not in hints)[:_MOST_MEANINGS])
