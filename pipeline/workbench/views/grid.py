"""A part of a sheet, cell by cell, with what each is taken for."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Literal, NamedTuple

from pipeline.glossary import quantity
from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Cell, Grid, Position, as_typed, letters_of, position_of
from pipeline.ingest.guess.sheet_map import ColumnMap, LabelMap, TableMap
from pipeline.ingest.notation.numbers import kind
from pipeline.ingest.recipe.printing import printed
from pipeline.ingest.recipe.syntax import Range
from pipeline.ingest.understanding import Understanding
from pipeline.inputs.readings import address
from pipeline.messages.problems import Notice
from pipeline.messages.text import Wording, joined, localized, say, significant, text
from pipeline.workbench.views.pointing.surroundings import is_words
from pipeline.workbench.views.recipe_marks import named_ranges, runs_of_cells
from pipeline.workbench.views.run_cells import RunCells

ROWS, COLUMNS = 100, 40
"""Shown at once."""
KINDS = ("reading", "setting", "result", "unused")
_LONGEST_TEXT = 300
_MOST_RUNS_OF_A_CELL = 12
Kind = Literal["", "reading", "setting", "result", "unused"]


@dataclass(slots=True)
class Mark:
    kind: Kind = ""
    why: Wording = ""
    tag: Wording = ""
    """Its meaning and unit, on a header or a label's value."""
    states: set[str] = field(default_factory=set)
    """Any of ``header``, ``open``, ``fault``, ``corrected`` and ``left-out``."""
    runs: Sequence[int] = ()
    verdict: str = ""

    def judge(self, verdict: str, why: Wording) -> None:
        self.kind, self.verdict, self.why = "", verdict, why


_UNMARKED = Mark()


class Shown(NamedTuple):
    at: str
    typed: str
    classes: str
    title: str
    tag: str
    runs: str


@dataclass
class Window:
    """The rows and columns around one cell, under the headers of the tables that they cross."""

    grid: Grid
    rows: list[int]
    columns: range
    width: int
    marks: dict[Position, Mark] = field(default_factory=lambda: defaultdict(Mark))

    def lines(self, lang: str) -> Iterator[tuple[int, list[Shown]]]:
        letters = self.letters
        for row in self.rows:
            cells = [self.grid.cell(row, column) for column in self.columns]
            last = max((at for at, cell in enumerate(cells) if cell is not None), default=0)
            line = []
            for at, (column, cell) in enumerate(zip(self.columns, cells, strict=True)):
                mark = self.marks.get((row, column), _UNMARKED)
                shape = _shape(cell, mark, has_room=at == last < len(cells) - 1)
                classes = " ".join(
                    filter(None, (shape, mark.kind, mark.verdict, *sorted(mark.states)))
                )
                about = (_title(mark, lang), say(mark.tag, lang), " ".join(map(str, mark.runs)))
                line.append(Shown(f"{letters[at]}{row + 1}", _typed(cell, lang), classes, *about))
            yield row, line

    @property
    def letters(self) -> list[str]:
        return list(map(letters_of, self.columns))

    @property
    def goes_on(self) -> bool:
        """Whether the sheet has rows below these."""
        return self.rows[-1] + 1 < len(self.grid.rows)

    @property
    def others(self) -> Iterator[tuple[str, str]]:
        """The ways to move on, each with a cell there."""
        top, left = self.rows[-1] // ROWS * ROWS, self.columns.start
        steps = {"up": (-ROWS, 0), "down": (ROWS, 0), "left": (0, -COLUMNS), "right": (0, COLUMNS)}
        for way, (down, right) in steps.items():
            if 0 <= top + down < len(self.grid.rows) and 0 <= left + right < self.width:
                yield way, address(top + down + 1, left + right + 1)

    def lines_of(self, table: TableMap) -> list[int]:
        shown = self.columns if table.sideways else self.rows
        return sorted(set(shown).intersection(table.lines))

    def within(self, cells: str) -> Iterator[Position]:
        """Of a cell or a range, such as ``D5:D9``."""
        if ends := [at for at in map(position_of, cells.split(":")) if at]:
            (top, left), (bottom, right) = ends[0], ends[-1]
            columns = range(max(left, self.columns.start), min(right + 1, self.columns.stop))
            yield from product((row for row in self.rows if top <= row <= bottom), columns)


def _shape(cell: Cell, mark: Mark, *, has_room: bool) -> str:
    """As in a spreadsheet, a title or a label's meaning runs on over the empty cells beside it."""
    is_free = has_room and cell is not None and not (mark.runs or "header" in mark.states)
    if is_free and mark.tag:
        return "n beside" if kind(cell) == "n" else "beside"
    return "n" if kind(cell) == "n" else "spills" * (is_free and not mark.verdict)


def _typed(cell: Cell, lang: str) -> str:
    if isinstance(cell, float):
        return localized(significant(cell, 6, trim=True), lang)
    return as_typed(cell)[:_LONGEST_TEXT]


