"""Find the labels: values such as ``Length (m) | 1`` that stand outside the tables."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

from pipeline import vocabulary
from pipeline.glossary import quantity, split_number
from pipeline.ingest.cells.grid import Cell, Grid, Position, as_typed
from pipeline.ingest.guess.finding.model import TAKEN, CellKinds, Table
from pipeline.ingest.notation.headers import interpret, lone_unit, with_unit, without_unit
from pipeline.ingest.notation.names import GROUP_LABELS
from pipeline.ingest.notation.numbers import kind
from pipeline.ingest.notation.spellings import Meaning
from pipeline.ingest.notation.titles import inputs_in_title, is_constant, owner_in, size_in
from pipeline.ingest.settings.parsing import ColumnRule
from pipeline.inputs.readings import address
from pipeline.messages.problems import Place
from pipeline.units import tidy
from pipeline.vocabulary import is_only, mentions

_SHEET_NAME_ROW = -1  # a sheet's name counts as a title above its first row
_MOST_CELLS_TO_VALUE = 6  # room for a symbol, a colon, a unit and empty cells before the value
_MOST_ROWS_TO_HEADING = 6  # between a label and the heading of its block, such as "Tank"
_LONGEST_LABEL = 90  # longer text is a sentence
_LIST_MARK = re.compile(r"^(?:\d{1,2}|[a-z])[.)] (?=[^\W\d])")
_TOLERANCE = re.compile(r" ?± ?\d[\d.,]*")
_OPTIONS = ("experiment", "method", "source", "lang", "correlation", "title", "authors")
_SIZES = ("length", "diameter", "area", "radius", "pipe_radius")
_POSITIONS = {"tap_position", "probe_distance", "radius", "chainage"}


@dataclass(frozen=True, eq=False)
class Label:
    """A name with its value. ``row`` and ``column`` are those of the value."""

    grid: Grid
    row: int
    column: int
    typed: str
    meaning: Meaning
    value: Cell = None
    option: str = ""
    """The option that it gives, such as ``source``, if it gives no quantity."""
    in_title: bool = False
    """Whether it was picked out of a sentence, which makes it less sure."""
    followed: bool = False
    """Whether another number stands right after its value."""
    is_whole_cell: bool = False
    owner: str = ""
    """The pipe or fitting that its own words, or the heading over it, name."""
    rule: ColumnRule | None = field(default=None, compare=False)

    @property
    def position(self) -> Position | None:
        return None if self.row == _SHEET_NAME_ROW else (self.row, self.column)

    @property
    def place(self) -> Place:
        if self.position:
            return self.grid.place(*self.position)
        return Place(self.grid.file, self.grid.sheet)

    @property
    def takes_text(self) -> bool:
        return bool(self.option) or self.meaning.may_be_text

    @property
    def is_symbol(self) -> bool:
        """Whether its name is as short as "D" or "T1", and so may mean many things."""
        return len(self.typed) <= len("T1")

    @property
    def is_unread(self) -> bool:
        return not (self.option or self.meaning or self.rule)

    @property
    def entry(self) -> str:
        """The key under ``[labels]`` that names it."""
        cell = address(self.row + 1, self.column + 1)
        return f"{self.grid.sheet}!{cell}" if self.grid.sheet else cell

    def ruled(self, rules: Mapping[str, ColumnRule]) -> "Label":
        """Return the label as its entry under ``[labels]`` has it, if there is one."""
        cell = address(self.row + 1, self.column + 1)
        rule = rules.get(f"{self.grid.sheet.casefold()}!{cell}") or rules.get(f"!{cell}")
        return self.with_rule(rule) if rule else self

    def with_rule(self, rule: ColumnRule) -> "Label":
        if rule.name == "ignore":
            return replace(self, rule=rule, meaning=Meaning(), option="")
        name, number = split_number(rule.name or "")
        meaning = Meaning((name,), number) if name else self.meaning
        meaning = replace(meaning, unit=rule.unit or self.meaning.unit)
        return replace(self, rule=rule, meaning=meaning)


def find_labels(sheet: CellKinds) -> Iterator[Label]:
    yield from _in_title(sheet.grid, _SHEET_NAME_ROW, 0, sheet.grid.sheet)
    for row, kinds in enumerate(sheet.rows):
        column = kinds.find("t")
        while column >= 0:
            found = _labels_at(sheet, row, column)
            yield from found
            column = kinds.find("t", (found[-1].column if found else column) + 1)


def table_as_labels(table: Table) -> list[Label]:
    """Return the labels of a one-row table that holds only settings, or none for any other."""
    known = [heading for heading in table.headings if heading.meaning]
    names = [name for heading in known for name in heading.meaning.names]
    keys = {h.meaning.names[0] for h in known if quantity(h.meaning.names[0]).is_text}
    varying = {name for name in names if not is_constant(name)} - {"chart_friction_factor"}
    if not known or len(table.lines) > 1 or varying or keys - {"material", "fluid"}:
        return []
    labels = []
    for heading in table.headings:
        at, option = table.positions(heading)[0], _option_named(heading.typed)
        value = table.grid.cell(*at)
        if heading.meaning or option or kind(value) in "nu":
            label = Label(table.grid, *at, heading.typed, heading.meaning, value, option)
            labels.append(replace(label, is_whole_cell=True))
    return labels


def _labels_at(sheet: CellKinds, row: int, column: int) -> list[Label]:
    typed = tidy(as_typed(sheet.grid.cell(row, column))).lstrip("#% ")
    name, value = _name_and_value(_LIST_MARK.sub("", typed))
    option = _option_named(name)
    label = Label(sheet.grid, row, column, name, interpret(name), value, option)
    label = _with_owner(label, sheet)
    if option or label.meaning:
        if value and (label.takes_text or kind(value) not in "t:"):
            return _with_size_in_name(label)
        if not value and (completed := _with_value_beside(sheet, label)):
            return _tap_positions(sheet, completed) or _with_size_in_name(completed)
    if label.meaning.is_foreign and kind(value) in "nu":
        return _as_unread(sheet, label)
    mentioned = _in_title(sheet.grid, row, column, typed)
    has_amount = any(each.meaning.may_be_number for each in mentioned)
    return mentioned if has_amount else mentioned + _as_unread(sheet, label)


@lru_cache(maxsize=4096)
def _name_and_value(typed: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in re.split(r"([:=]|$)", typed, maxsplit=1))
    value = re.sub(r"^[-–] (?=\D)", "", value)  # as in "Fitting :- Elbow"
    if interpret(name).may_be_number and kind(value) == "t":
        # "Length of pipe = L = 0.5 m" has its symbol, and "10 mm; 0.01 m" its value twice.
        shorter = re.sub(r"^[^\W\d]\w{0,3} ?= ?", "", value)
        value = value if "=" in shorter else shorter.partition(";")[0].strip()
    return name, value


@lru_cache(maxsize=4096)
def _option_named(name: str) -> str:
    return next((option for option in _OPTIONS if is_only(option, name.strip(" *."))), "")


def _as_unread(sheet: CellKinds, label: Label) -> list[Label]:
    """Keep a label whose words or number cannot be read, so that it can be listed as unused."""
    if len(label.typed) > _LONGEST_LABEL:
        return []
    if label.meaning:
        is_attempt = label.meaning.may_be_number and re.match(r"\D{0,12}\d", as_typed(label.value))
        return [replace(label, meaning=Meaning())] if is_attempt and not label.is_symbol else []
    found = label if label.value else _with_value_beside(sheet, label)
    return [found] if found and kind(found.value) in "nu" else []


def _with_owner(label: Label, sheet: CellKinds) -> Label:
    """Give a label to what it or its heading names. Under "Tank", a length is the tank's."""
    if not label.meaning and (owner := owner_in(without_unit(label.typed))):
        rest = interpret(label.typed.replace(owner, " "))
        if rest.may_be_number and quantity(rest.names[0]).role == "rig":
            return replace(label, meaning=rest, owner=owner)
    heading = "" if label.takes_text else _heading_over(sheet, label)
    is_size = not label.meaning or not set(_SIZES).isdisjoint(label.meaning.names)
    if heading and is_size and not mentions("pipe", label.typed):
        words = vocabulary.words("tank_heading").sub("", vocabulary.plain(heading))
        thing = " ".join(re.findall(r"[^\W\d]+", vocabulary.words("filler").sub("", words)))
        if is_only("tank", thing):
            return replace(label, meaning=_as_tank_size(label))
        if is_only("another_experiment", thing) or is_only("notch", thing):
            return replace(label, meaning=Meaning(is_foreign=True))
    return replace(label, owner=owner_in(heading)) if heading else label


