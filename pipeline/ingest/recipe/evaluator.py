"""Evaluate a formula's tree into entries. Every value of every sheet passes through here.

Within a unit's brackets, numbers are as the sheet shows them, so that ``=0.8 * A6:A11 + 1.2
[L/min]`` means what it would in Excel. The unit then brings the result into SI.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.cells.grid import MOST_COLUMNS, MOST_ROWS
from pipeline.ingest.notation.headers import fits
from pipeline.ingest.notation.sizes import usual_units
from pipeline.ingest.recipe import arithmetic
from pipeline.ingest.recipe.cell_reader import CellReader
from pipeline.ingest.recipe.entries import (
    Entries,
    Source,
    by_source,
    empty,
    faulty,
    first_source,
    place_of,
)
from pipeline.ingest.recipe.functions import FUNCTIONS, stacked
from pipeline.ingest.recipe.model import Sourced
from pipeline.ingest.recipe.printing import printed
from pipeline.ingest.recipe.syntax import (
    Binary,
    Call,
    FormulaError,
    InUnit,
    Name,
    Node,
    Number,
    Range,
    String,
    Unary,
)
from pipeline.ingest.recipe.values import (
    add_doubt,
    bring_into_si,
    check_signs,
    unit_problem,
    with_unit,
)
from pipeline.inputs.readings import Array
from pipeline.messages.problems import Notice, fault
from pipeline.messages.text import Text, text

MOST_VALUES = 2_000_000
"""A formula's ranges and steps may hold this many: ten columns of the longest sheet."""
_SUMS = {"+": np.add, "-": np.subtract}
_PRODUCTS = {"*": np.multiply, "/": np.divide, "^": np.power}
_COMPARISONS = {
    "=": np.equal,
    "<>": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}
_STACKS = ("VSTACK", "HSTACK")


@dataclass
class Evaluator:
    reader: CellReader
    sheet: str
    """The sheet of the ranges that name none."""
    notices: list[Notice] = field(default_factory=list)

    def entries(self, formula: Node, name: str) -> Entries:
        """Return a row for each run and a column for each repeat, in SI, or raise FormulaError."""
        entries = self._in_si(formula, None)
        check_signs(entries, quantity(name))
        return entries

    def _in_si(self, node: Node, source: Source | None) -> Entries:
        if isinstance(node, Sourced):
            entries = self._in_si(node.operand, node.source)
            if node.source.doubt:
                add_doubt(entries, node.source.doubt)
            return entries
        if _has_parts_in_units(node):
            return self._joined(node, [self._in_si(part, source) for part in node.parts], source)
        if source is None:
            return empty(len(node.parts) or 1)  # the guesser writes "" for a missing value
        at = node.at
        if isinstance(node, InUnit):
            source, node = with_unit(source, _checked_unit(node, source)), node.operand
        entries = Scope(self, source).values(node)
        entries = entries if entries.flags.writeable else entries.copy()
        if quantity(source.names[0]).is_text:
            entries["word"], entries["number"] = arithmetic.words(entries), np.nan
        elif source.formula and not source.unit:
            _require_units(entries, source, at)
        bring_into_si(entries, source)
        return entries

    def _joined(self, node: Node, parts: list[Entries], source: Source | None) -> Entries:
        """Add or stack parts with units of their own, as in ``HSTACK(C5:C9 [s], D5:D9 [min])``."""
        if isinstance(node, Call):
            if source:
                Scope(self, source).allow(node, sum(part.size for part in parts), 1)
            return stacked(parts, across=node.name == "HSTACK")
        assert isinstance(node, Binary)
        source = source or first_source(parts[0])
        operands = Scope(self, source).fit(node, *parts)
        result = arithmetic.cell_by_cell(_SUMS[node.sign], operands, source)
        if node.sign == "-" and not source.formula:
            _check_final_readings(result, source)
        return result


