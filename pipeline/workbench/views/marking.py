"""Mark each cell of the grid with what it is read as, from the guess or from a stated recipe."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from pipeline.glossary import quantity
from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Grid, Position, position_of
from pipeline.ingest.guess.sheet_map import ColumnMap, LabelMap, TableMap
from pipeline.ingest.recipe.model import Sourced
from pipeline.ingest.recipe.printing import printed
from pipeline.ingest.recipe.syntax import Range, parse
from pipeline.ingest.understanding import Understanding
from pipeline.messages.problems import Notice
from pipeline.messages.text import Wording, joined, text
from pipeline.workbench.views.grid import COLUMNS, ROWS, Kind, Mark, Window
from pipeline.workbench.views.pointing.formulas import ranges_in, recognised, without_unit
from pipeline.workbench.views.pointing.surroundings import is_words
from pipeline.workbench.views.run_cells import cells_of_author, runs_of_cells

_MOST_RUNS_OF_A_CELL = 12  # a cell that more runs share leads to none of them when it is clicked


class _NamedRange(NamedTuple):
    """A range that one of the recipe's formulas names."""

    name: str
    cells: Range
    unit: str
    step: int
    """This is 2 if only every second row is read."""
    is_sideways: bool


def _named_ranges(found: Understanding, sheet: str) -> Iterator[_NamedRange]:
    stated = {n: s for layer in reversed(found.layers.all) for n, s in layer.values.items()}
    shared = {name: str(each.value) for name, each in stated.items() if each.formula}
    for block in found.recipe.blocks:
        own = {n: f.source.formula for n, f in block.formulas.items() if isinstance(f, Sourced)}
        for name, formula in (each for each in (shared | own).items() if each[1]):
            tree, unit = without_unit(parse(formula.strip()))
            pointed = recognised(name, formula)
            kind, step = pointed.arrangement if pointed else ("rows", 1)
            for cells in [pointed.cells] if pointed else ranges_in(tree):
                if (cells.sheet or block.sheet).strip().casefold() == sheet.strip().casefold():
                    yield _NamedRange(
                        name, cells, unit, step if kind == "every" else 1, kind == "columns"
                    )


def marked_window(
    found: Understanding, book: Book, sheet: str | None, at: str, faults: Iterable[Notice] = ()
) -> Window:
    """Show the cells around ``at``, on the named worksheet or else on the first that is read."""
    tables = found.map.tables
    first = (table.sheet for table in sorted(tables, key=lambda table: not table.read_columns))
    grid = book.grids[next(s for s in (sheet, *first, *book.grids) if s in book.grids)]
    own = [table for table in tables if table.sheet == grid.sheet]
    width, (row, column) = max(map(len, grid.rows), default=0), position_of(at) or (0, 0)
    top = min(row, max(len(grid.rows) - 1, 0)) // ROWS * ROWS
    left = min(column, max(width - 1, 0)) // COLUMNS * COLUMNS
    crossed = (t for t in own if not t.sideways and t.top < top <= t.lines[-1])
    headers = {row for table in crossed for row in range(table.top, table.lines[0])}
    named = _named_ranges(found, grid.sheet) if found.layers.recipe else ()
    headers |= {n.cells.top - 1 for n in named if 0 < n.cells.top < top <= n.cells.bottom}
    rows = sorted({*headers, *range(top, max(min(top + ROWS, len(grid.rows)), 1))})
    view = Window(grid, rows, range(left, min(left + COLUMNS, width)), width)
    if found.layers.recipe and not tables:
        _mark_recipe(view, found)
    else:
        _mark_guess(view, found, own)
    for corrected in found.readings.corrected if found.readings else ():
        for position in view.at_place(corrected.place):
            view.marks[position].states.add("corrected")
            view.marks[position].why = text("pointing.corrected_from", original=corrected.original)
    for fault in faults:
        for position in view.at_place(fault.place):
            view.marks[position].states.add("open" if fault.ask else "fault")
    return view


def _mark_guess(view: Window, found: Understanding, tables: list[TableMap]) -> None:
    sheet, marks = view.grid.sheet, view.marks
    for table in tables:
        for column in sorted(table.columns, key=lambda column: bool(column.names)):
            _mark_column(view, table, column, found)
    for unused in (each for each in found.unused if each.sheet == sheet):
        for at in (at for at in view.within(unused.cells) if view.grid.cell(*at) is not None):
            marks[at].kind, marks[at].why = "unused", unused.reason
    for option in found.survey.labels if found.survey else ():
        if option.option and option.position and option.grid is view.grid:
            marks[option.position] = Mark("setting", text("why.words"))
    labels = (label for table in found.map.tables for label in table.labels)
    for label in (*labels, *found.map.results):
        if label.position and label.sheet == sheet:
            marks[label.position] = _label_mark(label, found)
    _mark_guessed_runs(view, found, tables)


def _mark_recipe(view: Window, found: Understanding) -> None:
    grid, marks = view.grid, view.marks
    for name, cells, unit, step, is_sideways in _named_ranges(found, grid.sheet):
        role = quantity(name).role
        is_input = role != "result" or (found.readings is not None and name in found.readings)
        kind: Kind = "result" if not is_input else "setting" if role == "rig" else "reading"
        for at in view.within(printed(replace(cells, sheet=""))):
            if (at[0] - cells.top) % step == 0:
                marks[at] = Mark(kind, quantity(name).label)
        headers = [at for at in _headers_of(grid, cells, is_sideways) if is_words(grid.cell(*at))]
        headers = [at for at in headers if not marks[at].kind or "header" in marks[at].states]
        marks |= {at: Mark(kind, quantity(name).label, states={"header"}) for at in headers}
        for at in headers or [(cells.top, cells.left)]:
            marks[at].tag = tag_of((name,), unit)
    users = runs_of_cells(found, grid.sheet, view.rows)
    for at, runs in users.items():
        marks[at].runs = runs if len(runs) <= _MOST_RUNS_OF_A_CELL else ()
    _mark_left_out(view, found, users)


