"""Write the right working for a wrong value, with the student's own numbers put in."""

import operator
from collections.abc import Iterator
from functools import reduce

import numpy as np

from pipeline.calculation import expression as tree
from pipeline.calculation.expression import Constant, Expression, Named, Symbol
from pipeline.calculation.plan import Calculation, calculate
from pipeline.calculation.steps import AnyStep, Call, Step, Values
from pipeline.checker.judging.column import Column
from pipeline.checker.judging.judge import Judge
from pipeline.glossary import quantity
from pipeline.inputs.readings import Array, present
from pipeline.messages.text import significant
from pipeline.physics import friction
from pipeline.reporting.document import Equation

_FIGURES = 5  # more than students keep, so that they can find their own digits in it
_MOST_LINES, _MOST_TERMS = 6, 30  # a longer working would no longer be read
_TO_FANNING = (Equation((Symbol("f_Fanning"), Symbol("f") / 4)),)


@np.errstate(all="ignore")
def right_working(column: Column, row: int, judge: Judge) -> tuple[Equation, ...]:
    """Return the equations that lead to one value, beginning with the steps not shown."""
    name = column.name
    plan, readings, typed = judge.truth.plan, judge.readings, judge.typed
    if name not in plan:
        return _mean(name, readings.inputs[name].repeats[row]) if name in readings else ()
    own = {other: values for other, values in typed.items() if other != name}
    needed = judge.all_values.dependencies(name)
    worked = calculate(
        {n: steps for n, steps in plan.items() if n in needed}, {**readings.values, **own}
    )
    return (
        tuple(_steps_to(name, row, worked, set()))[-_MOST_LINES:] + _TO_FANNING * column.is_fanning
    )


def _steps_to(name: str, row: int, worked: Calculation, seen: set[str]) -> Iterator[Equation]:
    step = worked.step(name, row)
    if step and name not in seen and quantity(name).role != "rig" and not quantity(name).is_text:
        seen.add(name)
        for needed in step.inputs:
            yield from _steps_to(needed, row, worked, seen)
        yield from step_working(step, row, worked.values)


def step_working(step: AnyStep, row: int, values: Values) -> Iterator[Equation]:
    """Yield one step's equations, each in symbols, then in numbers, and then its result."""
    root, entry = step.expressions(values)(row), quantity(step.name)
    if root is None or sum(isinstance(n, Symbol) for n in tree.walk(root)) > _MOST_TERMS:
        return
    known = tree.evaluate(root, lambda s: values[s.name][row if s.row is None else s.row])

    def as_symbol(leaf: Symbol | Named) -> Expression:
        if isinstance(leaf, Named):
            return Symbol(leaf.symbol.partition("_")[0])
        return Symbol(quantity(leaf.name).symbol)

    def as_number(leaf: Symbol | Named) -> Expression:
        return _number(known[id(leaf)]) if id(leaf) in known else leaf

    def line(symbol: str, term: Expression, unit: str = "") -> Equation:
        numbers = tree.substitute(term, as_number)
        sides = [tree.substitute(term, as_symbol), *[numbers] * (not isinstance(numbers, Constant))]
        return Equation((Symbol(symbol), *sides, _number(known[id(term)])), unit)

    request = [node for node in tree.walk(root) if isinstance(node, Named)]
    solved = {term.symbol.removesuffix("_0") for term in request if term.symbol.endswith("_0")}
    if isinstance(step, Step) and step.function is friction.colebrook:
        right = Call(friction.colebrook_pass, step.name, *step.inputs).tree
        known |= tree.evaluate(right, lambda s: values[s.name][row])
        sides = (tree.substitute(right, leaf) for leaf in (as_symbol, as_number))
        yield Equation((1 / np.sqrt(Symbol(entry.symbol)), *sides))
        yield Equation((Symbol(entry.symbol), _number(known[id(root)])))
        return
    # An iteration is shown by its result alone.
    for stem, term in {term.symbol.partition("_")[0]: term for term in request}.items():
        if stem in solved:
            yield Equation((Symbol(stem), _number(known[id(term)])))
        else:
            yield line(stem, term.term)
    yield line(entry.symbol, root, entry.unit)


def _mean(name: str, repeats: Array) -> tuple[Equation, ...]:
    entry, taken = quantity(name), repeats[present(repeats)]
    if not 1 < len(taken) <= _MOST_TERMS:
        return ()
    mean = reduce(operator.add, map(_number, taken)) / len(taken)
    return (Equation((Symbol(entry.symbol), mean, _number(taken.mean())), entry.unit),)


def _number(value: float) -> Constant:
    return Constant(float(value), significant(value, _FIGURES, trim=True))
