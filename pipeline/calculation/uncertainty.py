"""Uncertainty by the GUM: each raw input's error is carried through the steps on its own.

An input that enters twice thus counts once, with the right sign on each path.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from pipeline.calculation.derivative import partials
from pipeline.calculation.plan import Calculation, Plan
from pipeline.calculation.steps import Across, AnyStep, Rows, Step
from pipeline.glossary import quantity, split_number
from pipeline.inputs.readings import Array, Readings, group_numbers, present

COVERAGE = 0.95
MOST_COUPLED_RUNS = 300
"""Steps across more runs than this get no uncertainty, since the work grows with the square."""
_ENOUGH_REPEATS = 3  # different values. A run with fewer uses the scatter of similar runs.
_ALIKE = ("pipe", "material", "fitting", "meter_type")


@dataclass(frozen=True, eq=False)
class Source:
    """One cause of error in one input."""

    name: str
    kind: Literal["repeats", "stated", "resolution"]
    standard: Array
    freedom: Array
    shared: bool
    """Whether runs with the same value have the same error, as with one pipe's diameter."""


def coverage_factor(freedom: Any) -> Any:
    """Return Student's t for the coverage, at any degrees of freedom up to infinity."""
    from scipy.special import stdtrit

    return stdtrit(np.minimum(freedom, 1e9), (1 + COVERAGE) / 2)


class Uncertainty:
    def __init__(self, calculation: Calculation, readings: Readings) -> None:
        self.calculation = calculation
        self.size = len(readings)
        self._readings = readings
        self._partials: dict[Step, dict[str, Array]] = {}

    @cached_property
    def sources(self) -> list[Source]:
        return list(_sources(self._readings, self.calculation.values))

    @property
    def is_from_scatter_alone(self) -> bool:
        """Whether no instrument has a stated uncertainty or resolution."""
        return all(source.kind == "repeats" for source in self.sources)

    def standard(self, name: str) -> Array:
        """Return the combined standard uncertainty, which is zero if all inputs are exact."""
        variance = self._moments[0].get(name, 0.0)
        return np.where(present(self.calculation.values[name]), np.sqrt(variance), np.nan)

    def factor(self, name: str) -> Array:
        """Return the coverage factor, on Welch-Satterthwaite's degrees of freedom."""
        variance, spread = (moments.get(name, np.zeros(self.size)) for moments in self._moments)
        with np.errstate(all="ignore"):
            return coverage_factor(np.where(spread > 0, variance**2 / spread, np.inf))

    def budget(self, name: str) -> dict[Source, Array]:
        """Return each source's part of the variance, in each run."""
        parts = {
            source: sum(
                shifts.get(name, 0.0) ** 2 for shifts, _ in self._independent_errors(source)
            )
            for source in self.sources
        }
        return {source: np.asarray(part) for source, part in parts.items() if np.any(part > 0)}

    def shifts(self, name: str, error: Array, plan: Plan | None = None) -> dict[str, Array]:
        """Return how much an error in one quantity shifts each that depends on it."""
        shifts = {name: error}
        with np.errstate(all="ignore"):
            for result, steps in (plan or self.calculation.plan).items():
                for index, step in enumerate(steps):
                    if any(needed in shifts for needed in step.inputs):
                        used = self.calculation.chosen[result] == index
                        shift = (
                            np.where(used, self._propagate(step, shifts), 0) if used.any() else 0
                        )
                        shifts[result] = shifts.get(result, np.zeros(self.size)) + shift
        return shifts

    @cached_property
    def _moments(self) -> tuple[dict[str, Array], dict[str, Array]]:
        """Each quantity's variance, and the denominator of Welch-Satterthwaite's formula."""
        variance: dict[str, Any] = {}
        spread: dict[str, Any] = {}
        for source in self.sources:
            for shifts, freedom in self._independent_errors(source):
                for name, shift in shifts.items():
                    variance[name] = variance.get(name, 0.0) + shift**2
                    spread[name] = spread.get(name, 0.0) + shift**4 / freedom
        return variance, spread

    def _independent_errors(self, source: Source) -> Iterator[tuple[dict[str, Array], Array]]:
        """Yield the shifts and the degrees of freedom of each independent error of a source.

        Uncoupled runs cannot affect each other, so each pass carries one error from every group.
        """
        blocks = np.arange(self.size) if self._coupled_groups is None else self._coupled_groups
        errors = np.arange(self.size)
        if source.shared and self._coupled_groups is not None:
            errors = group_numbers([blocks, self.calculation.values[source.name]], self.size)
        turns = _rank_within(blocks, errors)
        for turn in range(turns.max() + 1):
            now = turns == turn
            freedom = np.full(self.size, np.inf)
            freedom[blocks[now]] = source.freedom[now]
            yield self.shifts(source.name, np.where(now, source.standard, 0)), freedom[blocks]

    @cached_property
    def _coupled_groups(self) -> Rows | None:
        """Each run's group, where steps such as Total couple the runs; otherwise None."""
        plan, values = self.calculation.plan, self.calculation.values
        ties = [set(s.by) for steps in plan.values() for s in steps if isinstance(s, Across)]
        if not ties:
            return None
        common = sorted(set.intersection(*ties) & values.keys())
        blocks = group_numbers([values[name] for name in common], self.size)
        return blocks if np.bincount(blocks).max() <= MOST_COUPLED_RUNS else None

    def _propagate(self, step: AnyStep, shifts: Mapping[str, Array]) -> Any:
        values = self.calculation.values
        if isinstance(step, Across):
            return (
                np.nan if self._coupled_groups is None else step.apply(shifts[step.source], values)
            )
        if step not in self._partials:
            self._partials[step] = partials(step.tree, values)
        carried: Any = 0.0
        for name, partial in self._partials[step].items():
            if name in shifts:
                effect = np.where(shifts[name] == 0, 0, partial * shifts[name])
                if not np.isfinite(effect).all():
                    # A root at zero has no slope, so take the change itself (GUM 5.1.4).
                    moved = step({**values, name: values[name] + np.abs(shifts[name])})
                    secant = (moved - step(values)) * np.sign(shifts[name])
                    effect = np.where(np.isfinite(effect), effect, secant)
                carried = carried + effect
        return carried


