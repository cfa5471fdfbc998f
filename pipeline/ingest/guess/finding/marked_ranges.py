"""The tables that a user has marked under ``[ranges]``, and the cells that are not to be read."""

from collections.abc import Iterator, Sequence

from pipeline.ingest.guess.finding.header_rows import header_rows, read_headings
from pipeline.ingest.guess.finding.model import CellKinds, Heading, Table
from pipeline.ingest.guess.finding.tables import find_tables, row_heading
from pipeline.ingest.notation.spellings import Meaning
from pipeline.ingest.settings.parsing import Range
from pipeline.messages.problems import refusal
from pipeline.messages.text import text


def marked_tables(layout: CellKinds, ranges: Sequence[Range]) -> list[Table]:
    """Their cells are left marked as taken. What remains of a table that they cut is no table."""
    width = max(map(len, layout.rows), default=0)
    sheet = layout.grid.sheet.casefold()
    own = [r.within(len(layout.rows), width) for r in ranges if r.sheet in ("", sheet)]
    if not own:
        return []
    found = find_tables(layout.copy())
    for marked in (marked for marked in own if marked.kind == "ignore"):
        _take(layout, marked.rows, marked.columns)
    tables = [_table(layout, marked) for marked in own if marked.kind != "ignore"]
    for table in tables:
        layout.find_title(table)
        _take(layout, table.rows, table.columns)
        for row, span in _cut_headers(found, table):
            layout.take(row, span)
    return tables


def _take(layout: CellKinds, rows: range, columns: range) -> None:
    for row in rows:
        layout.take(row, columns)


def _table(layout: CellKinds, marked: Range) -> Table:
    table = (_sideways if marked.kind == "sideways" else _upright)(layout, marked)
    if not (table.lines and table.headings):
        raise refusal(text("settings.empty_range", typed=marked.typed), marked.place)
    return table


def _upright(layout: CellKinds, marked: Range) -> Table:
    rows, span = marked.rows, marked.columns
    header = _header(layout, rows, span)
    lines = [r for r in rows if r >= header.stop and set(layout.kinds(r, span)) & {"n", "u"}]
    if header:
        return Table(layout.grid, header.start, read_headings(layout, header, span), lines)
    bare = [Heading(column, (), Meaning()) for column in span]
    return Table(layout.grid, min(lines, default=0), bare, lines)


def _header(layout: CellKinds, rows: range, span: range) -> range:
    """The words that begin the range, past any title; or those just above its numbers."""
    for top in rows:
        kinds = layout.kinds(top, span)
        if "n" in kinds:
            is_like_next = kinds == layout.kinds(top + 1, span)
            if "t" in kinds and not is_like_next:
                return range(top, top + 1)
            above = layout.kinds(top - 1, span) if top else ""
            return range(top - ("t" in above and "n" not in above), top)
        if "t" in kinds and (header := header_rows(layout, top, span)):
            return header
    return range(rows.stop, rows.stop)


def _sideways(layout: CellKinds, marked: Range) -> Table:
    rows = [row for row in marked.rows if layout.kinds(row, marked.columns).strip()]
    filled = [
        c for c in marked.columns if any(layout.cells(r, range(c, c + 1), "nu") for r in rows)
    ]
    lines = [column for column in filled if column > 0]
    headings = [row_heading(layout, row, lines[0] - 1) for row in rows] if lines else []
    return Table(layout.grid, min(rows, default=0), headings, lines, sideways=True)


def _cut_headers(found: list[Table], marked: Table) -> Iterator[tuple[int, range]]:
    for table in found:
        if _meet(table.rows, marked.rows) and _meet(table.columns, marked.columns):
            is_side_cut = table.sideways or table.top >= marked.top
            for row, column in map(table.header_position, table.headings) if is_side_cut else ():
                yield row, range(column, column + 1)


def _meet(one: range, other: range) -> bool:
    return max(one.start, other.start) < min(one.stop, other.stop)
