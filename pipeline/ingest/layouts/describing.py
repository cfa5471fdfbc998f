"""Make a layout: record the headers and labels by which a recipe's cells are known."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from itertools import pairwise, product
from typing import Any

from pipeline.glossary import quantities, split_number
from pipeline.ingest.cells.book import Book
from pipeline.ingest.layouts.formulas import (
    Formula,
    change_formulas,
    formulas_in,
    rows_per_run,
)
from pipeline.ingest.layouts.headers import (
    Occurrence,
    header_end,
    header_height,
    header_line,
    occurrences,
    stretches,
)
from pipeline.ingest.layouts.labels import cells_known_by, has_own_label, surroundings
from pipeline.ingest.layouts.model import Label, Layout, Part, Table
from pipeline.ingest.layouts.rows import Body, rhythm_of, word_of
from pipeline.ingest.layouts.view import View
from pipeline.ingest.notation.numbers import kind
from pipeline.ingest.notation.titles import is_constant
from pipeline.ingest.recipe.cell_reader import CellReader
from pipeline.ingest.recipe.syntax import Call, Node, Number, Range, rewritten, walk
from pipeline.ingest.settings.stated import is_formula

_MOST_LABELLED = 24
"""A range outside the tables may have so many cells, since each needs a label of its own."""


def describe(recipe: Mapping[str, Any], book: Book) -> Layout | None:
    """Return a recipe's layout, or None if its readings have no headers to be found by."""
    recipe = _with_sheets_named(recipe, book)
    change_formulas(
        recipe, lambda formula: rewritten(formula.tree, lambda n: _as_every_nth(n, book))
    )
    drafts = _drafts(formulas_in(recipe), book)
    change_formulas(recipe, lambda f: rewritten(f.tree, lambda n: _without_empty_end(n, drafts)))
    drafts = _drafts(formulas_in(recipe), book)
    if repeated := _repeated_by_row(recipe, drafts):
        repeated.rows = range(repeated.parts[0].start, repeated.parts[-1].stop)
        recipe["runs"] = recipe["runs"][:1]
    else:
        strided = [node for f in formulas_in(recipe) for _, node in rows_per_run(f.tree)]
        plain = [draft for draft in drafts if not any(_is_in(node, draft) for node in strided)]
        change_formulas(recipe, lambda formula: _with_fill_down(formula.tree, plain))
    formulas = formulas_in(recipe)
    ranges = [each for formula in formulas for each in formula.ranges]
    cells = {(each.sheet, *at) for each in ranges for at in _cells_unless_long(each)}
    tables = [_table(draft, formulas, cells) for draft in drafts]
    outside = [each for each in ranges if not any(draft.holds(each) for draft in drafts)]
    if not tables or not all(map(_cells_unless_long, outside)):
        return None
    labelled = dict.fromkeys(
        (each.sheet, *at) for each in outside for at in _cells_unless_long(each)
    )
    return Layout(book.file, recipe, tables, [_label(book, *cell) for cell in labelled])


def _cells_unless_long(cells: Range) -> list[tuple[int, int]]:
    rows, columns = range(cells.top, cells.bottom + 1), range(cells.left, cells.right + 1)
    return list(product(rows, columns)) if len(rows) * len(columns) <= _MOST_LABELLED else []


def _with_sheets_named(recipe: Mapping[str, Any], book: Book) -> dict[str, Any]:
    """Name the sheet in every range. With several sheets, shared formulas move into blocks."""
    recipe, sheet_named = deepcopy(dict(recipe)), CellReader(book).sheet_named
    usual = str(recipe.pop("sheet", ""))
    sheets = [sheet_named(str(block.pop("sheet", usual))) for block in recipe["runs"]]
    for key in [key for key, value in recipe.items() if is_formula(value) and len(set(sheets)) > 1]:
        value = recipe.pop(key)
        for block in recipe["runs"]:
            block.setdefault(key, value)

    def named(formula: Formula) -> Node:
        own = sheets[int(formula.path[1]) if formula.path[0] == "runs" else 0]
        return rewritten(
            formula.tree,
            lambda n: replace(n, sheet=sheet_named(n.sheet or own)) if isinstance(n, Range) else n,
        )

    change_formulas(recipe, named)
    return recipe


