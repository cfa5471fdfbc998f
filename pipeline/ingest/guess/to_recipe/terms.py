"""Make the formula of each column and label in a map, for any selection of its lines."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from pipeline.ingest.cells.book import Book, Line
from pipeline.ingest.guess.sheet_map import Calibration, ColumnMap, LabelMap, TableMap
from pipeline.ingest.recipe.cell_reader import CellReader
from pipeline.ingest.recipe.entries import Entries, Source, nearest_above
from pipeline.ingest.recipe.evaluator import Evaluator
from pipeline.ingest.recipe.model import Sourced
from pipeline.ingest.recipe.syntax import Binary, Call, Node, Number, Range, String
from pipeline.ingest.recipe.values import with_unit
from pipeline.inputs.readings import Array, Origin
from pipeline.messages.problems import Place
from pipeline.messages.text import joined, text

Term = Callable[[Array], Node]
"""Returns the formula for some lines of a table. They have a row for each run's repeats."""

_FEWEST_FOR_A_SEQUENCE = 5
"""VSTACK(B7, B10, B13) is easier to read than a SEQUENCE, but a longer list is not."""


def evaluate_term(book: Book, term: Term, lines: Array, name: str) -> Entries:
    """Return a term's values. Each keeps its term and its line, wherever it is moved later."""
    lines = lines.reshape(-1, 1)
    entries = Evaluator(CellReader(book), "").entries(term(lines), name)
    entries["term"], entries["line"] = term, lines
    return entries


def column_source(book: Book, table: TableMap, column: ColumnMap) -> Source:
    place, name = book.header_place(table, column.line), table.column_name(column.line)
    source = Source(
        place,
        _column_origin(place.sheet, name, column.header, sideways=table.sideways),
        column.header or name,
        column.names,
        column.unit,
        column.liquid,
        column.marks,
        line=Line(table.sheet, column.line, table.lines, table.sideways),
        doubt=column.doubt,
        is_column=True,
        is_result=column.role == "result",
    )
    return with_unit(source, column.unit)


def column_term(book: Book, source: Source, calibration: Calibration | None = None) -> Term:
    line = source.line
    assert line
    is_filled = book.line(line).given

    def term(lines: Array) -> Node:
        cells = _selection(line, is_filled, lines)
        return Sourced(_calibrated(cells, calibration or Calibration()), source)

    return term


def constant_entries(book: Book, value: Node, source: Source) -> Entries:
    """Return the single entry of a value that is the same in every run."""

    def term(lines: Array) -> Node:
        return Sourced(stack("VSTACK", [value] * len(lines)), source)

    return evaluate_term(book, term, np.zeros(1, int), source.names[0])


def joined_terms(sign: str, first: Term, second: Term) -> Term:
    return lambda lines: Binary(sign, first(lines), second(lines))


def read_label(book: Book, label: LabelMap, *, is_result: bool = False) -> Entries:
    key = (label, label.doubt, is_result)
    if key not in book.entries:
        place, at = book.place(label.sheet, label.position), label.position
        origin = _cell_origin(place.sheet, place.cell)
        source = Source(place, origin, label.header, (label.name,), label.unit, marks=label.marks)
        source = with_unit(replace(source, doubt=label.doubt, is_result=is_result), label.unit)
        if at and not label.text:
            entries = constant_entries(book, Range(*at, *at, label.sheet), source)
        else:
            entries = constant_entries(book, String(label.text), replace(source, position=at))
        book.entries[key] = entries
    return book.entries[key]


@lru_cache(maxsize=1024)
def _column_origin(sheet: str, line: str, header: str, *, sideways: bool) -> Origin:
    where = text("table.row" if sideways else "table.column", line=line, header=header)
    return Origin("column", joined([*Place(sheet=sheet).parts(), where]))


@lru_cache(maxsize=1024)
def _cell_origin(sheet: str, cell: str) -> Origin:
    return Origin("cell", joined(Place("", sheet, cell).parts()))


def _calibrated(cells: Node, rule: Calibration) -> Node:
    if rule.zero:
        cells = Binary("-" if rule.zero > 0 else "+", cells, Number(float(abs(rule.zero))))
    if rule.power != 1:
        cells = Binary("^", cells, Number(float(rule.power)))
    return cells if rule.scale == 1 else Binary("*", Number(float(rule.scale)), cells)


def _selection(line: Line, is_filled: Array, lines: Array) -> Node:
    """Return the shortest formula for some cells of a column, in the shape of ``lines``."""
    flat, repeats = lines.ravel(), lines.shape[1]
    first, last, steps = int(flat[0]), int(flat[-1]), np.diff(flat)
    if (steps == 1).all():
        cells = _stretch(line, first, last)
        return cells if repeats == 1 else Call("WRAPROWS", (cells, Number(float(repeats))))
    if repeats > 1:
        return stack("HSTACK", [_selection(line, is_filled, each[:, None]) for each in lines.T])
    if len(flat) >= _FEWEST_FOR_A_SEQUENCE and steps[0] > 1 and (steps == steps[0]).all():
        every_nth = Call("SEQUENCE", tuple(Number(float(n)) for n in (len(flat), 1, 1, steps[0])))
        return Call("CHOOSEROWS", (_stretch(line, first, last), every_nth))
    if (steps == 0).any():
        start = line.lines.index(first)
        own = slice(start, start + len(flat))
        is_unbroken = tuple(line.lines[own]) == tuple(range(first, first + len(flat)))
        if is_unbroken and np.array_equal(first + nearest_above(is_filled[own]), flat):
            return Call("FILLDOWN", (_stretch(line, first, first + len(flat) - 1),))
    cuts = [0, *(np.flatnonzero(steps != 1) + 1).tolist(), len(flat)]
    stretches = [_stretch(line, int(flat[a]), int(flat[b - 1])) for a, b in pairwise(cuts)]
    return stack("VSTACK", stretches)


def _stretch(line: Line, first: int, last: int) -> Node:
    cells = Range(*line.position(first), *line.position(last), line.sheet)
    return Call("TRANSPOSE", (cells,)) if line.sideways and last > first else cells


def stack(name: str, parts: list[Node]) -> Node:
    return Call(name, tuple(parts)) if parts[1:] else parts[0]
