"""Values that stand outside the tables."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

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

_SHEET_NAME_ROW = -1
_MOST_CELLS_TO_VALUE = 6
_MOST_ROWS_TO_HEADING = 6
_LONGEST_LABEL = 90
_LIST_MARK = re.compile(r"^(?:\d{1,2}|[a-z])[.)] (?=[^\W\d])")
_TOLERANCE = re.compile(r" ?± ?\d[\d.,]*")
_OPTIONS = ("experiment", "method", "source", "lang", "correlation", "title", "authors")
_SIZES = ("length", "diameter", "area", "radius", "pipe_radius")
_POSITIONS = {"tap_position", "probe_distance", "radius", "chainage"}


@dataclass(frozen=True, eq=False)
class Label:
    grid: Grid
    row: int
    column: int
    """Of its value. A sheet's name stands above the first row."""
    typed: str
    meaning: Meaning
    value: Cell = None
    option: str = ""
    in_title: bool = False
    """Picked out of a sentence, and so less sure than a label with its value."""
    followed: bool = False
    """Whether another number stands right after its value."""
    is_whole_cell: bool = False
    owner: str = ""
    """The pipe or fitting that its own words, or its heading, name."""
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
    def is_unread(self) -> bool:
        return not (self.option or self.meaning or self.rule)

    @property
    def entry(self) -> str:
        """The key under ``[labels]`` that names it."""
        cell = address(self.row + 1, self.column + 1)
        return f"{self.grid.sheet}!{cell}" if self.grid.sheet else cell

    def ruled(self, rules: Mapping[str, ColumnRule]) -> "Label":
        cell = address(self.row + 1, self.column + 1)
        rule = rules.get(f"{self.grid.sheet.casefold()}!{cell}") or rules.get(f"!{cell}")
        return replace(self, rule=rule).with_rule_applied() if rule else self

    def with_rule_applied(self) -> "Label":
        if not self.rule or self.rule.name == "ignore":
            return replace(self, meaning=Meaning(), option="")
        name, number = split_number(self.rule.name or "")
        meaning = Meaning((name,), number) if name else self.meaning
        return replace(self, meaning=replace(meaning, unit=self.rule.unit or self.meaning.unit))


def find_labels(layout: CellKinds) -> Iterator[Label]:
    yield from _in_title(layout.grid, _SHEET_NAME_ROW, 0, layout.grid.sheet)
    for row, kinds in enumerate(layout.rows):
        column = kinds.find("t")
        while column >= 0:
            found = _labels_at(layout, row, column)
            yield from found
            column = kinds.find("t", (found[-1].column if found else column) + 1)


def table_as_labels(table: Table) -> list[Label]:
    """The labels of a table that is only settings, with their values below them; else none."""
    known = [heading for heading in table.headings if heading.meaning]
    names = [name for heading in known for name in heading.meaning.names]
    keys = {h.meaning.names[0] for h in known if quantity(h.meaning.names[0]).is_text}
    varying = {name for name in names if not is_constant(name)} - {"chart_friction_factor"}
    if len(table.lines) > 1 or varying or keys - {"material", "fluid"}:
        return []
    cells = {heading: table.positions(heading)[0] for heading in table.headings if known}
    return [
        Label(
            table.grid,
            *at,
            heading.typed,
            heading.meaning,
            table.grid.cell(*at),
            _option(heading.typed),
            is_whole_cell=True,
        )
        for heading, at in cells.items()
        if heading.meaning or _option(heading.typed) or kind(table.grid.cell(*at)) in "nu"
    ]


def _labels_at(layout: CellKinds, row: int, column: int) -> list[Label]:
    typed = tidy(as_typed(layout.grid.cell(row, column))).lstrip("#% ")
    name, value = _name_and_value(_LIST_MARK.sub("", typed))
    option = _option(name)
    label = Label(layout.grid, row, column, name, interpret(name), value, option)
    label = _with_owner(label, layout)
    if option or label.meaning:
        if value and (label.takes_text or kind(value) not in "t:"):
            return _with_its_size(label)
        if not value and (completed := _with_value_beside(layout, label)):
            return _tap_positions(layout, completed) or _with_its_size(completed)
    if label.meaning.is_foreign and kind(value) in "nu":
        return _unread(layout, label)
    told = _in_title(layout.grid, row, column, typed)
    has_amount = any(each.meaning.may_be_number for each in told)
    return told if has_amount else told + _unread(layout, label)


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
def _option(name: str) -> str:
    return next((option for option in _OPTIONS if is_only(option, name.strip(" *."))), "")


def _unread(layout: CellKinds, label: Label) -> list[Label]:
    """A label whose words or whose number cannot be read is kept, so that it can be told."""
    if len(label.typed) > _LONGEST_LABEL:
        return []
    if label.meaning:
        is_attempt = label.meaning.may_be_number and re.match(r"\D{0,12}\d", as_typed(label.value))
        return [replace(label, meaning=Meaning())] if is_attempt and len(label.typed) > 2 else []
    found = label if label.value else _with_value_beside(layout, label)
    return [found] if found and kind(found.value) in "nu" else []


