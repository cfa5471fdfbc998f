"""Read a table's headers, and find the places in a file that have them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Position, as_typed
from pipeline.ingest.layouts.model import Table
from pipeline.ingest.layouts.view import View, spelling
from pipeline.ingest.notation.headers import interpret, lone_unit
from pipeline.ingest.notation.numbers import kind

MOST_HEADER_ROWS = 6
_MOST_ROWS_BELOW_HEADERS = 2  # such as an empty row and a pipe's name
_MOST_ROWS_TO_A_TITLE = 12
_LEAST_LIKENESS = 0.5
"""A table that shares less is another lab's, since most benches have a volume and a time."""


def header_line(view: View, bottom: int, rows: int, *, numbered: bool) -> list[str]:
    """Join some rows into one header for each column. A group's title is filled rightwards."""
    lines = [
        [_header_part(view, row, column, numbered=numbered) for column in range(view.shape[1])]
        for row in range(max(bottom - rows + 1, 0), bottom + 1)
    ]
    for line, below in reversed(list(pairwise(lines))):
        for column in range(1, len(line)):
            if not line[column] and below[column] and below[column - 1]:
                line[column] = line[column - 1]
    return [" ".join(dict.fromkeys(filter(None, parts))) for parts in zip(*lines, strict=True)]


def _header_part(view: View, row: int, column: int, *, numbered: bool) -> str:
    """Return one cell's share of a header. A number counts where it heads one, as "2 cm" may."""
    is_level = kind(view.own(row, column)) == "u" != kind(view.own(row + 1, column))
    is_literal = is_level or (numbered and view.is_number(row, column))
    return as_typed(view.own(row, column)) if is_literal else view.text(row, column)


def stretches(headers: Sequence[str]) -> list[range]:
    """Return the columns of each table in a line of headers. An empty header ends a table."""
    runs = (
        list(own) for has, own in groupby(range(len(headers)), lambda c: bool(headers[c])) if has
    )
    return [range(own[0], own[-1] + 1) for own in runs]


def header_end(view: View, top: int, columns: Sequence[int]) -> int:
    """Return the last header row above a run. Empty rows or a pipe's name may come between."""
    for row in reversed(range(max(top - _MOST_ROWS_BELOW_HEADERS - 1, 0), top)):
        texts = {view.text(row, column) for column in columns} - {""}
        is_name = len(texts) == 1 < len(columns) and not lone_unit(min(texts))
        is_name = is_name and len({view.text(row - 1, column) for column in columns} - {""}) > 1
        if (texts and not is_name) or any(view.is_number(row, column) for column in columns):
            return row
    return top - 1


def header_height(view: View, top: int, columns: Sequence[int]) -> tuple[int, bool] | None:
    """Return how many rows above ``top`` head these columns, and whether numbers are needed."""
    for rows in range(1, min(MOST_HEADER_ROWS, top) + 1):
        plain = header_line(view, top - 1, rows, numbered=False)
        if not all(plain[column] for column in columns):
            continue
        is_unclear = len({spelling(plain[column]) for column in columns}) < len(columns)
        if rows < MOST_HEADER_ROWS and _is_header_row(view, top - rows - 1, columns, is_unclear):
            continue
        return rows, is_unclear
    return None


def _is_header_row(view: View, row: int, columns: Sequence[int], is_unclear: bool) -> bool:
    """Whether a row belongs to the headers. A title does not, since it may change each week."""
    around = range(max(min(columns) - 1, 0), max(columns) + 2)
    if row < 0 or any(view.is_number(row, column) for column in around):
        return False
    texts = {view.text(row, column) for column in columns} - {""}
    return len(texts) > 1 or any(is_unclear or interpret(text).unit for text in texts)


