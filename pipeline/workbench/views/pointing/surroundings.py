"""What the cells around a pointed range say of it: its extent, its header and its unit."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice, pairwise, takewhile

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.cells.grid import Cell, Grid, Position, as_typed
from pipeline.ingest.notation.headers import fits, interpret, lone_unit, to_si
from pipeline.ingest.notation.number_in_text import number_in
from pipeline.ingest.notation.numbers import parse
from pipeline.ingest.notation.sizes import only_unit, usual_units
from pipeline.ingest.recipe.syntax import Range
from pipeline.units import is_absolute, liquid_column
from pipeline.workbench.views.pointing.formulas import MOST_ROWS_IN_A_RUN

_MOST_HEADER_CELLS = 3
"""A header has at most a name, a second line of it, and a unit."""
_FURTHEST_HEADER = 6  # rows above a range, which may begin a few runs down its column
_MOST_SAMPLED = 400  # cells, so that a logger's long column costs no more time
_NAME = re.compile(r"[A-Z][a-z]{3,}")
"""A header such as "Meter" or "Second" may name a thing, though it is spelt as a unit."""
_STATES_A_VALUE = re.compile(r"[=:]\s*-?\d")
_AFTER_A_NAME = re.compile(r"(?:\s/|,)([^,]+)$")
"""Where the unit stands in "h /cm" and in "h, cm"."""


def value_at(grid: Grid, at: Position) -> Cell:
    return grid.cell(*grid.merged.get(at, at))


def cells_in(grid: Grid, cells: Range) -> list[Cell]:
    """List a range's filled cells, row by row. A long range gives only the first ones."""
    rows = grid.rows[cells.top : cells.bottom + 1]
    filled = (c for row in rows for c in row[cells.left : cells.right + 1] if c is not None)
    return list(islice(filled, _MOST_SAMPLED))


def is_words(cell: Cell) -> bool:
    return isinstance(cell, str) and not parse(cell)


def intended_range(grid: Grid, cells: Range, name: str, *, goes_on: bool) -> Range:
    """Turn a drag into the range that was meant. A header or a label stands for its numbers.

    ``goes_on`` extends it to the end of the numbers, for a drag to the last row that is shown.
    """
    if not quantity(name).is_text:
        is_header = all(_is_header(grid, (r, cells.left), name) for r in _rows(cells))
        if is_header and cells.shape == (1, 1) and _is_a_label(grid, cells, name):
            return replace(cells, left=cells.left + 1, right=cells.left + 1)
        if is_header and (below := _first_number_below(grid, cells)) is not None:
            cells, goes_on = replace(cells, top=below, bottom=below), True
        while cells.top < cells.bottom and _is_header(grid, (cells.top, cells.left), name):
            cells = replace(cells, top=cells.top + 1)
        if cells.left < cells.right and _is_header(grid, (cells.top, cells.left), name):
            cells = replace(cells, left=cells.left + 1)
    return replace(cells, bottom=last_number(grid, cells)) if goes_on else cells


def _rows(cells: Range) -> range:
    return range(cells.top, cells.bottom + 1)[:_MOST_SAMPLED]


def _is_header(grid: Grid, at: Position, name: str) -> bool:
    """A header is words without a value. "D = 26 mm" is no header, nor is a mistyped 9l,26."""
    cell = value_at(grid, at)
    if not is_words(cell) or as_typed(cell)[:1].isdigit():
        return False
    number = parse(number_in(as_typed(cell), name, is_alone=True))
    return not ((number and number.unit) or _STATES_A_VALUE.search(as_typed(cell)))


def _is_a_label(grid: Grid, cell: Range, name: str) -> bool:
    """Tell whether a size's name has its number beside it, and none below it."""
    beside, below = grid.cell(cell.top, cell.left + 1), grid.cell(cell.top + 1, cell.left)
    return quantity(name).role == "rig" and bool(parse(beside)) and not parse(below)


