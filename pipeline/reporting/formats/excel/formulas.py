"""Steps as spreadsheet formulas."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.calculation import expression as tree
from pipeline.calculation.expression import Constant, Expression, Named, Operation, Symbol
from pipeline.calculation.plan import Calculation
from pipeline.calculation.steps import Across, AnyStep, Neighbour, Step, Total
from pipeline.glossary import quantity
from pipeline.inputs.readings import Array, present

EMPTY = "–"
"""What a cell holds where its value does not apply. A blank would count as zero."""

_INFIX = {
    "equal": ("=", 0),
    "not_equal": ("<>", 0),
    "less": ("<", 0),
    "greater": (">", 0),
    "less_equal": ("<=", 0),
    "greater_equal": (">=", 0),
    "add": ("+", 1),
    "subtract": ("-", 1),
    "multiply": ("*", 2),
    "divide": ("/", 2),
    "power": ("^", 3),
}
_FUNCTIONS = {
    "log": "LN",
    "absolute": "ABS",
    "minimum": "MIN",
    "maximum": "MAX",
    "negative": "-",
    "logical_and": "AND",
    "logical_or": "OR",
    "logical_not": "NOT",
    "isfinite": "ISNUMBER",
}

Address = Callable[[str | Named | Constant, int], str]
"""Gives the cell of a quantity or a named term in one run. A word is given in quotation marks."""


def written(node: Expression, address: Address, row: int, least: int = 0) -> str:
    if isinstance(node, Symbol):
        return address(node.name, row if node.row is None else node.row)
    if isinstance(node, Named):
        return address(node, row)
    if isinstance(node, Constant):
        if isinstance(node.value, str):
            return address(node, row)
        digits = "PI()" if node.text == "π" else repr(node.value).removesuffix(".0").upper()
        return f"({digits})" if node.value < 0 and least > 0 else digits
    assert isinstance(node, Operation)
    if node.name not in _INFIX:
        arguments = ",".join(written(operand, address, row) for operand in node.operands)
        call = f"{_FUNCTIONS.get(node.name, node.name.upper())}({arguments})"
        return f"({call})" if node.name == "negative" else call  # Excel reads -a^2 as (-a)^2
    sign, binding = _INFIX[node.name]
    left, right = node.operands
    whole = (
        written(left, address, row, binding + (sign == "^"))
        + sign
        + written(right, address, row, binding + 1)
    )
    return f"({whole})" if binding < least else whole


@dataclass(frozen=True)
class Term:
    """A named part of a step, such as one iteration, which gets a column of its own."""

    step: Step
    node: Named
    values: Array


class Formulas:
    """Writes each quantity's formula, with every branch that a changed input could reach."""

    def __init__(self, calculation: Calculation, address: Address) -> None:
        self.calculation, self.address = calculation, address
        values = calculation.values
        self.size = len(next(iter(values.values())))
        self._may_be_empty = {name for name, column in values.items() if not present(column).all()}
        for name, steps in calculation.plan.items():
            if all(self._conditional(step) for step in steps):
                self._may_be_empty.add(name)
        every = [step for steps in calculation.plan.values() for step in steps]
        self._writers = {step: step.expressions(values) for step in every}
        self._groups = {step: step.groups(values) for step in every if isinstance(step, Total)}

    def terms(self, name: str) -> Iterator[Term]:
        values = self.calculation.values
        for step in self.calculation.plan[name]:
            if isinstance(step, Step):
                with np.errstate(all="ignore"):
                    known = tree.evaluate(step.tree, lambda leaf: values[leaf.name])
                    applies = np.ones(self.size, bool) & (step.when(values) if step.when else True)
                for needed in step.inputs:
                    applies &= present(values[needed])
                for node in tree.walk(step.tree):
                    if isinstance(node, Named):
                        yield Term(step, node, np.where(applies, known[id(node)], np.nan))

    def of_term(self, term: Term, row: int) -> str:
        formula = written(term.node.term, self.address, row)
        return _without_errors(
            _if(self._guard(term.step, row), formula, f'"{EMPTY}"'), term.values[row]
        )

    def of_quantity(self, name: str, row: int) -> str:
        formula = f'"{EMPTY}"'
        for step in reversed(self.calculation.plan[name]):
            if isinstance(step, Total):
                cells = self._group_cells(step, row)
                formula = _if(
                    f"COUNT({cells})>0", f"{'AVERAGE' if step.mean else 'SUM'}({cells})", formula
                )
            elif (root := self._writers[step](row)) is not None:
                formula = _if(
                    self._guard(step, row, root), written(root, self.address, row), formula
                )
        return _without_errors(formula, self.calculation.values[name][row])

    def _conditional(self, step: AnyStep) -> bool:
        return (
            step.when is not None
            or type(step) is Neighbour
            or bool(self._may_be_empty & set(step.needs))
        )

    def _guard(self, step: AnyStep, row: int, root: Expression | None = None) -> str:
        """Write the test of whether a step applies: it has its inputs, and its condition holds."""
        if isinstance(step, Across):
            leaves = (
                [n for n in tree.walk(root) if isinstance(n, Symbol)] if root is not None else []
            )
        else:
            leaves = [Symbol(name) for name in dict.fromkeys(step.needs)]
        tests = [
            f"ISNUMBER({written(leaf, self.address, row)})"
            for leaf in leaves
            if leaf.name in self._may_be_empty and not quantity(leaf.name).is_text
        ]
        if step.when is not None:
            condition = written(step.when.tree, self.address, row)
            tests.append(
                f"IFERROR({condition},FALSE)"
                if self._may_be_empty & set(step.when.inputs)
                else condition
            )
        return f"AND({','.join(tests)})" if len(tests) > 1 else "".join(tests)

    def _group_cells(self, step: Total, row: int) -> str:
        groups = self._groups[step]
        rows = np.flatnonzero(groups == groups[row])
        stretches = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
        ends = ([self.address(step.source, s[end]) for end in (0, -1)] for s in stretches)
        return ",".join(f"{first}:{last.rpartition('!')[2]}" for first, last in ends)


def _if(test: str, then: str, otherwise: str) -> str:
    return f"IF({test},{then},{otherwise})" if test else then


def _without_errors(formula: str, value: Any) -> str:
    """Where a run has no value, show a dash in place of an error such as #NUM!."""
    return (
        formula if isinstance(value, str) or np.isfinite(value) else f'IFERROR({formula},"{EMPTY}")'
    )