@dataclass(frozen=True, eq=False)
class Occurrence:
    """One place that has a table's headers, or most of them."""

    table: Table
    view: View
    bottom: int
    """The last row of the headers."""
    span: range
    headers: list[str]
    """The headers of the whole row, also outside ``span``."""

    @cached_property
    def columns(self) -> dict[int, int]:
        """The new index of each of the table's columns. Equal headers keep their order."""
        table, found = self.table, dict[int, int]()
        olds = [spelling(header) for header in table.headers]
        for name in set(olds) - {""}:
            old = [table.left + at for at, each in enumerate(olds) if each == name]
            new = [column for column in self.span if spelling(self.headers[column]) == name]
            found |= dict(zip(old, new, strict=True)) if len(old) == len(new) else {}
        return found

    @property
    def lacking(self) -> list[int]:
        return [column for column in self.table.read if column not in self.columns]

    @property
    def added(self) -> list[int]:
        """The columns that the table did not have."""
        return [c for c in self.span if self.headers[c] and c not in self.columns.values()]

    @property
    def likeness(self) -> float:
        """Of the headers that either sheet has, the share that both have."""
        return len(self.columns) / (sum(map(bool, self.table.headers)) + len(self.added))

    @property
    def place(self) -> str:
        cell = self.view.address(self.bottom - self.table.header_rows + 1, self.span.start)
        return f"{self.view.sheet}!{cell}" if len(self.view.book.grids) > 1 else cell

    @cached_property
    def texts_above(self) -> dict[Position, str]:
        """The texts between this table and the one above, by their cells, the nearest first."""
        top, left = self.view.position(self.bottom - self.table.header_rows + 1, self.span.start)
        sheet, found = View(self.view.book, self.view.sheet), dict[Position, str]()
        columns = range(left, sheet.shape[1]) if self.view.sideways else self.span
        for row in reversed(range(max(top - _MOST_ROWS_TO_A_TITLE, 0), top)):
            if sum(sheet.is_number(row, column) for column in columns) > 1:
                break
            found |= {(row, c): words for c in columns if (words := sheet.text(row, c))}
        return found

    @property
    def titles(self) -> set[str]:
        return {f"[{self.view.sheet}]", *self.texts_above.values()}


def occurrences(table: Table, book: Book) -> list[Occurrence]:
    """Return the places that have every header which is read, or else those that have most."""
    views = (View(book, sheet, table.sideways) for sheet in book.grids)
    found = [each for view in views for each in _on_sheet(table, view)]
    if whole := [each for each in found if not each.lacking]:
        shown = [each for each in whole if not each.view.grid.is_hidden]
        return shown or whole
    alike = [each for each in found if len(each.columns) > 1 and each.likeness >= _LEAST_LIKENESS]
    most = max((len(each.columns) for each in alike), default=0)
    return [each for each in alike if len(each.columns) == most]


def _on_sheet(table: Table, view: View) -> Iterator[Occurrence]:
    """Yield a sheet's occurrences. Of overlapping matches of a tall header, keep the best."""
    rows, known = range(table.header_rows), {spelling(header) for header in table.headers} - {""}
    bottoms = {row + down for row in _rows_like(view, known) for down in rows} - {*rows[:-1]}
    seen = [found for bottom in sorted(bottoms) if (found := _in_row(table, view, bottom))]

    def rank(found: list[Occurrence]) -> tuple[int, int]:
        matches, bottom = max(len(each.columns) for each in found), found[0].bottom
        return matches, bottom if table.ends_in_numbers else -bottom

    for at, found in enumerate(seen):
        near = seen[max(at - len(rows), 0) : at + len(rows)]
        if found is max((x for x in near if abs(x[0].bottom - found[0].bottom) in rows), key=rank):
            yield from found


def _in_row(table: Table, view: View, bottom: int) -> list[Occurrence]:
    line = header_line(view, bottom, table.header_rows, numbered=table.has_numbered_headers)
    found = [Occurrence(table, view, bottom, span, line) for span in stretches(line)]
    if all(each.lacking for each in found):  # an empty column may have come between
        found = [Occurrence(table, view, bottom, range(len(line)), line)]
    return [each for each in found if each.columns]


def _rows_like(view: View, known: set[str]) -> Iterator[int]:
    """Yield the rows that have a part of any of these headers, to keep a long sheet quick."""
    for row in view.rows_with_text:
        texts = (spelling(view.text(row, column)).casefold() for column in range(view.shape[1]))
        if any(text and text in header.casefold() for text in texts for header in known):
            yield row
