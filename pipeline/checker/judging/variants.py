"""Other ways to work a step, right or wrong, made from the steps as declared."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pipeline.calculation.steps import AnyStep, Step
from pipeline.inputs.readings import Array

Range = Array
"""The least and the greatest that a value may be, in each run: two rows."""
Formula = Callable[..., Array]
Steps = tuple[AnyStep, ...]

DOWN_AND_UP = np.array([[-1.0], [1.0]])


@dataclass(frozen=True, eq=False)
class Variant:
    name: str
    """Its entry in ``locales/mistake.toml`` or ``locales/choices.toml``."""
    at: frozenset[str] = frozenset()
    """The quantities that it changes directly."""
    rewrite: Callable[[str, Steps], Steps] | None = None
    bend: Callable[[Range], Range] | None = None
    detail: str = ""
    is_guess: bool = False
    """One of so many like it that a single value could match by chance."""


Variants = tuple[Variant, ...]


def with_steps(name: str, *steps: AnyStep, detail: str = "", is_guess: bool = False) -> Variant:
    """Other steps, which come before the declared ones of the same names."""

    def rewrite(quantity: str, declared: Steps) -> Steps:
        return tuple(step for step in steps if step.name == quantity) + declared

    at = frozenset(step.name for step in steps)
    return Variant(name, at, rewrite=rewrite, detail=detail, is_guess=is_guess)


def with_input(
    name: str, at: Iterable[str], inputs: Iterable[str], other: Formula, *also: str
) -> Variant:
    """The declared steps of ``at``, with ``other(value, *also)`` put in for these inputs."""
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
    """A quantity's value, changed after it was read or worked out."""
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
    """The smallest range that holds both."""
    return np.array([np.fmin(first[0], second[0]), np.fmax(first[1], second[1])])
