"""The functions that a formula may use, by Excel's names and with Excel's meanings."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from pipeline.ingest.recipe.arithmetic import compared, words
from pipeline.ingest.recipe.entries import Entries, nearest_above, only, widened
from pipeline.ingest.recipe.syntax import Call, FormulaError, Node, Range, String
from pipeline.inputs.readings import Array
from pipeline.messages.text import text

_ANY_NUMBER = 255  # of arguments, as in Excel


class Context(Protocol):
    """What a function may ask of the evaluator."""

    def values(self, node: Node) -> Entries:
        """An argument whose values become the input's."""

    def plain(self, node: Node) -> Entries:
        """An argument that only steers: a condition, a count, or a row's number."""

    def constant(self, numbers: Array) -> Entries: ...

    def cell_by_cell(self, function: Callable[..., Array], call: Node) -> Entries: ...

    def row_by_row(self, function: Callable[..., Array], *operands: Entries) -> Entries: ...

    def fit(self, node: Node, *operands: Entries) -> Sequence[Entries]:
        """Bring ranges to one shape, or say why they do not fit each other."""

    def allow(self, node: Node, rows: int, columns: int) -> None:
        """Refuse a result that would be too large."""


class Function(NamedTuple):
    apply: Callable[[Context, Call], Entries]
    example: str
    """Its usual form, for the docs and for a message."""
    fewest: int = 1
    most: int = 1


def stacked(parts: Sequence[Entries], *, across: bool) -> Entries:
    """A part that is too short is filled with empty cells, where Excel has #N/A."""
    if across:
        return stacked([part.T for part in parts], across=False).T
    width = max(part.shape[1] for part in parts)
    return np.concatenate([widened(part, width) for part in parts], dtype=parts[0].dtype)


def _stack(context: Context, call: Call, *, across: bool) -> Entries:
    parts = [context.values(argument) for argument in call.arguments]
    shapes = np.array([part.shape for part in parts])
    context.allow(call, shapes[:, int(across)].sum(), shapes[:, int(not across)].max())
    return stacked(parts, across=across)


def _whole_number(context: Context, call: Call, index: int, usual: int | None = None) -> int:
    node = call.arguments[index] if index < len(call.arguments) else String("")
    if usual is not None and node == String(""):
        return usual
    number = context.plain(node)["number"]
    if number.size != 1 or number.item() % 1 != 0:
        raise FormulaError(text("recipe.not_whole", name=call.name), node.at)
    return int(number.item())


def _count(context: Context, call: Call, index: int, usual: int | None = None) -> int:
    if (count := _whole_number(context, call, index, usual)) < 1:
        raise FormulaError(text("recipe.not_a_count", name=call.name), call.at)
    return count


def _not_empty(entries: Entries, call: Call) -> Entries:
    if not entries.size:
        raise FormulaError(text("recipe.nothing_left", name=call.name), call.at)
    return entries


def _to_column(context: Context, call: Call) -> Entries:
    """TOCOL(range, ignore, by column): 1, 2 or 3 for ``ignore`` drops the empty cells."""
    entries = context.values(call.arguments[0])
    flat = (entries.T if _whole_number(context, call, 2, 0) else entries).reshape(-1, 1)
    return _not_empty(
        flat[flat["given"][:, 0]] if _whole_number(context, call, 1, 0) else flat, call
    )