def _as_every_nth(node: Node, book: Book) -> Node:
    """Rewrite VSTACK(B7, B10, B13) as "every third row", which also fits a longer sheet."""
    cells = [part for part in node.parts if isinstance(part, Range) and part.shape == (1, 1)]
    if not (isinstance(node, Call) and node.name == "VSTACK" and 1 < len(cells) == len(node.parts)):
        return node
    steps = {(b.top - a.top, b.left - a.left, b.sheet == a.sheet) for a, b in pairwise(cells)}
    down, across, is_one_sheet = min(steps)
    first, view = cells[0], View(book, cells[0].sheet)
    if len(steps) > 1 or not is_one_sheet or sorted((down, across))[0] != 0 or down == across:
        return node
    if down and has_own_label(view, first.top, first.left):
        return node
    whole: Node = replace(first, bottom=cells[-1].top, right=cells[-1].left)
    whole = Call("TRANSPOSE", (whole,)) if across else whole
    every_nth = Call("SEQUENCE", tuple(Number(float(n)) for n in (len(cells), 1, 1, down + across)))
    return Call("CHOOSEROWS", (whole, every_nth)) if down + across > 1 else whole


@dataclass
class _Draft:
    """A table in the making: the ranges under one line of headers, as its View sees them."""

    view: View
    top: int
    """The row below the headers."""
    span: range
    header_rows: int
    is_numbered: bool
    ranges: list[Range] = field(default_factory=list)
    rows: range | None = None
    """Its one part, where a block is repeated for each row."""

    @property
    def parts(self) -> list[range]:
        """The stretches of rows that the ranges cover. Ranges that share a row are one part."""
        if self.rows:
            return [self.rows]
        parts: list[range] = []
        for cells in sorted(self.ranges, key=lambda each: each.top):
            if parts and cells.top < parts[-1].stop:
                parts[-1] = range(parts[-1].start, max(parts[-1].stop, cells.bottom + 1))
            else:
                parts.append(range(cells.top, cells.bottom + 1))
        return parts

    @property
    def read(self) -> list[int]:
        return sorted({c for cells in self.ranges for c in range(cells.left, cells.right + 1)})

    def holds(self, cells: Range) -> bool:
        return cells.sheet == self.view.sheet and self.view.turned(cells) in self.ranges


def _drafts(formulas: Sequence[Formula], book: Book) -> list[_Draft]:
    drafts: list[_Draft] = []
    views = {(s, way): View(book, s, way) for s in book.grids for way in (False, True)}
    ranges = [each for formula in formulas for each in _table_ranges(formula, book)]
    for cells, ways in sorted(ranges, key=lambda each: (each[0].top, each[0].left)):
        for view in (views[cells.sheet, way] for way in ways):
            turned = view.turned(cells)
            if draft := _draft_for(turned, view, drafts):
                draft.ranges.append(turned)
                break
    for draft in drafts:
        # A single cell beside longer ranges is a value that was typed once for all their runs.
        tall = [part for part in draft.parts if len(part) > 1]
        draft.ranges = [
            r for r in draft.ranges if r.shape != (1, 1) or all(r.top not in p for p in tall)
        ]
        # All the columns together may need more of the header to tell them apart.
        top = header_end(draft.view, draft.parts[0].start, draft.read) + 1
        if height := header_height(draft.view, top, draft.read):
            draft.top, (draft.header_rows, draft.is_numbered) = top, height
    return drafts


def _table_ranges(formula: Formula, book: Book) -> Iterator[tuple[Range, tuple[bool, ...]]]:
    """Yield each range that lists runs, with whether its table is sideways, likelier first."""
    turned = {
        id(inner)
        for node in walk(formula.tree)
        if isinstance(node, Call) and node.name in ("TRANSPOSE", "WRAPROWS", "TOCOL")
        for inner in walk(node)
        if isinstance(inner, Range) and (node.name == "TRANSPOSE" or inner.shape[0] == 1)
    }
    name = split_number(formula.key)[0]
    is_reading = name in quantities() and not is_constant(name)
    for cells in formula.ranges:
        if id(cells) in turned and cells.shape[1] > 1:
            yield cells, (True, False)
        elif cells.shape[0] > 1 or (
            is_reading and not has_own_label(View(book, cells.sheet), cells.top, cells.left)
        ):
            yield cells, (False,)


