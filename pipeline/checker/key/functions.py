"""The spreadsheet functions that a key may use, on arrays.

The last axis of each array runs along a range, and the one before it over the runs. So one run's
value has the shape (runs, 1), and a whole column, which is the same for every run, (1, cells).
An empty cell and an error are both NaN.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from pipeline.inputs.readings import Array

Function = Callable[..., Any]


def _together(*parts: Array) -> Array:
    shape = np.broadcast_shapes((1,), *(np.shape(part)[:-1] for part in parts))
    return np.concatenate([np.broadcast_to(p, (*shape, np.shape(p)[-1])) for p in parts], -1)


def _count(*parts: Array) -> Array:
    return np.isfinite(_together(*parts)).sum(-1, keepdims=True).astype(float)


def _sum(*parts: Array) -> Array:
    return np.where(_count(*parts) > 0, np.nansum(_together(*parts), -1, keepdims=True), np.nan)


def _mean(*parts: Array) -> Array:
    return _sum(*parts) / _count(*parts)


def _median(*parts: Array) -> Array:
    ordered, count = np.sort(_together(*parts)), _count(*parts).astype(int)
    return _mean(*(np.take_along_axis(ordered, at, -1) for at in ((count - 1) // 2, count // 2)))


def _variance(lost: int) -> Function:
    return lambda *parts: _sum((_together(*parts) - _mean(*parts)) ** 2) / (_count(*parts) - lost)


def _deviation(lost: int) -> Function:
    return lambda *parts: np.sqrt(_variance(lost)(*parts))


def _along(operation: np.ufunc) -> Function:
    return lambda *parts: operation.reduce(_together(*parts), -1, keepdims=True)


def _products(y: Array, x: Array) -> Array:
    """Sum the products about the means, over the pairs in which neither is empty."""
    y, x = y + 0 * x, x + 0 * y
    return _sum((y - _mean(y)) * (x - _mean(x)))


def _slope(y: Array, x: Array) -> Array:
    return _products(y, x) / _products(x + 0 * y, x)


def _forecast(at: Array, y: Array, x: Array) -> Array:
    return _mean(y + 0 * x) + _slope(y, x) * (at - _mean(x + 0 * y))


def _correlation(y: Array, x: Array) -> Array:
    return _products(y, x) / np.sqrt(_products(x + 0 * y, x) * _products(y + 0 * x, y))


def _linest(y: Array, x: Array, has_intercept: Array | float = 1, _: object = 0) -> Array:
    """Give only the slope, which is what the first cell of LINEST shows."""
    return np.where(has_intercept != 0, _slope(y, x), _sum(x * y) / _sum(x * x + 0 * y))


def _if(test: Array, then: Array, otherwise: Array | float = 0) -> Array:
    return np.where(np.isnan(test), np.nan, np.where(test != 0, then, otherwise))


def _ifs(test: Array, then: Array, *others: Array) -> Array:
    return _if(test, then, _ifs(*others) if others else np.nan)


def _comparison(operation: np.ufunc) -> Function:
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, operation(a, b))


def _equal(a: Array, b: Array) -> Array:
    return 1.0 * ((a == b) | (np.isnan(a) & np.isnan(b)))  # as in IF(C9="", ...)


def _match(sought: Array, among: Array, order: Array | float = 1) -> Array:
    """Give the place, from 1, of the equal cell, or of the last before it in a sorted range."""
    exact = np.where((among == sought).any(-1), (among == sought).argmax(-1) + 1, 0)[..., None]
    place = np.where(order == 0, exact, (among * order <= sought * order).sum(-1, keepdims=True))
    return np.where(place > 0, place, np.nan)


def _index(table: Array, row: Array, column: Array | float = 1) -> Array:
    if len(table) == 1:  # a single row or column of cells
        row, column = np.ones(1), row * column
    inside = (row >= 1) & (row <= table.shape[0]) & (column >= 1) & (column <= table.shape[1])
    rows, columns = (np.where(inside, at - 1, 0).astype(int) for at in (row, column))
    return np.where(inside, table[rows, columns], np.nan)


def _vlookup(sought: Array, table: Array, column: Array, is_sorted: Array | float = 1) -> Array:
    return _index(table, _match(sought, table[:, 0], np.nan_to_num(is_sorted)), column)


def _xlookup(
    sought: Array, among: Array, results: Array, _: object = 0, mode: Array | float = 0
) -> Array:
    exact, below = _match(sought, among, 0), _match(sought, among)
    nearest = np.where(mode < 0, below, np.where(mode > 0, np.nan_to_num(below) + 1, np.nan))
    return _index(results, np.where(np.isnan(exact), nearest, exact))


def _rounding(whole: Function) -> Function:
    return lambda x, digits=0: np.sign(x) * whole(np.abs(x) * 10.0**digits) / 10.0**digits


ROUNDINGS: dict[str, Function] = {
    "ROUND": _rounding(lambda x: np.floor(x + 0.5)),
    "ROUNDUP": _rounding(np.ceil),
    **dict.fromkeys(("ROUNDDOWN", "TRUNC"), _rounding(np.floor)),
}
LOOKUPS: dict[str, Function] = {
    "VLOOKUP": _vlookup,
    "HLOOKUP": lambda sought, table, *rest: _vlookup(sought, table.T, *rest),
    "LOOKUP": lambda sought, among, results: _index(results, _match(sought, among)),
    "XLOOKUP": _xlookup,
    "MATCH": _match,
    "INDEX": _index,
}
"""The functions whose ranges are the key's own tables, the same for every student."""
_PLAIN = "sqrt exp log10 sin cos tan sinh cosh tanh radians degrees sign power abs"
FUNCTIONS: dict[str, Function] = {
    **{name.upper(): getattr(np, name) for name in _PLAIN.split()},
    **{f"A{name.upper()}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
    **ROUNDINGS,
    **LOOKUPS,
    "PI": lambda: np.full((1, 1), np.pi),
    "LN": np.log,
    "LOG": lambda x, base=10: np.log(x) / np.log(base),
    "INT": np.floor,
    "FLOOR": lambda x, step=1: np.floor(x / step) * step,
    "CEILING": lambda x, step=1: np.ceil(x / step) * step,
    "IF": _if,
    "IFS": _ifs,
    "IFERROR": lambda value, otherwise: np.where(np.isfinite(value), value, otherwise),
    "ISBLANK": lambda value: 1.0 * np.isnan(value),
    "ISNUMBER": lambda value: 1.0 * np.isfinite(value),
    "AND": lambda *tests: np.abs(np.sign(_along(np.multiply)(*tests))),
    "OR": lambda *tests: _along(np.fmax)(*(np.abs(np.sign(test)) for test in tests)),
    "NOT": lambda test: _if(test, np.zeros(1), 1),
    "SUM": _sum,
    "SUMSQ": lambda *parts: _sum(_together(*parts) ** 2),
    "SUMPRODUCT": lambda *parts: _sum(reduce(np.multiply, parts)),
    "PRODUCT": lambda *parts: np.nanprod(_together(*parts), -1, keepdims=True),
    "AVERAGE": _mean,
    "MEDIAN": _median,
    "MIN": _along(np.fmin),
    "MAX": _along(np.fmax),
    **dict.fromkeys(("COUNT", "COUNTA"), _count),
    **dict.fromkeys(("VAR", "VAR.S"), _variance(1)),
    **dict.fromkeys(("VARP", "VAR.P"), _variance(0)),
    **dict.fromkeys(("STDEV", "STDEV.S"), _deviation(1)),
    **dict.fromkeys(("STDEVP", "STDEV.P"), _deviation(0)),
    "SLOPE": _slope,
    "LINEST": _linest,
    "INTERCEPT": lambda y, x: _forecast(np.zeros(1), y, x),
    **dict.fromkeys(("FORECAST", "FORECAST.LINEAR"), _forecast),
    "TREND": lambda y, x, at: _forecast(at, y, x),
    **dict.fromkeys(("CORREL", "PEARSON"), _correlation),
    "RSQ": lambda y, x: _correlation(y, x) ** 2,
    "RANGE": _together,  # not a spreadsheet's: the cells of one run that a range covers
}
OPERATORS: dict[str, Function] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "=": _equal,
    "<>": lambda a, b: 1 - _equal(a, b),
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
}
