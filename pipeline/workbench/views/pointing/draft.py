"""A sheet's recipe as the page edits it: the stated one, or else what the guesser made."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from pipeline.glossary import quantity
from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Grid, as_typed
from pipeline.ingest.notation.numbers import parse as parse_number
from pipeline.ingest.recipe.cell_reader import CellReader
from pipeline.ingest.recipe.syntax import (
    MOST_CHARACTERS,
    Call,
    FormulaError,
    InUnit,
    Range,
    parse,
    walk,
)
from pipeline.ingest.settings.parsing import from_table
from pipeline.ingest.settings.stated import Stated, is_formula
from pipeline.ingest.understanding import Understanding
from pipeline.inputs.readings import Form
from pipeline.work_folder.confirming import current_recipe
from pipeline.workbench.views.pointing.formulas import (
    ROWS,
    Arrangement,
    Pointed,
    as_formula,
    recognised,
    without_unit,
)

Values = dict[str, str]
"""Formulas and typed values, by their inputs' names."""


@dataclass
class Block:
    sheet: str
    values: Values


@dataclass
class Draft:
    book: Book
    form: Form
    shared: Values
    """The values that stand above the blocks in the file, and so hold for all of them."""
    blocks: list[Block]
    others: dict[str, Any]
    """The rest of the settings. An entry of None is to be removed from the file."""

    @classmethod
    def of(cls, found: Understanding, book: Book, form: Form) -> "Draft":
        settings = current_recipe(found)
        # A guess that gathers its cells one by one may be too long to be stated as a formula.
        runs = [
            {name: value for name, value in block.items() if len(str(value)) <= MOST_CHARACTERS}
            for block in settings.get("runs") or [{}]
        ]
        stated = from_table(settings | {"runs": runs}, found.file)
        others = settings | {each.key: None for each in stated.values.values()}
        draft = cls(book, form, _by_name(stated.values, form), [], others)
        for block in stated.runs:
            sheet = draft.grid(block.sheet or stated.sheet).sheet
            draft.blocks.append(Block(sheet, _by_name(block.values, form)))
        if not found.layers.recipe:
            draft._forget_open_units(found)
        return draft

    def _forget_open_units(self, found: Understanding) -> None:
        """Remove the units that the guesser only assumed, so that the page asks for them."""
        asks = (p.ask for p in found.problems if p.ask and p.place.cell)
        names = {a.name for a in asks if a.kind == "unit" or (a.kind == "setting" and a.answers)}
        for values in (self.shared, *(block.values for block in self.blocks)):
            for name in names & values.keys():
                if is_formula(values[name]):
                    values[name] = as_formula(without_unit(parse(values[name]))[0], "")

    def as_settings(self) -> dict[str, Any]:
        has_sheets = len(self.book.grids) > 1
        runs = [{"sheet": b.sheet} | b.values if has_sheets else b.values for b in self.blocks]
        own = {"experiment": self.form.name, "sheet": None, "runs": runs}
        return self.others | self.shared | own

    def grid(self, sheet: str) -> Grid:
        """Find a worksheet. If it is missing, use the first, and the page shows the error."""
        try:
            return self.book.grids[CellReader(self.book).sheet_named(sheet)]
        except FormulaError:
            return next(iter(self.book.grids.values()))

    def grid_of(self, number: int, cells: Range) -> Grid:
        return self.grid(cells.sheet or self.blocks[number].sheet)

    def values(self, number: int) -> Values:
        """Return a block's own values and the shared ones. Those of rig.toml are not included."""
        return self.shared | self.blocks[number].values

    @property
    def readings(self) -> list[Values]:
        """Each block's readings, without the sizes of the rig."""
        every = map(self.values, range(len(self.blocks)))
        return [{n: v for n, v in own.items() if quantity(n).role == "reading"} for own in every]

    def pointed(self, number: int) -> Iterator[Pointed]:
        known = (recognised(name, value) for name, value in self.values(number).items())
        return filter(None, known)

    def arrangement(self, number: int) -> Arrangement | None:
        """Return how a block's runs lie, or None until a range of readings shows that."""
        readings = (p for p in self.pointed(number) if quantity(p.name).role == "reading")
        shown = [each.arrangement for each in readings if not each.is_for_all_runs]
        return next((each for each in shown if each != ROWS), ROWS) if shown else None

    def block_with_value(self, number: int, name: str) -> int | None:
        """Find the nearest block that has one value of this input for all its runs."""
        having = (
            at for at, block in enumerate(self.blocks) if is_single(block.values.get(name, ""))
        )
        return min(having, key=lambda at: abs(at - number), default=None)

    def put(self, number: int, name: str, value: str) -> None:
        self.clear(number, name)
        self.blocks[number].values[name] = value

    def clear(self, number: int, name: str) -> None:
        """Remove a value from one block. If it was shared, the other blocks keep it."""
        if (value := self.shared.pop(name, None)) is not None:
            for block in self.blocks:
                block.values.setdefault(name, value)
        self.blocks[number].values.pop(name, None)

    def copy(self) -> "Draft":
        blocks = [Block(block.sheet, dict(block.values)) for block in self.blocks]
        return replace(self, shared=dict(self.shared), blocks=blocks, others=dict(self.others))


def _by_name(values: dict[str, Stated], form: Form) -> Values:
    """Key the values by input. A key such as "Length (m)" passes its unit to its value."""
    named = {name: _with_unit(stated) for name, stated in values.items()}
    if "radius" in named and not form.accepts("radius"):
        named["pipe_radius"] = named.pop("radius")
    return named


def _with_unit(stated: Stated) -> str:
    typed = as_typed(stated.value)
    if not stated.unit or isinstance(stated.formula, InUnit):
        return typed
    if stated.formula:
        return as_formula(stated.formula, stated.unit)
    number = parse_number(typed)
    return typed if number and number.unit else f"{typed} {stated.unit}"


def is_single(value: str) -> bool:
    """Tell whether a formula or a typed text is one value, which suits any number of runs."""
    if not is_formula(value):
        return bool(value)
    return all(
        node.shape == (1, 1) if isinstance(node, Range) else not isinstance(node, Call)
        for node in walk(parse(value))
    )


def is_result(name: str, form: Form) -> bool:
    return quantity(name).role == "result" and not form.accepts(name)
