"""Find the odd cells among a submission's readings, and values that could stand in for them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipeline.experiments import FORMS
from pipeline.glossary import quantity
from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Cell, Position, as_typed
from pipeline.ingest.guess.naming.experiment_vocabulary import meaning_in_experiment
from pipeline.ingest.guess.sheet_map import TableMap
from pipeline.ingest.notation.headers import BRACKETS, interpret, lone_unit, to_si
from pipeline.ingest.notation.numbers import is_error, parse
from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.ingest.understanding import Understanding
from pipeline.inputs.readings import Array, Readings
from pipeline.messages.problems import Place
from pipeline.vocabulary.dialects import dialects

_NUDGE = 0.03  # small enough to keep the taps of a duct or the points of a main in their order
_MOST_IN_A_LABEL_ROW = 3  # the label, its value and its unit


class OddCell(NamedTuple):
    typed: str
    stand_ins: list[Cell]
    """The values to try in its place, the likeliest first. None leaves a label out."""


def odd_cells(found: Understanding, refused: set[Place]) -> dict[Place, OddCell]:
    """Return the refused cells that have stand-ins, and the gaps that the reader passed over."""
    if not found.book or not found.readings:
        return {}
    odd = dict(_odd_labels(found, found.book, found.readings, refused))
    for table in found.map.tables:
        odd |= _odd_readings(table, found.book, found.readings, refused)
    return odd


def _odd_readings(
    table: TableMap, book: Book, readings: Readings, refused: set[Place]
) -> Iterator[tuple[Place, OddCell]]:
    inputs = [column for column in table.columns if column.role == "input"]
    columns = [book.column(table, column.line) for column in inputs]
    if not refused and all(np.isfinite(c.values).all() or _is_all_words(c) for c in columns):
        return  # as in most submissions
    places = [[book.place(table.sheet, tuple(at)) for at in c.positions.tolist()] for c in columns]
    read = {
        reading.cells.place(book.file, (row, repeat))
        for reading in readings.inputs.values()
        if reading.cells
        for row, repeat in np.argwhere(reading.cells.rows).tolist()
    }
    # A row of means, or of the gauges' zero readings, may rightly have empty cells.
    is_run = np.array([not read.isdisjoint(line) for line in zip(*places, strict=True)])
    for column, typed, own in zip(inputs, columns, places, strict=True):
        is_odd = np.array([place in refused for place in own])
        is_odd |= _silent_gaps(typed, is_run, column.names[0], readings)
        if 2 * is_odd.sum() > is_run.sum():
            continue  # the fault is then the column's, and not a cell's
        sound = np.flatnonzero(typed.given & is_run & ~is_odd).tolist()
        for at in np.flatnonzero(is_odd).tolist():
            nearest = [typed.cells[row] for row in sorted(sound, key=lambda row: abs(row - at))]
            values = nearest or _typical(column.names[0], column.unit)
            # Each column has its own nudge, so that two in one ratio cannot cancel.
            factor = 1 + _NUDGE / (1 + column.line)
            nudged = [_nudged(value, each) for value in values[:1] for each in (factor, 1 / factor)]
            if stand_ins := list(dict.fromkeys([*values[:2], *nudged, *values[2:]])):
                yield own[at], OddCell(as_typed(typed.cells[at]), stand_ins)


def _is_all_words(typed: TypedColumn) -> bool:
    return bool(typed.given.all()) and not len(typed.numbers)


def _silent_gaps(typed: TypedColumn, is_run: Array, name: str, readings: Readings) -> Array:
    """Mark the error values, and a cell that is the only one of its column without a value.

    The reader takes a gap as "as above", as "none" or as a repeat that was not taken. That is
    right where a column has many gaps, but a lone one may be a reading that was lost.
    """
    is_of_numbers = 2 * len(typed.numbers) > typed.given.sum()
    gaps = is_run & ~(np.isfinite(typed.values) if is_of_numbers else typed.given)
    if name in FORMS[readings.options.experiment].sparse:
        gaps[np.flatnonzero(is_run)[-1:]] = False  # no reach leaves a main's last point
    errors = is_run & np.array([is_error(cell) for cell in typed.cells])
    return errors | (gaps & ((gaps & ~errors).sum() == 1))


def _odd_labels(
    found: Understanding, book: Book, readings: Readings, refused: set[Place]
) -> Iterator[tuple[Place, OddCell]]:
    for label in (label for table in found.map.tables for label in table.labels):
        place = book.place(label.sheet, label.position)
        # An open question, such as one about the unit, is for the instructor to answer.
        is_asked = any(problem.ask and problem.place == place for problem in found.problems)
        if label.position and place in refused and not is_asked:
            values = [] if label.text else _typical(label.name, label.unit)
            typed = as_typed(book.grids[label.sheet].cell(*label.position))
            yield place, OddCell(typed, [None, *values])
    for sheet, position, header, typed in _labels_without_numbers(book):
        usual = interpret(header)
        unit = usual.unit or next(map(lone_unit, BRACKETS.findall(header)[-1:]), None)
        experiment = readings.options.experiment
        own = experiment in dialects() and meaning_in_experiment(header, unit, experiment)
        meaning = own or usual
        name = next(iter(meaning.names), "")
        is_stated = name in readings and readings.inputs[name].origin.kind != "assumed"
        is_needed = name and not is_stated and quantity(name).role == "rig"
        if is_needed and (values := _typical(name, unit)):
            yield book.place(sheet, position), OddCell(typed, values)


def _labels_without_numbers(book: Book) -> Iterator[tuple[str, Position, str, str]]:
    """Yield each short row of words, such as ``Length (m) | see note`` or a lone ``Length (m)``."""
    for sheet, grid in book.grids.items():
        for row, cells in enumerate(grid.rows):
            filled = [(at, str(cell)) for at, cell in enumerate(cells) if cell is not None]
            if 0 < len(filled) <= _MOST_IN_A_LABEL_ROW and not any(map(parse, cells)):
                (first, label), *others = filled
                column, value = others[0] if others else (first + 1, "")
                if not value or not interpret(value):  # else both are headers
                    yield sheet, (row, column), label, value


def _typical(name: str, unit: str | None) -> list[Cell]:
    """Return some numbers in this unit, from the middle of a quantity's plausible range."""
    entry = quantity(name)
    low, high = entry.plausible
    if entry.is_text or not (factors := to_si(unit or "", name)):
        return []
    middle = math.sqrt(low * high) if low > 0 else (low + high) / 2
    value = ((middle if math.isfinite(middle) and middle else 1) - factors[1]) / factors[0]
    # A throat must be narrower than its pipe, so smaller values are tried too.
    return [value / divisor * factor for divisor in (1, 10, 100) for factor in (1, 1 + _NUDGE)]


def _nudged(cell: Cell, factor: float) -> Cell:
    """Return a number that is a little larger or smaller, typed as it was. Zero becomes 1."""
    if not (number := parse(cell)):
        return cell
    value = number.value * factor or 1.0
    if not number.unit:
        return value
    return f"{value:.5f}".replace(".", number.mark or ".") + f" {number.unit}"
