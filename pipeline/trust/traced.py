"""Write one input of one run with the cells that it came from: ``439 − 312 mm (E9, F9)``."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Cell, position_of
from pipeline.ingest.notation.headers import to_si
from pipeline.ingest.notation.numbers import parse
from pipeline.ingest.recipe.entries import Entries, Entry, is_left_out, places_of
from pipeline.inputs.readings import address
from pipeline.messages.problems import Place
from pipeline.messages.text import Text, Wording, joined, rounded, text, texts_of
from pipeline.reporting.document.display import translated
from pipeline.units import is_absolute, liquid_column
from pipeline.vocabulary import catalogue

_t = texts_of("proof")
_SIGNS = {np.add: "+", np.subtract: "−", np.multiply: "×", np.divide: "/", np.power: "^"}
_FIGURES = 5
"""So many figures show a reading just as it was typed."""
_MOST_RANGES = 6
_LONGEST_WORKING = 60
"""A longer calculation is no help to the eye, so only its result is given."""


@dataclass(frozen=True)
class Traced:
    name: str
    """The input's name in the glossary."""
    amount: Wording
    """The value with its unit, and with the arithmetic that the recipe did."""
    origin: Wording
    """Its cells, or else whether it was stated or assumed."""
    cells: tuple[Place, ...] = ()

    @property
    def text(self) -> Text:
        return _t("traced", amount=self.amount, origin=self.origin)


def traced(name: str, entries: Entries, book: Book, sheet: str) -> Traced | None:
    """Trace an input from one run's repeats. Cells that are not on ``sheet`` name their sheet."""
    used = _counted(entries)
    if not len(used):
        return None
    entry, source = quantity(name), used[0]["source"]
    cells = tuple(dict.fromkeys(place for each in used for place in places_of(each)))
    if not cells and source.position:
        cells = (book.place(source.place.sheet, source.position),)
    origin: Wording = named_cells(cells, sheet) or _t("stated")
    if not cells and not source.origin.is_set:
        origin = source.origin.text
    if entry.is_text and name not in source.names and source.liquid:
        return Traced(name, word(name, used[0]["word"]), _t("by_unit"))
    if entry.is_text:
        return Traced(name, word(name, used[0]["word"]), origin, cells)
    mean = float(np.mean(used["number"]))
    if entry.unit and not source.unit:  # a bore from a radius, or a tank's area from its sides
        return Traced(name, entry.show(mean), _t("worked_out"))
    unit = _unit_as_typed(name, source.unit)
    scale, offset = to_si(unit, name) or (1, 0)
    shown = (mean - offset) / scale
    amount: Wording = joined(
        [rounded(shown, _FIGURES, trim=True), unit], "" if unit == "°" else " "
    )
    if len(used) > 1 and cells[1:]:
        origin = _t("mean_of", cells=origin)
    elif cells and (working := _working(used[0], book, shown)):
        amount = _t("working", working=working, amount=amount)
    elif cells and (source.operands or _is_adjusted(used[0], book, shown)):
        origin = _t("from_cells", cells=origin)
    return Traced(name, amount, origin, cells)


def assumed(name: str, value: Any) -> Traced:
    """Trace an input that neither the sheet nor the settings give."""
    entry = quantity(name)
    return Traced(name, word(name, value) if entry.is_text else entry.show(value), _t("assumed"))


def as_used(read: Traced, entries: Entries, value: Any) -> Traced:
    """Show the value that counts, if the experiment changed it, as by swapping two taps."""
    entry = quantity(read.name)
    if entry.is_text:
        return replace(read, amount=word(read.name, value)) if entry.known_words else read
    if np.isclose(value, np.mean(_counted(entries)["number"]), atol=0):
        return read
    origin = _t("in_place_of", amount=read.amount, origin=read.origin)
    return replace(read, amount=entry.show(value), origin=origin)


