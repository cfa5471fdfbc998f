"""A key's cells as items, with each formula in terms of columns and constants."""

import io
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np

from pipeline.checker.key.entries import Entry, Table
from pipeline.checker.key.functions import FUNCTIONS, LOOKUPS, OPERATORS
from pipeline.checker.key.items import Fixed, Item, Line, Reference, unrounded, with_counted_runs
from pipeline.checker.key.layout import has_repeats_in_rows, layout_of
from pipeline.checker.key.typed_cells import (
    contradicts_formula,
    is_column_of_readings,
    with_typed_start,
)
from pipeline.ingest.cells.files import read_grids
from pipeline.ingest.cells.grid import Grid, Position, Uncomputed
from pipeline.ingest.notation.headers import lone_unit
from pipeline.ingest.recipe import syntax
from pipeline.ingest.recipe.syntax import Binary, Call, Name, Node, Number, Range, String, Unary
from pipeline.inputs.readings import address
from pipeline.messages.problems import refusal
from pipeline.messages.text import Text, text
from pipeline.units import conversion

MOST_RUNS = 500  # a range is worked out for each run, so the work grows with the square
_MOST_CELLS_IN_A_RANGE = 20_000
_LONGEST_CHAIN = 60  # of results that each rest on the last
_FEWEST_GATHERED = 3  # two cells may as well be two constants
_SAME_WITHIN = 1e-6
_Address = tuple[str, Position]


class _UnusableError(Exception):
    def __init__(self, reason: Text) -> None:
        self.reason = reason