def _headers_of(grid: Grid, cells: Range, is_sideways: bool) -> Iterator[Position]:
    """Yield where a range's headers would be. One empty cell may lie between the two."""
    if is_sideways:
        yield from ((row, cells.left - 1) for row in range(cells.top, cells.bottom + 1)[:ROWS])
    elif cells.shape != (1, 1):
        for column in range(cells.left, cells.right + 1)[:COLUMNS]:
            yield cells.top - 1 - (grid.cell(cells.top - 1, column) is None), column


def _mark_column(view: Window, table: TableMap, column: ColumnMap, found: Understanding) -> None:
    kind, why = _kind_of(column), column.why
    if column.role == "input" and _is_overruled(column.names[0], found):
        kind, why = "unused", text("why.overruled")
    means = {run.mean for run in table.repeats}
    for line in view.lines_of(table):
        is_mean = line in means and kind == "reading"
        mark = Mark("result", text("why.mean")) if is_mean else Mark(kind, why)
        if view.grid.cell(*(at := table.position(column.line, line))) is not None or column.names:
            view.marks[at] = mark
    header = _header_cells(table, column)
    view.marks |= {at: Mark(kind, why, states={"header"}) for at in header}
    tagged = view.marks[header[-1] if header else table.position(column.line, table.lines[0])]
    tagged.tag = tag_of(column.names, column.unit, column.group)
    tagged.states |= {"open"} if column.doubt else set()


def _header_cells(table: TableMap, column: ColumnMap) -> list[Position]:
    first = table.lines[0]
    lines = range(max(first - 1, 0) if table.sideways else table.top, first)
    return [table.position(column.line, line) for line in lines]


def _label_mark(label: LabelMap, found: Understanding) -> Mark:
    if _is_overruled(label.name, found):
        return Mark("unused", text("why.overruled"))
    tag = tag_of((label.name,), label.unit)
    states = {"open"} if label.doubt else set()
    return Mark("result" if label in found.map.results else "setting", label.why, tag, states)


def _kind_of(column: ColumnMap) -> Kind:
    if column.role != "input":
        return "result" if column.role == "result" else "unused"
    return "setting" if quantity(column.names[0]).role == "rig" else "reading"


def _is_overruled(name: str, found: Understanding) -> bool:
    """Tell whether a setting replaces every value that the sheet gives for this input."""
    used = found.readings.inputs.get(name) if found.readings else None
    return bool(used and used.origin.is_set and not (used.cells and used.cells.rows.any()))


def tag_of(names: Sequence[str], unit: str | None, group: str = "") -> Wording:
    if not names:
        return text("inspect.unused")
    in_unit = f"({unit})" if unit and unit != "-" else ""
    return joined([joined([quantity(names[0]).label, in_unit], " "), group])


def _mark_guessed_runs(view: Window, found: Understanding, tables: list[TableMap]) -> None:
    if not found.readings:
        return
    users = runs_of_cells(found, view.grid.sheet, view.rows)
    gone = {each.run for each in found.readings.left_out if each.is_whole_run}
    used = {at for at, runs in users.items() if not gone.issuperset(runs)}
    authors = cells_of_author(found.readings, view.grid.sheet, view.rows) - users.keys()
    for at in authors.union(*(_unused_columns(view, table, authors, used) for table in tables)):
        if view.marks[at].kind == "reading":
            view.marks[at].kind, view.marks[at].why = "result", text("why.more_direct")
    by_line: dict[Position, list[int]] = {}
    for table in tables:
        for line in view.lines_of(table):
            by_line |= _runs_of_line(table, line, users)
    for at, runs in by_line.items():
        view.marks[at].runs = runs
    _mark_left_out(view, found, by_line)


def _unused_columns(
    view: Window, table: TableMap, authors: set[Position], used: set[Position]
) -> Iterator[Position]:
    """Yield the cells and headers of columns that no run uses, since it has more direct ones."""
    for column in table.columns:
        cells = [table.position(column.line, line) for line in view.lines_of(table)]
        if not authors.isdisjoint(cells) and used.isdisjoint(cells):
            yield from (*cells, *_header_cells(table, column))


def _runs_of_line(
    table: TableMap, line: int, users: Mapping[Position, list[int]]
) -> dict[Position, list[int]]:
    """Give runs to every cell of a line. A value typed once for many runs gets only this line's."""
    cells = [table.position(column.line, line) for column in table.columns]
    fewest = min((len(users[at]) for at in cells if at in users), default=0)
    specific = {at: users[at] for at in cells if at in users and len(users[at]) == fewest}
    together = sorted({run for runs in specific.values() for run in runs})
    return {at: specific.get(at, together) for at in cells} if together else {}


def _mark_left_out(view: Window, found: Understanding, users: Mapping[Position, list[int]]) -> None:
    """Strike through each reading that is left out, and each cell whose runs all are."""
    left_out = found.readings.left_out if found.readings else ()
    gone = {each.run: each.reason for each in left_out if each.is_whole_run}
    reasons = {at: gone[runs[0]] for at, runs in users.items() if gone.keys() >= set(runs)}
    for each in left_out:
        if not each.is_whole_run:
            reasons |= dict.fromkeys(view.at_place(each.place), each.reason)
    for at, reason in reasons.items():
        view.marks[at].states.add("left-out")
        view.marks[at].why = text("web.left_out", reason=reason)
