"""Cells into entries: numbers parsed, calibrated and converted, or marked with their fault."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pipeline import catalogue
from pipeline.glossary import Quantity, quantity
from pipeline.ingest.entries import Entries, Source, empty, faulty, place_of
from pipeline.ingest.grid import Cell, Position, Uncomputed, as_typed
from pipeline.ingest.headers import fits, to_si
from pipeline.ingest.numbers import Number, is_ditto, is_gap, parse
from pipeline.ingest.rounding import last_digit_steps
from pipeline.ingest.titles import STATIONS
from pipeline.problems import Ask, Notice, fault
from pipeline.readings import Array
from pipeline.text import Text, printable, text
from pipeline.units import conversion, is_unit, liquid_column, tidy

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
_SCHEDULED_SIZE = re.compile(
    r"(?:nps|(?P<dn>dn))? ?(?P<size>.+?),? ?sch(?:edule)?\.? ?(?P<schedule>\w+)", re.IGNORECASE
)
_POINT_PREFIX = re.compile(r"\b(?i:point|titik) (?=[A-Z]\d*\b|\d+\b)")
_STATION_NUMBERS = {"before": "i|1", "after": "ii|2"}
_LONGEST_WORD = 200
_LONGEST_QUOTE = 40


def read_cells(
    cells: Sequence[Cell], positions: Sequence[Position] | None, source: Source
) -> Entries:
    cells = list(cells)
    for index in range(1, len(cells)):
        if is_ditto(cells[index]):
            cells[index] = cells[index - 1]
    entries = empty(len(cells))
    column = entries[:, 0]
    if positions:
        column["row"], column["column"] = (np.array(positions) + 1).T
    column["given"] = [not is_gap(cell) for cell in cells]
    column["source"] = source
    if quantity(source.names[0]).is_text:
        column["word"] = [_word(cell, source) for cell in cells]
    else:
        _NumberReader(column, cells, source).read()
    return entries


def possible_units(name: str, values: Array) -> list[str]:
    """The usual units in which all the values are plausible, each giving another result."""
    entry, values = quantity(name), values[np.isfinite(values) & (values != 0)]
    units = _USUAL_UNITS.get(entry.unit, (entry.unit,))
    if len(units) == 1 or not len(values):
        return [entry.unit]

    def is_plausible(unit: str) -> bool:
        scale, offset = conversion(unit, entry.unit) or (np.nan, 0)
        low, high = entry.plausible
        return low <= values.min() * scale + offset and values.max() * scale + offset <= high

    return list(filter(is_plausible, units))


def _word(cell: Cell, source: Source) -> str:
    word = "" if is_gap(cell) else printable(as_typed(cell))[:_LONGEST_WORD]
    name = source.names[0]
    if name == "station":
        for station, words in STATIONS.items():
            if catalogue.mentions(f"{words}|{_STATION_NUMBERS[station]}", word):
                return station
    if name == "fluid" and word.lower() == "air" and re.search("(?i)fluida|cair", source.typed):
        return "water"  # "air" is Indonesian for water
    return _POINT_PREFIX.sub("", word) if name in ("point", "next_point") else word


class _NumberReader:
    """Fills in the numbers and faults of one column of entries."""

    def __init__(self, column: Entries, cells: list[Cell], source: Source) -> None:
        self.column, self.cells, self.source = column, cells, source
        self.quantity = quantity(source.names[0])

    def read(self) -> None:
        numbers = self._settled([self._parse(cell) for cell in self.cells])
        if self.quantity.name == "valve_angle":
            numbers = _fractions_as_percent(numbers)
        values = np.array([number.value if number else np.nan for number in numbers], dtype=float)
        for row in self._rows(np.isnan(values)):
            self._refuse(row, _not_a_number(self.cells[row], self.quantity))
        steps = np.array([number.step if number else np.nan for number in numbers], dtype=float)
        if self.source.is_result or self.quantity.role == "reading":
            steps = last_digit_steps(values, steps, self.cells)
        self._calibrate(values, steps)
        units = np.array([number.unit if number else "" for number in numbers], dtype=object)
        in_cells = set(units) - {""}
        usual = self.source.unit or (min(in_cells) if len(in_cells) == 1 else None)
        for unit in sorted(set(units)):
            if rows := self._rows(units == unit):
                self._convert(np.array(rows), unit or usual)
        if not self.source.is_result and self.quantity.sign != "any":
            self._check_sign()

    def _rows(self, condition: Array) -> list[int]:
        return np.flatnonzero(condition & self.column["given"]).tolist()

    def _refuse(self, row: int, reason: Text, ask: Ask | None = None) -> None:
        notice = fault(reason, place_of(self.column[row]), ask)
        is_unsaved = isinstance(self.cells[row], Uncomputed)
        self.column["fault"][row] = replace(notice, needs_saving=is_unsaved)

    def _parse(self, cell: Cell) -> Number | None:
        number = parse(cell)
        if number is None:
            return _bore(as_typed(cell)) if "diameter" in self.quantity.name else None
        # Under a header in mm, "53l" is a mistyped 531 and not litres.
        may_be_digit = self.source.unit and number.unit in ("l", "s", "S")
        return None if may_be_digit and not fits(number.unit, self.quantity.name) else number

    def _settled(self, numbers: list[Number | None]) -> list[Number | None]:
        """Decide each 1,234. One question serves all those that stay ambiguous."""
        if not any(number and number.ambiguous for number in numbers):
            return numbers
        marks = self.source.marks.near(self.cells)
        sizes = [abs(n.value) for n in numbers if n and n.value and not n.ambiguous]
        typical = float(np.median(sizes)) if sizes else None
        numbers = [marks.settle(n, typical) if n and n.ambiguous else n for n in numbers]
        doubts = {row: n.mark for row, n in enumerate(numbers) if n and n.ambiguous}
        if doubts:
            first = min(doubts)
            typed = as_typed(self.cells[first])
            whole = typed.replace(doubts[first], "")
            reason = text("cell.ambiguous", typed=typed, whole=whole, mark=doubts[first])
            self._refuse(first, reason, Ask("setting", "decimal_mark", choices=(".", ",")))
            self.column["fault"][list(doubts)] = self.column["fault"][first]
        return numbers

    def _calibrate(self, values: Array, steps: Array) -> None:
        rule = self.source.calibration
        with np.errstate(all="ignore"):
            self.column["number"] = rule.scale * (values - rule.zero) ** rule.power
        self.column["step"] = steps * abs(rule.scale)
        for row in self._rows(np.isfinite(values) & ~np.isfinite(self.column["number"])):
            self._refuse(row, text("cell.calibration", typed=as_typed(self.cells[row])))

    def _convert(self, rows: Array, unit: str | None) -> None:
        """Bring some rows into SI, or mark them with the question that their unit raises."""
        column, name = self.column, self.quantity.name
        if unit is None and self.source.is_result and self.quantity.unit:
            return  # left as typed: the checker tries each unit
        possible = [unit] if unit else possible_units(name, column["number"][rows])
        factors = to_si(possible[0], name) if len(possible) == 1 else None
        if factors is None:
            sound = rows[~faulty(column[rows])]
            column["fault"][sound] = self._unit_question(rows[0], unit, possible)
            column["source"][rows] = replace(self.source, unit=None)
            return
        scale, offset = factors
        column["number"][rows] = column["number"][rows] * scale + offset
        column["step"][rows] *= scale
        in_unit = liquid_column(possible[0]) if self.quantity.unit == "m" else None
        liquid = in_unit[1] if in_unit else self.source.liquid
        column["source"][rows] = replace(self.source, unit=possible[0], liquid=liquid)

    def _unit_question(self, row: int, unit: str | None, possible: list[str]) -> Notice:
        source, entry = self.source, self.quantity
        usual = _USUAL_UNITS.get(entry.unit, (entry.shown,))
        choices = tuple(possible) if len(possible) > 1 else usual
        example = entry.shown if entry.shown in choices else choices[0]
        if unit:  # any unit offered in its place would be pasted, and be wrong
            example = "…"
            choices += ("mH2O",) if entry.unit == "Pa" else ()
        if source.is_column:
            ask = Ask("unit", entry.name, source.typed, choices)
            fix = text("cell.fix_column_unit", header=source.typed, unit=example)
        else:
            ask = Ask("setting", entry.name)
            value = as_typed(float(np.nan_to_num(self.column["number"][row], nan=1)))
            fix = text("cell.fix_setting_unit", name=entry.name, value=value, unit=example)
        problem = _unit_problem(entry, unit)
        reason = text(problem, name=entry.label, unit=unit, choices=", ".join(choices), fix=fix)
        in_header = source.is_column and unit == source.unit
        return fault(reason, source.place if in_header else place_of(self.column[row]), ask)

    def _check_sign(self) -> None:
        entry, values = self.quantity, self.column["number"]
        # No volume or mass at all is a zero-flow row, which is dealt with later.
        zero_allowed = entry.sign == "not_negative" or entry.name in ("volume", "mass")
        for row in self._rows(values < 0 if zero_allowed else values <= 0):
            typed = as_typed(self.cells[row])
            self._refuse(row, text(f"cell.{entry.sign}", name=entry.label, typed=typed))


def _fractions_as_percent(openings: list[Number | None]) -> list[Number | None]:
    """Openings of ¼, ½ and 1 are shares of the whole, and not degrees."""
    typed = list(filter(None, openings))
    if all(n.mark != "/" for n in typed) or any(n.unit or n.value > 1 for n in typed):
        return openings
    return [Number(n.value * 100, 0, "%") if n else None for n in openings]


def _unit_problem(entry: Quantity, unit: str | None) -> str:
    if not entry.unit:
        return "cell.has_no_unit"
    if not unit:
        return "cell.no_unit"
    return "cell.wrong_unit" if is_unit(unit) else "cell.unknown_unit"


def _bore(typed: str) -> Number | None:
    """The bore that "¾ in sch 40" or "DN20 sch 40" stands for."""
    match = _SCHEDULED_SIZE.fullmatch(tidy(typed)[:_LONGEST_WORD])
    if not match or not (size := parse(match["size"])):
        return None
    to_metres = conversion(size.unit or ("mm" if match["dn"] else "in"), "m")
    bore = catalogue.pipe_bore(size.value * to_metres[0], match["schedule"]) if to_metres else None
    return Number(bore, 0, "m") if bore else None


def _not_a_number(cell: Cell, entry: Quantity) -> Text:
    typed = as_typed(cell)[:_LONGEST_QUOTE]
    if isinstance(cell, Uncomputed):
        return text("cell.uncomputed", name=entry.label)
    if entry.name == "time" and typed.count(":") == 2:
        return text("cell.stopwatch", typed=typed)
    with_one_mark = re.sub(r"([.,])(?:[.,]+| )", r"\1", typed)
    for guess in (typed.translate(_MISTAKEN_LETTERS), with_one_mark):
        if (number := parse(guess)) and not number.unit:
            return text("cell.not_number_guess", name=entry.label, typed=typed, guess=guess)
    return text("cell.not_number", name=entry.label, typed=typed)