def _has_parts_in_units(node: Node) -> bool:
    is_sum = isinstance(node, Binary) and node.sign in _SUMS
    is_stack = isinstance(node, Call) and node.name in _STACKS
    return (is_sum or is_stack) and any(
        isinstance(part, InUnit | Sourced) or _has_parts_in_units(part) for part in node.parts
    )


def _checked_unit(node: InUnit, source: Source) -> str | None:
    entry = quantity(source.names[0])
    if entry.is_text or (not entry.unit and node.unit in ("", "-")):
        return None
    if not node.unit or not fits(node.unit, entry.name):
        raise FormulaError(_unit_problem(entry.name, node.unit), node.at)
    return node.unit


def _require_units(entries: Entries, source: Source, at: int) -> None:
    """Check that each cell has a unit of its own, in a formula that has none."""
    is_number = np.nan_to_num(entries["number"]) != 0
    if quantity(source.names[0]).unit and any(
        not each.unit and (own & is_number).any() for each, own in by_source(entries)
    ):
        raise FormulaError(_unit_problem(source.names[0], None), at)


def _unit_problem(name: str, unit: str | None) -> Text:
    choices = usual_units(name)
    return unit_problem(quantity(name), unit, choices, text("recipe.fix_unit", unit=choices[0]))


def _check_final_readings(amounts: Entries, source: Source) -> None:
    """Mark the runs in which a meter or a clock ends below the reading that it started at."""
    numbers = amounts["number"]
    is_low = numbers <= 0 if source.names == ("time",) else numbers < 0
    for index in zip(*np.nonzero(is_low & ~faulty(amounts)), strict=True):
        amounts["fault"][index] = fault(text("table.below_start"), place_of(amounts[index]))


