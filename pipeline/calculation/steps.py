"""The kinds of step that an experiment's calculation is declared in.

A step's name is a glossary entry, which gives its symbol and unit. Several steps may share a
name. In each run a reading of that name comes first, then the first step that has a value.
"""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.calculation.expression import Expression, Symbol, added, as_expression
from pipeline.inputs.readings import Array, group_numbers, present

Values = Mapping[str, Array]
Rows = NDArray[np.intp]
Writer = Callable[[int], Expression | None]
"""Takes the row of a run, and returns a step's formula for that run."""


@lru_cache(maxsize=256)
def _parameters(function: Callable[..., Any]) -> tuple[str, ...]:
    return tuple(inspect.signature(function).parameters)


class Call:
    """A plain NumPy function with its arguments, each a quantity's name or a number.

    Unless they are listed in order, each parameter takes the quantity of its own name, or what
    ``renamed`` gives for it.
    """

    def __init__(
        self, function: Callable[..., Any], *arguments: str | float, **renamed: str | float
    ) -> None:
        self.function = function
        self.arguments = arguments or tuple(renamed.get(p, p) for p in _parameters(function))
        self.inputs = tuple(name for name in self.arguments if isinstance(name, str))

    def __call__(self, values: Values) -> Any:
        return self.function(*[values[a] if isinstance(a, str) else a for a in self.arguments])

    @cached_property
    def tree(self) -> Expression:
        leaves = (Symbol(a) if isinstance(a, str) else as_expression(a) for a in self.arguments)
        return as_expression(self.function(*leaves))


class Step(Call):
    """One formula for one quantity, used in each run where ``when`` holds.

    ``Step("velocity", np.divide, "discharge", "area")`` lists its inputs. ``Step("area",
    flow.area)`` takes them from the function's parameters.
    """

    def __init__(
        self,
        name: str,
        function: Callable[..., Any],
        *arguments: str | float,
        when: Call | None = None,
        **renamed: str | float,
    ) -> None:
        super().__init__(function, *arguments, **renamed)
        self.name = name
        self.when = when
        self.needs = self.inputs + (when.inputs if when else ())

    def expressions(self, values: Values) -> Writer:
        return lambda row: self.tree


class Comparison(Step):
    """A measured value less its theory. The two agree if this is zero within its uncertainty."""

    def __init__(self, name: str, measured: str, theory: str) -> None:
        super().__init__(name, np.subtract, measured, theory)


def same(name: str, other: str, when: Call | None = None) -> Step:
    """Give a quantity the value of another."""
    return Step(name, lambda value: value, other, when=when)


def constant(name: str, value: float | str, when: Call | None = None) -> Step:
    return Step(name, lambda: value, when=when)


def total(name: str, *terms: str) -> Step:
    return Step(name, lambda *values: reduce(np.add, values), *terms)


def positive(name: str) -> Call:
    return Call(np.greater, name, 0)


def equals(name: str, word: str) -> Call:
    return Call(lambda value: np.equal(value, word), name)


@dataclass(frozen=True, eq=False)
class Across(ABC):
    """A step that uses other runs: those of the same lab group with equal values of ``by``.

    Each is linear in its source, so it carries an uncertainty just as it carries a value.
    """

    name: str
    source: str
    by: tuple[str, ...] = ()
    when = None

    @property
    def inputs(self) -> tuple[str, ...]:
        return (self.source,)

    needs = inputs

    def __call__(self, values: Values) -> Array:
        return self.apply(values[self.source], values)

    @abstractmethod
    def apply(self, column: Array, values: Values) -> Array:
        """Do the step on a column, which holds the source's values or else its errors."""

    @abstractmethod
    def expressions(self, values: Values) -> Writer:
        """Return what writes the step as a formula, for a worked example or a workbook."""

    def groups(self, values: Values) -> Rows:
        by = [values[name] for name in ("group", *self.by) if name in values]
        return group_numbers(by, len(values[self.source]))


@dataclass(frozen=True, eq=False)
class Total(Across):
    """The sum, or the mean, over the runs of the group that have a value."""

    mean: bool = False

    def apply(self, column: Array, values: Values) -> Array:
        groups, counted = self.groups(values), present(values[self.source])
        sums = np.bincount(groups, np.where(counted, column, 0))
        counts = np.bincount(groups, counted)
        return np.where(counts > 0, sums / (counts if self.mean else 1), np.nan)[groups]

    def expressions(self, values: Values) -> Writer:
        groups, counted = self.groups(values), present(values[self.source])

        def written(row: int) -> Expression:
            rows = np.flatnonzero((groups == groups[row]) & counted)
            return added([Symbol(self.source, int(member)) for member in rows], mean=self.mean)

        return written


@dataclass(frozen=True, eq=False)
class Neighbour(Across):
    """The value in the group's previous or following run. ``order`` names what to sort them by."""

    following: bool = False
    order: str | None = None

    def rows(self, values: Values) -> Rows:
        """Return the row of each run's neighbour, or -1 where it has none."""
        groups = self.groups(values)
        sequence = np.lexsort((values[self.order], groups) if self.order else (groups,))
        if self.following:
            sequence = sequence[::-1]
        joined = groups[sequence[1:]] == groups[sequence[:-1]]
        neighbours = np.full(len(groups), -1)
        neighbours[sequence[1:][joined]] = sequence[:-1][joined]
        return neighbours

    def apply(self, column: Array, values: Values) -> Array:
        rows = self.rows(values)
        return np.where(rows >= 0, column[rows], np.nan)

    def expressions(self, values: Values) -> Writer:
        rows = self.rows(values).tolist()
        return lambda row: Symbol(self.source, rows[row]) if rows[row] >= 0 else None


@dataclass(frozen=True, eq=False)
class Running(Neighbour):
    """The sum of this run's value and all before it in the group, or all following."""

    def apply(self, column: Array, values: Values) -> Array:
        sums, reach = column, self.rows(values)
        while (reach >= 0).any():  # each pass doubles the number of runs summed
            sums = sums + np.where(reach >= 0, sums[reach], 0)
            reach = np.where(reach >= 0, reach[reach], -1)
        return sums

    def expressions(self, values: Values) -> Writer:
        rows, own = self.rows(values).tolist(), Symbol(self.source)
        return lambda row: Symbol(self.name, rows[row]) + own if rows[row] >= 0 else own


AnyStep = Step | Across