def _wrap(context: Context, call: Call) -> Entries:
    entries, width = context.values(call.arguments[0]), _count(context, call, 1)
    if 1 not in entries.shape:
        raise FormulaError(text("recipe.not_a_line", name=call.name), call.at)
    rows = -(-entries.size // width)
    context.allow(call, rows, width)
    return widened(entries.reshape(1, -1), rows * width).reshape(rows, width)


def _fill_down(context: Context, call: Call) -> Entries:
    entries = context.values(call.arguments[0])
    above = np.column_stack([nearest_above(has_value) for has_value in entries["given"].T])
    return np.where(above >= 0, np.take_along_axis(entries, above, axis=0), entries)


def _choose(context: Context, call: Call, *, axis: int) -> Entries:
    """Rows or columns by their numbers, counted from 1, or from the end if negative."""
    entries = context.values(call.arguments[0])
    numbers = np.hstack([context.plain(node)["number"].ravel() for node in call.arguments[1:]])
    size = entries.shape[axis]
    if not np.all((numbers % 1 == 0) & (numbers != 0) & (np.abs(numbers) <= size)):
        raise FormulaError(text("recipe.no_such_line", name=call.name, most=size), call.at)
    context.allow(call, len(numbers), entries.shape[1 - axis])
    return np.take(entries, (numbers - (numbers > 0)).astype(int), axis)


def _take(context: Context, call: Call) -> Entries:
    entries = context.values(call.arguments[0])
    counts = (_whole_number(context, call, 1 + axis, entries.shape[axis]) for axis in (0, 1))
    return _not_empty(entries[tuple(slice(n) if n >= 0 else slice(n, None) for n in counts)], call)


def _drop(context: Context, call: Call) -> Entries:
    entries = context.values(call.arguments[0])
    counts = (_whole_number(context, call, 1 + axis, 0) for axis in (0, 1))
    return _not_empty(entries[tuple(slice(n, None) if n >= 0 else slice(n) for n in counts)], call)


def _is_true(entries: Entries) -> Array:
    return np.nan_to_num(entries["number"]) != 0


def _filter(context: Context, call: Call) -> Entries:
    entries, kept = context.values(call.arguments[0]), _is_true(context.plain(call.arguments[1]))
    if kept.shape == (len(entries), 1):
        return _not_empty(entries[kept[:, 0]], call)
    if kept.shape == (1, entries.shape[1]):
        return _not_empty(entries[:, kept[0]], call)
    raise FormulaError(text("recipe.bad_filter", rows=len(entries), found=len(kept)), call.at)


def _if(context: Context, call: Call) -> Entries:
    condition, *choices = (*call.arguments, String(""))[:3]
    test, first, second = context.fit(call, context.plain(condition), *map(context.values, choices))
    return np.where(_is_true(test), first, second)


def _unique(context: Context, call: Call) -> Entries:
    entries = context.values(call.arguments[0])
    firsts: dict[tuple[str, ...], int] = {}
    for row, values in enumerate(words(entries).tolist()):
        if any(values):
            firsts.setdefault(tuple(values), row)
    return _not_empty(entries[list(firsts.values())], call)


def _sequence(context: Context, call: Call) -> Entries:
    rows, columns = _count(context, call, 0), _count(context, call, 1, 1)
    start, step = (_whole_number(context, call, index, 1) for index in (2, 3))
    context.allow(call, rows, columns)
    return context.constant((start + step * np.arange(0.0, rows * columns)).reshape(rows, columns))


def _row_numbers(context: Context, call: Call, *, across: bool) -> Entries:
    if not isinstance(cells := call.arguments[0], Range):
        raise FormulaError(text("recipe.not_a_range", name=call.name), call.at)
    if across:
        return context.constant(np.arange(cells.left, cells.right + 1)[None, :] + 1)
    context.allow(call, cells.shape[0], 1)
    return context.constant(np.arange(cells.top, cells.bottom + 1)[:, None] + 1)


def _summary(function: Callable[..., Any], context: Context, call: Call) -> Entries:
    """As in Excel, one number for all the cells, whatever their rows."""
    parts = [context.values(argument).reshape(1, -1) for argument in call.arguments]
    return context.row_by_row(partial(function, axis=1), stacked(parts, across=True))


def _average_if(context: Context, call: Call) -> Entries:
    """For each label, the mean of the values that stand beside it."""
    labels, wanted = (context.plain(node) for node in call.arguments[:2])
    labels, values = context.fit(call, labels, context.values(call.arguments[2]))
    context.allow(call, wanted.size, labels.size)
    matches = compared(np.equal, labels.reshape(1, -1), wanted.reshape(-1, 1))
    if not matches.any():
        raise FormulaError(text("recipe.no_match"), call.arguments[1].at)
    own = only(np.broadcast_to(values.reshape(1, -1), matches.shape), matches)
    return context.row_by_row(lambda rows: np.nanmean(rows, axis=1), own).reshape(wanted.shape)


def _slope(context: Context, call: Call) -> Entries:
    """With one row of positions for several rows of heads, each row gets its own slope."""
    heights, positions = (context.values(node) for node in call.arguments)
    if heights.size == positions.size:
        heights, positions = heights.reshape(1, -1), positions.reshape(1, -1)
    elif positions.size == heights.shape[1]:
        positions = positions.reshape(1, -1)
    else:
        fields = {"heights": heights.shape[1], "positions": positions.size}
        raise FormulaError(text("recipe.bad_slope", **fields), call.at)
    return context.row_by_row(_least_squares_slope, heights, positions)


def _least_squares_slope(heights: Array, positions: Array) -> Array:
    known = np.isfinite(positions)
    middle = np.nansum(positions, axis=1, keepdims=True) / known.sum(axis=1, keepdims=True)
    return np.nansum((positions - middle) * heights, 1) / np.nansum((positions - middle) ** 2, 1)


def _each(function: Callable[..., Array], example: str, count: int = 1) -> Function:
    return Function(
        lambda context, call: context.cell_by_cell(function, call), example, count, count
    )


def _turned(apply: Callable[[Context, Call], Entries]) -> Callable[[Context, Call], Entries]:
    return lambda context, call: apply(context, call).T


FUNCTIONS = {
    "TRANSPOSE": Function(
        _turned(lambda context, call: context.values(call.arguments[0])), "TRANSPOSE(B2:G2)"
    ),
    "VSTACK": Function(partial(_stack, across=False), "VSTACK(B5:B9, B13:B17)", 1, _ANY_NUMBER),
    "HSTACK": Function(partial(_stack, across=True), "HSTACK(C5:C9, F5:F9)", 1, _ANY_NUMBER),
    "WRAPROWS": Function(_wrap, "WRAPROWS(C7:C15, 3)", 2, 2),
    "WRAPCOLS": Function(_turned(_wrap), "WRAPCOLS(C7:C15, 3)", 2, 2),
    "TOCOL": Function(_to_column, "TOCOL(C5:H9)", 1, 3),
    "TOROW": Function(_turned(_to_column), "TOROW(C5:D6)", 1, 3),
    "FILLDOWN": Function(_fill_down, "FILLDOWN(A5:A20)"),
    "CHOOSEROWS": Function(partial(_choose, axis=0), "CHOOSEROWS(B7:B15, 1, 4, 7)", 2, _ANY_NUMBER),
    "CHOOSECOLS": Function(partial(_choose, axis=1), "CHOOSECOLS(C5:H9, 1, 3)", 2, _ANY_NUMBER),
    "TAKE": Function(_take, "TAKE(B5:B20, 4)", 2, 3),
    "DROP": Function(_drop, "DROP(B5:B20, 1)", 2, 3),
    "FILTER": Function(_filter, "FILTER(B2:B900, A2:A900 >= 30)", 2, 2),
    "UNIQUE": Function(_unique, "UNIQUE(A2:A900)"),
    "IF": Function(_if, 'IF(C5:C9 = "", D5:D9, C5:C9)', 2, 3),
    "SEQUENCE": Function(_sequence, "SEQUENCE(5, 1, 1, 3)", 1, 4),
    "ROW": Function(partial(_row_numbers, across=False), "ROW(B5:B20)"),
    "COLUMN": Function(partial(_row_numbers, across=True), "COLUMN(B2:M2)"),
    "AVERAGE": Function(partial(_summary, np.nanmean), "AVERAGE(B2:D2)", 1, _ANY_NUMBER),
    "MEDIAN": Function(partial(_summary, np.nanmedian), "MEDIAN(B2:B90)", 1, _ANY_NUMBER),
    "SUM": Function(partial(_summary, np.nansum), "SUM(B2:B4)", 1, _ANY_NUMBER),
    "MIN": Function(partial(_summary, np.nanmin), "MIN(B2:B4)", 1, _ANY_NUMBER),
    "MAX": Function(partial(_summary, np.nanmax), "MAX(B2:B4)", 1, _ANY_NUMBER),
    "AVERAGEIF": Function(_average_if, "AVERAGEIF(A2:A900, UNIQUE(A2:A900), B2:B900)", 3, 3),
    "SLOPE": Function(_slope, "SLOPE(C5:H9, C4:H4)", 2, 2),
    "PI": Function(lambda context, _: context.constant(np.array([[np.pi]])), "PI()", 0, 0),
    "ABS": _each(np.abs, "ABS(F5:F9 - G5:G9)"),
    "SQRT": _each(np.sqrt, "SQRT(B5:B9)"),
    "POWER": _each(np.power, "POWER(B5:B9, 2.5)", 2),
    "MOD": _each(np.mod, "MOD(ROW(B5:B20), 3)", 2),
    "EXP": _each(np.exp, "EXP(B5:B9)"),
    "LN": _each(np.log, "LN(B5:B9)"),
    "LOG10": _each(np.log10, "LOG10(B5:B9)"),
    "RADIANS": _each(np.radians, "RADIANS(30)"),
    "SIN": _each(np.sin, "SIN(RADIANS(30))"),
    "COS": _each(np.cos, "COS(RADIANS(30))"),
    "TAN": _each(np.tan, "TAN(RADIANS(30))"),
}
