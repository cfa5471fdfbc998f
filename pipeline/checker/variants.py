"""Other ways to work a step, right or wrong, made from the steps as declared."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.calculation.steps import AnyStep, Step
from pipeline.readings import Array

Range = Array
"""The least and the greatest that a value may be, in each run: two rows."""


@dataclass(frozen=True, eq=False)
class Variant:
    name: str
    """Its entry in ``locales/mistake.toml`` or ``locales/choices.toml``."""
    at: frozenset[str]
    """The quantities that it changes directly."""
    rewrite: Callable[[str, Sequence[AnyStep]], Sequence[AnyStep]] | None = None
    bend: Callable[[Range], Range] | None = None
    detail: str = ""
    is_guess: bool = False
    """One of so many like it that a single value could match by chance."""


def instead(name: str, *steps: AnyStep, detail: str = "", is_guess: bool = False) -> Variant:
    """Other steps, which come before the declared ones of the same names."""

    def rewrite(quantity: str, declared: Sequence[AnyStep]) -> list[AnyStep]:
        return [*(step for step in steps if step.name == quantity), *declared]

    return Variant(name, frozenset(step.name for step in steps), rewrite, None, detail, is_guess)


def changed(name: str, at: Iterable[str], change: Callable[[Step], Step]) -> Variant:
    def rewrite(_: str, declared: Sequence[AnyStep]) -> list[AnyStep]:
        return [change(step) if isinstance(step, Step) else step for step in declared]

    return Variant(name, frozenset(at), rewrite)


def with_input(
    name: str, at: Iterable[str], inputs: Iterable[str], other: Callable[..., Any], *also: str
) -> Variant:
    """The declared steps, with ``other(value, *also)`` put in for one of their inputs."""
    inputs = tuple(inputs)

    def change(step: Step) -> Step:
        def function(*values: Any) -> Any:
            pairs, extra = zip(step.arguments, values, strict=False), values[len(step.arguments) :]
            return step.function(
                *(other(v, *extra) if given in inputs else v for given, v in pairs)
            )

        return Step(step.name, function, *step.arguments, *also, when=step.when)

    return changed(name, at, change)


def bent(
    name: str,
    at: Iterable[str],
    wrong: Callable[[Range], Any],
    detail: str = "",
    *,
    is_guess: bool = False,
) -> Variant:
    """A quantity's value, changed after it was read or worked out."""

    def bend(values: Range) -> Range:
        return np.where(np.isfinite(values), wrong(values), np.nan)

    return Variant(name, frozenset(at), None, bend, detail, is_guess)


def widened(values: Range, fraction: float) -> Range:
    return values + np.abs(values) * np.array([[-fraction], [fraction]])


def hull(first: Range, second: Any) -> Range:
    second = np.broadcast_to(second, first.shape)
    return np.array([np.fmin(first[0], second[0]), np.fmax(first[1], second[1])])
