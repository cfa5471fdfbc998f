"""Mark the formulas that were saved without their values, as some programs save them."""

import operator

from pipeline.ingest.cells.grid import MOST_COLUMNS, MOST_ROWS, Grid, Position, Uncomputed
from pipeline.ingest.recipe.syntax import Binary, FormulaError, Node, Number, Range, Unary, parse

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def mark_uncomputed(grid: Grid, stored: dict[Position, object], *, is_stale: bool) -> None:
    """Mark them in the grid. ``is_stale`` says that the workbook asks to be recalculated."""
    # Some programs store 0 for every formula, and leave the sums to Excel.
    placeholders = is_stale and set(stored.values()) <= {0, None}
    for (row, column), value in stored.items():
        is_lacking = value is None or (
            placeholders and not _is_truly_zero(grid.formulas[row, column], grid)
        )
        if is_lacking and row < MOST_ROWS and column < MOST_COLUMNS:
            grid.put(row, column, Uncomputed("="))


def _is_truly_zero(formula: str, grid: Grid) -> bool:
    """Whether a formula is plain arithmetic, on numbers and typed cells, that comes to 0."""
    try:
        return _value(parse(formula), grid) == 0
    except (FormulaError, ValueError, ZeroDivisionError):
        return False


def _value(node: Node, grid: Grid) -> float:
    match node:
        case Number(number):
            return number
        case Binary(sign, left, right) if sign in _OPERATORS:
            return _OPERATORS[sign](_value(left, grid), _value(right, grid))
        case Unary(operand, "-"):
            return -_value(operand, grid)
        case Range(row, column, sheet="", shape=(1, 1)) if (row, column) not in grid.formulas:
            if isinstance(cell := grid.cell(row, column), float):
                return cell
    raise ValueError(node)
