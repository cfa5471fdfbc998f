"""Every computed number that has no finding, with the reason."""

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
"""What may be read off an instrument, but is a result in a file that has these other readings."""
_TITLE_ROWS = 3


def unchecked_cells(
    written: SubmittedCells,
    unused: Sequence[Unused],
    covered: Collection[Place],
    reasons: Mapping[Place, Text],
) -> list[Unchecked]:
    """``reasons`` has those that the judging itself gave."""
    found: dict[Place, Unchecked] = {}
    in_tables = (_in_table(written, table, covered) for table in written.map.tables)
    for source in (*in_tables, _set_aside(written), _outside(written, unused)):
        for each in source:
            if each.place not in covered:
                reason = reasons.get(each.place, each.reason)
                found.setdefault(each.place, each._replace(reason=reason))
    return list(found.values())


def _in_table(
    written: SubmittedCells, table: TableMap, covered: Collection[Place]
) -> Iterator[Unchecked]:
    flows = [c for c in table.columns if c.names[:1] in (("discharge",), ("velocity",))]
    speeds = (written.book.column(table, column.line).values for column in flows)
    at_rest = {
        table.lines[at] for own in speeds if (own > 0).any() for at in (own == 0).nonzero()[0]
    }
    for column in table.columns:
        reason = _reason(written, table, column)
        typed = written.book.column(table, column.line)
        if reason is None or (column.role != "result" and not typed.is_numeric):
            continue
        cells = zip(table.lines, typed.positions.tolist(), typed.values.tolist(), strict=True)
        for line, (row, at), value in cells:
            place = place_at(table.sheet, row + 1, at + 1)
            if place not in covered and isfinite(value) and line not in at_rest:
                why = text("unchecked.summary") if line in table.summaries else reason
                yield Unchecked(place, column.header, why)


def _reason(written: SubmittedCells, table: TableMap, column: ColumnMap) -> Text | None:
    if column.role == "result":
        return text("unchecked.needs")
    if may_be_result(column):
        names = interpret(column.header).names
        is_given = names and all(quantity(name).role == "rig" for name in names)
        return None if is_given else text("unchecked.needs" if names else "unchecked.unknown")
    name = next(iter(column.names), "")
    is_read = written.has_own_readings and name in _WORKED_FROM and name in written.readings
    if not is_read or not present(written.readings[name]).any():
        return None
    others = (each for t in written.map.tables for each in t.columns if each is not column)
    if any(not _WORKED_FROM[name].isdisjoint(_may_mean(other)) for other in others):
        return text("unchecked.stands_in")
    is_flow = _WORKED_FROM[name] is _TIMED
    return text("unchecked.among_results") if is_flow and _is_of_results(written, table) else None


def _may_mean(column: ColumnMap) -> set[str]:
    meaning = interpret(column.header)
    return {*column.names[:1], *meaning.names[:1], *meaning.hints[:1]}


def _is_of_results(written: SubmittedCells, table: TableMap) -> bool:
    """Whether its title says so, as "Hasil perhitungan" does and "Data and results" does not."""
    rows = written.book.grids[table.sheet].rows[: table.top][-_TITLE_ROWS:]
    title = " ".join([table.sheet, *(cell for row in rows for cell in row if type(cell) is str)])
    return mentions("worked_out", title) and not mentions("observed", title)


def _set_aside(written: SubmittedCells) -> Iterator[Unchecked]:
    """The results that were typed under the header of a reading."""
    for claim in written.readings.claims:
        if not claim.altered and quantity(claim.candidates[0]).role == "reading":
            given = present(claim.values)
            for row, place in places(claim):
                if given[row] and claim.values[row] and claim.candidates[0] not in COLLECTED:
                    yield Unchecked(place, claim.header, text("unchecked.needs"))


def _outside(written: SubmittedCells, unused: Sequence[Unused]) -> Iterator[Unchecked]:
    """Numbers that stand in no table. Those in a report's prose are found with its worked lines."""
    loose = (text("why.outside"), text("why.unknown_label"))
    for each in unused:
        grid = written.book.grids[each.sheet]
        if each.reason not in loose or isinstance(grid, Prose):
            continue
        first, last = (position_of(each.cells.split(":")[end]) or (0, 0) for end in (0, -1))
        cells = list(product(*(range(a, b + 1) for a, b in zip(first, last, strict=True))))
        numbers = [number.value if (number := parse(grid.cell(*at))) else None for at in cells]
        if numbers != list(range(1, len(cells) + 1)):
            for row, column in cells:
                place = place_at(each.sheet, row + 1, column + 1)
                yield Unchecked(place, each.header, text("unchecked.outside"))


def unread_tables(book: Book, sheet_map: SheetMap) -> Iterator[Unchecked]:
    """Of a file whose readings could not be made out."""
    yield from pictures(book)
    for table in sheet_map.tables:
        for column in filter(may_be_result, table.columns):
            typed = book.column(table, column.line)
            for row, at in typed.positions[present(typed.values)].tolist():
                place = place_at(table.sheet, row + 1, at + 1)
                yield Unchecked(place, column.header, text("unchecked.needs"))


def pictures(book: Book) -> Iterator[Unchecked]:
    for prose in (grid for grid in book.grids.values() if isinstance(grid, Prose)):
        place = Place("", prose.sheet)
        for caption in prose.pictured_tables:
            yield Unchecked(place, caption, text("unchecked.picture"))
        if prose.old_equations:
            yield Unchecked(
                place, "MathType", text("unchecked.old_equations", count=prose.old_equations)
            )
