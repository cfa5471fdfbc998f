"""Parse cells into entries, mark those that are faulty, and convert the numbers to SI."""

import re
from dataclasses import replace

import numpy as np

from pipeline.glossary import Quantity, quantity
from pipeline.ingest.cells.grid import Cell, Uncomputed, as_typed
from pipeline.ingest.notation.decimal_marks import Marks, infer_marks
from pipeline.ingest.notation.headers import fits, to_si
from pipeline.ingest.notation.names import ends_of_reach
from pipeline.ingest.notation.number_in_text import number_in
from pipeline.ingest.notation.numbers import is_error, is_gap, parse
from pipeline.ingest.notation.sizes import possible_units, usual_units
from pipeline.ingest.notation.titles import STATIONS
from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.ingest.recipe.entries import (
    Entries,
    Source,
    by_source,
    empty,
    faulty,
    is_left_out,
    place_of,
)
from pipeline.inputs.readings import COLLECTED, Array
from pipeline.messages.problems import Ask, Notice, fault
from pipeline.messages.text import Text, printable, text
from pipeline.units import conversion, is_unit, liquid_column, tidy
from pipeline.vocabulary import catalogue, mentions, pattern

_MISTAKEN_LETTERS = str.maketrans("lIOoSB", "110058")
_SCHEDULED_SIZE = re.compile(
    r"(?:nps|(?P<dn>dn))? ?(?P<size>.+?),? ?sch(?:edule)?\.? ?(?P<schedule>\w+)", re.IGNORECASE
)
_POINT_PREFIX = re.compile(rf"\b(?i:{pattern('point')}) (?=[A-Z]\d*\b|\d+\b)")
_STATION_NUMBERS = {"before": r"(?i)\b(?:i|1)\b", "after": r"(?i)\b(?:ii|2)\b"}
_LONGEST_WORD = 200
_LONGEST_QUOTE = 40


def read_cells(
    typed: TypedColumn, source: Source, marks_around: frozenset[str] = frozenset()
) -> Entries:
    """Return a column of entries, with each number still in the unit that its source names.

    The cells of a condition, as in ``A5:A9 = "open"``, have no quantity. They may give a number or
    a word.
    """
    entries = empty(len(typed))
    column = entries[:, 0]
    if len(typed.positions):
        counted = typed.positions + 1
        column["row"], column["column"] = counted[:, 0], counted[:, 1]
    column["given"], column["source"] = typed.given, source
    marks = source.marks or infer_marks(typed, lambda: marks_around)
    if not source.names:
        grouped = typed.ambiguous & np.isin(typed.marks, list(marks.thousands))
        column["number"] = np.where(grouped, typed.values * 1000, typed.values)
        for row in np.flatnonzero(typed.given & np.isnan(typed.values)):
            column["word"][row] = printable(as_typed(typed.cells[row]))
    elif quantity(source.names[0]).is_text:
        words = {cell: _word(cell, source) for cell in set(typed.cells)}
        column["word"] = [words[cell] for cell in typed.cells]
    elif source.is_in_words and (numbers := _without_words(typed, source.names[0])):
        return read_cells(numbers, replace(source, is_in_words=False), marks_around)
    else:
        _NumberReader(column, typed, source, marks).read()
    return entries


def with_unit(source: Source, unit: str | None) -> Source:
    """Return the source with this unit. A head in "mm Hg" also names its manometer's liquid."""
    is_length = unit and source.names and quantity(source.names[0]).unit == "m"
    column = liquid_column(unit) if is_length else None
    liquid = column[1] if column else source.liquid
    is_same = (unit, liquid) == (source.unit, source.liquid)
    return source if is_same else replace(source, unit=unit, liquid=liquid)


def bring_into_si(entries: Entries, stated: Source) -> None:
    """Convert in place. A value whose unit is missing or wrong gets a question as its fault."""
    measured = quantity(stated.names[0])
    for source, own in by_source(entries) if not measured.is_text else ():
        own, unit = own & entries["given"], source.unit
        if not own.any() or (unit is None and source.is_result and measured.unit):
            continue  # a result is left as typed, and the checker tries each unit
        if unit is None and not (measured.unit and np.nan_to_num(entries["number"][own]).any()):
            unit = measured.unit  # a zero or a plain ratio needs no unit
        if unit is None or (factors := to_si(unit, measured.name)) is None:
            question = _unit_question(entries[own], unit, stated)
            entries["fault"][own & ~faulty(entries)] = question
            entries["source"][own] = replace(source, unit=None)
            continue
        picked = slice(None) if own.all() else own  # a slice is quicker
        entries["number"][picked] = entries["number"][picked] * factors[0] + factors[1]
        entries["step"][picked] *= factors[0]
        if unit != source.unit:
            entries["source"][picked] = replace(source, unit=unit)


