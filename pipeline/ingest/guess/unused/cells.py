"""List every cell with a number that is not a reading, a setting or the author's own result."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby

from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Grid, Position
from pipeline.ingest.guess.sheet_map import SheetMap, TableMap
from pipeline.ingest.notation.numbers import parse
from pipeline.ingest.settings.writing import spans
from pipeline.inputs.readings import address
from pipeline.messages.problems import Notice, Place
from pipeline.messages.text import Text, text

_MOST_LISTED = 12  # names in one message
_FEWEST_IN_A_COLUMN = 3
"""This many numbers under one another may be readings that were missed."""


@dataclass(frozen=True)
class Unused:
    """Some cells that are not used. If they ``may_matter``, the user gets a warning."""

    sheet: str
    cells: str
    """One cell, or a range such as ``D5:D9``."""
    reason: Text
    header: str = ""
    may_matter: bool = False


Reasons = Mapping[tuple[str, Position], Unused | None]
"""For single cells outside the tables: why each is not used, or None if it needs no listing."""


def unused_cells(
    book: Book, sheet_map: SheetMap, reasons: Reasons, unread: Mapping[str, Text]
) -> list[Unused]:
    """Return the numbers that a map does not use. ``unread`` says why whole sheets are not."""
    found = [each for table in sheet_map.tables for each in _unused_in_table(book, table)]
    used = {(label.sheet, label.position): None for label in sheet_map.labels if label.position}
    known = {**reasons, **used}
    found += filter(None, known.values())
    for sheet in book.grids:
        tables = [table for table in sheet_map.tables if table.sheet == sheet]
        is_read, why = any(t.read_columns for t in tables), unread.get(sheet, text("why.outside"))
        for column, rows in _numbers_outside(book.kinds[sheet], tables).items():
            for own in _stretches(row for row in rows if (sheet, (row, column)) not in known):
                may_matter = is_read and _may_be_readings(book.grids[sheet], column, own, tables)
                cells = _range((own[0], column), (own[-1], column))
                found.append(Unused(sheet, cells, why, may_matter=may_matter))
    return found


def _stretches(numbers: Iterable[int]) -> Iterator[list[int]]:
    """Yield each stretch of consecutive numbers."""
    for _, stretch in groupby(enumerate(numbers), key=lambda each: each[1] - each[0]):
        yield [number for _, number in stretch]


def _unused_in_table(book: Book, table: TableMap) -> Iterator[Unused]:
    read = {column.line for column in table.read_columns}
    for column in table.columns:
        if column.line not in read and len((typed := book.column(table, column.line)).numbers):
            cells = _range(*(table.position(column.line, table.lines[end]) for end in (0, -1)))
            may_matter = column.role == "unused" and typed.is_numeric
            header = column.header or table.column_name(column.line)
            yield Unused(table.sheet, cells, column.why, header, may_matter)
    means = {run.mean for run in table.repeats}
    for line in (line for line in table.summaries if line not in means and read):
        ends = (table.position(table.columns[end].line, line) for end in (0, -1))
        yield Unused(table.sheet, _range(*ends), text("why.summary"))


def _numbers_outside(kinds: list[str], tables: list[TableMap]) -> dict[int, list[int]]:
    """Return the rows of the numbers that are in none of a sheet's tables, by column."""
    rows = list(kinds)
    for table in tables:
        for own in _stretches(sorted({column.line for column in table.columns})):
            if table.sideways:
                covered, columns = own, table.lines
            else:
                covered, columns = [*range(table.top, table.lines[0]), *table.lines], tuple(own)
            start, stop = columns[0], columns[-1] + 1
            for row in (row for row in covered if row < len(rows)):
                rows[row] = rows[row][:start].ljust(stop) + rows[row][stop:]
    found = defaultdict(list)
    for row, letters in enumerate(rows):
        for match in re.finditer("[nu]", letters) if letters.strip() else ():
            found[match.start()].append(row)
    return dict(sorted(found.items()))


def _may_be_readings(grid: Grid, column: int, rows: list[int], tables: list[TableMap]) -> bool:
    """Whether some numbers are a column that is not a count, or a run added after a table."""
    for table in tables:
        after = table.lines[-1] + 1
        if after == (column if table.sideways else rows[0]):
            inputs = (table.position(c.line, after) for c in table.columns if c.role == "input")
            if sum(bool(parse(grid.cell(*at))) for at in inputs) > 1:
                return True
    numbers = [parse(grid.cell(row, column)) for row in rows[:_MOST_LISTED]]
    is_count = [number and number.value for number in numbers] == list(range(1, len(numbers) + 1))
    return len(rows) >= _FEWEST_IN_A_COLUMN and not is_count


def _range(first: Position, last: Position) -> str:
    return ":".join(dict.fromkeys(address(row + 1, column + 1) for row, column in (first, last)))


def unused_notices(unused: list[Unused], book: Book, sheet_map: SheetMap) -> Iterator[Notice]:
    """Yield a notice for each sheet and reason, and a warning for hidden rows that are read."""
    alike: dict[tuple[str, Text, bool], list[Unused]] = defaultdict(list)
    for each in unused:
        if each.reason.key != "why.rule" or each.may_matter:
            alike[each.sheet, each.reason, each.may_matter].append(each)
    for (sheet, reason, may_matter), own in alike.items():
        names = list(dict.fromkeys(f'"{x.header}"' if x.header else x.cells for x in own))
        more = len(names) - _MOST_LISTED
        listed = [*names[:_MOST_LISTED], text("common.more", count=more)] if more > 0 else names
        key = "table.left_unused" if may_matter else "table.left"
        what = text(key, names=listed, reason=reason, file=book.file)
        cell = own[0].cells if len(own) == 1 and ":" not in own[0].cells else ""
        yield Notice(what, Place(book.file, sheet, cell), level="warning" if may_matter else "note")
    for table in sheet_map.tables:
        grid = book.grids[table.sheet]
        own_rows = [column.line for column in table.columns] if table.sideways else table.lines
        if table.read_columns and (hidden := sorted(grid.hidden_rows.intersection(own_rows))):
            yield Notice(text("table.hidden_rows", rows=spans(hidden)), book.place(table.sheet))