def _rank_within(blocks: Rows, errors: Rows) -> Rows:
    """Number each block's distinct errors from 0."""
    pairs, inverse = np.unique(blocks * len(blocks) + errors, return_inverse=True)
    owners = pairs // len(blocks)
    return (np.arange(len(pairs)) - np.searchsorted(owners, owners))[inverse]


def _sources(readings: Readings, values: Mapping[str, Array]) -> Iterator[Source]:
    certain = np.full(len(readings), np.inf)
    for name, column in values.items():
        reading = readings.inputs.get(name)
        if reading and reading.repeats.shape[1] > 1:
            standard, freedom = _scatter(readings, name)
            if standard.any():
                yield Source(name, "repeats", standard, freedom, shared=False)
        set_once = reading is not None and reading.origin.kind != "column"
        shared = set_once or quantity(name).role == "rig"
        keys = (name, split_number(name)[0])
        if stated := next(filter(None, map(readings.uncertainty.get, keys)), None):
            amount = stated.amount * (np.abs(column) if stated.relative else 1)
            yield Source(name, "stated", np.where(present(column), amount, 0), certain, shared)
        if division := next(filter(None, map(readings.resolution.get, keys)), None):
            standard = np.where(present(column), division / math.sqrt(12), 0)
            yield Source(name, "resolution", standard, certain, shared)


def _scatter(readings: Readings, name: str) -> tuple[Array, Array]:
    """Return s/√n of an input's repeats, and its degrees of freedom.

    Two timings, or three that match, say little of the scatter. Such a run takes the scatter of
    all the runs like it, or of its whole group if those show none.
    """
    means, repeats = readings.inputs[name].values, readings.comparable_repeats(name)
    count = present(repeats).sum(axis=1)
    squares = np.nansum((repeats - means[:, None]) ** 2, axis=1)
    # Equal repeats can differ from their own mean by rounding error.
    squares[squares < 1e-24 * means**2] = 0
    freedom = np.maximum(count - 1, 0).astype(float)
    variance = squares / np.maximum(freedom, 1)
    different = 1 + (np.diff(np.sort(repeats, axis=1), axis=1) > 0).sum(axis=1)
    unsure = (count > 0) & (different < _ENOUGH_REPEATS)
    if unsure.any() and squares.any():
        own_freedom = freedom.copy()
        for groups in (readings.groups(*_ALIKE), readings.groups()):
            pooled = _pooled_variance(groups, squares, own_freedom, means)
            takes = unsure & (pooled > 0) & ((count < _ENOUGH_REPEATS) | (pooled > variance))
            variance[takes] = pooled[takes]
            freedom[takes] = np.bincount(groups, own_freedom)[groups][takes]
            unsure &= pooled == 0
    return np.sqrt(variance / np.maximum(count, 1)), np.maximum(freedom, 1)


def _pooled_variance(groups: Rows, squares: Array, freedom: Array, means: Array) -> Array:
    """Return each run's variance, pooled over its group as an amount or as a percentage.

    A thumb on a stopwatch errs by as many seconds in any run, and an unsteady flow by as many
    percent. Whichever of the two makes the repeats likelier is taken.
    """

    def in_proportion_to(scales: Array) -> Array:
        total = np.bincount(groups, squares / scales) / np.bincount(groups, freedom).clip(1)
        return scales * total[groups]

    even = in_proportion_to(np.ones(len(means)))
    if (means <= 0).any():
        return even
    relative, counted = in_proportion_to(np.nan_to_num(means**2, nan=1)), even > 0
    return min(even, relative, key=lambda each: float(freedom[counted] @ np.log(each[counted])))