def _draft_for(cells: Range, view: View, drafts: list[_Draft]) -> _Draft | None:
    """Return the table above these cells, or start a new one if other headers come between."""
    columns = range(cells.left, cells.right + 1)
    for draft in reversed(drafts):
        if draft.view is view and {*columns} <= {*draft.span} and draft.top <= cells.top + 1:
            between = range(max(each.bottom for each in draft.ranges) + 1, cells.top)
            if not any(_has_headers(view, row, draft.span) for row in between):
                draft.top = min(draft.top, cells.top)
                return draft
    if not (height := header_height(view, cells.top, columns)):
        return None
    line = header_line(view, cells.top - 1, height[0], numbered=height[1])
    span = next(each for each in stretches(line) if cells.left in each)
    drafts.append(_Draft(view, cells.top, span, *height))
    return drafts[-1]


def _has_headers(view: View, row: int, columns: range) -> bool:
    texts = {view.text(row, column) for column in columns} - {""}
    return len(texts) > 1 and not any(view.is_number(row, column) for column in columns)


def _without_empty_end(node: Node, drafts: Sequence[_Draft]) -> Node:
    """Shorten a range that runs on over empty rows, so that it ends at the last reading."""
    draft = next((d for d in drafts if isinstance(node, Range) and d.holds(node)), None)
    if not (draft and isinstance(node, Range)):
        return node
    view, cells, read = draft.view, draft.view.turned(node), draft.read
    rows = next(part for part in draft.parts if cells.top in part)
    filled = (row for row in reversed(rows) if any(view.cell(row, c) is not None for c in read))
    empty_rows = rows[-1] - next(filled, rows[-1])
    return view.turned(replace(cells, bottom=max(cells.bottom - empty_rows, cells.top)))


def _repeated_by_row(recipe: Mapping[str, Any], drafts: Sequence[_Draft]) -> _Draft | None:
    """Return the table that has a block for each row, if the blocks differ in nothing else."""
    blocks = recipe["runs"]
    for draft in (each for each in drafts if len(each.parts) == len(blocks) > 1):
        if blocks == [_moved_down(blocks[0], draft, by) for by in range(len(blocks))]:
            return draft
    return None


def _moved_down(block: Mapping[str, Any], draft: _Draft, by: int) -> dict[str, Any]:
    def moved(node: Node) -> Node:
        if not (isinstance(node, Range) and draft.holds(node)):
            return node
        cells = draft.view.turned(node)
        return draft.view.turned(replace(cells, top=cells.top + by, bottom=cells.bottom + by))

    change_formulas({"runs": [copy := dict(block)]}, lambda each: rewritten(each.tree, moved))
    return copy


def _with_fill_down(tree: Node, drafts: Sequence[_Draft]) -> Node:
    is_listed = any(isinstance(node, Call) and "STACK" in node.name for node in walk(tree))
    return tree if is_listed else rewritten(tree, lambda node: _filled_down(node, drafts))


def _filled_down(node: Node, drafts: Sequence[_Draft]) -> Node:
    """Turn a value that is typed once, in a part's first row, into FILLDOWN of its column."""
    if not isinstance(node, Range) or node.shape != (1, 1) or any(d.holds(node) for d in drafts):
        return node
    for draft in (draft for draft in drafts if draft.view.sheet == node.sheet):
        view, cell = draft.view, draft.view.turned(node)
        rows = next((part for part in draft.parts if part.start == cell.top), None)
        values = {view.cell(row, cell.left) for row in rows or ()} - {None}
        if rows and cell.left in draft.span and values == {view.cell(cell.top, cell.left)}:
            draft.ranges.append(replace(cell, bottom=rows[-1]))
            whole = view.turned(draft.ranges[-1])
            return Call("FILLDOWN", (Call("TRANSPOSE", (whole,)) if view.sideways else whole,))
    return node


