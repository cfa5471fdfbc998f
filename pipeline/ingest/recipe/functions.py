"""The functions that a formula may use, with Excel's names and meanings.

To add one, give it a line in ``_DECLARED``, name it in docs/recipes.md, and put a formula with it
in ``FORMULAS`` in tests/ingest/recipe/test_evaluator.py. Tests fail until all three are there.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pipeline.ingest.recipe.arithmetic import compared, words
from pipeline.ingest.recipe.entries import Entries, nearest_above, only, widened
from pipeline.ingest.recipe.syntax import Call, FormulaError, Range, String
from pipeline.inputs.readings import Array
from pipeline.messages.text import text

if TYPE_CHECKING:
    from pipeline.ingest.recipe.evaluator import Scope

_ANY_NUMBER = 255  # of arguments, as in Excel
_ONLY_FIRST, _ALL_BUT_FIRST = slice(1), slice(1, None)


class Function(NamedTuple):
    """All that the evaluator, the layouts and the assistant need to know of one function."""

    example: str
    """A typical call, which the prompt and the messages show. It begins with the name."""
    apply: Callable[[Scope, Call], Entries]
    fewest: int = 1
    most: int = 1
    """It takes from ``fewest`` to ``most`` arguments."""
    values: slice = slice(None)
    """The arguments that can be measured values. The others only count or choose."""
    counts_rows: bool = False
    """Whether it picks rows by their numbers, which may be wrong on a longer sheet."""


def stacked(parts: Sequence[Entries], *, across: bool) -> Entries:
    """Join arrays. A part that is too short is filled with empty cells, where Excel has #N/A."""
    if across:
        return stacked([part.T for part in parts], across=False).T
    width = max(part.shape[1] for part in parts)
    return np.concatenate([widened(part, width) for part in parts], dtype=parts[0].dtype)


def _stack(scope: Scope, call: Call, *, across: bool) -> Entries:
    parts = [scope.values(argument) for argument in call.arguments]
    shapes = np.array([part.shape for part in parts])
    scope.allow(call, shapes[:, int(across)].sum(), shapes[:, int(not across)].max())
    return stacked(parts, across=across)


def _whole_number(scope: Scope, call: Call, index: int, usual: int | None = None) -> int:
    node = call.arguments[index] if index < len(call.arguments) else String("")
    if usual is not None and node == String(""):
        return usual
    number = scope.control(node)["number"]
    if number.size != 1 or number.item() % 1 != 0:
        raise FormulaError(text("recipe.not_whole", name=call.name), node.at)
    return int(number.item())


def _count(scope: Scope, call: Call, index: int, usual: int | None = None) -> int:
    if (count := _whole_number(scope, call, index, usual)) < 1:
        raise FormulaError(text("recipe.not_a_count", name=call.name), call.at)
    return count


def _not_empty(entries: Entries, call: Call) -> Entries:
    if not entries.size:
        raise FormulaError(text("recipe.nothing_left", name=call.name), call.at)
    return entries


def _to_column(scope: Scope, call: Call) -> Entries:
    """TOCOL(range, ignore, by column): 1, 2 or 3 for ``ignore`` drops the empty cells."""
    entries = scope.values(call.arguments[0])
    flat = (entries.T if _whole_number(scope, call, 2, 0) else entries).reshape(-1, 1)
    return _not_empty(flat[flat["given"][:, 0]] if _whole_number(scope, call, 1, 0) else flat, call)


