"""Cells turned into SI values, each keeping its place and any fault found in it.

A fault travels with its value, and is reported only if the value is used in the end. So a setting
can correct a bad column, and a slip in the author's own working refuses nothing.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pipeline import catalogue
from pipeline.glossary import Quantity, quantity
from pipeline.ingest.grid import Cell, Uncomputed, as_typed
from pipeline.ingest.headers import fits
from pipeline.ingest.labels import STATIONS
from pipeline.ingest.numbers import STATED, Number, decimal_marks, is_ditto, is_gap, parse
from pipeline.problems import Ask, Notice, Place, fault
from pipeline.readings import Array, Origin, address
from pipeline.text import Text, printable, text
from pipeline.units import conversion, is_unit, liquid_column, tidy

Entries = Array
"""An array of ENTRY, with a row for each run and a column for each repeat."""

ENTRY = np.dtype(
    [
        *(("given", "?"), ("number", "f8"), ("word", "O"), ("step", "f8")),
        *(("row", "i4"), ("column", "i4"), ("source", "O"), ("fault", "O")),
    ]
)
_EMPTY = np.array((False, np.nan, "", np.nan, 0, 0, None, None), ENTRY)
_USUAL_UNITS = {
    "m": ("mm", "cm", "m", "in"),
    "s": ("s", "min"),
    "m³": ("L", "mL", "m³"),
    "kg": ("kg", "g", "lb"),
    "°C": ("°C", "K", "°F"),
    "Pa": ("kPa", "Pa", "bar", "psi"),
    "m³/s": ("L/s", "L/min", "m³/s", "m³/h", "mL/s"),
    "kg/m³": ("kg/m³", "g/cm³"),
    "m²/s": ("m²/s", "mm²/s"),
    "Pa·s": ("Pa·s", "cP"),
    "m/s²": ("m/s²", "ft/s²", "cm/s²"),
    "°": ("°",),
}
_MISTAKEN_LETTERS = str.maketrans("lIOoSB", "110058")


@dataclass(frozen=True)
class Source:
    """A column, a label or a setting: what its values have in common."""

    place: Place
    origin: Origin
    typed: str
    names: tuple[str, ...]
    """One quantity; or, for the author's own results, each that it may be."""
    unit: str | None = None
    liquid: str = ""
    zero: float = 0.0
    scale: float = 1.0
    power: float = 1.0
    is_column: bool = False
    is_result: bool = False
    is_altered: bool = False
    marks: tuple[frozenset[str], ...] = ()
    """The decimal marks in use around it: in its table, then in its file."""


def empty(runs: int, repeats: int = 1) -> Entries:
    return np.full((runs, repeats), _EMPTY)


def given(entries: Entries) -> Array:
    return entries["given"].any(axis=1)


def mean(entries: Entries) -> Array:
    known = np.isfinite(entries["number"])
    with np.errstate(invalid="ignore"):
        return np.where(known, entries["number"], 0).sum(axis=1) / known.sum(axis=1)


def widened(entries: Entries, repeats: int) -> Entries:
    extra = repeats - entries.shape[1]
    return np.hstack([entries, empty(len(entries), extra)]) if extra > 0 else entries


def first_given(preferred: Entries | None, other: Entries) -> Entries:
    """Each run from the first that has it. Where neither has, the first's empty cell stays."""
    if preferred is None:
        return other
    repeats = max(preferred.shape[1], other.shape[1])
    fill = ~given(preferred) & (given(other) | (preferred["row"][:, 0] == 0))
    if not fill.any():
        return preferred
    filled = widened(preferred, repeats).copy()
    filled[fill] = widened(other, repeats)[fill]
    return filled


def place_of(entry: Any) -> Place:
    place = entry["source"].place if entry["source"] else Place()
    return replace(place, cell=address(entry["row"], entry["column"])) if entry["row"] else place


def read_cells(
    cells: Sequence[Cell], positions: Sequence[tuple[int, int]] | None, source: Source
) -> Entries:
    entries = empty(len(cells))
    column = entries[:, 0]
    if positions:
        column["row"], column["column"] = (np.array(positions) + 1).T
    cells = list(cells)
    for index in [index for index, cell in enumerate(cells[1:], 1) if is_ditto(cell)]:
        cells[index] = cells[index - 1]
    column["given"] = [not is_gap(cell) for cell in cells]
    column["source"] = source
    entry = quantity(source.names[0])
    if entry.is_text:
        column["word"] = [
            _word(cell, source) if known else ""
            for cell, known in zip(cells, column["given"], strict=True)
        ]
    else:
        _read_numbers(column, cells, source, entry)
    return entries


