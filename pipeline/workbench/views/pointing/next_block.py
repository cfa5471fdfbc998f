"""The button "Another like this": copy a block to the next fitting's columns or the next table."""

from dataclasses import dataclass, replace

from pipeline.glossary import quantity
from pipeline.ingest.cells.grid import Grid
from pipeline.ingest.recipe.syntax import Node, Range, parse, rewritten
from pipeline.ingest.settings.stated import is_formula
from pipeline.messages.problems import refusal
from pipeline.messages.text import text
from pipeline.workbench.views.pointing import needs, surroundings
from pipeline.workbench.views.pointing.draft import Block, Draft, Values, is_result
from pipeline.workbench.views.pointing.formulas import (
    COLUMNS,
    ROWS,
    Arrangement,
    as_formula,
    ranges_in,
    recognised,
    without_unit,
)


def anchors(draft: Draft, number: int) -> list[str]:
    """List the readings that differ from block to block: the gauges', or else the flow's.

    The user points at the first of them in the new block, and its other cells follow.
    """
    values = draft.values(number)
    in_cells = [n for n, value in values.items() if is_formula(value) and ranges_in(parse(value))]
    for question in reversed(needs.questions_of(draft.form)):
        way = question.ways[question.way_used(values)]
        if own := [name for name in way if name in in_cells and quantity(name).role == "reading"]:
            return own
    return []


def add_block_like(draft: Draft, number: int, target: Range) -> None:
    """Add a copy of a block, moved so that its first anchor lies or begins at ``target``."""
    values, home = draft.values(number), draft.blocks[number].sheet
    if not (moving := anchors(draft, number)):
        raise refusal(text("pointing.nothing_to_move"))
    first, grid = moving[0], draft.grid(target.sheet)
    pointed = recognised(first, values[first])
    ranges = [pointed.cells] if pointed else ranges_in(parse(values[first]))
    arrangement = draft.arrangement(number) or ROWS
    target = surroundings.intended_range(grid, target, first, goes_on=False)
    move = _Move(
        draft.grid_of(number, ranges[0]),
        grid,
        arrangement,
        (target.top - ranges[0].top, target.left - ranges[0].left),
        (arrangement.span(ranges[0])[0], arrangement.span(ranges[-1])[1]),
    )
    if move.step == (0, 0) and move.old is move.new:
        raise refusal(text("pointing.same_cells"))
    if target.shape == (1, 1) and arrangement == ROWS and move.is_to_other_runs:
        target = replace(target, bottom=surroundings.last_number(grid, target))
    if pointed and target.shape != (1, 1) and move.is_to_other_runs:
        start, end = arrangement.span(target)
        move.growth = (end - start) - (move.runs[1] - move.runs[0])
    new: Values = {}
    for name, value in values.items():
        is_name = name in needs.name_inputs(draft.form)
        if is_result(name, draft.form):
            continue
        moved = move.value(name, value, home, is_anchor=name in moving)
        # The new block is of another pipe or fitting, so it does not keep the old one's name.
        is_stale = is_name and moved == value and move.old is move.new and ":" not in value
        if not is_stale and (moved != value or name not in draft.shared):
            new[name] = moved
    draft.blocks.append(Block(grid.sheet, new))


@dataclass
class _Move:
    old: Grid
    new: Grid
    arrangement: Arrangement
    step: tuple[int, int]
    """How far the new block lies down and to the right."""
    runs: tuple[int, int]
    """The first and last line of the old block's runs."""
    growth: int = 0
    """How many more lines the new block has."""

    @property
    def is_to_other_runs(self) -> bool:
        """This is False if the new readings stand beside the old, and so may share their flow."""
        return self.old is not self.new or bool(self.step[self.arrangement == COLUMNS])

    def value(self, name: str, value: str, home: str, *, is_anchor: bool) -> str:
        if not is_formula(value):
            return value

        def moved(node: Node) -> Node:
            if not isinstance(node, Range):
                return node
            if (node.sheet or home) == self.old.sheet and (new := self._range(node, is_anchor)):
                return replace(new, sheet="")
            sheet = node.sheet or home
            return replace(node, sheet="" if sheet == self.new.sheet else sheet)

        if pointed := recognised(name, value):
            cells = moved(pointed.cells)
            assert isinstance(cells, Range)
            return replace(pointed, cells=cells).formula if cells != pointed.cells else value
        return as_formula(*without_unit(rewritten(parse(value), moved)))

    def _range(self, cells: Range, is_anchor: bool) -> Range | None:
        """Return where these cells are in the new block, or None if both blocks share them."""
        down, right = self.step
        new = replace(cells, top=cells.top + down, bottom=cells.bottom + down)
        new = replace(new, left=cells.left + right, right=cells.right + right)
        if min(new.top, new.left) < 0:
            return None
        start, end = self.arrangement.span(cells)
        is_among_runs = start <= self.runs[1] and end >= self.runs[0] and cells.shape != (1, 1)
        if is_anchor or (is_among_runs and self.is_to_other_runs):
            first, last = self.arrangement.span(new)
            growth = self.growth if end > start else 0
            return self.arrangement.spanning(new, first, max(last + growth, first))
        return new if self._have_same_role(cells, new) else None

    def _have_same_role(self, old: Range, new: Range) -> bool:
        """Tell whether both are titles, or both are numbers with the same header or label."""
        ours, theirs = (surroundings.cells_in(*each) for each in ((self.old, old), (self.new, new)))
        if not (ours and theirs):
            return False
        if surroundings.is_words(ours[0]) or surroundings.is_words(theirs[0]):
            return surroundings.is_words(ours[0]) and surroundings.is_words(theirs[0])
        has_label = surroundings.is_words(self.old.cell(old.top, old.left - 1))
        is_beside = self.arrangement == COLUMNS or (old.shape == (1, 1) and has_label)
        header = surroundings.header_of(self.old, old, is_beside=is_beside)
        return bool(header) and header == surroundings.header_of(self.new, new, is_beside=is_beside)
