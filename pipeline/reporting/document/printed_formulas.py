"""A step's formula as a textbook prints it, without what only a computer needs."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from pipeline.calculation.expression import (
    Constant,
    Expression,
    Named,
    Operation,
    Symbol,
    as_expression,
    substitute,
)
from pipeline.glossary import quantity

_GUARD_TERM = 1e-15  # a smaller term, such as the 1e-20 in Serghides's formula, only averts 0/0
_LONG_DECIMAL = 10  # characters. A longer number may be a fraction, as 0.5333333333 is 8/15.
TERMS = {entry.symbol: entry for entry in map(quantity, ("wetted_area", "hydraulic_radius"))}
"""The named terms that are quantities in their own right."""


def tidied(node: Expression, copies: dict[int, Expression] | None = None) -> Expression:
    """Write 0.5333 as 8/15 and 0.000001 as 10⁻⁶, and drop a term that only guards against 0/0."""
    copies = {} if copies is None else copies
    if id(node) not in copies:
        copies[id(node)] = _tidied(node, lambda child: tidied(child, copies))
    return copies[id(node)]


def _tidied(node: Expression, tidy: Callable[[Expression], Expression]) -> Expression:
    if isinstance(node, Named):
        return replace(node, term=tidy(node.term))
    if not isinstance(node, Operation):
        return node
    first, last = node.operands[0], node.operands[-1]
    if node.name == "multiply" and isinstance(last, Constant) and last.value == 1e-6:
        return tidy(first) * as_expression(10) ** -6
    if node.name == "add" and isinstance(last, Constant) and abs(float(last.value)) < _GUARD_TERM:
        return tidy(first)
    if node.name == "multiply" and isinstance(first, Constant) and len(first.text) > _LONG_DECIMAL:
        ratio = Fraction(first.value).limit_denominator(20)
        if float(ratio) == first.value:
            return as_expression(ratio.numerator) / ratio.denominator * tidy(last)
    return replace(node, operands=tuple(map(tidy, node.operands)))


def in_symbols(node: Expression) -> Expression:
    """Return a formula with each quantity's printed symbol in place of its name."""

    def printed(leaf: Any) -> Symbol:
        return Symbol(leaf.symbol if isinstance(leaf, Named) else quantity(leaf.name).symbol)

    return substitute(node, printed)
