"""The range that each value may take, given the earlier values that a student wrote down."""

import copy
from functools import cache, lru_cache

import numpy as np

from pipeline.calculation.plan import Plan
from pipeline.calculation.steps import Running
from pipeline.checker.judging.ranges import Interval, Ranges
from pipeline.checker.judging.variants import Range, Steps, Variant, Variants, hull
from pipeline.glossary import Quantity, quantity, split_number
from pipeline.inputs.readings import Array, Readings


class _Method:
    """One combination of variants, with the values that were worked out by it so far."""

    def __init__(self, variants: Variants, figures: int, complete: dict[str, Interval]) -> None:
        self.figures = figures
        self.values_so_far: dict[str, Interval | None] = {**complete}
        self.variants_at: dict[str, Variants] = {}
        for variant in variants:
            for name in variant.at:
                self.variants_at[name] = (*self.variants_at.get(name, ()), variant)


class Working:
    """One student's chain of values. A step that they did not show is worked out for them.

    Steps are tried outside their domains, so call this with NumPy's warnings off.
    """

    def __init__(self, plan: Plan, readings: Readings) -> None:
        self.plan, self._inputs = plan, readings.values
        self._nothing = np.full((2, len(readings)), np.nan)
        self._ranges = ranges = Ranges(self._inputs, len(readings))
        # Hundreds of methods differ in one step each, so all copies share these caches.
        self._applied, self._changed = cache(ranges.applied), cache(ranges.with_value)
        self._rounded, self._filled = cache(ranges.rounded), cache(ranges.filled)
        self._given = {name: self._exact(values) for name, values in self._inputs.items()}
        self._roundable = _roundable(plan, readings)
        self._written: dict[str, Interval] = {}
        self._complete: dict[str, Interval] = {}
        """The quantities that the student wrote down in every run."""
        self._predicted: dict[tuple[str, Variants, int], Range] = {}

    def with_written(self, name: str, values: Range) -> "Working":
        """Return a copy that goes on from the student's own range for one quantity."""
        if name in self._written:
            values = hull(values, self._written[name].ends)
        twin = copy.copy(self)
        twin._predicted = {}
        twin._written = {**self._written, name: self._ranges.interval(values)}
        twin._complete = {name: each for name, each in twin._written.items() if each.is_complete}
        return twin

    def with_reading(self, name: str, values: Array) -> "Working":
        twin = copy.copy(self)
        twin._predicted = {}
        twin._given = {**self._given, name: self._exact(values)}
        return twin

    def shows(self, name: str) -> bool:
        """Tell whether the student wrote this quantity down."""
        return name in self._written

    def dependencies(self, name: str) -> set[str]:
        """Return a quantity and all that it needs, back to those that the student wrote down."""
        found, waiting = {name}, [name]
        while waiting:
            for step in self.plan.get(waiting.pop(), ()):
                for needed in step.needs:
                    if needed not in found and needed not in self._complete:
                        found.add(needed)
                        waiting.append(needed)
        return found

    def predict(self, name: str, variants: Variants = (), figures: int = 0) -> Range:
        """Work a quantity out. With ``figures``, hidden steps may be rounded to that many."""
        if (key := (name, variants, figures)) not in self._predicted:
            found = self._work(name, _Method(variants, figures, self._complete))
            self._predicted[key] = found.ends if found else self._nothing
        return self._predicted[key]

    def value(self, name: str, variants: Variants = (), figures: int = 0) -> Range:
        """Return a quantity as the student wrote it, and work it out where they did not."""
        found = self._value(name, _Method(variants, figures, self._complete))
        return found.ends if found else self._nothing

    def continued(self, name: str, shown: Range, variants: Variants, figures: int) -> Range:
        """Return a running sum from its previous value as shown, or NaN for any other quantity."""
        step = next(iter(self.plan.get(name, ())), None)
        if not isinstance(step, Running):
            return self._nothing
        previous = step.rows({**self._inputs, step.source: shown[0]})
        added = self.value(step.source, variants, figures)
        return np.where(previous >= 0, shown[:, previous] + added, np.nan)

    def _exact(self, values: Array) -> Interval:
        return self._ranges.interval(np.array([values, values]))

    def _value(self, name: str, method: _Method) -> Interval | None:
        if name not in method.values_so_far:
            # Set first, because two variants together may make a step depend on itself.
            method.values_so_far[name] = written = self._written.get(name)
            if worked := self._work(name, method):
                if method.figures and name in self._roundable:
                    worked = self._rounded(worked, method.figures)
                method.values_so_far[name] = self._filled(written, worked) if written else worked
        return method.values_so_far[name]

    def _work(self, name: str, method: _Method) -> Interval | None:
        own, steps = method.variants_at.get(name, ()), self.plan.get(name, ())
        for variant in own:
            if variant.rewrite:
                steps = _rewritten(variant, name, steps)
        values, known = self._given.get(name), method.values_so_far
        for step in steps:
            if values and values.is_complete:
                break
            needed = [known.get(need) or self._value(need, method) for need in step.needs]
            if None not in needed:
                values = self._applied(step, values, *needed)
        for variant in own:
            values = values and self._changed(variant, values)
        return values


def _roundable(plan: Plan, readings: Readings) -> set[str]:
    """Return the quantities that a student works out, and so may round without showing it."""
    means = {name for name, reading in readings.inputs.items() if reading.repeats.shape[1] > 1}
    worked = (quantity(name) for name in plan if name not in readings)
    results = {q.name for q in worked if _may_be_shown(q) and q.role != "rig" and not q.is_text}
    return means | results | {"discharge", "inlet_velocity", "outlet_velocity"}


def _may_be_shown(entry: Quantity) -> bool:
    return entry.typed or split_number(entry.name)[0] == "keyed"


@lru_cache(maxsize=4096)  # a class shares its steps and mistakes
def _rewritten(variant: Variant, name: str, steps: Steps) -> Steps:
    return variant.rewrite(name, steps) if variant.rewrite else steps
