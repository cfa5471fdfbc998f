"""Read the tables that a user has marked under ``[ranges]``, and hide the ranges to be ignored."""

from collections.abc import Sequence

from pipeline.ingest.guess.finding.header_rows import header_rows, read_headings
from pipeline.ingest.guess.finding.model import CellKinds, Table
from pipeline.ingest.guess.finding.tables import bare_table, find_tables, row_heading
from pipeline.ingest.settings.parsing import Range
from pipeline.messages.problems import refusal
from pipeline.messages.text import text


def marked_tables(sheet: CellKinds, ranges: Sequence[Range]) -> list[Table]:
    """Return the sheet's marked tables, and mark the cells of all its ranges as taken."""
    width = max(map(len, sheet.rows), default=0)
    name = sheet.grid.sheet.casefold()
    own = [r.within(len(sheet.rows), width) for r in ranges if r.sheet in ("", name)]
    if not own:
        return []
    found = find_tables(sheet.copy())
    for marked in (marked for marked in own if marked.kind == "ignore"):
        sheet.take(marked.rows, marked.columns)
    tables = [_table(sheet, marked) for marked in own if marked.kind != "ignore"]
    for table in tables:
        sheet.find_title(table)
        sheet.take(table.rows, table.columns)
        for unmarked in found:
            _take_cut_headers(sheet, unmarked, table)
    return tables


def _table(sheet: CellKinds, marked: Range) -> Table:
    table = (_sideways if marked.kind == "sideways" else _upright)(sheet, marked)
    if not (table.lines and table.headings):
        raise refusal(text("settings.empty_range", typed=marked.typed), marked.place)
    return table


def _upright(sheet: CellKinds, marked: Range) -> Table:
    rows, span = marked.rows, marked.columns
    header = _header(sheet, rows, span)
    lines = [r for r in rows if r >= header.stop and set(sheet.kinds(r, span)) & {"n", "u"}]
    if header:
        return Table(sheet.grid, header.start, read_headings(sheet, header, span), lines)
    return bare_table(sheet, lines, span)


def _header(sheet: CellKinds, rows: range, span: range) -> range:
    """Return a range's header rows: its first words past any title, or the row just above it."""
    for top in rows:
        kinds = sheet.kinds(top, span)
        if "n" in kinds:
            is_like_next = kinds == sheet.kinds(top + 1, span)
            if "t" in kinds and not is_like_next:
                return range(top, top + 1)
            above = sheet.kinds(top - 1, span) if top else ""
            return range(top - 1 if "t" in above and "n" not in above else top, top)
        if "t" in kinds and (header := header_rows(sheet, top, span)):
            return header
    return range(rows.stop, rows.stop)


def _sideways(sheet: CellKinds, marked: Range) -> Table:
    rows = [row for row in marked.rows if sheet.kinds(row, marked.columns).strip()]
    lines = [c for c in marked.columns if c > 0 and any(sheet.is_free_number(r, c) for r in rows)]
    headings = [row_heading(sheet, row, lines[0] - 1) for row in rows] if lines else []
    return Table(sheet.grid, min(rows, default=0), headings, lines, sideways=True)


def _take_cut_headers(sheet: CellKinds, unmarked: Table, marked: Table) -> None:
    """Take the header of a table that a range cuts, so that its remains are not found again."""
    overlaps = _overlap(unmarked.rows, marked.rows) and _overlap(unmarked.columns, marked.columns)
    if overlaps and (unmarked.sideways or unmarked.top >= marked.top):
        for row, column in map(unmarked.header_position, unmarked.headings):
            sheet.take([row], range(column, column + 1))


def _overlap(one: range, other: range) -> bool:
    return max(one.start, other.start) < min(one.stop, other.stop)