def _with_owner(label: Label, layout: CellKinds) -> Label:
    """A label belongs to what it or its heading names: under "Tank", a length is the tank's."""
    if not label.meaning and (owner := owner_in(without_unit(label.typed))):
        rest = interpret(label.typed.replace(owner, " "))
        if rest.may_be_number and quantity(rest.names[0]).role == "rig":
            return replace(label, meaning=rest, owner=owner)
    heading = "" if label.takes_text else _heading(layout, label)
    is_size = not label.meaning or not set(_SIZES).isdisjoint(label.meaning.names)
    if heading and is_size and not mentions("pipe", label.typed):
        words = vocabulary.words("tank_heading").sub("", vocabulary.plain(heading))
        thing = " ".join(re.findall(r"[^\W\d]+", vocabulary.words("filler").sub("", words)))
        if is_only("tank", thing):
            return replace(label, meaning=_of_the_tank(label))
        if is_only("another_experiment", thing) or is_only("notch", thing):
            return replace(label, meaning=Meaning(is_foreign=True))
    return replace(label, owner=owner_in(heading)) if heading else label


def _of_the_tank(label: Label) -> Meaning:
    own = ("width",) if mentions("width", label.typed) else label.meaning.names
    names = tuple(f"tank_{name}" for name in own if name in ("length", "width", "diameter", "area"))
    return replace(label.meaning, names=names, hints=(), is_foreign=True)


def _heading(layout: CellKinds, label: Label) -> str:
    """The text that stands alone over a label's block, or before it in its row."""
    if label.column and layout.rows[label.row][label.column - 1] == "t":
        return layout.text(label.row, label.column - 1)
    span = range(max(label.column - 1, 0), label.column + 2)
    for row in reversed(range(max(label.row - _MOST_ROWS_TO_HEADING, 0), label.row)):
        kinds = layout.kinds(row, span).strip()
        if not kinds or TAKEN in kinds:
            break
        if kinds == "t" and not re.search(r"[:=] ?\d", words := layout.words(row, span)[0]):
            return words
    return ""


def _tap_positions(layout: CellKinds, label: Label) -> list[Label]:
    """A row of distances gives the taps theirs, in order."""
    numbers = re.match("[nu]{2,}", layout.rows[label.row][label.column :])
    if not numbers or label.meaning.number or _POSITIONS.isdisjoint(label.meaning.names):
        return []
    return [
        replace(
            label,
            column=column,
            meaning=Meaning(("tap_position",), tap, label.meaning.unit),
            value=label.grid.cell(label.row, column),
            followed=False,
        )
        for tap, column in enumerate(range(label.column, label.column + numbers.end()), 1)
    ]


def _with_its_size(label: Label) -> list[Label]:
    """A label, and the size that it gives in passing if it names a pipe."""
    is_name = any(name in GROUP_LABELS for name in label.meaning.names)
    sizes = size_in(as_typed(label.value)) if is_name else {}
    return [label] + [
        replace(label, meaning=Meaning((name,)), value=size, in_title=True, is_whole_cell=False)
        for name, size in sizes.items()
    ]


def _in_title(grid: Grid, row: int, column: int, title: str) -> list[Label]:
    told = inputs_in_title(_TOLERANCE.sub("", title))
    owner = told.get("pipe", "")
    return [
        Label(
            grid,
            row,
            column,
            title,
            Meaning((name,)),
            value,
            in_title=True,
            owner=owner * (name != "pipe"),
        )
        for name, value in told.items()
    ]


def _with_value_beside(layout: CellKinds, label: Label) -> Label | None:
    """A label with the value to its right, past any colon, symbol or unit."""
    meaning = label.meaning
    for column, cell in _cells_beside(layout, label):
        beside = interpret(as_typed(cell)) if isinstance(cell, str) else Meaning()
        is_whole = as_typed(cell) == as_typed(label.grid.cell(label.row, column))
        if label.takes_text:
            return (
                None
                if beside.unit
                else replace(label, column=column, value=cell, is_whole_cell=is_whole)
            )
        is_text = kind(cell) == "t"
        if (
            is_text
            and (unit := _unit_for(meaning, cell))
            and (with_unit(meaning, unit) or not (meaning or beside))
        ):
            meaning = with_unit(meaning, unit)
        elif is_text and beside:
            if set(beside.names).isdisjoint(meaning.names):  # the next label, not its symbol
                return None
        else:
            if unit := _unit_for(meaning, label.grid.cell(label.row, column + 1)):
                meaning = with_unit(meaning, unit) or replace(meaning, unit=unit)
            is_attempt = meaning.unit or re.match(r"(?i)\W*(?:dn|nps)? ?\d", tidy(as_typed(cell)))
            if not is_text or is_attempt:
                followed = kind(cell) == "n" and layout.rows[label.row].startswith("n", column + 1)
                return replace(
                    label,
                    column=column,
                    meaning=meaning,
                    value=cell,
                    followed=followed,
                    is_whole_cell=is_whole,
                )
    return None


def _cells_beside(layout: CellKinds, label: Label) -> Iterator[tuple[int, Cell]]:
    """The cells to a label's right, up to a table, a dash, or three empty ones."""
    start = label.column + 1
    kinds = layout.rows[label.row][start : start + _MOST_CELLS_TO_VALUE].partition("   ")[0]
    for column, letter in enumerate(kinds, start):
        cell = label.grid.cell(label.row, column)
        if letter == TAKEN or (letter == "g" and cell != "="):
            return
        if letter in "t:":
            cell = as_typed(cell).lstrip(":=： ") or None
        if cell is not None:
            yield column, cell


def _unit_for(meaning: Meaning, cell: Cell) -> str | None:
    """The unit in a cell, for a label that has none yet."""
    return None if meaning.unit or kind(cell) != "t" else lone_unit(as_typed(cell))