def _as_tank_size(label: Label) -> Meaning:
    own = ("width",) if mentions("width", label.typed) else label.meaning.names
    names = tuple(f"tank_{name}" for name in own if name in ("length", "width", "diameter", "area"))
    return replace(label.meaning, names=names, hints=(), is_foreign=True)


def _heading_over(sheet: CellKinds, label: Label) -> str:
    """Return the text that stands alone over a label's block, or before it in its row."""
    if label.column and sheet.rows[label.row][label.column - 1] == "t":
        return sheet.text(label.row, label.column - 1)
    span = range(max(label.column - 1, 0), label.column + 2)
    for row in reversed(range(max(label.row - _MOST_ROWS_TO_HEADING, 0), label.row)):
        kinds = sheet.kinds(row, span).strip()
        if not kinds or TAKEN in kinds:
            break
        if kinds == "t" and not re.search(r"[:=] ?\d", words := sheet.words(row, span)[0]):
            return words
    return ""


def _tap_positions(sheet: CellKinds, label: Label) -> list[Label]:
    """Read a label with a row of distances as the positions of taps 1, 2, 3 and so on."""
    if label.meaning.number or _POSITIONS.isdisjoint(label.meaning.names):
        return []
    taps = [
        replace(each, meaning=Meaning(("tap_position",), tap, label.meaning.unit))
        for tap, each in enumerate(each_in_row(sheet, label), 1)
    ]
    return taps if len(taps) > 1 else []


