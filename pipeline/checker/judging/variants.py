"""Variants: other ways to work out a step, right or wrong, made from the declared steps."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pipeline.calculation.steps import AnyStep, Step
from pipeline.inputs.readings import Array

Range = Array
"""Two rows, with the least and the greatest that a value may be in each run."""
Formula = Callable[..., Array]
Steps = tuple[AnyStep, ...]

DOWN_AND_UP = np.array([[-1.0], [1.0]])


@dataclass(frozen=True, eq=False)
class Variant:
    """A legitimate choice or a mistake, made by one of the three functions below."""

    name: str
    """Its entry in ``locales/mistake.toml`` or ``locales/choices.toml``."""
    at: frozenset[str] = frozenset()
    """The quantities that it changes directly."""
    rewrite: Callable[[str, Steps], Steps] | None = None
    bend: Callable[[Range], Range] | None = None
    """Changes a quantity's value after it was read or worked out."""
    detail: str = ""
    is_guess: bool = False
    """Whether it is one of so many alike that a single value could match it by chance."""


Variants = tuple[Variant, ...]


def with_steps(name: str, *steps: AnyStep, detail: str = "", is_guess: bool = False) -> Variant:
    """Return a variant whose steps are tried before the declared ones of the same names."""

    def rewrite(quantity: str, declared: Steps) -> Steps:
        """Takes a quantity's name and its declared steps, and returns the steps to use."""
        return tuple(step for step in steps if step.name == quantity) + declared

    at = frozenset(step.name for step in steps)
    return Variant(name, at, rewrite=rewrite, detail=detail, is_guess=is_guess)


def with_input(
    name: str, at: Iterable[str], inputs: Iterable[str], other: Formula, *also: str
) -> Variant:
    """Return a variant whose steps for ``at`` get ``other(value, *also)`` for these inputs."""
    replaced = frozenset(inputs)

    def change(step: Step) -> Step:
        count = len(step.arguments)

        def function(*values: Array) -> Array:
            arguments = [
                other(value, *values[count:]) if argument in replaced else value
                for argument, value in zip(step.arguments, values[:count], strict=True)
            ]
            return step.function(*arguments)

        return Step(step.name, function, *step.arguments, *also, when=step.when)

    def rewrite(_: str, declared: Steps) -> Steps:
        return tuple(
            change(step) if isinstance(step, Step) and replaced & set(step.inputs) else step
            for step in declared
        )

    return Variant(name, frozenset(at), rewrite=rewrite)


def with_value(
    name: str,
    at: Iterable[str],
    bend: Callable[[Range], Range],
    detail: str = "",
    *,
    is_guess: bool = False,
) -> Variant:
    """Return a variant that changes the values of ``at`` after they are read or worked out."""
    return Variant(name, frozenset(at), bend=bend, detail=detail, is_guess=is_guess)


def times(factor: float | Array) -> Formula:
    return lambda values: values * factor


def fixed(value: float | Array) -> Formula:
    return lambda values: np.broadcast_to(value, values.shape)


def widened(values: Range, fraction: float) -> Range:
    return values + np.abs(values) * _either_way(fraction)


@lru_cache
def _either_way(fraction: float) -> Array:
    return fraction * DOWN_AND_UP


def hull(first: Range, second: Range) -> Range:
    """Return the smallest range that holds both."""
    return np.array([np.fmin(first[0], second[0]), np.fmax(first[1], second[1])])