def check_signs(entries: Entries, measured: Quantity) -> None:
    """Mark in place the values that this quantity cannot have."""
    if measured.sign == "any":
        return
    # Nothing collected is a zero-flow row, which is dealt with later.
    zero_allowed = measured.sign == "not_negative" or measured.name in COLLECTED
    impossible = entries["number"] < 0 if zero_allowed else entries["number"] <= 0
    for index in zip(*np.nonzero(impossible & entries["given"]), strict=True):
        entry = entries[index]
        source = entry["source"]
        if source.is_result or (entry["fault"] and not entry["fault"].ask) or source.doubt:
            continue
        scale, offset = to_si(source.unit or measured.unit, measured.name) or (1, 0)
        is_typed = source.stated and not source.formula
        typed = as_typed(source.stated.value if is_typed else (entry["number"] - offset) / scale)
        reason = text(f"cell.{measured.sign}", name=measured.label, typed=typed)
        if source.operands and source.formula:
            reason = text("recipe.by_formula", formula=source.formula, reason=reason)
        entry["fault"] = fault(reason, place_of(entry))


def add_doubt(entries: Entries, doubt: Notice) -> None:
    entries["fault"][entries["given"] & ~is_left_out(entries)] = doubt


def is_indonesian_fluid(source: Source) -> bool:
    """Whether this is a fluid under an Indonesian label, where "air" means water."""
    return source.names == ("fluid",) and mentions("fluid_in_indonesian", source.typed)


def _word(cell: Cell, source: Source) -> str:
    word = "" if is_gap(cell) else printable(as_typed(cell))[:_LONGEST_WORD]
    name = source.names[0]
    if name == "station":
        for station in STATIONS:
            if mentions(station, word) or re.search(_STATION_NUMBERS[station], word):
                return station
    if word.lower() == "air" and is_indonesian_fluid(source):
        return "water"
    if name in ("point", "next_point"):
        word = _POINT_PREFIX.sub("", word)
        return (ends_of_reach(word) or (word, word))[name == "next_point"]
    return word


def _without_words(typed: TypedColumn, name: str) -> TypedColumn | None:
    """Replace each text such as "D = 26,6 mm" by its number. Return None if there is none."""
    found = {
        row: number
        for row in np.flatnonzero(typed.given & np.isnan(typed.values)).tolist()
        if not _bore(words := as_typed(typed.cells[row]))
        if (number := number_in(words, name, is_alone=len(typed) == 1))
    }
    cells = (found.get(row, cell) for row, cell in enumerate(typed.cells))
    return TypedColumn(list(cells), typed.positions) if found else None


