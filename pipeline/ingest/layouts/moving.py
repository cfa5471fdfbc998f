"""Rewrite a layout's recipe for another sheet, and record what did not fit."""

from collections.abc import Collection, Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Position, as_typed
from pipeline.ingest.layouts.formulas import (
    Formula,
    change_formulas,
    counts_rows,
    formulas_in,
    setting_tables,
)
from pipeline.ingest.layouts.headers import Occurrence, occurrences
from pipeline.ingest.layouts.labels import cells_known_by
from pipeline.ingest.layouts.model import Label, Layout, Table
from pipeline.ingest.layouts.rows import Body
from pipeline.ingest.layouts.view import View, spelling
from pipeline.ingest.recipe.printing import simplified
from pipeline.ingest.recipe.syntax import Binary, Call, Node, Number, Range, rewritten, walk
from pipeline.messages.text import Text, text


class Gap(NamedTuple):
    """A formula whose cells were not found."""

    formula: Formula
    words: str
    """The header or the label that was looked for."""
    is_header: bool


class _NotFoundError(Exception):
    def __init__(self, words: str, *, is_header: bool) -> None:
        super().__init__(words)
        self.words, self.is_header = words, is_header


@dataclass
class Move:
    """One layout applied to one sheet. Reading ``recipe`` fills ``doubts`` and ``gaps``."""

    layout: Layout
    book: Book
    stated: Collection[str]
    """The inputs that the sheet's own settings give. They are dropped from the recipe."""
    doubts: list[Text] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    cells: set[tuple[str, Position]] = field(default_factory=set)
    """The single cells that the moved recipe names."""
    _block: int = 0

    @cached_property
    def bodies(self) -> dict[int, Body]:
        """The rows of each table that was found, by the table's index in the layout."""
        found = ((at, self._occurrence(table)) for at, table in enumerate(self.layout.tables))
        return {at: Body(each) for at, each in found if each}

    @cached_property
    def recipe(self) -> dict[str, Any]:
        """The moved recipe, without the formulas and the blocks whose cells were not found."""
        recipe = deepcopy(dict(self.layout.recipe))
        for _, holder in setting_tables(recipe):
            for key in holder.keys() & self.stated:
                del holder[key]
        self._drop_lost_blocks(recipe)
        self.doubts += self._join_doubts(recipe)
        recipe["runs"] = [dict(block) for block in recipe["runs"] for _ in range(self._copies)]
        change_formulas(recipe, self._moved)
        self.doubts += [doubt for body in self.bodies.values() for doubt in body.oddities()]
        self.doubts[:] = dict.fromkeys(self.doubts)
        return recipe

    @cached_property
    def _copies(self) -> int:
        """How many times each block is repeated."""
        repeated = (x for x in self.bodies.values() if x.found.table.has_a_block_per_row)
        return max(
            (len(rows) for body in repeated for rows in (body.parts or {}).values()), default=1
        )

    @property
    def has_moved(self) -> bool:
        """Whether any of the recipe's cells has moved, or a table's length has changed."""
        labels = {(label.sheet, (label.row, label.column)) for label in self.layout.labels}
        if not self.recipe or self.gaps or not self.cells <= labels:
            return True
        return len(self.bodies) < len(self.layout.tables) or any(
            body.parts != {part: range(part.first, part.last + 1) for part in table.parts}
            or any(body.found.columns[column] != column for column in table.read)
            for body in self.bodies.values()
            for table in [body.found.table]
        )

    def reads(self, sheet: str, at: Position) -> bool:
        """Whether a cell is one of the recipe's, or lies among a table's runs."""
        return (sheet, at) in self.cells or any(
            body.found.view.sheet == sheet and row in rows and column in body.found.span
            for body in self.bodies.values()
            for row, column in [body.found.view.position(*at)]
            for rows in (body.parts or {}).values()
        )

    def _occurrence(self, table: Table) -> Occurrence | None:
        found = occurrences(table, self.book)
        if len(found) > table.alike:
            places = [each.place for each in found]
            self.doubts.append(text("layouts.more_tables", places=places, count=table.alike))
        titled = [each for each in found if {*table.titles} <= each.titles]
        if table.titles and len(titled) == 1:
            return titled[0]
        on_its_sheet = [each for each in found if each.view.sheet == table.sheet]
        if table.alike == 1 and found:
            return (on_its_sheet or found)[0]
        if len(found) < table.alike:
            return None
        if found[table.nth] not in titled or len(found) > table.alike:
            was = [f'"{title}"' for title in table.titles] or [str(table.nth + 1)]
            self.doubts.append(text("layouts.other_title", table=found[table.nth].place, was=was))
        return found[table.nth]

    def _table_of(self, cells: Range) -> int | None:
        for at, table in enumerate(self.layout.tables):
            turned = View(self.book, "", table.sideways).turned(cells)
            if table.sheet == cells.sheet and table.part_with(turned):
                is_label = cells.shape == (1, 1) and self._label(cells.sheet, cells.top, cells.left)
                return None if is_label else at
        return None

    def _label(self, sheet: str, row: int, column: int) -> Label | None:
        at = (sheet, row, column)
        return next((x for x in self.layout.labels if (x.sheet, x.row, x.column) == at), None)

    def _tables_by_block(self, recipe: dict[str, Any]) -> list[set[int]]:
        tables: list[set[int]] = [set() for _ in recipe["runs"]]
        for formula in formulas_in(recipe):
            own = {at for at in map(self._table_of, formula.ranges) if at is not None}
            is_in_a_block = formula.path[0] == "runs"
            for each in [tables[int(formula.path[1])]] if is_in_a_block else tables:
                each |= own
        return tables

    def _drop_lost_blocks(self, recipe: dict[str, Any]) -> None:
        """Drop each block whose tables are all gone. Its fitting was probably not tested."""
        lost = [
            number
            for number, own in enumerate(self._tables_by_block(recipe))
            if own and own.isdisjoint(self.bodies)
        ]
        for number in reversed(lost) if len(lost) < len(recipe["runs"]) else ():
            del recipe["runs"][number]
            self.doubts.append(text("layouts.no_table", block=number + 1))

    def _join_doubts(self, recipe: dict[str, Any]) -> Iterator[Text]:
        """Doubt two tables of one block whose first columns have one header but differ."""
        for own in self._tables_by_block(recipe):
            for first, second in combinations(sorted(own & self.bodies.keys()), 2):
                ours, theirs = (_first_column(self.bodies[at]) for at in (first, second))
                if ours[0] == theirs[0] and len(ours) == len(theirs) and ours != theirs:
                    places = [self.bodies[at].found.place for at in (first, second)]
                    yield text("layouts.unlike_rows", places=places)

    def _moved(self, formula: Formula) -> Node | None:
        self._block = int(formula.path[1]) if formula.path[0] == "runs" else 0
        try:
            tree = self._moved_node(formula.tree)
        except _NotFoundError as lost:
            self.gaps.append(Gap(formula, lost.words, lost.is_header))
            return None
        if any(counts_rows(node) and self._growth(node) for node in walk(formula.tree)):
            self.doubts.append(text("layouts.counted_rows", key=formula.key))
        only_sheet = next(iter(self.book.grids)) if len(self.book.grids) == 1 else None
        return rewritten(tree, lambda node: simplified(node, only_sheet))

    def _moved_node(self, node: Node) -> Node:
        if isinstance(node, Range):
            at = self._table_of(node)
            return self._moved_labels(node) if at is None else self._moved_in_table(node, at)
        moved = node.with_parts(*map(self._moved_node, node.parts))
        match node:
            case Call("CHOOSEROWS", (cells, Call("SEQUENCE", (Number(count), *rest)) as rule)):
                step = rest[-1].value if len(rest) == 3 and isinstance(rest[-1], Number) else 1
                count += self._growth(cells) // max(step, 1)
                return moved.with_parts(moved.parts[0], rule.with_parts(Number(count), *rest))
            case Call("ROW" | "COLUMN", (Range() as old,)):  # odd rows must stay the odd ones
                new = next(each for each in walk(moved) if isinstance(each, Range))
                shift = new.top - old.top if node.name == "ROW" else new.left - old.left
                return Binary("-", moved, Number(float(shift))) if shift else moved
        return moved

    def _growth(self, node: Node) -> int:
        """Return how many rows the first table range within a node has gained."""
        for cells in (each for each in walk(node) if isinstance(each, Range)):
            if (at := self._table_of(cells)) is not None:
                old, new = self._rows(cells, at)
                return len(new) - len(old)
        return 0

    def _rows(self, cells: Range, at: int) -> tuple[range, range]:
        """Return a range's old and new rows. It keeps its distance from both ends of its part."""
        table, body = self.layout.tables[at], self.bodies.get(at)
        if not body:
            raise _NotFoundError(" | ".join(filter(None, table.headers)), is_header=True)
        cells = body.found.view.turned(cells)
        part = table.part_with(cells)
        assert part
        rows = (body.parts or {}).get(part, range(0))
        new = range(rows.start + cells.top - part.first, rows.stop + cells.bottom - part.last)
        new = rows[self._block :][:1] if table.has_a_block_per_row else new
        if not rows or not new:
            raise _NotFoundError(part.begins_at or table.header(cells.left), is_header=False)
        return range(cells.top, cells.bottom + 1), new

    def _moved_in_table(self, cells: Range, at: int) -> Node:
        rows, found = self._rows(cells, at)[1], self.bodies[at].found
        view, turned, parts = found.view, found.view.turned(cells), []
        for column in range(turned.left, turned.right + 1):
            if column not in found.columns:
                raise _NotFoundError(found.table.header(column), is_header=True)
            now = found.columns[column]
            parts.append(view.turned(Range(rows[0], now, rows[-1], now, view.sheet)))
        return Call("VSTACK" if view.sideways else "HSTACK", tuple(parts))

    def _moved_labels(self, cells: Range) -> Node:
        rows = (
            tuple(
                self._moved_label(cells.sheet, row, c) for c in range(cells.left, cells.right + 1)
            )
            for row in range(cells.top, cells.bottom + 1)
        )
        return Call("VSTACK", tuple(Call("HSTACK", row) for row in rows))

    def _moved_label(self, sheet: str, row: int, column: int) -> Range:
        label = self._label(sheet, row, column)
        if not label:
            raise LookupError(sheet, row, column)
        found = alike = cells_known_by(label.known_by, self.book)
        if label.alike > 1 or len(found) > 1:
            found = [each for each in found if self._is_on_same_side(label, *each)]
            if len(found) > 1 and len(alike) == label.alike:
                found = [alike[label.nth]]
        if len(found) != 1:
            raise _NotFoundError(" ".join(filter(None, label.known_by)), is_header=False)
        self.cells.add(found[0])
        return Range(*found[0][1], *found[0][1], found[0][0])

    def _is_on_same_side(self, label: Label, sheet: str, at: Position) -> bool:
        """Whether a cell is on the same side of every table as the label was before."""
        for body in self.bodies.values():
            table, found = body.found.table, body.found
            if (table.sheet == label.sheet) != (found.view.sheet == sheet):
                return False
            row, column = found.view.position(label.row, label.column)
            then = (
                row < table.parts[0].first,
                column < table.left,
                column >= table.left + len(table.headers),
            )
            row, column = found.view.position(*at)
            now = (row <= found.bottom, column < found.span.start, column >= found.span.stop)
            if table.sheet == label.sheet and then != now:
                return False
        return True


def _first_column(body: Body) -> list[str]:
    """Return the header of a table's first column, followed by its cell in every run."""
    found = body.found
    rows = (row for part in (body.parts or {}).values() for row in part)
    cells = (as_typed(found.view.cell(row, found.span.start)) for row in rows)
    return list(map(spelling, (found.headers[found.span.start], *cells)))