def each_in_row(sheet: CellKinds, label: Label) -> Iterator[Label]:
    """Yield a copy of a label for each number in the unbroken row that its value begins."""
    column = label.column
    while sheet.is_free_number(label.row, column):
        value = label.grid.cell(label.row, column)
        yield replace(label, column=column, value=value, followed=False)
        column += 1


def _with_size_in_name(label: Label) -> list[Label]:
    """Return a label, and another for the size in a pipe's name such as "PVC 16 mm"."""
    is_name = any(name in GROUP_LABELS for name in label.meaning.names)
    sizes = size_in(as_typed(label.value)) if is_name else {}
    return [label] + [
        replace(label, meaning=Meaning((name,)), value=size, in_title=True, is_whole_cell=False)
        for name, size in sizes.items()
    ]


def _in_title(grid: Grid, row: int, column: int, title: str) -> list[Label]:
    """Return a label for each input that a title mentions. They belong to any pipe it names."""
    mentioned = inputs_in_title(_TOLERANCE.sub("", title))
    label = partial(Label, grid, row, column, title, in_title=True)
    return [
        label(Meaning((name,)), value, owner="" if name == "pipe" else mentioned.get("pipe", ""))
        for name, value in mentioned.items()
    ]


def _with_value_beside(sheet: CellKinds, label: Label) -> Label | None:
    """Return a label with the value to its right, looking past any colon, symbol or unit."""
    meaning = label.meaning
    for column, cell in _cells_beside(sheet, label):
        beside = interpret(as_typed(cell)) if isinstance(cell, str) else Meaning()
        is_whole = as_typed(cell) == as_typed(label.grid.cell(label.row, column))
        found = replace(label, column=column, value=cell, is_whole_cell=is_whole)
        if label.takes_text:
            return None if beside.unit else found
        is_text, unit = kind(cell) == "t", _unit_for(meaning, cell)
        if unit and (with_unit(meaning, unit) or not (meaning or beside)):
            meaning = with_unit(meaning, unit)
        elif is_text and beside:
            if set(beside.names).isdisjoint(meaning.names):  # the next label, not its symbol
                return None
        else:
            if unit := _unit_for(meaning, label.grid.cell(label.row, column + 1)):
                meaning = with_unit(meaning, unit) or replace(meaning, unit=unit)
            is_attempt = meaning.unit or re.match(r"(?i)\W*(?:dn|nps)? ?\d", tidy(as_typed(cell)))
            if not is_text or is_attempt:
                followed = kind(cell) == "n" and sheet.rows[label.row].startswith("n", column + 1)
                return replace(found, meaning=meaning, followed=followed)
    return None


def _cells_beside(sheet: CellKinds, label: Label) -> Iterator[tuple[int, Cell]]:
    """Yield the cells to a label's right, up to a table, a dash, or three empty cells."""
    start = label.column + 1
    kinds = sheet.rows[label.row][start : start + _MOST_CELLS_TO_VALUE].partition("   ")[0]
    for column, letter in enumerate(kinds, start):
        cell = label.grid.cell(label.row, column)
        if letter == TAKEN or (letter == "g" and cell != "="):
            return
        if letter in "t:":
            cell = as_typed(cell).lstrip(":=： ") or None
        if cell is not None:
            yield column, cell


def _unit_for(meaning: Meaning, cell: Cell) -> str | None:
    """Return the unit in a cell, unless the label already has one."""
    return None if meaning.unit or kind(cell) != "t" else lone_unit(as_typed(cell))
