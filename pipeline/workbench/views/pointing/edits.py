"""The changes that the page makes to one block of a draft."""

from dataclasses import dataclass, replace

from pipeline.glossary import quantity, split_number
from pipeline.ingest.cells.grid import MOST_COLUMNS, MOST_ROWS
from pipeline.ingest.notation.headers import to_si
from pipeline.ingest.notation.numbers import parse as parse_number
from pipeline.ingest.recipe.runs.derived import HEADS
from pipeline.ingest.recipe.syntax import FormulaError, Node, Range, parse, rewritten
from pipeline.ingest.settings.stated import Stated, is_formula, with_formula
from pipeline.inputs.readings import Origin
from pipeline.messages.problems import Notice, Place
from pipeline.messages.text import Text, text
from pipeline.units import liquid_column
from pipeline.work_folder.notices import tell
from pipeline.workbench.views.pointing import needs, surroundings
from pipeline.workbench.views.pointing.draft import Block, Draft
from pipeline.workbench.views.pointing.formulas import (
    COLUMNS,
    ROWS,
    ROWS_OF_TAPS,
    Arrangement,
    Combination,
    Pointed,
    as_formula,
    listed,
    recognised,
    without_unit,
)

_OF_THE_DAY = ("temperature", "fluid")
"""Typed in one block, these hold for all the blocks that have none of their own."""


def range_of(typed: str) -> Range | None:
    """The cells that a text such as ``B5:B9`` names, if that is all it says."""
    try:
        cells = parse(typed)
    except FormulaError:
        return None
    is_on_a_sheet = isinstance(cells, Range) and cells.bottom < MOST_ROWS
    return (
        cells if isinstance(cells, Range) and is_on_a_sheet and cells.right < MOST_COLUMNS else None
    )