def window(
    found: Understanding, book: Book, sheet: str | None, at: str, faults: Iterable[Notice] = ()
) -> Window:
    """Of the sheet of that name, or else of the first that is read."""
    tables = found.map.tables
    first = (table.sheet for table in sorted(tables, key=lambda table: not table.read_columns))
    grid = book.grids[next(s for s in (sheet, *first, *book.grids) if s in book.grids)]
    own = [table for table in tables if table.sheet == grid.sheet]
    width, (row, column) = max(map(len, grid.rows), default=0), position_of(at) or (0, 0)
    top = min(row, max(len(grid.rows) - 1, 0)) // ROWS * ROWS
    left = min(column, max(width - 1, 0)) // COLUMNS * COLUMNS
    crossed = (t for t in own if not t.sideways and t.top < top <= t.lines[-1])
    headers = {row for table in crossed for row in range(table.top, table.lines[0])}
    named = named_ranges(found, grid.sheet) if found.layers.recipe else ()
    headers |= {n.cells.top - 1 for n in named if 0 < n.cells.top < top <= n.cells.bottom}
    rows = sorted({*headers, *range(top, max(min(top + ROWS, len(grid.rows)), 1))})
    view = Window(grid, rows, range(left, min(left + COLUMNS, width)), width)
    if found.layers.recipe and not tables:
        _mark_recipe(view, found)
    else:
        _mark(view, found, own)
    for corrected in found.readings.corrected if found.readings else ():
        for position in (
            view.within(corrected.place.cell) if corrected.place.sheet == grid.sheet else ()
        ):
            view.marks[position].states.add("corrected")
            view.marks[position].why = text("pointing.corrected_from", original=corrected.original)
    for fault in (fault for fault in faults if fault.place.sheet == grid.sheet):
        for position in view.within(fault.place.cell):
            view.marks[position].states.add("open" if fault.ask else "fault")
    return view


def _mark(view: Window, found: Understanding, tables: list[TableMap]) -> None:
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
    if found.readings:
        _mark_runs(view, tables, RunCells(found.readings, sheet, view.rows))


def _mark_recipe(view: Window, found: Understanding) -> None:
    grid, marks = view.grid, view.marks
    for name, cells, unit, step, is_sideways in named_ranges(found, grid.sheet):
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
    _mark_recipes_runs(view, found)


def _mark_recipes_runs(view: Window, found: Understanding) -> None:
    grid, marks = view.grid, view.marks
    left_out = found.readings.left_out if found.readings else ()
    gone = {each.run: each.reason for each in left_out if each.is_whole_run}
    reasons = {
        at: each.reason
        for each in left_out
        if not each.is_whole_run and each.place.sheet == grid.sheet
        for at in view.within(each.place.cell)
    }
    for at, runs in runs_of_cells(found, grid.sheet, view.rows).items():
        # A value that is typed once for very many runs leads to none of them.
        marks[at].runs = sorted(runs) if len(runs) <= _MOST_RUNS_OF_A_CELL else ()
        reasons |= {at: gone[min(runs)]} if runs <= gone.keys() else {}
    for at, reason in reasons.items():
        marks[at].states.add("left-out")
        marks[at].why = text("web.left_out", reason=reason)


def _headers_of(grid: Grid, cells: Range, is_sideways: bool) -> Iterator[Position]:
    """Where a range's headers would be. An empty cell may stand between one and its readings."""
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
    used = found.readings.inputs.get(name) if found.readings else None
    return bool(used and used.origin.is_set and not (used.cells and used.cells.rows.any()))


def tag_of(names: Sequence[str], unit: str | None, group: str = "") -> Wording:
    if not names:
        return text("inspect.unused")
    in_unit = f"({unit})" if unit and unit != "-" else ""
    return joined([joined([quantity(names[0]).label, in_unit], " "), group])


def _mark_runs(view: Window, tables: list[TableMap], cells: RunCells) -> None:
    marks = view.marks
    worked = cells.claimed.union(*(_worked_columns(view, table, cells) for table in tables))
    for at in (at for at in worked if marks[at].kind == "reading"):
        marks[at].kind, marks[at].why = "result", text("why.more_direct")
    lines = (cells.of_line(table, line) for table in tables for line in view.lines_of(table))
    for at, runs in (each for line in lines for each in line.items()):
        marks[at].runs = runs
        if all(run in cells.gone for run in runs):
            marks[at].states.add("left-out")
            marks[at].why = text("web.left_out", reason=cells.gone[runs[0]].reason)
    for at, each in cells.single.items():
        marks[at].states.add("left-out")
        marks[at].why = text("web.left_out", reason=each.reason)


def _worked_columns(view: Window, table: TableMap, cells: RunCells) -> Iterator[Position]:
    """The cells and headers of those that no run rests on, since it has more direct readings."""
    for column in table.columns:
        own = [table.position(column.line, line) for line in view.lines_of(table)]
        if not cells.claimed.isdisjoint(own) and not cells.has_any(own):
            yield from (*own, *_header_cells(table, column))


def _title(mark: Mark, lang: str) -> str:
    """What a cell is taken for, and why."""
    kind = text(f"web.kind_{mark.kind}") if mark.kind else ""
    return ": ".join(filter(None, (say(kind, lang), say(mark.why, lang))))
