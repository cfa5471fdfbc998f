"""Formulas that were saved without their values, as programs other than Excel save them."""

import ast
import operator
from collections.abc import Callable

from pipeline.ingest.cells.grid import (
    MOST_COLUMNS,
    MOST_ROWS,
    Grid,
    Position,
    Uncomputed,
    position_of,
)

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_LONGEST = 100


def mark_uncomputed(grid: Grid, stored: dict[Position, object], *, is_stale: bool) -> None:
    """``is_stale`` says that the workbook asks to be calculated when it is opened."""
    # Some programs store 0 for every formula, and leave the sums to Excel.
    placeholders = is_stale and set(stored.values()) <= {0, None}
    for (row, column), value in stored.items():
        is_lacking = value is None or (
            placeholders and not _is_truly_zero(grid.formulas[row, column], grid)
        )
        if is_lacking and row < MOST_ROWS and column < MOST_COLUMNS:
            grid.put(row, column, Uncomputed("="))


def _is_truly_zero(formula: str, grid: Grid) -> bool:
    """True only for plain arithmetic, on numbers and typed cells, that comes to 0."""
    try:
        return _value(ast.parse(formula[:_LONGEST].replace("$", ""), mode="eval").body, grid) == 0
    except (SyntaxError, ValueError, LookupError, ArithmeticError):
        return False


def _value(node: ast.expr, grid: Grid) -> float:
    match node:
        case ast.Constant(int(number) | float(number)):
            return number
        case ast.BinOp(left, sign, right):
            return _OPERATORS[type(sign)](_value(left, grid), _value(right, grid))
        case ast.UnaryOp(sign, operand):
            return _OPERATORS[type(sign)](_value(operand, grid))
        case ast.Name(name) if (at := position_of(name)) and at not in grid.formulas:
            if isinstance(cell := grid.cell(*at), float):
                return cell
    raise ValueError(node)