class Workbook:
    def __init__(self, content: bytes, name: str) -> None:
        self.grids = {grid.sheet: grid for grid in read_grids(content, name)}
        self.has_formulas = any(any(grid.formulas.values()) for grid in self.grids.values())
        self._content = content
        self.has_repeats = any(map(has_repeats_in_rows, self.grids.values()))
        layout = layout_of(self.grids.values(), has_repeats=self.has_repeats)
        self._in_table = {
            (column.grid.sheet, at): (table, column, line)
            for table in layout.tables
            for column in table.columns
            for line, at in reversed(list(enumerate(column.positions)))
        }
        self._singles = {(each.grid.sheet, each.positions[0]): each for each in layout.singles}
        self._column_at = {at: column for at, (_, column, _) in self._in_table.items()}
        self._series = self._sets_of_runs(layout.tables)
        self._in_table = {at: own for at, own in self._in_table.items() if own[0] in self._series}
        self._series_of = {c: n for table, n in self._series.items() for c in table.columns}
        self._gathered: dict[tuple[_Address, ...], Entry] = {}
        """The columns that only a formula shows: see ``_cells_by_run``."""
        self._gathered_for: dict[tuple[Item, int, _Address], Entry] = {}
        self._items: dict[Entry, Item] = {}
        self._begun: list[Item] = []
        self._inlined: dict[Item, Node] = {}
        self.items: list[Item] = []
        """Each item comes after those that it rests on."""
        self.titles = {series: table.title for table, series in reversed(self._series.items())}
        columns = (column for table in self._series for column in table.columns)
        singles = (each for at, each in self._singles.items() if at not in self._in_table)
        for entry in (*columns, *singles):
            if entry.header and not entry.is_counter and entry.typed.given.any():
                self._item(entry)

    def _sets_of_runs(self, tables: list[Table]) -> dict[Table, int]:
        """Number the sets of runs. Two tables share one if a row's formula takes the same row."""
        links = {table: set(self._same_lines(table)) for table in tables}
        series: dict[Table, int] = {}
        for number, table in enumerate(tables):
            if not self.has_formulas and table.columns[1:]:
                alike = (own for other, own in series.items() if _continues(other, table))
                series[table] = next(alike, number)
            elif links[table] or any(map(self._cells_by_run, table.columns)):
                joined = {table, *links[table]}
                old = {series[each] for each in joined if each in series}
                joined |= {each for each, own in series.items() if own in old}
                series |= dict.fromkeys(joined, min([number, *old]))
        for first in (table.columns[0] for table in series if len(table) > MOST_RUNS):
            raise refusal(
                text("key.too_many_runs", most=MOST_RUNS), first.grid.place(*first.positions[0])
            )
        return {table: series[table] for table in tables if table in series}

    def _same_lines(self, table: Table) -> Iterator[Table]:
        """Give the tables from whose same row a formula of this table takes a value."""
        for column, line in ((c, line) for c in table.columns for line in _sample_lines(c)):
            with suppress(_UnusableError):
                for node in syntax.walk(self._parsed(column, line) or Node()):
                    if isinstance(node, Range):
                        sheet = self._sheet(node, column.grid).sheet
                        ends = (node.top, node.left), (node.bottom, node.right)
                        first, last = (self._in_table.get((sheet, end)) for end in ends)
                        is_own = first and last and first[2] == last[2] == line
                        if first and is_own and len(first[0]) == len(table):
                            yield first[0]

    def _cells_by_run(self, column: Entry) -> list[tuple[_Address, ...]]:
        """Give each set of cells that a formula takes one for each run, from outside its table.

        The first six readings of a longer table are such a set, and so is a bare list of numbers.
        """
        try:
            trees = [self._parsed(column, line) or Node() for line in range(len(column.cells))]
            taken = [list(self._lone_cells(tree, column.grid)) for tree in trees]
        except _UnusableError:
            return []
        if len(taken) < _FEWEST_GATHERED or len(set(map(len, taken))) > 1:
            return []
        own = self._in_table.get((column.grid.sheet, column.positions[0]), (None,))[0]
        sets = (cells for cells in zip(*taken, strict=True) if len(set(cells)) == len(cells))
        outside = (s for s in sets if not (own and self._column_at.get(s[0]) in own.columns))
        with suppress(_UnusableError):
            return list(filter(self._is_one_quantity, outside))
        return []

    def _lone_cells(self, tree: Node, home: Grid) -> Iterator[_Address]:
        for node in syntax.walk(tree):
            if isinstance(node, Range) and (node.top, node.left) == (node.bottom, node.right):
                yield self._sheet(node, home).sheet, (node.top, node.left)

    def _is_one_quantity(self, cells: tuple[_Address, ...]) -> bool:
        """Tell whether some cells are of one column, or are typed and have no labels."""
        first, *others = map(self._column_at.get, cells)
        if first and all(other is first for other in others):
            return True
        if len({sheet for sheet, _ in cells}) > 1:
            return False
        grid, positions = self.grids[cells[0][0]], [at for _, at in cells]
        entry = Entry(grid, "", positions, [grid.cell(*at) for at in positions])
        is_typed = not any(self._parsed(entry, line) for line in range(len(cells)))
        labels = (self._singles[at].header for at in cells if at in self._singles)
        return is_typed and 2 * sum(map(bool, labels)) < len(cells)

    def _gather(self, item: Item) -> None:
        """Make a column of each set of cells that an item takes one for each run."""
        if item.series is None:
            return
        for cells in self._cells_by_run(item.entry):
            source, grid = self._column_at.get(cells[0]), self.grids[cells[0][0]]
            if source and self._series_of.get(source) == item.series:
                continue
            positions, (row, column) = [at for _, at in cells], cells[0][1]
            above = grid.cell(row - 1, column)
            header = source.header if source else above if isinstance(above, str) else ""
            new = Entry(grid, header, positions, [grid.cell(*at) for at in positions])
            entry = self._gathered.setdefault(cells, new)
            self._series_of.setdefault(entry, item.series)
            self._gathered_for |= {(item, line, at): entry for line, at in enumerate(cells)}

    def _parsed(self, entry: Entry, line: int) -> Node | None:
        """Parse a cell's formula. A typed cell has none, even if it is typed as =16/1000."""
        if not (formula := _formula(entry, line)):
            return None
        try:
            tree = syntax.rewritten(syntax.parse(formula), self._expand_name)
        except syntax.FormulaError:
            raise _UnusableError(text("key.unreadable", formula=formula[:60])) from None
        is_typed = not any(isinstance(node, Range | Name) for node in syntax.walk(tree))
        return None if is_typed and not isinstance(entry.cells[line], Uncomputed) else tree

    def _expand_name(self, node: Node) -> Node:
        if not isinstance(node, Name):
            return node
        if node.name.upper() in ("TRUE", "FALSE"):
            return Number(node.name.upper() == "TRUE")
        meant = self._names.get(node.name.casefold())
        return syntax.parse(meant) if meant else node

    @cached_property
    def _names(self) -> dict[str, str]:
        return _defined_names(self._content)

    def _sheet(self, cells: Range, home: Grid) -> Grid:
        named = (g for name, g in self.grids.items() if name.casefold() == cells.sheet.casefold())
        if grid := next(named, None) if cells.sheet else home:
            return grid
        raise _UnusableError(text("key.unreadable", formula=cells.sheet))

    def _item(self, entry: Entry) -> Item:
        if entry in self._items:
            item = self._items[entry]
            if item in self._begun[:-1] or (item in self._begun and item.is_single):
                raise _UnusableError(text("key.circular"))
            return item
        if len(self._begun) > _LONGEST_CHAIN:
            raise _UnusableError(text("key.circular"))
        item = self._items[entry] = Item(entry, entry.values, self._series_of.get(entry))
        self._begun.append(item)
        try:
            self._work_out(item)
        except _UnusableError as error:
            item = self._items[entry] = Item(entry, item.values, item.series, lacking=error.reason)
        self._begun.pop()
        if not self._inline(item):
            self.items.append(item)
        return item

    def _work_out(self, item: Item) -> None:
        trees = [self._parsed(item.entry, line) for line in range(len(item.values))]
        if not any(trees):
            return
        self._gather(item)
        exact = [tree and self._resolved(tree, item, line) for line, tree in enumerate(trees)]
        exact = [each and syntax.rewritten(each, with_counted_runs) for each in exact]
        if is_column_of_readings(item, exact):
            return
        exact = with_typed_start(item, exact)
        item.formulas = [each and syntax.rewritten(each, unrounded) for each in exact]
        if item.is_single:
            item.series = max((s for e in item.inputs if (s := e.series) is not None), default=None)
        if any(not each.is_single and each.series != item.series for each in item.inputs):
            raise _UnusableError(text("key.other_runs"))
        self._verify(item, exact)

    def _verify(self, item: Item, exact: list[Node | None]) -> None:
        """Refuse a formula that does not give the key's stored values, as we misread it."""
        runs = max(len(each.values) for each in (item, *item.inputs))
        values = {each: np.broadcast_to(each.values, runs) for each in item.inputs}
        twin = replace(item, formulas=exact)
        try:
            worked = (twin if exact != item.formulas else item).worked(values, runs)
        except (TypeError, ValueError, LookupError):  # arguments of another number or shape
            raise _UnusableError(text("key.not_reproduced")) from None
        worked = worked[: len(item.values)]
        is_unsaved = [isinstance(cell, Uncomputed) for cell in item.entry.cells]
        item.values = np.where(is_unsaved, worked, item.values)
        if any(is_unsaved) and set(worked.tolist()) & set(item.words):
            item.entry = replace(item.entry, cells=list(map(item.words.get, item.values)))
        usual = item.worked(values, runs, item.forms[0])[: len(worked)]
        gaps = np.isfinite(usual) & np.isnan(item.values)
        item.gaps = gaps if gaps.any() else None
        compared = np.isfinite(item.values) & [each is not None for each in exact]
        for each in values.values():  # a spreadsheet takes an empty reading for 0
            compared &= np.isfinite(worked) | np.isfinite(each[: len(worked)])
        if contradicts_formula(item, exact, usual):
            raise _UnusableError(text("key.not_reproduced"))
        is_sound = not any(each.lacking and np.isnan(each.values).all() for each in item.inputs)
        if is_sound and not np.allclose(
            worked[compared], item.values[compared], _SAME_WITHIN, 1e-14
        ):
            raise _UnusableError(text("key.not_reproduced"))

    def _inline(self, item: Item) -> bool:
        """Fold a copy, a change of unit or a nameless cell into the formulas that use it."""
        if len(item.forms) != 1 or any(each.lines for each in item.references):
            return False
        source = item.inputs[0] if len(item.inputs) == 1 else None
        if source and (factor := _factor(item, source)):
            source.twins.append((item.entry, factor))
        elif item.entry.header and not item.entry.is_counter:
            return False
        self._inlined[item] = item.forms[0]
        return True

    def _resolved(self, node: Node, user: Item, line: int, *, is_table: bool = False) -> Node:
        """Replace a formula's cell addresses by the items that they belong to."""
        match node:
            case Range():
                return self._range(node, user, line, is_table=is_table)
            case Call(name="INDEX", arguments=(Call(name="LINEST") as fit, *_, Number(place))):
                is_intercept = place == 2 and len(fit.arguments) == 2
                return self._resolved(
                    replace(fit, name="INTERCEPT") if is_intercept else fit, user, line
                )
            case Call(name="TRUE" | "FALSE"):
                return Number(node.name == "TRUE")
            case Call() if node.name not in FUNCTIONS:
                raise _UnusableError(text("key.no_function", name=node.name))
            case Binary() if node.sign not in OPERATORS:
                raise _UnusableError(text("key.no_function", name=node.sign))
            case Call() | Binary() | Unary() | Number() | String():
                looks_up = isinstance(node, Call) and node.name in LOOKUPS
                parts = (self._resolved(each, user, line, is_table=looks_up) for each in node.parts)
                return node.with_parts(*parts)
        raise _UnusableError(text("key.unreadable", formula=getattr(node, "name", "[…]")))

    def _range(self, cells: Range, user: Item, line: int, *, is_table: bool) -> Node:
        grid = self._sheet(cells, user.entry.grid)
        rows = range(cells.top, min(cells.bottom, max(len(grid.rows) - 1, cells.top)) + 1)
        columns = range(cells.left, cells.right + 1)
        if len(rows) * len(columns) > _MOST_CELLS_IN_A_RANGE:
            raise _UnusableError(text("key.not_reproduced"))
        every = [(grid.sheet, at) for at in product(rows, columns)]
        lines: dict[Entry, list[int]] = {}
        for _, column, own in filter(None, map(self._in_table.get, every)):
            lines.setdefault(column, []).append(own)
        is_one = len(every) == 1
        if is_one and (gathered := self._gathered_for.get((user, line, every[0]))):
            source = self._item(gathered)
            return self._inlined.get(source, Reference(source))
        if lines and (is_one or not is_table):
            parts = [self._lines(self._item(c), own, cells, user, line) for c, own in lines.items()]
        elif is_one or (not is_table and self._are_per_student(every)):
            parts = [self._single(at) for at in every if is_one or at in self._singles]
        else:
            name = f"{address(cells.top + 1, cells.left + 1)}:{address(rows.stop, columns.stop)}"
            table = ([self._stored(grid, (row, column)) for column in columns] for row in rows)
            return Fixed(name, tuple(map(tuple, table)))
        return parts[0] if len(parts) == 1 else Call("RANGE", tuple(parts))

    def _lines(self, item: Item, lines: list[int], cells: Range, user: Item, line: int) -> Node:
        """Refer to some rows of a column, in a way that holds for another number of runs."""
        first, last, count = min(lines), max(lines), len(item.values)
        top, left, bottom, right = cells.anchors
        is_down = item.entry.positions[0][1] == item.entry.positions[-1][1]
        anchors = (top, bottom) if is_down else (left, right)

        def end(at: int, *, is_anchored: bool) -> Line:
            moves_with_run = last - first + 1 < count or anchors[0] != anchors[1]
            if moves_with_run and not (user.is_single or is_anchored):
                return Line(at - line, "own")
            return Line(0, "last") if at == count - 1 else Line(at)

        ends = end(first, is_anchored=anchors[0]), end(last, is_anchored=anchors[1])
        if ends == (Line(0, "own"),) * 2:
            return self._inlined.get(item, Reference(item))

        def stretched(node: Node) -> Node:
            is_column = isinstance(node, Reference) and not node.item.is_single
            return replace(node, lines=ends) if isinstance(node, Reference) and is_column else node

        return syntax.rewritten(self._inlined.get(item, Reference(item)), stretched)

    def _are_per_student(self, cells: list[_Address]) -> bool:
        """Tell whether each student has their own values for some cells, unlike a water table."""
        is_worked = any(at in self.grids[sheet].formulas for sheet, at in cells)
        return is_worked or all(at in self._singles and self._singles[at].header for at in cells)

    def _single(self, at: _Address) -> Node:
        grid = self.grids[at[0]]
        if grid.cell(*at[1]) is None:
            return Number(0)
        bare = Entry(grid, "", [at[1]], [grid.cell(*at[1])], is_single=True)
        item = self._item(self._singles.setdefault(at, bare))
        return self._inlined.get(item, Reference(item))

    @staticmethod
    def _stored(grid: Grid, at: Position) -> float:
        return float(Entry(grid, "", [at], [grid.cell(*at)]).values[0])