def _first_number_below(grid: Grid, cells: Range) -> int | None:
    rows = range(cells.bottom + 1, cells.bottom + 1 + _MOST_HEADER_CELLS)
    return next((row for row in rows if parse(grid.cell(row, cells.left))), None)


def last_number(grid: Grid, cells: Range) -> int:
    """Find the last row of the numbers that continue below a range. A mistyped one counts."""

    def has_number(row: int) -> bool:
        cell = value_at(grid, (row, cells.left))
        return bool(parse(cell)) or (
            as_typed(cell)[:1].isdigit() and len(as_typed(cell).split()) == 1
        )

    return max(takewhile(has_number, count(cells.bottom + 1)), default=cells.bottom)


def spacing(grid: Grid, cells: Range) -> int:
    """Return 3 if only every third row is filled, as beside three timings, and 1 if uneven."""
    filled = [row for row in _rows(cells) if grid.cell(row, cells.left) is not None]
    steps = {later - earlier for earlier, later in pairwise(filled)}
    is_even = len(steps) == 1 and filled[0] == cells.top and min(steps) <= MOST_ROWS_IN_A_RUN
    return min(steps) if is_even else 1


def header_cells(grid: Grid, cells: Range, *, is_beside: bool) -> list[Position]:
    """List the texts above a range, or to its left if ``is_beside``. The nearest comes first."""
    if is_beside:
        line = [(cells.top, column) for column in reversed(range(cells.left))]
    else:
        line = [(row, cells.left) for row in range(cells.top - 1, -1, -1)[:_FURTHEST_HEADER]]
    found: list[Position] = []
    for at in line:
        if is_words(cell := value_at(grid, at)):
            found.append(at)
        elif found and cell is not None:
            break
    return found[:_MOST_HEADER_CELLS]


def header_of(grid: Grid, cells: Range, *, is_beside: bool) -> str:
    """Return the nearest header without its numbers, so that "Tube 1" matches "Tube 2"."""
    nearest = header_cells(grid, cells, is_beside=is_beside)[:1]
    return "".join(re.sub(r"[\d\W]", "", as_typed(value_at(grid, at))) for at in nearest).casefold()


def unit_of(grid: Grid, cells: Range, name: str, *, is_sideways: bool) -> str:
    """Return the unit that the sheet gives these cells, or the only one that their size allows."""
    if quantity(name).is_text or not quantity(name).unit:
        return ""
    typed = cells_in(grid, cells)
    worded = (number_in(as_typed(c), name, is_alone=True) if is_words(c) else c for c in typed)
    numbers = [number for number in map(parse, worded) if number]
    near = _units_near(grid, cells, is_beside=is_sideways)
    for unit in (*(number.unit for number in numbers), *near):
        if unit and fits(unit, name):
            return usual_spelling(unit, name)
    return only_unit(name, np.array([number.value for number in numbers])) or "" if numbers else ""


def _units_near(grid: Grid, cells: Range, *, is_beside: bool) -> Iterator[str | None]:
    is_single = cells.shape == (1, 1)
    if is_single:
        yield lone_unit(as_typed(grid.cell(cells.top, cells.right + 1)))
        # A value that stands after its label has no header above it.
        is_beside = is_beside or is_words(grid.cell(cells.top, cells.left - 1))
    for at in header_cells(grid, cells, is_beside=is_beside):
        words = as_typed(value_at(grid, at))
        if not (alone := lone_unit(words)):
            yield interpret(words).unit
        elif not _NAME.fullmatch(words):
            yield alone
        if after := _AFTER_A_NAME.search(words):
            yield after[1].strip()


def usual_spelling(unit: str, name: str) -> str:
    """Spell a unit as the page's lists do, so "detik" is "s". One such as "mm Hg" stays."""
    if liquid_column(unit) or is_absolute(unit) or not (own := to_si(unit, name)):
        return unit
    same = (u for u in usual_units(name) if np.allclose(to_si(u, name) or 0, own, 1e-9, 0))
    return next(same, unit)