class _NumberReader:
    """Fills in the numbers and faults of one column of entries."""

    def __init__(self, column: Entries, typed: TypedColumn, source: Source, marks: Marks) -> None:
        self.column, self.typed, self.cells, self.source = column, typed, typed.cells, source
        self.quantity, self.marks = quantity(source.names[0]), marks
        is_measured = source.is_result or self.quantity.role == "reading"
        self.values, self.units = typed.values.copy(), typed.units.copy()
        self.steps = (typed.last_digits if is_measured else typed.steps).copy()

    def read(self) -> None:
        self._read_special_forms()
        self._settle_marks()
        for row in self._rows(np.isnan(self.values)):
            self._refuse(row, _not_a_number(self.cells[row], self.quantity))
        self._note_errors()
        self.column["number"], self.column["step"] = self.values, self.steps
        in_cells = set(self.units) - {""}
        if len(in_cells) == 1 and not self.source.unit:
            self.units[self.typed.given] = min(in_cells)
        for unit in in_cells:
            self.column["source"][self.units == unit] = with_unit(self.source, unit)

    def _rows(self, condition: Array) -> list[int]:
        return (condition & self.typed.given).nonzero()[0].tolist()

    def _refuse(self, row: int, reason: Text, ask: Ask | None = None) -> None:
        notice = fault(reason, place_of(self.column[row]), ask)
        is_unsaved = isinstance(self.cells[row], Uncomputed)
        self.column["fault"][row] = replace(notice, needs_saving=is_unsaved)

    def _note_errors(self) -> None:
        """Treat #DIV/0! as an empty cell, but keep a warning in case the run has other repeats."""
        for row in np.flatnonzero(~self.typed.given).tolist():
            if is_error(cell := self.cells[row]):
                reason = text("cell.error", name=self.quantity.label, typed=as_typed(cell))
                self.column["fault"][row] = Notice(reason, place_of(self.column[row]))

    def _read_special_forms(self) -> None:
        name, values, units = self.quantity.name, self.values, self.units
        for row in self._rows(np.isnan(values)) if "diameter" in name else ():
            if bore := _bore(as_typed(self.cells[row])):
                values[row], units[row], self.steps[row] = bore, "m", 0
        # Under a header in mm, "53l" is a mistyped 531 and not litres.
        for letter in set(units) - {""} if self.source.unit else ():
            if re.fullmatch(r"[lsS]\d?", letter) and not fits(letter, name):
                values[units == letter], units[units == letter] = np.nan, ""
        if name in ("valve_angle", "lever_ratio"):
            self._read_ratios()

    def _read_ratios(self) -> None:
        name, values, units = self.quantity.name, self.values, self.units
        # Openings of ¼, ½ and 1 are shares of the whole, and not degrees.
        for row in self._rows(np.isnan(values)) if name == "valve_angle" else ():
            if number := parse(re.sub(r" ?\(\D+\)$", "", as_typed(self.cells[row]))):
                values[row], units[row] = number.value, number.unit  # as in "4/4 (fully open)"
        bare = units == ""
        if name == "valve_angle" and "/" in self.typed.marks and not (values[bare] > 1).any():
            values[bare], units[bare], self.steps[bare] = values[bare] * 100, "%", 0
        for row in self._rows(~bare | np.isnan(values)) if name == "lever_ratio" else ():
            if arms := re.fullmatch(r"1 ?: ?(.+)|(.+?) ?: ?1", as_typed(self.cells[row])):
                ratio = parse(arms[1] or arms[2])
                values[row], units[row] = ratio.value if ratio else np.nan, ""

    def _settle_marks(self) -> None:
        """Read each 1,234 by the known marks. All that stay ambiguous share one question."""
        typed, marks = self.typed, self.marks
        if not np.count_nonzero(typed.ambiguous):
            return
        grouped = typed.ambiguous & np.isin(typed.marks, list(marks.thousands))
        self.values[grouped], self.steps[grouped] = np.round(self.values[grouped] * 1000), 1
        if doubts := self._rows(typed.ambiguous & ~np.isin(typed.marks, list("".join(marks)))):
            first, mark = as_typed(self.cells[doubts[0]]), typed.marks[doubts[0]]
            reason = text("cell.ambiguous", typed=first, whole=first.replace(mark, ""), mark=mark)
            self._refuse(doubts[0], reason, Ask("setting", "decimal_mark", choices=(".", ",")))
            self.column["fault"][doubts] = self.column["fault"][doubts[0]]


def _unit_question(entries: Entries, unit: str | None, stated: Source) -> Notice:
    entry, first = quantity(stated.names[0]), entries[0]
    possible = [] if unit else possible_units(entry.name, entries["number"])
    choices = tuple(possible) if len(possible) > 1 else usual_units(entry.name)
    choices += ("mH2O",) if unit and entry.unit == "Pa" else ()
    ask: Ask | None = None
    if stated.formula:
        fix = text("recipe.fix_cell_unit")
    elif stated.is_column:
        ask = Ask("unit", entry.name, stated.typed, choices)
        fix = text("cell.fix_column_unit", header=stated.typed)
    else:
        ask = Ask("setting", entry.name)
        value = as_typed(float(np.nan_to_num(first["number"], nan=1)))
        fix = text("cell.fix_setting_unit", name=entry.name, value=value)
    in_header = ask and stated.is_column and unit == stated.unit
    place = stated.place if in_header else place_of(first)
    return fault(unit_problem(entry, unit, choices, fix), place, ask)


def unit_problem(entry: Quantity, unit: str | None, choices: tuple[str, ...], fix: Text) -> Text:
    if not entry.unit:
        problem = "cell.has_no_unit"
    elif not unit:
        problem = "cell.no_unit"
    else:
        problem = "cell.wrong_unit" if is_unit(unit) else "cell.unknown_unit"
    return text(problem, name=entry.label, unit=unit, choices=", ".join(choices), fix=fix)


def _bore(typed: str) -> float | None:
    """Return the bore in metres that "¾ in sch 40" or "DN20 sch 40" stands for."""
    match = _SCHEDULED_SIZE.fullmatch(tidy(typed)[:_LONGEST_WORD])
    if not match or not (size := parse(match["size"])):
        return None
    to_metres = conversion(size.unit or ("mm" if match["dn"] else "in"), "m")
    return catalogue.pipe_bore(size.value * to_metres[0], match["schedule"]) if to_metres else None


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