def _counted(entries: Entries) -> Entries:
    return entries[entries["given"] & ~is_left_out(entries)]


def word(name: str, value: str) -> Wording:
    value = catalogue.fluid_name(value) if name.endswith("fluid") else value
    return text(f"choice.{value}") if value in quantity(name).known_words else translated(value)


def named_cells(cells: Sequence[Place], sheet: str) -> str:
    """Write ``G9:I9`` for three or more cells in a line, and ``E9, F9`` for others."""
    names = []
    for own, places in groupby(cells, key=lambda place: place.sheet):
        stretches: list[list[tuple[int, int]]] = []
        for at in filter(None, (position_of(place.cell) for place in places)):
            if stretches and _continues(stretches[-1], at):
                stretches[-1].append(at)
            else:
                stretches.append([at])
        for stretch in stretches:
            each = [address(row + 1, column + 1) for row, column in stretch]
            ranges = [f"{each[0]}:{each[-1]}"] if each[2:] else each
            names += [name if own == sheet else f"{own}!{name}" for name in ranges]
    return ", ".join(names[:_MOST_RANGES] + ["…"] * (len(names) > _MOST_RANGES))


def _continues(stretch: list[tuple[int, int]], at: tuple[int, int]) -> bool:
    row, column = stretch[0]
    return at in ((row + len(stretch), column), (row, column + len(stretch))) and (
        at[0] == stretch[-1][0] or at[1] == stretch[-1][1]
    )


def _unit_as_typed(name: str, unit: str | None) -> str:
    """Return the unit to show: "mm" for "mm Hg", and the usual one for an absolute pressure."""
    entry = quantity(name)
    if not unit or is_absolute(unit) or not to_si(unit, name):
        return entry.shown
    column = liquid_column(unit)
    return column[0] if column and entry.unit == "m" else unit


def _cell(entry: Entry, book: Book) -> Cell:
    at = entry["row"] - 1, entry["column"] - 1
    return book.grids[entry["source"].place.sheet].cell(*at) if entry["row"] else None


def _is_adjusted(entry: Entry, book: Book, shown: float) -> bool:
    """Whether the value differs from its cell, as when a reading at rest was taken off."""
    number = parse(_cell(entry, book))
    return bool(number and not number.ambiguous and not np.isclose(number.value, shown, atol=0))


def _working(entry: Entry, book: Book, shown: float) -> Text | None:
    """Write the arithmetic that gives the value, if it is short and nothing changed it since."""
    if not (operation := entry["source"].operation):
        return None
    result = operation(
        *(each[entry["operand_row"], 0]["number"] for each in entry["source"].operands)
    )
    if not np.isclose(result, [shown, entry["number"]], atol=0).any():
        return None
    working = _term(entry, book, is_inner=False)
    return working if working and len(working.en) <= _LONGEST_WORKING else None


def _term(entry: Entry, book: Book, *, is_inner: bool) -> Text | None:
    """Write the arithmetic with each cell's number in its place, or return None if too complex."""
    source = entry["source"]
    if not source.operands:
        cell = _cell(entry, book)
        value = cell if isinstance(cell, float) else float(entry["number"])
        number = rounded(value, _FIGURES, trim=True)
        return joined(["(", number, ")"], "") if is_inner and value < 0 else number
    operands = [each[entry["operand_row"], 0] for each in source.operands]
    if source.operation is np.abs:
        inner = _term(operands[0], book, is_inner=False)
        return inner and joined(["|", inner, "|"], "")
    # Parts with units of their own, as minutes and seconds have, do not add up as typed.
    units = {each["source"].unit for each in operands}
    terms = [_term(each, book, is_inner=True) for each in operands]
    if source.operation not in _SIGNS or len(units) > 1 or None in terms:
        return None
    whole = joined(filter(None, terms), f" {_SIGNS[source.operation]} ")
    return joined(["(", whole, ")"], "") if is_inner else whole
