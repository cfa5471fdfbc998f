"""Values that stand outside the tables."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from pipeline.glossary import quantity
from pipeline.ingest.grid import Cell, Grid, Position, as_typed
from pipeline.ingest.headers import interpret, lone_unit, with_unit
from pipeline.ingest.numbers import kind
from pipeline.ingest.spellings import Meaning, key
from pipeline.ingest.tables import TAKEN, Layout, Table
from pipeline.ingest.titles import is_constant, size_in, told_in
from pipeline.problems import Place
from pipeline.units import tidy

PIPE_PROPERTIES = (
    "diameter",
    "nominal_size",
    "material",
    "roughness",
    "hazen_williams_c",
    "elbow_k",
)
"""What belongs to one pipe, and so never carries over to the next."""
GROUP_LABELS = ("pipe", "material", "fitting")

_SHEET_NAME_ROW = -1
_MOST_CELLS_TO_VALUE = 6
_LIST_MARK = re.compile(r"^(?:\d{1,2}|[a-z])[.)] (?=[^\W\d])")
_OPTIONS = {
    "experiment": ("percobaan", "eksperimen", "jenispercobaan"),
    "method": ("metode",),
    "source": ("sumber", "sumberdata"),
    "lang": ("language", "bahasa"),
    "correlation": ("korelasi",),
    "title": ("judul",),
    "authors": ("author", "penulis"),
}


@dataclass(frozen=True)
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


def find_labels(layout: Layout) -> Iterator[Label]:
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
    labels = []
    for heading in known:
        ((row, column),) = table.positions(heading)
        value = table.grid.cell(row, column)
        labels.append(Label(table.grid, row, column, heading.typed, heading.meaning, value))
    return labels


def unread_labels(layout: Layout, read: set[Place]) -> Iterator[Position]:
    """Text with a number beside it that is not among those read."""
    for row, kinds in enumerate(layout.rows):
        for match in re.finditer(r"t:? ?[nu]", kinds):
            if layout.grid.place(row, match.end() - 1) not in read:
                yield row, match.start()


def _labels_at(layout: Layout, row: int, column: int) -> list[Label]:
    typed = tidy(as_typed(layout.grid.cell(row, column))).lstrip("#% ")
    item = _LIST_MARK.sub("", typed)
    name, _, value = (part.strip() for part in re.split(r"([:=]|$)", item, maxsplit=1))
    option = next((o for o, others in _OPTIONS.items() if key(name) in (o, *others)), "")
    label = Label(layout.grid, row, column, name, interpret(name), value, option)
    if option or label.meaning:
        if value and (label.takes_text or kind(value) not in "t:"):
            return _with_its_size(label)
        if not value and (completed := _with_value_beside(layout, label)):
            return _with_its_size(completed)
    return _in_title(layout.grid, row, column, typed)


def _with_its_size(label: Label) -> list[Label]:
    """A label, and the size that it gives in passing if it names a pipe."""
    is_name = any(name in GROUP_LABELS for name in label.meaning.names)
    sizes = size_in(as_typed(label.value)) if is_name else {}
    return [label] + [
        replace(label, meaning=Meaning((name,)), value=size, in_title=True)
        for name, size in sizes.items()
    ]


def _in_title(grid: Grid, row: int, column: int, title: str) -> list[Label]:
    return [
        Label(grid, row, column, title, Meaning((name,)), value, in_title=True)
        for name, value in told_in(title).items()
    ]


def _with_value_beside(layout: Layout, label: Label) -> Label | None:
    """A label with the value to its right, past any colon, symbol or unit."""
    meaning = label.meaning
    for column, cell in _cells_beside(layout, label):
        beside = interpret(as_typed(cell)) if isinstance(cell, str) else Meaning()
        if label.takes_text:
            return None if beside.unit else replace(label, column=column, value=cell)
        is_text = kind(cell) == "t"
        if is_text and (unit := _unit_for(meaning, cell)) and with_unit(meaning, unit):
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
                return replace(label, column=column, meaning=meaning, value=cell, followed=followed)
    return None


def _cells_beside(layout: Layout, label: Label) -> Iterator[tuple[int, Cell]]:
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