def _wrap(scope: Scope, call: Call) -> Entries:
    entries, width = scope.values(call.arguments[0]), _count(scope, call, 1)
    if 1 not in entries.shape:
        raise FormulaError(text("recipe.not_a_line", name=call.name), call.at)
    rows = -(-entries.size // width)
    scope.allow(call, rows, width)
    return widened(entries.reshape(1, -1), rows * width).reshape(rows, width)


def _fill_down(scope: Scope, call: Call) -> Entries:
    entries = scope.values(call.arguments[0])
    above = np.column_stack([nearest_above(has_value) for has_value in entries["given"].T])
    return np.where(above >= 0, np.take_along_axis(entries, above, axis=0), entries)


def _choose(scope: Scope, call: Call, *, axis: int = 0) -> Entries:
    """Pick rows or columns by their numbers, counted from 1, or from the end if negative."""
    entries = scope.values(call.arguments[0])
    numbers = np.hstack([scope.control(node)["number"].ravel() for node in call.arguments[1:]])
    size = entries.shape[axis]
    if not np.all((numbers % 1 == 0) & (numbers != 0) & (np.abs(numbers) <= size)):
        raise FormulaError(text("recipe.no_such_line", name=call.name, most=size), call.at)
    scope.allow(call, len(numbers), entries.shape[1 - axis])
    return np.take(entries, (numbers - (numbers > 0)).astype(int), axis)


def _take(scope: Scope, call: Call) -> Entries:
    entries = scope.values(call.arguments[0])
    counts = (_whole_number(scope, call, 1 + axis, entries.shape[axis]) for axis in (0, 1))
    return _not_empty(entries[tuple(slice(n) if n >= 0 else slice(n, None) for n in counts)], call)


def _drop(scope: Scope, call: Call) -> Entries:
    entries = scope.values(call.arguments[0])
    counts = (_whole_number(scope, call, 1 + axis, 0) for axis in (0, 1))
    return _not_empty(entries[tuple(slice(n, None) if n >= 0 else slice(n) for n in counts)], call)


def _is_true(entries: Entries) -> Array:
    return np.nan_to_num(entries["number"]) != 0


def _filter(scope: Scope, call: Call) -> Entries:
    entries, kept = scope.values(call.arguments[0]), _is_true(scope.control(call.arguments[1]))
    if kept.shape == (len(entries), 1):
        return _not_empty(entries[kept[:, 0]], call)
    if kept.shape == (1, entries.shape[1]):
        return _not_empty(entries[:, kept[0]], call)
    raise FormulaError(text("recipe.bad_filter", rows=len(entries), found=len(kept)), call.at)


def _if(scope: Scope, call: Call) -> Entries:
    condition, *choices = (*call.arguments, String(""))[:3]
    test, first, second = scope.fit(call, scope.control(condition), *map(scope.values, choices))
    return np.where(_is_true(test), first, second)


def _unique(scope: Scope, call: Call) -> Entries:
    entries = scope.values(call.arguments[0])
    firsts: dict[tuple[str, ...], int] = {}
    for row, values in enumerate(words(entries).tolist()):
        if any(values):
            firsts.setdefault(tuple(values), row)
    return _not_empty(entries[list(firsts.values())], call)


def _sequence(scope: Scope, call: Call) -> Entries:
    rows, columns = _count(scope, call, 0), _count(scope, call, 1, 1)
    start, step = (_whole_number(scope, call, index, 1) for index in (2, 3))
    scope.allow(call, rows, columns)
    return scope.constant((start + step * np.arange(0.0, rows * columns)).reshape(rows, columns))


def _row_numbers(scope: Scope, call: Call, *, across: bool) -> Entries:
    if not isinstance(cells := call.arguments[0], Range):
        raise FormulaError(text("recipe.not_a_range", name=call.name), call.at)
    if across:
        return scope.constant(np.arange(cells.left, cells.right + 1)[None, :] + 1)
    scope.allow(call, cells.shape[0], 1)
    return scope.constant(np.arange(cells.top, cells.bottom + 1)[:, None] + 1)


def _summary(function: Callable[..., Any], scope: Scope, call: Call) -> Entries:
    """Give one number for all the cells, whatever their rows, as Excel does."""
    parts = [scope.values(argument).reshape(1, -1) for argument in call.arguments]
    return scope.row_by_row(partial(function, axis=1), stacked(parts, across=True))


def _average_if(scope: Scope, call: Call) -> Entries:
    """Give, for each wanted label, the mean of the values that stand beside it."""
    labels, wanted = (scope.control(node) for node in call.arguments[:2])
    labels, values = scope.fit(call, labels, scope.values(call.arguments[2]))
    scope.allow(call, wanted.size, labels.size)
    matches = compared(np.equal, labels.reshape(1, -1), wanted.reshape(-1, 1))
    if not matches.any():
        raise FormulaError(text("recipe.no_match"), call.arguments[1].at)
    own = only(np.broadcast_to(values.reshape(1, -1), matches.shape), matches)
    return scope.row_by_row(lambda rows: np.nanmean(rows, axis=1), own).reshape(wanted.shape)


def _slope(scope: Scope, call: Call) -> Entries:
    """With one row of positions for several rows of heads, each row gets its own slope."""
    heights, positions = (scope.values(node) for node in call.arguments)
    if heights.size == positions.size:
        heights, positions = heights.reshape(1, -1), positions.reshape(1, -1)
    elif positions.size == heights.shape[1]:
        positions = positions.reshape(1, -1)
    else:
        fields = {"heights": heights.shape[1], "positions": positions.size}
        raise FormulaError(text("recipe.bad_slope", **fields), call.at)
    return scope.row_by_row(_least_squares_slope, heights, positions)


def _least_squares_slope(heights: Array, positions: Array) -> Array:
    known = np.isfinite(positions)
    middle = np.nansum(positions, axis=1, keepdims=True) / known.sum(axis=1, keepdims=True)
    return np.nansum((positions - middle) * heights, 1) / np.nansum((positions - middle) ** 2, 1)


def _cell_by_cell(example: str, operation: Callable[..., Array], count: int = 1) -> Function:
    return Function(example, lambda scope, call: scope.cell_by_cell(operation, call), count, count)


def _transpose(scope: Scope, call: Call) -> Entries:
    return scope.values(call.arguments[0]).T


def _transposed(apply: Callable[[Scope, Call], Entries]) -> Callable[[Scope, Call], Entries]:
    return lambda scope, call: apply(scope, call).T


_DECLARED = (
    Function("TRANSPOSE(B2:G2)", _transpose),
    Function("VSTACK(B5:B9, B13:B17)", partial(_stack, across=False), 1, _ANY_NUMBER),
    Function("HSTACK(C5:C9, F5:F9)", partial(_stack, across=True), 1, _ANY_NUMBER),
    Function("WRAPROWS(C7:C15, 3)", _wrap, 2, 2, _ONLY_FIRST),
    Function("WRAPCOLS(C7:C15, 3)", _transposed(_wrap), 2, 2, _ONLY_FIRST, counts_rows=True),
    Function("TOCOL(C5:H9)", _to_column, 1, 3, _ONLY_FIRST),
    Function("TOROW(C5:D6)", _transposed(_to_column), 1, 3, _ONLY_FIRST),
    Function("FILLDOWN(A5:A20)", _fill_down),
    Function("CHOOSEROWS(B7:B15, 1, 4, 7)", _choose, 2, _ANY_NUMBER, _ONLY_FIRST, counts_rows=True),
    Function("CHOOSECOLS(C5:H9, 1, 3)", partial(_choose, axis=1), 2, _ANY_NUMBER, _ONLY_FIRST),
    Function("TAKE(B5:B20, 4)", _take, 2, 3, _ONLY_FIRST, counts_rows=True),
    Function("DROP(B5:B20, 1)", _drop, 2, 3, _ONLY_FIRST, counts_rows=True),
    Function("FILTER(B2:B900, A2:A900 >= 30)", _filter, 2, 2, _ONLY_FIRST),
    Function("UNIQUE(A2:A900)", _unique),
    Function('IF(C5:C9 = "", D5:D9, C5:C9)', _if, 2, 3, _ALL_BUT_FIRST),
    Function("SEQUENCE(5, 1, 1, 3)", _sequence, 1, 4),
    Function("ROW(B5:B20)", partial(_row_numbers, across=False)),
    Function("COLUMN(B2:M2)", partial(_row_numbers, across=True)),
    Function("AVERAGE(B2:D2)", partial(_summary, np.nanmean), 1, _ANY_NUMBER),
    Function("MEDIAN(B2:B90)", partial(_summary, np.nanmedian), 1, _ANY_NUMBER),
    Function("SUM(B2:B4)", partial(_summary, np.nansum), 1, _ANY_NUMBER),
    Function("MIN(B2:B4)", partial(_summary, np.nanmin), 1, _ANY_NUMBER),
    Function("MAX(B2:B4)", partial(_summary, np.nanmax), 1, _ANY_NUMBER),
    Function("AVERAGEIF(A2:A900, UNIQUE(A2:A900), B2:B900)", _average_if, 3, 3, _ALL_BUT_FIRST),
    Function("SLOPE(C5:H9, C4:H4)", _slope, 2, 2),
    Function("PI()", lambda scope, _: scope.constant(np.array([[np.pi]])), 0, 0),
    _cell_by_cell("ABS(F5:F9 - G5:G9)", np.abs),
    _cell_by_cell("SQRT(B5:B9)", np.sqrt),
    _cell_by_cell("POWER(B5:B9, 2.5)", np.power, 2)._replace(values=_ONLY_FIRST),
    _cell_by_cell("MOD(ROW(B5:B20), 3)", np.mod, 2),
    _cell_by_cell("EXP(B5:B9)", np.exp),
    _cell_by_cell("LN(B5:B9)", np.log),
    _cell_by_cell("LOG10(B5:B9)", np.log10),
    _cell_by_cell("RADIANS(30)", np.radians),
    _cell_by_cell("SIN(RADIANS(30))", np.sin),
    _cell_by_cell("COS(RADIANS(30))", np.cos),
    _cell_by_cell("TAN(RADIANS(30))", np.tan),
)
FUNCTIONS = {function.example.partition("(")[0]: function for function in _DECLARED}
