"""Formulas as trees, obtained by calling a plain NumPy function with symbols."""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from pipeline.messages.text import significant

OPERATIONS = frozenset(
    "add subtract multiply divide power negative absolute sign sqrt log log10 sin cos tan "  # noqa: SIM905
    "radians minimum maximum less less_equal greater greater_equal equal not_equal "
    "logical_and logical_or logical_not isfinite".split()
)
"""The NumPy functions that a formula may use. Every printer knows each of them."""


class Expression(NDArrayOperatorsMixin):
    """A node that records the arithmetic done on it. Nodes are told apart by identity."""

    __hash__ = object.__hash__

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **_: Any) -> Any:
        if method != "__call__" or ufunc.__name__ not in OPERATIONS:
            return NotImplemented
        return Operation(ufunc.__name__, tuple(map(as_expression, inputs)))

    def __bool__(self) -> bool:
        raise TypeError("A formula cannot branch. Declare one step for each case, with `when`.")

    def __named__(self, symbol: str) -> "Named":
        """Let ``physics`` name a term without importing this module."""
        return Named(symbol, self)


@dataclass(frozen=True, eq=False)
class Symbol(Expression):
    name: str
    row: int | None = None
    """The row of another run whose value is meant. None means the current run."""


@dataclass(frozen=True, eq=False)
class Constant(Expression):
    value: float | str
    text: str
    """As printed, with a decimal point: ``2.51``, ``π``, ``-4.5``, ``8.01 × 10⁻⁷``."""


@dataclass(frozen=True, eq=False)
class Operation(Expression):
    name: str
    operands: tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class Named(Expression):
    """A term with a line of its own in a worked example, and a cell of its own in a workbook."""

    symbol: str
    term: Expression


def as_expression(value: Any) -> Expression:
    if isinstance(value, Expression):
        return value
    if isinstance(value, str):
        return Constant(value, value)
    number = float(value)
    return Constant(number, "π" if number == math.pi else significant(number, 10, trim=True))


def added(terms: Sequence[Expression], *, mean: bool = False) -> Expression:
    """Return the sum of some terms, or their mean."""
    whole = reduce(operator.add, terms)
    return whole / len(terms) if mean else whole


def children(node: Expression) -> tuple[Expression, ...]:
    if isinstance(node, Operation):
        return node.operands
    return (node.term,) if isinstance(node, Named) else ()


def walk(root: Expression) -> Iterator[Expression]:
    """Yield each node once, after the nodes that it depends on."""
    seen: set[int] = set()

    def visit(node: Expression) -> Iterator[Expression]:
        if id(node) not in seen:
            seen.add(id(node))
            for child in children(node):
                yield from visit(child)
            yield node

    return visit(root)


def evaluate(root: Expression, lookup: Callable[[Symbol], Any]) -> dict[int, Any]:
    """Return the value of every node, by its ``id``. ``lookup`` gives the symbols' values."""
    values: dict[int, Any] = {}
    for node in walk(root):
        operands = [values[id(child)] for child in children(node)]
        if isinstance(node, Operation):
            values[id(node)] = getattr(np, node.name)(*operands)
        elif isinstance(node, Symbol):
            values[id(node)] = lookup(node)
        else:
            values[id(node)] = node.value if isinstance(node, Constant) else operands[0]
    return values


def substitute(node: Expression, leaf: Callable[[Symbol | Named], Expression]) -> Expression:
    """Return a copy in which ``leaf`` has replaced each symbol and each named term."""
    if isinstance(node, Symbol | Named):
        return leaf(node)
    if isinstance(node, Operation):
        return replace(node, operands=tuple(substitute(child, leaf) for child in node.operands))
    return node
