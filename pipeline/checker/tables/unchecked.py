"""List every computed number that has no finding, with the reason."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product
from math import isfinite

from pipeline.checker.outcome import Unchecked
from pipeline.checker.tables.cell_findings import place_at, places
from pipeline.checker.tables.submitted_cells import SubmittedCells, may_be_result
from pipeline.glossary import quantity
from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import position_of
from pipeline.ingest.cells.reports.document import Prose
from pipeline.ingest.guess.sheet_map import ColumnMap, SheetMap, TableMap
from pipeline.ingest.guess.unused.cells import Unused
from pipeline.ingest.notation.headers import interpret
from pipeline.ingest.notation.numbers import parse
from pipeline.inputs.readings import COLLECTED, present
from pipeline.messages.problems import Place
from pipeline.messages.text import Text, text
from pipeline.vocabulary import mentions

_TIMED = frozenset(("time", *COLLECTED))
_WORKED_FROM = {
    "discharge": _TIMED,
    "metered_velocity": _TIMED,
    "head_difference": frozenset(("head_1", "head_2")),
    "pressure_difference": frozenset(("pressure_1", "pressure_2")),
}
"""Quantities that may be read off an instrument, but are results beside these other readings."""
_TITLE_ROWS = 3  # how far above a table its title may stand


def unchecked_cells(
    submitted: SubmittedCells,
    unused: Sequence[Unused],
    covered: Collection[Place],
    reasons: Mapping[Place, Text],
) -> list[Unchecked]:
    """Return the cells that are not ``covered``. ``reasons`` has the reasons known so far."""
    found: dict[Place, Unchecked] = {}
    in_tables = (_in_table(submitted, table, covered) for table in submitted.map.tables)
    for source in (
        *in_tables,
        _under_reading_headers(submitted),
        _outside_tables(submitted, unused),
    ):
        for each in source:
            if each.place not in covered:
                reason = reasons.get(each.place, each.reason)
                found.setdefault(each.place, each._replace(reason=reason))
    return list(found.values())


def _in_table(
    submitted: SubmittedCells, table: TableMap, covered: Collection[Place]
) -> Iterator[Unchecked]:
    flows = [c for c in table.columns if c.names[:1] in (("discharge",), ("velocity",))]
    speeds = (submitted.book.column(table, column.line).values for column in flows)
    at_rest = {
        table.lines[at] for own in speeds if (own > 0).any() for at in (own == 0).nonzero()[0]
    }
    for column in table.columns:
        reason = _reason(submitted, table, column)
        typed = submitted.book.column(table, column.line)
        if reason is None or (column.role != "result" and not typed.is_numeric):
            continue
        cells = zip(table.lines, typed.positions.tolist(), typed.values.tolist(), strict=True)
        for line, (row, at), value in cells:
            place = place_at(table.sheet, row + 1, at + 1)
            if place not in covered and isfinite(value) and line not in at_rest:
                why = text("unchecked.summary") if line in table.summaries else reason
                yield Unchecked(place, column.header, why)


def _reason(submitted: SubmittedCells, table: TableMap, column: ColumnMap) -> Text | None:
    """Return why a column's numbers are unchecked, or None if they are readings."""
    if column.role == "result":
        return text("unchecked.needs")
    if may_be_result(column):
        names = interpret(column.header).names
        is_given = names and all(quantity(name).role == "rig" for name in names)
        return None if is_given else text("unchecked.needs" if names else "unchecked.unknown")
    name = next(iter(column.names), "")
    is_read = submitted.has_own_readings and name in _WORKED_FROM and name in submitted.readings
    if not is_read or not present(submitted.readings[name]).any():
        return None
    others = (each for t in submitted.map.tables for each in t.columns if each is not column)
    if any(not _WORKED_FROM[name].isdisjoint(_may_mean(other)) for other in others):
        return text("unchecked.stands_in")
    is_flow = _WORKED_FROM[name] is _TIMED
    return text("unchecked.among_results") if is_flow and _is_of_results(submitted, table) else None


def _may_mean(column: ColumnMap) -> set[str]:
    meaning = interpret(column.header)
    return {*column.names[:1], *meaning.names[:1], *meaning.hints[:1]}


def _is_of_results(submitted: SubmittedCells, table: TableMap) -> bool:
    """Tell whether a table is titled as results only, like "Hasil perhitungan"."""
    rows = submitted.book.grids[table.sheet].rows[: table.top][-_TITLE_ROWS:]
    title = " ".join([table.sheet, *(cell for row in rows for cell in row if type(cell) is str)])
    return mentions("worked_out", title) and not mentions("observed", title)


def _under_reading_headers(submitted: SubmittedCells) -> Iterator[Unchecked]:
    """Yield the results that were typed under the header of a reading."""
    for claim in submitted.readings.claims:
        if not claim.altered and quantity(claim.candidates[0]).role == "reading":
            given = present(claim.values)
            for row, place in places(claim):
                if given[row] and claim.values[row] and claim.candidates[0] not in COLLECTED:
                    yield Unchecked(place, claim.header, text("unchecked.needs"))


def _outside_tables(submitted: SubmittedCells, unused: Sequence[Unused]) -> Iterator[Unchecked]:
    """Yield a sheet's loose numbers. Those in a report's prose belong to its worked lines."""
    for each in unused:
        grid = submitted.book.grids[each.sheet]
        if each.reason.key not in ("why.outside", "why.unknown_label") or isinstance(grid, Prose):
            continue
        first, last = (position_of(each.cells.split(":")[end]) or (0, 0) for end in (0, -1))
        cells = list(product(*(range(a, b + 1) for a, b in zip(first, last, strict=True))))
        numbers = [number.value if (number := parse(grid.cell(*at))) else None for at in cells]
        if numbers != list(range(1, len(cells) + 1)):  # a mere numbering is no result
            for row, column in cells:
                place = place_at(each.sheet, row + 1, column + 1)
                yield Unchecked(place, each.header, text("unchecked.outside"))


def unread_tables(book: Book, sheet_map: SheetMap) -> Iterator[Unchecked]:
    """Yield all the results of a file whose readings could not be understood."""
    yield from pictures(book)
    for table in sheet_map.tables:
        for column in filter(may_be_result, table.columns):
            typed = book.column(table, column.line)
            for row, at in typed.positions[present(typed.values)].tolist():
                place = place_at(table.sheet, row + 1, at + 1)
                yield Unchecked(place, column.header, text("unchecked.needs"))


def pictures(book: Book) -> Iterator[Unchecked]:
    """Yield a report's tables and equations that are only pictures."""
    for prose in (grid for grid in book.grids.values() if isinstance(grid, Prose)):
        place = Place("", prose.sheet)
        for caption in prose.pictured_tables:
            yield Unchecked(place, caption, text("unchecked.picture"))
        if prose.old_equations:
            yield Unchecked(
                place, "MathType", text("unchecked.old_equations", count=prose.old_equations)
            )