def _formula(entry: Entry, line: int) -> str | None:
    is_blank = entry.cells[line] is None and entry.is_merged_up(line)
    return None if is_blank else entry.grid.formulas.get(entry.positions[line])


def _sample_lines(column: Entry) -> list[int]:
    """Give two rows with formulas. A single one may only be 0.00395 m under 3.95 mm."""
    lines = [line for line in range(len(column.cells)) if _formula(column, line)]
    return [lines[len(lines) // 2], lines[-1]] if lines[1:] else []


def _continues(first: Table, second: Table) -> bool:
    """Tell whether a table has more columns for the same runs, where no formula shows it."""
    return len(first) == len(second) and 2 * len(first.shape & second.shape) < len(second.shape)


def _factor(item: Item, source: Item) -> float:
    """Give the factor from an item to its source if it only repeats that quantity, or else 0."""
    ours, theirs = item.entry, source.entry
    names = ours.meaning.names[:1], theirs.meaning.names[:1]
    is_alike = ours.stem.casefold() == theirs.stem.casefold() or (names[0] and len(set(names)) == 1)
    is_copy = item.forms[0] == Reference(source)
    unit = lone_unit(ours.header)  # "m³" beside "V (L)"
    is_converted = unit and theirs.unit and conversion(unit, theirs.unit)
    is_scaled = ours.has_open_power and not source.is_typed  # "σ·10³" beside the result "σ"
    if not (is_alike or is_copy or is_converted or is_scaled) or item.is_single > source.is_single:
        return 0
    one, two = (item.worked({source: np.array([x])}, 1, item.forms[0])[0] for x in (1.0, 2.0))
    if not (is_alike or is_copy or is_converted or np.log10(abs(one)).round(9) % 1 == 0):
        return 0
    is_halved = np.isclose(one, (0.5, 2, 0.25, 4)).any()  # a radius, or Fanning's f
    return float(1 / one) if one and np.isclose(two, 2 * one) and not is_halved else 0


def _defined_names(content: bytes) -> dict[str, str]:
    import openpyxl

    try:
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
    except Exception:  # not an xlsx file, whose names are then reported one by one
        return {}
    scopes = (book.defined_names, *(getattr(sheet, "defined_names", {}) for sheet in book))
    return {name.casefold(): own.attr_text for scope in scopes for name, own in scope.items()}
