"""Every cell with a number is a reading, a setting, the author's own result, or listed here."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby

from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Position
from pipeline.ingest.guess.sheet_map import SheetMap, TableMap
from pipeline.ingest.notation.numbers import parse
from pipeline.ingest.settings.writing import spans
from pipeline.inputs.readings import address
from pipeline.messages.problems import Notice, Place
from pipeline.messages.text import Text, text

_MOST_LISTED = 12
_FEWEST_IN_A_COLUMN = 3
"""So many numbers under one another may be readings that were missed."""


@dataclass(frozen=True)
class Unused:
    sheet: str
    cells: str
    """One cell, or a range such as ``D5:D9``."""
    reason: Text
    header: str = ""
    may_matter: bool = False


Reasons = Mapping[tuple[str, Position], Unused | None]
"""For single cells outside the tables: why each is not used, or None if it is."""


def unused_cells(
    book: Book, sheet_map: SheetMap, reasons: Reasons, unread: Mapping[str, Text]
) -> list[Unused]:
    """``unread`` says why whole sheets were passed over."""
    found = [each for table in sheet_map.tables for each in _in_table(book, table)]
    labels = [*sheet_map.results, *(label for t in sheet_map.tables for label in t.labels)]
    known = {
        **reasons,
        **{(label.sheet, label.position): None for label in labels if label.position},
    }
    found += [each for each in known.values() if each]
    in_use = {table.sheet for table in sheet_map.tables if table.read_columns}
    for sheet in book.grids:
        columns = _outside(book, sheet, [t for t in sheet_map.tables if t.sheet == sheet])
        for column, rows in columns.items():
            rows = [row for row in rows if (sheet, (row, column)) not in known]
            for _, stretch in groupby(enumerate(rows), key=lambda each: each[1] - each[0]):
                own = [row for _, row in stretch]
                may_matter = sheet in in_use and _may_be_readings(
                    book, sheet, column, own, sheet_map
                )
                cells = _range((own[0], column), (own[-1], column))
                found.append(
                    Unused(
                        sheet, cells, unread.get(sheet, text("why.outside")), may_matter=may_matter
                    )
                )
    return found


def _in_table(book: Book, table: TableMap) -> Iterator[Unused]:
    read = {column.line for column in table.read_columns}
    for column in table.columns:
        if column.line not in read and len((typed := book.column(table, column.line)).numbers):
            cells = _range(*(table.position(column.line, table.lines[end]) for end in (0, -1)))
            may_matter = column.role == "unused" and typed.is_numeric
            yield Unused(
                table.sheet,
                cells,
                column.why,
                column.header or table.column_name(column.line),
                may_matter,
            )
    means = {run.mean for run in table.repeats}
    for line in (line for line in table.summaries if line not in means and read):
        ends = (table.position(table.columns[end].line, line) for end in (0, -1))
        yield Unused(table.sheet, _range(*ends), text("why.summary"))


def _outside(book: Book, sheet: str, tables: list[TableMap]) -> dict[int, list[int]]:
    """The rows of the numbers that no table has, by column."""
    rows = list(book.kinds[sheet])

    def clear(row: int, start: int, stop: int) -> None:
        if row < len(rows):
            rows[row] = (
                rows[row][:start] + " " * (stop - start) + rows[row][stop:]
                if start or len(rows[row]) > stop
                else ""
            )

    for table in tables:
        lines = sorted({column.line for column in table.columns})
        for _, stretch in groupby(enumerate(lines), key=lambda each: each[1] - each[0]):
            own = [line for _, line in stretch]
            if table.sideways:
                for row in own:
                    clear(row, table.lines[0], table.lines[-1] + 1)
            else:
                for row in (*range(table.top, table.lines[0]), *table.lines):
                    clear(row, own[0], own[-1] + 1)
    found = defaultdict(list)
    for row, kinds in enumerate(rows):
        for match in re.finditer("[nu]", kinds) if kinds else ():
            found[match.start()].append(row)
    return dict(sorted(found.items()))


def _may_be_readings(
    book: Book, sheet: str, column: int, rows: list[int], sheet_map: SheetMap
) -> bool:
    """A column of numbers that is no mere count; or a row added under a table that a map fixes."""
    numbers = [parse(book.grids[sheet].cell(row, column)) for row in rows[:_MOST_LISTED]]
    is_count = [number and number.value for number in numbers] == list(range(1, len(numbers) + 1))
    goes_on = any(
        (table.sheet, table.lines[-1] + 1) == (sheet, (column, rows[0])[not table.sideways])
        and sum(c.role == "input" and _has_number_after(book, table, c.line) for c in table.columns)
        > 1
        for table in sheet_map.tables
    )
    return goes_on or (len(rows) >= _FEWEST_IN_A_COLUMN and not is_count)


def _has_number_after(book: Book, table: TableMap, column: int) -> bool:
    return bool(parse(book.grids[table.sheet].cell(*table.position(column, table.lines[-1] + 1))))


def _range(first: Position, last: Position) -> str:
    return ":".join(dict.fromkeys(address(row + 1, column + 1) for row, column in (first, last)))


def unused_notices(unused: list[Unused], book: Book, sheet_map: SheetMap) -> Iterator[Notice]:
    """One notice for each sheet and reason. What may matter is a warning."""
    alike: dict[tuple[str, Text, bool], list[Unused]] = defaultdict(list)
    for each in unused:
        if each.reason.key != "why.rule" or each.may_matter:
            alike[each.sheet, each.reason, each.may_matter].append(each)
    for (sheet, reason, may_matter), own in alike.items():
        names = list(
            dict.fromkeys(f'"{each.header}"' if each.header else each.cells for each in own)
        )
        listed = [
            *names[:_MOST_LISTED],
            *[text("common.more", count=len(names) - _MOST_LISTED)] * (len(names) > _MOST_LISTED),
        ]
        key = "table.left_unused" if may_matter else "table.left"
        what = text(key, names=listed, reason=reason, file=book.file)
        cell = own[0].cells if len(own) == 1 and ":" not in own[0].cells else ""
        yield Notice(what, Place(book.file, sheet, cell), level="warning" if may_matter else "note")
    for table in sheet_map.tables:
        grid = book.grids[table.sheet]
        own_rows = [column.line for column in table.columns] if table.sideways else table.lines
        if table.read_columns and (hidden := sorted(grid.hidden_rows.intersection(own_rows))):
            yield Notice(
                text("table.hidden_rows", rows=spans(hidden)), Place(book.file, table.sheet)
            )
