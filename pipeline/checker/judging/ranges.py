"""Apply steps, variants and rounding to ranges of values."""

from itertools import product

import numpy as np

from pipeline.calculation.steps import Across, AnyStep, Call, Step, Values
from pipeline.checker.judging.variants import DOWN_AND_UP, Range, Variant
from pipeline.glossary import quantity
from pipeline.inputs.readings import Array, blank, present

_MOST_MOVED_APART = 80  # runs: the work of moving each by itself grows with their cube


class StepAcrossRuns(Step):
    """A step whose function takes whole columns, as a slope does. The runs are their last axis."""


class Interval:
    """A range that is never changed, so that results can be cached by its identity."""

    __slots__ = ("ends", "has_width", "is_complete", "middle")

    def __init__(self, ends: Range) -> None:
        low, high = ends[0], ends[1]
        self.ends = ends
        self.has_width = ends.dtype != object and bool(np.count_nonzero(low < high))
        self.middle = (low + high) / 2.0 if self.has_width else low
        self.is_complete = int(np.count_nonzero(present(low))) == len(low)


class Ranges:
    """Makes one submission's intervals. Equal ones are the same object, so no sum is done twice."""

    def __init__(self, inputs: Values, size: int) -> None:
        self._inputs, self._size = inputs, size
        self._intervals: dict[bytes, Interval] = {}
        self._results: dict[tuple[object, ...], Interval] = {}

    def interval(self, ends: Range) -> Interval:
        if (key := ends.tobytes()) not in self._intervals:
            self._intervals[key] = Interval(ends)
        return self._intervals[key]

    def applied(
        self, step: AnyStep, earlier: Interval | None, *needed: Interval
    ) -> Interval | None:
        """Fill the runs that have no value yet from one more step."""
        if isinstance(step, Across):
            sums = [step({**self._inputs, step.source: end}) for end in needed[0].ends]
            return self.filled(earlier, self.interval(np.array(sums)))
        ranges = dict(zip(step.needs, needed, strict=True))
        if not step.when and not earlier:
            return self._in_every_run(step, ranges)
        rows = step.when(_middles(ranges)) if step.when else True
        if earlier:
            rows = rows & ~present(earlier.middle)
        if not (count := np.count_nonzero(rows)):
            return earlier
        values = self._in_every_run(step, ranges)
        if count == self._size:
            return values
        others = earlier.ends if earlier else blank(step.name, self._size)
        return self.interval(np.where(rows, values.ends, others))

    def _in_every_run(self, step: Step, ranges: dict[str, Interval]) -> Interval:
        key = (step.function, step.arguments, *map(ranges.get, step.inputs))
        if key not in self._results:  # steps of several names share a formula
            if quantity(step.name).is_text:
                ends = np.full((2, self._size), step(_middles(ranges)), object)
            else:
                ends = _spread(step, ranges, self._size)
            self._results[key] = self.interval(ends)
        return self._results[key]

    def with_value(self, variant: Variant, values: Interval) -> Interval:
        if not variant.bend:
            return values
        return self.interval(np.where(np.isfinite(values.ends), variant.bend(values.ends), np.nan))

    def rounded(self, values: Interval, figures: int) -> Interval:
        last_digit = 10.0 ** (np.floor(np.log10(np.abs(values.ends))) + (1.0 - figures))
        return self.interval(values.ends + last_digit * (DOWN_AND_UP / 2))

    def filled(self, first: Interval | None, second: Interval) -> Interval:
        """Return the first interval, with the second's values in the runs where it has none."""
        if not first:
            return second
        return self.interval(np.where(present(first.ends), first.ends, second.ends))


def _middles(ranges: dict[str, Interval]) -> dict[str, Array]:
    return {name: interval.middle for name, interval in ranges.items()}


def _spread(step: Call, ranges: dict[str, Interval], size: int) -> Range:
    """Return a step's range: move each uncertain input to its two ends, and add up the effects."""
    trials = _middles(ranges)
    uncertain = [
        name for name, interval in ranges.items() if interval.has_width and name in step.inputs
    ]
    # Rounding all runs the same way would hardly change a slope, so each is moved by itself.
    is_apart = isinstance(step, StepAcrossRuns) and size <= _MOST_MOVED_APART
    stretches = [slice(run, run + 1) for run in range(size)] if is_apart else [slice(None)]
    moved = list(product(uncertain, stretches))
    results = np.empty((1 + 2 * len(moved) if moved else 2, size))
    trials |= {name: trials[name][None].repeat(len(results), 0) for name in uncertain}
    for index, (name, runs) in enumerate(moved):
        trials[name][1 + 2 * index : 3 + 2 * index, runs] = ranges[name].ends[:, runs]
    results[:] = step(trials)
    if not uncertain:
        return results
    effects = results[1:] - results[0]
    at_low, at_high = effects[::2], effects[1::2]
    moves = np.empty((2, len(moved), size))
    np.fmin(np.fmin(at_low, at_high), 0.0, moves[0])
    np.fmax(np.fmax(at_low, at_high), 0.0, moves[1])
    return results[0] + (np.add.reduce(moves, 1) if moved[1:] else moves[:, 0])