def possible_units(name: str, values: Array) -> list[str]:
    """The usual units in which all the values are plausible, each giving another result."""
    entry, values = quantity(name), values[np.isfinite(values) & (values != 0)]
    units = _USUAL_UNITS.get(entry.unit, (entry.unit,))
    if len(units) == 1 or not len(values):
        return [entry.unit]
    low, high = entry.plausible
    scaled = {unit: conversion(unit, entry.unit) or (np.nan, 0) for unit in units}
    in_si = {unit: values * scale + offset for unit, (scale, offset) in scaled.items()}
    return [unit for unit, value in in_si.items() if np.all((value >= low) & (value <= high))]


def _word(cell: Cell, source: Source) -> str:
    word = printable(as_typed(cell))[:200]
    name = source.names[0]
    if name == "station":
        found = (s for s, words in STATIONS.items() if catalogue.mentions(words, word))
        return next(found, word)
    if name == "fluid" and word.lower() == "air" and re.search("(?i)fluida|cair", source.typed):
        return "water"  # "air" is Indonesian for water
    return word


def _read_numbers(column: Entries, cells: Sequence[Cell], source: Source, entry: Quantity) -> None:
    def refuse(index: int, reason: Text, ask: Ask | None = None) -> None:
        unsaved = isinstance(cells[index], Uncomputed)
        column["fault"][index] = replace(
            fault(reason, place_of(column[index]), ask), needs_saving=unsaved
        )

    numbers = (
        [_bore(cell) or parse(cell) for cell in cells]
        if "diameter" in entry.name
        else list(map(parse, cells))
    )
    for index in np.flatnonzero(column["given"]):
        number = numbers[index]
        if (
            number
            and number.unit in ("l", "s", "S")
            and source.unit
            and not fits(number.unit, entry.name)
        ):
            numbers[index] = None  # "53l" is a mistyped 531, not litres
        if numbers[index] is None:
            refuse(index, _not_a_number(cells[index], entry))
    doubtful = [index for index, number in enumerate(numbers) if number and number.ambiguous]
    if doubtful:
        marks = (decimal_marks(list(cells)), *source.marks)
        others = [abs(n.value) for n in numbers if n and n.value and not n.ambiguous]
        typical = float(np.median(others)) if others else None
        first = None
        for index in doubtful:
            number = numbers[index] = _settled(numbers[index], marks, typical)
            if number and number.ambiguous:
                typed = as_typed(cells[index])
                whole = re.sub("[.,]", "", typed)
                refuse(
                    index,
                    text("cell.ambiguous", typed=typed, whole=whole, mark=number.mark),
                    Ask("setting", "decimal_mark", choices=(".", ",")),
                )
                first = first or column["fault"][index]
                column["fault"][index] = first  # one question serves the whole column
    values = np.array([number.value if number else np.nan for number in numbers])
    steps = np.array([number.step if number else np.nan for number in numbers])
    if source.is_result or entry.role == "reading":
        steps = _shown_steps(values, steps, cells)
    with np.errstate(all="ignore"):
        calibrated = source.scale * (values - source.zero) ** source.power
    for index in np.flatnonzero(np.isfinite(values) & ~np.isfinite(calibrated)):
        refuse(index, text("cell.calibration", typed=as_typed(cells[index])))
    column["number"], column["step"] = calibrated, steps * abs(source.scale)
    units = np.array([number.unit if number else "" for number in numbers], dtype=object)
    own = set(units) - {""}
    usual = source.unit or (next(iter(own)) if len(own) == 1 else None)
    for unit in sorted(set(units)):
        _convert(column, column["given"] & (units == unit), unit or usual, source, entry)
    if not source.is_result and entry.sign != "any":
        # No volume or mass at all is a zero-flow row, which is dealt with later.
        zero_allowed = entry.sign == "not_negative" or entry.name in ("volume", "mass")
        wrong = column["number"] < 0 if zero_allowed else column["number"] <= 0
        for index in np.flatnonzero(wrong):
            reason = f"cell.{entry.sign}"
            refuse(index, text(reason, name=entry.label, typed=as_typed(cells[index])))


