"""The formulas that pointing makes, and how such a formula is recognised again."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, get_args

from pipeline.glossary import quantity
from pipeline.ingest.notation.numbers import parse as parse_number
from pipeline.ingest.recipe.printing import printed
from pipeline.ingest.recipe.syntax import (
    Binary,
    Call,
    InUnit,
    Node,
    Number,
    Range,
    String,
    parse,
    walk,
)
from pipeline.ingest.settings.stated import is_formula

MOST_ROWS_IN_A_RUN = 8
"""The page offers no more than this, to keep its list short. A typed formula has no limit."""
Combination = Literal["", "running", "difference", "reversed", "sum"]
"""How cells become a reading: as they are (""), as a running total, or from two columns."""
ROWS_OF_TAPS = ("head", "pressure")
"""The inputs whose columns are taps along a pipe, and not repeats."""
_TWO_LINE_COMBINATIONS = ("difference", "reversed", "sum")


class Arrangement(NamedTuple):
    """How a block's runs lie on the sheet."""

    kind: Literal["rows", "columns", "repeats", "every"] = "rows"
    step: int = 1
    """How many rows a run takes. They are its repeats, or else only the first is read."""

    @property
    def key(self) -> str:
        return f"{self.kind}-{self.step}"

    def span(self, cells: Range) -> tuple[int, int]:
        """Return a range's first and last row, or its columns if each run is a column."""
        return (cells.left, cells.right) if self.kind == "columns" else (cells.top, cells.bottom)

    def spanning(self, cells: Range, first: int, last: int) -> Range:
        if self.kind == "columns":
            return replace(cells, left=first, right=last)
        return replace(cells, top=first, bottom=last)


ROWS, COLUMNS = Arrangement("rows"), Arrangement("columns")
_STEPS = range(2, MOST_ROWS_IN_A_RUN + 1)
ARRANGEMENTS = {
    each.key: each
    for each in (
        ROWS,
        COLUMNS,
        *(Arrangement("repeats", step) for step in _STEPS),
        *(Arrangement("every", step) for step in _STEPS),
    )
}


@dataclass(frozen=True)
class Pointed:
    """The cells of one input, and how they are read."""

    name: str
    cells: Range
    arrangement: Arrangement = ROWS
    combination: Combination = ""
    unit: str = ""

    @property
    def formula(self) -> str:
        return as_formula(self.tree, self.unit)

    @property
    def is_for_all_runs(self) -> bool:
        """Whether it holds for every run, as one cell does, or the positions of a row of taps."""
        return self.cells.shape == (1, 1) or self.name == "tap_position"

    @property
    def combinations(self) -> list[Combination]:
        """The combinations that these cells allow. Only a numeric reading has any."""
        length, breadth = self.cells.shape[:: -1 if self.arrangement == COLUMNS else 1]
        if quantity(self.name).role != "reading" or quantity(self.name).is_text:
            return []
        if breadth == 2 and self.name not in ROWS_OF_TAPS:
            return ["", "difference", "reversed", "sum"]
        can_count_on = self.name in ("volume", "mass", "level_rise", "time")
        is_line = breadth == 1 and length > 1 and self.arrangement.step == 1
        return ["", "running"] if can_count_on and is_line else []

    @property
    def tree(self) -> Node:
        cells = self.cells
        if self.is_for_all_runs:
            return Call("TRANSPOSE", (cells,)) if cells.shape[0] > 1 else cells
        if self.combination == "running":
            start, end = self.arrangement.span(cells)
            later = self.arrangement.spanning(cells, start + 1, end)
            earlier = self.arrangement.spanning(cells, start, end - 1)
            return Binary("-", self._arranged(later), self._arranged(earlier))
        if self.combination in _TWO_LINE_COMBINATIONS:
            first, second = map(self._arranged, self._two_lines())
            if self.combination == "reversed":
                return Binary("-", second, first)
            return Binary("+" if self.combination == "sum" else "-", first, second)
        return self._arranged(cells)

    def _two_lines(self) -> tuple[Range, Range]:
        cells = self.cells
        if self.arrangement == COLUMNS:
            return replace(cells, bottom=cells.top), replace(cells, top=cells.bottom)
        return replace(cells, right=cells.left), replace(cells, left=cells.right)

    def _arranged(self, cells: Range) -> Node:
        (kind, step), (height, width) = self.arrangement, cells.shape
        if kind == "columns":
            return Call("TRANSPOSE", (cells,))
        if kind == "rows" or height == 1:
            return cells
        if kind == "every":
            counts = (-(-height // step), 1, 1, step)
            return Call("CHOOSEROWS", (cells, Call("SEQUENCE", tuple(map(Number, counts)))))
        line = Call("TOCOL", (cells,)) if width > 1 else cells
        runs = Call("WRAPROWS", (line, Number(step * width)))
        if quantity(self.name).is_text or (self.name in ROWS_OF_TAPS and width > 1):
            # A name has no repeats, and the columns of taps are not repeats, so take the first row.
            return Call("TAKE", (runs, String(""), Number(width)))
        return runs


def recognised(name: str, value: str) -> Pointed | None:
    """Find the choices that would give this formula, by making each candidate and comparing.

    The result is None for a typed value, and for a formula that pointing cannot make.
    """
    if not is_formula(value):
        return None
    tree, unit = without_unit(parse(value.strip()))
    if not (ranges := ranges_in(tree)):
        return None
    cells = replace(
        ranges[0],
        top=min(each.top for each in ranges),
        left=min(each.left for each in ranges),
        bottom=max(each.bottom for each in ranges),
        right=max(each.right for each in ranges),
    )
    is_arranged = any(isinstance(node, Call) for node in walk(tree))
    combinations: tuple[Combination, ...] = (
        get_args(Combination) if isinstance(tree, Binary) else ("",)
    )
    candidates = (
        Pointed(name, cells, arrangement, combination, unit)
        for arrangement in (ARRANGEMENTS.values() if is_arranged else [ROWS])
        for combination in combinations
    )
    fitting = (each for each in candidates if each.combination in ("", *each.combinations))
    return next((each for each in fitting if each.tree == tree), None)


def without_unit(tree: Node) -> tuple[Node, str]:
    return (tree.operand, tree.unit) if isinstance(tree, InUnit) else (tree, "")


def as_formula(tree: Node, unit: str) -> str:
    return f"={printed(InUnit(tree, unit) if unit else tree)}"


def ranges_in(tree: Node) -> list[Range]:
    return [node for node in walk(tree) if isinstance(node, Range)]


def parse_list(typed: str) -> Node | None:
    """Parse one number for each run, as in "490; 150; 110" or "490, 150, 110"."""
    inner = typed.removeprefix("=").strip("{} ")
    numbers = [parse_number(part.strip()) for part in inner.split(";" if ";" in inner else ", ")]
    plain = [Number(each.value) for each in numbers if each and not each.unit]
    return Call("VSTACK", tuple(plain)) if len(plain) == len(numbers) > 1 else None


def as_list(tree: Node) -> str:
    """Write a formula from ``parse_list`` as its list again. Any other formula gives ""."""
    is_list = isinstance(tree, Call) and tree.name == "VSTACK" and len(tree.parts) > 1
    is_plain = is_list and all(isinstance(part, Number) for part in tree.parts)
    return "; ".join(map(printed, tree.parts)) if is_plain else ""