@dataclass
class Scope:
    """Evaluates the part of a formula that one unit applies to. Each function is given one."""

    evaluator: Evaluator
    source: Source
    sizes_so_far: list[int] = field(default_factory=list)
    """The size of each range and step so far."""

    def values(self, node: Node) -> Entries:
        """Evaluate a part whose values become the input's."""
        reader = self.evaluator.reader
        match node:
            case Range():
                sheet = reader.sheet_named(node.sheet or self.evaluator.sheet, node.at)
                if node.bottom >= MOST_ROWS or node.right >= MOST_COLUMNS:
                    reason = text("recipe.beyond_sheet", rows=MOST_ROWS, columns=MOST_COLUMNS)
                    raise FormulaError(reason, node.at)
                self.allow(node, *node.shape)
                return reader.range(node, sheet, self.source)
            case String(value):
                return reader.constant(value, self.source)
            case Number(value):
                return self.constant(np.array([[value]]))
            case Name(name) if name.upper() in ("TRUE", "FALSE"):
                return self.constant(np.array([[name.upper() == "TRUE"]]))
            case Unary(sign="-"):
                return self.cell_by_cell(np.negative, node, is_scaled=False)
            case Unary():
                return self.cell_by_cell(lambda percent: percent / 100, node)
            case Binary():
                return self._operation(node)
            case Call():
                return self._call(node)
        key = "recipe.unit_within" if isinstance(node, InUnit) else "recipe.unknown_word"
        raise FormulaError(text(key, typed=printed(node)), node.at)

    def control(self, node: Node) -> Entries:
        """Evaluate a part that has no unit: a condition, a count, or a row's number."""
        unitless = replace(self.source, names=(), unit=None, line=None)
        return replace(self, source=unitless).values(node)

    def constant(self, numbers: Array) -> Entries:
        entries = empty(*numbers.shape)
        entries["given"], entries["number"], entries["step"] = True, numbers, 0
        entries["source"] = self.source
        return entries

    def cell_by_cell(
        self, function: Callable[..., Array], call: Node, *, is_scaled: bool = True
    ) -> Entries:
        is_scaled &= function is not np.abs
        operands = self._in_one_unit([self._numbers(part) for part in call.parts], is_scaled)
        return arithmetic.cell_by_cell(function, self.fit(call, *operands), self.source)

    def row_by_row(self, function: Callable[..., Array], *operands: Entries) -> Entries:
        operands = self._in_one_unit(operands, len(operands) > 1)
        for each in operands:  # warn of each cell that the result leaves out
            for skipped in each["fault"][faulty(each)]:
                if skipped.level != "error":
                    what = text("recipe.passed_over", key=self.source.typed, why=skipped.text)
                    self.evaluator.notices.append(Notice(what, skipped.place))
        return arithmetic.row_by_row(function, operands, self.source)

    def fit(self, node: Node, *operands: Entries) -> Sequence[Entries]:
        """Broadcast ranges to one shape, or say why they do not fit each other."""
        for axis, lines in enumerate(("rows", "columns")):
            if len(sizes := sorted({each.shape[axis] for each in operands} - {1})) > 1:
                reason = text(f"recipe.unlike_{lines}", fewer=sizes[0], more=sizes[-1])
                raise FormulaError(reason, node.at)
        self.allow(node, *np.broadcast_shapes(*(each.shape for each in operands)))
        return np.broadcast_arrays(*operands)

    def allow(self, node: Node, rows: int, columns: int) -> None:
        """Count a result's size, and refuse the formula once it has made too many values."""
        self.sizes_so_far.append(int(rows) * int(columns))
        if self.source.formula and sum(self.sizes_so_far) > MOST_VALUES:
            raise FormulaError(text("recipe.too_large", most=MOST_VALUES), node.at)

    def _numbers(self, node: Node) -> Entries:
        is_text = self.source.names and quantity(self.source.names[0]).is_text
        return self.control(node) if is_text else self.values(node)

    def _in_one_unit(self, operands: Sequence[Entries], is_scaled: bool) -> tuple[Entries, ...]:
        own = tuple(each if each.flags.writeable else each.copy() for each in operands)
        self.evaluator.notices += arithmetic.in_one_unit(own, self.source, is_scaled=is_scaled)
        return own

    def _operation(self, node: Binary) -> Entries:
        if node.sign in _SUMS:
            return self.cell_by_cell(_SUMS[node.sign], node, is_scaled=False)
        if node.sign in _PRODUCTS:
            return self.cell_by_cell(_PRODUCTS[node.sign], node)
        left, right = self.fit(node, *map(self.control, node.parts))
        if node.sign in _COMPARISONS:
            return self.constant(arithmetic.compared(_COMPARISONS[node.sign], left, right))
        if self.source.names and not quantity(self.source.names[0]).is_text:
            raise FormulaError(text("recipe.joins_numbers"), node.at)
        joined = np.where((left["row"] > 0) | ~right["given"], left, right).copy()
        joined["word"] = np.char.strip(
            (_texts_to_join(node.left, left) + _texts_to_join(node.right, right)).astype(str)
        )
        joined["given"], joined["number"] = joined["word"] != "", np.nan
        return joined

    def _call(self, call: Call) -> Entries:
        if not (function := FUNCTIONS.get(call.name)):
            close = get_close_matches(call.name, FUNCTIONS, 1)
            reason = "recipe.unknown_function_guess" if close else "recipe.unknown_function"
            names = ", ".join(close or sorted(FUNCTIONS))
            raise FormulaError(text(reason, name=call.name, names=names), call.at)
        if not function.fewest <= len(call.arguments) <= function.most:
            fields = {"name": call.name, "count": len(call.arguments), "example": function.example}
            raise FormulaError(text("recipe.arguments", **fields), call.at)
        return function.apply(self, call)


def _texts_to_join(node: Node, entries: Entries) -> Array:
    """Return an operand's texts. A typed one keeps its spaces, as in ``="Pipe " & A5:A9``."""
    return (
        np.full(entries.shape, node.value, object)
        if isinstance(node, String)
        else arithmetic.words(entries)
    )
