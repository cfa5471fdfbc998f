"""Puts the declared steps in order, and calculates them for all runs at once."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.calculation.steps import AnyStep, Values
from pipeline.glossary import quantity
from pipeline.inputs.readings import Array, blank, present

Plan = Mapping[str, tuple[AnyStep, ...]]
"""Each computed quantity, after those that it needs, with its steps in order of preference."""


@dataclass(frozen=True)
class Calculation:
    plan: Plan
    values: Values
    chosen: Mapping[str, Array]
    """Which of a quantity's steps gave each run its value: -1 for a reading, or for none."""

    def step(self, name: str, row: int) -> AnyStep | None:
        """Return the step that gave one run its value. A reading has none."""
        choice = self.chosen[name][row] if name in self.plan else -1
        return self.plan[name][choice] if choice >= 0 else None


def swapped(steps: Iterable[AnyStep], swaps: Sequence[AnyStep]) -> list[AnyStep]:
    """Return the steps, with the swaps standing in place of all steps of the same names."""
    replaced = {swap.name for swap in swaps}
    kept = [[s for s in swaps if s.name == x.name] if x.name in replaced else [x] for x in steps]
    return list(dict.fromkeys([step for group in kept for step in group] + list(swaps)))


def make_plan(steps: Iterable[AnyStep], inputs: Values, also: Sequence[str] = ()) -> Plan:
    """Keep the steps whose inputs are available, in an order in which they can be computed."""
    declared: dict[str, list[AnyStep]] = {}
    for step in steps:
        if step.name not in inputs or not present(inputs[step.name]).all():
            declared.setdefault(step.name, []).append(step)
    plan: dict[str, tuple[AnyStep, ...]] = {}

    def available(name: str) -> bool:
        fed = tuple(step for step in declared.pop(name, ()) if all(map(available, step.needs)))
        if fed:
            plan[name] = fed
        return name in plan or name in inputs

    for name in list(declared):
        # A property of the rig is worked out only where something needs it.
        if quantity(name).role != "rig" or name in also:
            available(name)
    return plan


def leading_to(plan: Plan, names: Iterable[str]) -> Plan:
    """Return the part of a plan that is needed to compute these quantities."""
    needed = set(names)
    for name in reversed(list(plan)):
        if name in needed:
            needed.update(each for step in plan[name] for each in step.needs)
    return {name: steps for name, steps in plan.items() if name in needed}


def following_from(plan: Plan, names: Iterable[str]) -> Plan:
    """Return the part of a plan that depends on these quantities."""
    touched = set(names)
    for name, steps in plan.items():
        if any(not touched.isdisjoint(step.needs) for step in steps):
            touched.add(name)
    return {name: steps for name, steps in plan.items() if name in touched}


def calculate(plan: Plan, inputs: Values) -> Calculation:
    values = dict(inputs)
    size = len(next(iter(values.values())))
    chosen = {}
    for name, steps in plan.items():
        start = values[name] if name in values else blank(name, size)
        values[name], chosen[name] = first_value(steps, values, start)
    return Calculation(plan, values, chosen)


def first_value(steps: Sequence[AnyStep], values: Values, start: Array) -> tuple[Array, Array]:
    """Fill what is empty in ``start`` from the first step that has a value there."""
    column, chosen = start, np.full(len(start), -1, np.int16)
    # A step is tried on every run, and is simply without a value outside its domain.
    with np.errstate(all="ignore"):
        for index, step in enumerate(steps):
            open_rows = ~present(column) & step.when(values) if step.when else ~present(column)
            if np.count_nonzero(open_rows):
                candidate = np.asarray(step(values), dtype=column.dtype)
                taken = open_rows & present(candidate)
                column = np.where(taken, candidate, column)
                chosen[taken] = index
    return column, chosen