def _convert(
    column: Entries, rows: Array, unit: str | None, source: Source, entry: Quantity
) -> None:
    """Bring some rows into SI, or mark them with the question that their unit raises."""
    if not rows.any():
        return
    if unit is None and source.is_result and entry.unit:
        return  # left as typed: the checker tries each unit
    possible = [unit] if unit else possible_units(entry.name, column["number"][rows])
    length = liquid_column(possible[0]) if possible and entry.unit == "m" else None
    factors = len(possible) == 1 and conversion(length[0] if length else possible[0], entry.unit)
    if factors:
        column["number"][rows] = column["number"][rows] * factors[0] + factors[1]
        column["step"][rows] *= factors[0]
        liquid = length[1] if length else source.liquid
        column["source"][rows] = replace(source, unit=possible[0], liquid=liquid)
        return
    usual = _USUAL_UNITS.get(entry.unit, (entry.shown,))
    choices = tuple(possible) if len(possible) > 1 else usual
    key = "no_unit" if not unit else "wrong_unit" if is_unit(unit) else "unknown_unit"
    example = entry.shown if entry.shown in choices else choices[0]
    fix = text(
        "cell.fix_column_unit" if source.is_column else "cell.fix_setting_unit",
        header=source.typed,
        name=entry.name,
        unit=example,
        value=as_typed(float(np.nan_to_num(column["number"][rows][0], nan=1))),
    )
    if not entry.unit:
        key, fix = "has_no_unit", text("common.number", value="")
    reason = text(f"cell.{key}", name=entry.label, unit=unit, choices=", ".join(choices), fix=fix)
    ask = (
        Ask("unit", entry.name, source.typed, choices)
        if source.is_column
        else Ask("setting", entry.name)
    )
    in_header = source.is_column and unit == source.unit
    place = source.place if in_header else place_of(column[rows][0])
    column["fault"][rows & np.equal(column["fault"], None)] = Notice(
        reason, place, (), "error", ask
    )  # type: ignore[call-overload]
    column["source"][rows] = replace(source, unit=None)


def _bore(cell: Cell) -> Number | None:
    """The bore that "¾ in sch 40" or "DN20 sch 40" stands for."""
    match = isinstance(cell, str) and re.fullmatch(
        r"(?i)(?:nps|(dn))? ?(.+?),? ?sch(?:edule)?\.? ?(\w+)", tidy(cell)
    )
    size = parse(match[2]) if match else None
    to_metres = size and match and conversion(size.unit or ("mm" if match[1] else "in"), "m")
    if (
        match
        and size
        and to_metres
        and (bore := catalogue.pipe_bore(size.value * to_metres[0], match[3]))
    ):
        return Number(bore, 0, "m")
    return None


def _settled(
    number: Number | None, marks: Sequence[set[str] | frozenset[str]], typical: float | None
) -> Number | None:
    """Decide 1,234 by the marks around it and by the size of its neighbours, if they agree."""
    assert number is not None
    known = next(filter(None, marks), set())
    votes = {number.mark in known} if len(known) == 1 else set()
    if typical:
        decades = math.log10(abs(number.value) / typical)
        if abs(decades) < 0.7 or abs(decades + 3) < 0.7:
            votes.add(abs(decades) < 0.7)
    if STATED in marks[-1]:
        votes = {number.mark in marks[-1]}
    if votes == {False}:
        return Number(round(number.value * 1000), 1, number.unit)
    return number._replace(ambiguous=votes != {True})


def _shown_steps(values: Array, steps: Array, cells: Sequence[Cell]) -> Array:
    """One unit of each value's last meaningful digit.

    A spreadsheet drops the zeros of 0.0300, so a value is credited with the digits that the rest
    of its column has, though never so strictly that a slip of 2.5 % could be found in it.
    """
    if len(values) > 2000:  # far too many to have been worked out by hand
        return np.where(np.isnan(steps), 1e-6 * np.abs(values), steps)
    written = [
        f"{abs(value):.11e}".split("e") if math.isfinite(value) and value else ["0", "nan"]
        for value in values.tolist()
    ]
    figures = np.array([len(digits.rstrip("0")) - 1 for digits, _ in written])
    powers = np.array([float(power) for _, power in written])
    own = 10.0 ** (powers - figures + 1)
    if not np.isfinite(own).any():
        return np.nan_to_num(steps)
    by_column = np.fmax(np.nanmin(own), 10.0 ** (powers - max(figures.max(), 2) + 1))
    credited = np.fmin(own, np.fmax(by_column, 0.05 * np.abs(values)))
    credited = np.where(np.abs(values) >= 1, np.fmin(credited, np.fmax(by_column, 1)), credited)
    padded = any(isinstance(cell, str) and re.search(r"[.,]\d*0$", cell.strip()) for cell in cells)
    explicit = np.array([not isinstance(cell, str) or padded for cell in cells]) & np.isfinite(
        steps
    )
    whole = np.where(steps == 1, np.fmax(1, np.fmin(own, by_column)), steps)  # as 15300 may be
    return np.where(explicit, whole, credited)


def _not_a_number(cell: Cell, entry: Quantity) -> Text:
    typed = as_typed(cell)[:40]
    if isinstance(cell, Uncomputed):
        return text("cell.uncomputed", name=entry.label)
    if entry.name == "time" and typed.count(":") == 2:
        return text("cell.stopwatch", typed=typed)
    for guess in (
        typed.translate(_MISTAKEN_LETTERS),
        re.sub(r"([.,])[.,]+|([.,]) ", r"\1\2", typed),
    ):
        if (number := parse(guess)) and not number.unit:
            return text("cell.not_number_guess", name=entry.label, typed=typed, guess=guess)
    return text("cell.not_number", name=entry.label, typed=typed)
