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
    parse_list,
    recognised,
    without_unit,
)

_SHARED_BY_BLOCKS = ("temperature", "fluid")
"""A value that is typed for one of these holds for every block that has none of its own."""


def parse_range(typed: str) -> Range | None:
    """Parse a text such as ``B5:B9``. Return None if it is anything but one range."""
    try:
        cells = parse(typed)
    except FormulaError:
        return None
    if isinstance(cells, Range) and cells.bottom < MOST_ROWS and cells.right < MOST_COLUMNS:
        return cells
    return None


@dataclass
class Editor:
    draft: Draft
    number: int
    preferred: Arrangement | None = None
    """The arrangement that the user chose, for a block whose ranges do not show one yet."""

    @property
    def block(self) -> Block:
        return self.draft.blocks[self.number]

    def point(self, name: str, cells: Range, *, goes_on: bool = False, unit: str = "") -> None:
        """Use a range for an input. A range without a worksheet's name is on the block's own."""
        draft, grid = self.draft, self.draft.grid_of(self.number, cells)
        old = recognised(name, draft.values(self.number).get(name, ""))
        draft.clear(self.number, name)
        if not any(map(is_formula, draft.values(self.number).values())):
            self.block.sheet = grid.sheet
        cells = replace(cells, sheet="" if grid.sheet == self.block.sheet else grid.sheet)
        cells = surroundings.intended_range(grid, cells, name, goes_on=goes_on)
        pointed = Pointed(name, cells)
        if not pointed.is_for_all_runs:
            pointed = replace(pointed, arrangement=self._arrangement_with(pointed))
        if old and _are_same_column(old, pointed):
            # The same column, with more or fewer runs, keeps its unit and its combination.
            unit = unit or old.unit
            is_possible = old.combination in pointed.combinations
            pointed = replace(pointed, combination=old.combination) if is_possible else pointed
        is_sideways = pointed.arrangement == COLUMNS and name not in ROWS_OF_TAPS
        unit = unit or surroundings.unit_of(grid, cells, name, is_sideways=is_sideways)
        unit = unit or next((tap.unit for tap in self._other_taps(name)), "")
        draft.put(self.number, name, replace(pointed, unit=unit).formula)
        if old and old.unit and unit and to_si(unit, name) != to_si(old.unit, name):
            label = quantity(name).label
            tell(Notice(text("pointing.new_unit", name=label, unit=unit, old=old.unit)))

    def _arrangement_with(self, new: Pointed) -> Arrangement:
        """Return the block's arrangement. If a new range shows repeats, rearrange the block."""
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
        cells = parse_range(typed) if is_formula(typed) or not quantity(name).is_text else None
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
        elif not quantity(name).is_text and (numbers := parse_list(typed)):
            self.draft.put(self.number, name, as_formula(numbers, unit))
        elif is_formula(typed):
            tree, own = without_unit(_parsed(name, typed))
            has_units = own or "[" in typed
            self.draft.put(self.number, name, as_formula(tree, own if has_units else unit))
        else:
            number = parse_number(typed)
            self._set_typed_value(
                name, f"{typed} {unit}".strip() if number and not number.unit else typed
            )

    def _other_taps(self, name: str) -> list[Pointed]:
        """List the input's other taps. They are read on one scale, so they share a unit."""
        base, tap = split_number(name)
        others = (each for each in self.draft.pointed(self.number) if each.name != name)
        return [each for each in others if tap and split_number(each.name)[0] == base]

    def _combined(self, old: Pointed, combination: str, unit: str) -> Pointed:
        chosen: Combination = next((each for each in old.combinations if each == combination), "")
        new = replace(old, combination=chosen, unit=unit)
        first, last = old.arrangement.span(old.cells)
        if chosen == "running" and old.combination != "running" and first:
            # The first run's amount counts from the reading before it.
            wider = old.arrangement.spanning(old.cells, first - 1, last)
            grid = self.draft.grid_of(self.number, wider)
            if parse_number(grid.cell(wider.top, wider.left)):
                return replace(new, cells=wider)
        return new

    def _set_typed_value(self, name: str, value: str) -> None:
        is_alone = len(self.draft.blocks) == 1 and name not in needs.name_inputs(self.draft.form)
        if name not in self.block.values and (is_alone or name in _SHARED_BY_BLOCKS):
            self.draft.shared[name] = value
        else:
            self.draft.put(self.number, name, value)

    def _choose_liquid(self, liquid: str) -> None:
        """Set the manometer's liquid, and remove a density or a unit such as "mm Hg" of another."""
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

    def choose_instrument(self, question: needs.Question, way: int) -> None:
        """Remove the readings of the other instruments, which might win over the chosen one."""
        for name in question.names.difference(question.ways[way]):
            if quantity(name).role == "reading" or question.is_size:
                self.draft.clear(self.number, name)
        is_row = "tap_position" in question.ways[way]
        names = self.draft.values(self.number) if "tap_position" in question.names else {}
        for name in names:
            base, tap = split_number(name)
            is_other_tap = tap and name not in question.ways[way] and base in question.names
            if is_other_tap or (is_row and name == "length"):
                self.draft.clear(self.number, name)

    def share(self, name: str) -> None:
        """Give this block's value to the blocks that have none."""
        if value := self.draft.values(self.number).get(name):
            for block in self.draft.blocks:
                own = _for_other_sheet(value, self.block.sheet, block.sheet)
                block.values.setdefault(name, own)

    def borrow(self, name: str) -> None:
        """Take another block's value for this one."""
        if (lender := self.draft.block_with_value(self.number, name)) is not None:
            other = self.draft.blocks[lender]
            self.block.values[name] = _for_other_sheet(
                other.values[name], other.sheet, self.block.sheet
            )

    def remove(self) -> None:
        """Remove this block. The only block is emptied instead, so that one is left to point in."""
        if self.draft.blocks[1:]:
            del self.draft.blocks[self.number]
            return
        for name, value in self.draft.values(self.number).items():
            if is_formula(value) or name in self.block.values:
                self.draft.clear(self.number, name)


def _are_same_column(old: Pointed, new: Pointed) -> bool:
    """Tell whether two ranges overlap, and differ only in where their runs begin and end."""
    (first, last), (start, end) = map(new.arrangement.span, (old.cells, new.cells))
    overlap = start <= last and first <= end
    return overlap and new.arrangement.spanning(new.cells, first, last) == old.cells


def _parsed(name: str, typed: str) -> Node:
    origin = Origin("sidecar", Text("", ""))
    stated = with_formula(Stated(name, typed, None, Place(), origin))
    assert stated.formula
    return stated.formula


def _for_other_sheet(value: str, home: str, sheet: str) -> str:
    """Rewrite a formula of the worksheet ``home``, for use in a block on another worksheet."""
    if home == sheet or not is_formula(value):
        return value

    def qualified(node: Node) -> Node:
        return replace(node, sheet=node.sheet or home) if isinstance(node, Range) else node

    return as_formula(*without_unit(rewritten(parse(value), qualified)))