def _table(draft: _Draft, formulas: Sequence[Formula], named: set[tuple[str, int, int]]) -> Table:
    view, read, parts = draft.view, draft.read, draft.parts
    rows = {row for part in parts for row in part}
    line = header_line(view, draft.top - 1, draft.header_rows, numbered=draft.is_numbered)
    spans = [span for span in stretches(line) if not {*span}.isdisjoint(read)]
    span = range(spans[0].start, spans[-1].stop)
    unread = [column for column in span if column not in read]
    counts = {
        count for f in formulas for count, node in rows_per_run(f.tree) if _is_in(node, draft)
    }
    period = max(counts, default=1)
    other_texts = (
        view.text(row, column)
        for row, column in product(range(draft.top, parts[-1].stop), span)
        if column in unread or row not in rows
    )
    filled = [column for column in unread if all(view.cell(r, column) is not None for r in rows)]
    rhythm = [_rhythm(view, parts[0], c, period, is_read=c in read) for c in span if period > 1]
    table = Table(
        sheet=view.sheet,
        sideways=view.sideways,
        left=span.start,
        headers=line[span.start : span.stop],
        header_end=draft.top - 1,
        header_rows=draft.header_rows,
        has_numbered_headers=draft.is_numbered,
        read=read,
        numeric=[column for column in read if any(view.is_number(row, column) for row in rows)],
        parts=[_part(view, part, parts, draft.top) for part in parts],
        words=sorted(set(map(word_of, other_texts)) - {""}),
        always_filled=[column for column in filled if column < read[0]],
        rhythm=rhythm,
        ends_in_numbers=any(view.is_number(draft.top - 1, column) for column in read),
        has_a_block_per_row=bool(draft.rows),
    )
    alike = occurrences(table, view.book)
    rows_of_headers = range(draft.top - draft.header_rows, draft.top)
    own = [e for e in alike if e.view == view and e.bottom in rows_of_headers and read[0] in e.span]
    if not own:
        return replace(table, is_picked=True)
    table = replace(table, header_end=own[0].bottom, nth=alike.index(own[0]), alike=len(alike))
    table = replace(table, titles=_titles(own[0], alike, named))
    # Test the rule that will find another sheet's runs: it must find this sheet's own.
    is_marked = all(part.begins_at for part in table.parts[1:])
    is_by_rule = is_marked and list((Body(own[0]).parts or {}).values()) == parts
    is_by_rule = (
        is_by_rule and bool(draft.rows or _ranges_span_parts(draft, period)) and len(counts) < 2
    )
    return replace(table, is_picked=not is_by_rule or _skips_readings(draft, table, named))


def _titles(
    own: Occurrence, alike: Sequence[Occurrence], named: set[tuple[str, int, int]]
) -> list[str]:
    """Return the nearest texts that tell a table from others with the same headers."""
    shared = set.intersection(*(each.titles for each in alike))
    texts = {at: t for at, t in own.texts_above.items() if (own.view.sheet, *at) not in named}
    rows = [row for (row, _), words in texts.items() if words not in shared]
    nearest = {words for (row, _), words in texts.items() if [row] == rows[:1]}
    return sorted({f"[{own.view.sheet}]", *nearest} - shared)


def _rhythm(view: View, rows: range, column: int, period: int, *, is_read: bool) -> str:
    """Return a column's rhythm. An unread column counts only if it marks each run's first row."""
    letters = rhythm_of(view, rows, column, period)
    return letters if is_read or letters == "x".ljust(period, "-") else "?" * period


def _is_in(node: Node, draft: _Draft) -> bool:
    return any(isinstance(inner, Range) and draft.holds(inner) for inner in walk(node))


def _part(view: View, rows: range, parts: Sequence[range], top: int) -> Part:
    """Describe one part. Among several, it is known by a text that none of the others has."""
    others = {view.text(r, c) for p in parts if p != rows for r in p for c in range(view.shape[1])}
    for row in (rows.start, rows.start - 1) if len(parts) > 1 else ():
        texts = (view.text(row, column) for column in range(view.shape[1]))
        is_banner = not any(view.is_number(row, column) for column in range(view.shape[1]))
        is_free = row == rows.start or (is_banner and row >= top)
        if is_free and (new := next((t for t in texts if t and t not in others), "")):
            return Part(rows.start, rows[-1], new, row < rows.start)
    return Part(rows.start, rows[-1])


def _ranges_span_parts(draft: _Draft, period: int) -> bool:
    """Whether each range spans its part, apart from one run's rows or a meter's first count."""
    lengths = ((cells, part) for cells in draft.ranges for part in draft.parts if cells.top in part)
    return all(len(part) - cells.shape[0] <= max(period - 1, 1) for cells, part in lengths)


def _skips_readings(draft: _Draft, table: Table, named: set[tuple[str, int, int]]) -> bool:
    """Whether a row of numbers stands between the headers and the first row that is read."""
    view = draft.view
    return not draft.is_numbered and any(
        kind(view.own(row, column)) == "n"
        and (view.sheet, *view.position(row, column)) not in named
        for row in range(draft.top - draft.header_rows, draft.top)
        for column in table.numeric
    )


def _label(book: Book, sheet: str, row: int, column: int) -> Label:
    known_by = surroundings(View(book, sheet), row, column)
    alike, own = cells_known_by(known_by, book), (sheet, (row, column))
    return Label(sheet, row, column, known_by, alike.index(own) if own in alike else 0, len(alike))