@dataclass
class Editor:
    draft: Draft
    number: int
    preferred: Arrangement | None = None
    """How the runs were said to lie, for a block whose ranges do not show it yet."""

    @property
    def block(self) -> Block:
        return self.draft.blocks[self.number]

    def point(self, name: str, cells: Range, *, goes_on: bool = False, unit: str = "") -> None:
        """Take a range for an input. Without a sheet's name it is on the block's own."""
        draft, grid = self.draft, self.draft.grid_of(self.number, cells)
        old = recognised(name, draft.values(self.number).get(name, ""))
        draft.clear(self.number, name)
        if not any(map(is_formula, draft.values(self.number).values())):
            self.block.sheet = grid.sheet
        cells = replace(cells, sheet="" if grid.sheet == self.block.sheet else grid.sheet)
        cells = surroundings.as_meant(grid, cells, name, goes_on=goes_on)
        pointed = Pointed(name, cells)
        if not pointed.is_for_all_runs:
            pointed = replace(pointed, arrangement=self._arrangement_with(pointed))
        if old and _are_of_one_line(old, pointed):
            # More or fewer runs of the same column keep what was chosen for it.
            unit = unit or old.unit
            is_possible = old.combination in pointed.combinations
            pointed = replace(pointed, combination=old.combination) if is_possible else pointed
        is_sideways = pointed.arrangement == COLUMNS and name not in ROWS_OF_TAPS
        unit = unit or surroundings.unit_of(grid, cells, name, is_sideways=is_sideways)
        unit = unit or next((tap.unit for tap in self._other_taps(name)), "")
        draft.put(self.number, name, replace(pointed, unit=unit).formula)
        if old and old.unit and unit and to_si(unit, name) != to_si(old.unit, name):
            tell(
                Notice(
                    text("pointing.new_unit", name=quantity(name).label, unit=unit, old=old.unit)
                )
            )

    def _arrangement_with(self, new: Pointed) -> Arrangement:
        """The block's own; or else the one that the new range shows, which the block then takes."""
        known = self.draft.arrangement(self.number)
        if self.preferred and not known:
            return self.preferred
        if known and known != ROWS:
            return known
        if new.cells.shape[0] == 1:
            return known or COLUMNS
        step = surroundings.spacing(self.draft.grid_of(self.number, new.cells), new.cells)
        if step == 1 or quantity(new.name).role != "reading":
            return ROWS
        self.arrange(shown := Arrangement("repeats", step))
        return shown

    def enter(self, name: str, typed: str, unit: str, combination: str = "") -> None:
        """Take the cells, the formula or the value in an input's field. An empty one clears it."""
        old = recognised(name, self.draft.values(self.number).get(name, ""))
        cells = range_of(typed) if is_formula(typed) or not quantity(name).is_text else None
        if name == needs.LIQUID[0] and not is_formula(typed):
            self._choose_liquid(typed)
        elif not typed:
            self.draft.clear(self.number, name)
        elif old and cells == old.cells:
            self.draft.put(self.number, name, self._combined(old, combination, unit).formula)
            for tap in (tap for tap in self._other_taps(name) if not tap.unit):
                self.draft.put(self.number, tap.name, replace(tap, unit=unit).formula)
        elif cells:
            self.point(name, cells, unit=unit if old and unit != old.unit else "")
        elif not quantity(name).is_text and (numbers := listed(typed)):
            self.draft.put(self.number, name, as_formula(numbers, unit))
        elif is_formula(typed):
            tree, own = without_unit(_parsed(name, typed))
            has_units = own or "[" in typed
            self.draft.put(self.number, name, as_formula(tree, own if has_units else unit))
        else:
            number = parse_number(typed)
            self._state(name, f"{typed} {unit}".strip() if number and not number.unit else typed)

    def _other_taps(self, name: str) -> list[Pointed]:
        """Head 1 and head 2 are read on one scale, so a unit for one serves the other."""
        base, tap = split_number(name)
        others = (each for each in self.draft.pointed(self.number) if each.name != name)
        return [each for each in others if tap and split_number(each.name)[0] == base]

    def _combined(self, old: Pointed, combination: str, unit: str) -> Pointed:
        chosen: Combination = next((each for each in old.combinations if each == combination), "")
        new, (first, last) = (
            replace(old, combination=chosen, unit=unit),
            old.arrangement.span(old.cells),
        )
        if chosen == "running" and old.combination != "running" and first:
            # The first run's amount counts from the reading before it.
            wider = old.arrangement.spanning(old.cells, first - 1, last)
            grid = self.draft.grid_of(self.number, wider)
            if parse_number(grid.cell(wider.top, wider.left)):
                return replace(new, cells=wider)
        return new

    def _state(self, name: str, value: str) -> None:
        is_alone = len(self.draft.blocks) == 1 and name not in needs.naming(self.draft.form)
        if name not in self.block.values and (is_alone or name in _OF_THE_DAY):
            self.draft.shared[name] = value
        else:
            self.draft.put(self.number, name, value)

    def _choose_liquid(self, liquid: str) -> None:
        """A density, or a unit such as "mm Hg", would overrule the liquid that is chosen."""
        for name, value in self.draft.values(self.number).items():
            if split_number(name)[0] in HEADS and is_formula(value):
                tree, unit = without_unit(parse(value))
                if column := liquid_column(unit):
                    self.draft.put(self.number, name, as_formula(tree, column[0]))
        for name in needs.LIQUID:
            self.draft.clear(self.number, name)
        if liquid and liquid != "other":
            self.draft.put(self.number, needs.LIQUID[0], liquid)

    def arrange(self, arrangement: Arrangement) -> None:
        for each in list(self.draft.pointed(self.number)):
            if not each.is_for_all_runs:
                new = replace(each, arrangement=arrangement)
                new = new if new.combination in new.combinations else replace(new, combination="")
                self.draft.put(self.number, each.name, new.formula)

    def use(self, question: needs.Question, way: int) -> None:
        """Another instrument's readings would come before those of the one that is chosen."""
        for name in question.names.difference(question.ways[way]):
            if quantity(name).role == "reading" or question.is_size:
                self.draft.clear(self.number, name)
        is_row = "tap_position" in question.ways[way]
        for name in (
            list(self.draft.values(self.number)) if "tap_position" in question.names else ()
        ):
            base, tap = split_number(name)
            is_other_tap = tap and name not in question.ways[way] and base in question.names
            if is_other_tap or (is_row and name == "length"):
                self.draft.clear(self.number, name)

    def share(self, name: str) -> None:
        """Give this block's value to the blocks that have none."""
        if value := self.draft.values(self.number).get(name):
            for block in self.draft.blocks:
                own = _seen_from(value, self.block.sheet, block.sheet)
                block.values.setdefault(name, own)

    def borrow(self, name: str) -> None:
        """Take another block's value for this one."""
        if (lender := self.draft.lender(self.number, name)) is not None:
            other = self.draft.blocks[lender]
            self.block.values[name] = _seen_from(other.values[name], other.sheet, self.block.sheet)

    def remove(self) -> None:
        """The only block is emptied, so that there is still one to point in."""
        if self.draft.blocks[1:]:
            del self.draft.blocks[self.number]
            return
        for name, value in self.draft.values(self.number).items():
            if is_formula(value) or name in self.block.values:
                self.draft.clear(self.number, name)


def _are_of_one_line(old: Pointed, new: Pointed) -> bool:
    """Whether the two overlap, and differ only in where their runs begin and end."""
    (first, last), (start, end) = map(new.arrangement.span, (old.cells, new.cells))
    overlap = start <= last and first <= end
    return overlap and new.arrangement.spanning(new.cells, first, last) == old.cells


def _parsed(name: str, typed: str) -> Node:
    origin = Origin("sidecar", Text("", ""))
    stated = with_formula(Stated(name, typed, None, Place(), origin))
    assert stated.formula
    return stated.formula


def _seen_from(value: str, home: str, sheet: str) -> str:
    """A formula of one sheet's block, for a block on another."""
    if home == sheet or not is_formula(value):
        return value

    def qualified(node: Node) -> Node:
        return replace(node, sheet=node.sheet or home) if isinstance(node, Range) else node

    return as_formula(*without_unit(rewritten(parse(value), qualified)))
