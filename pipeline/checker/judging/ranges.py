"""Steps, variants and rounding, applied to ranges of values."""

from itertools import product

import numpy as np

from pipeline.calculation.steps import Across, AnyStep, Call, Step, Values
from pipeline.checker.judging.variants import DOWN_AND_UP, Range, Variant
from pipeline.glossary import quantity
from pipeline.inputs.readings import Array, blank, present

_MOST_MOVED_APART = 80  # runs, as the work grows with their cube


class StepAcrossRuns(Step):
    """One whose function takes whole columns, as a slope does, with the runs on their last axis."""


class Known:
    """A range that never changes, so that its identity can be the key of what follows from it."""

    __slots__ = ("ends", "is_complete", "is_loose", "middle")

    def __init__(self, ends: Range) -> None:
        low, high = ends[0], ends[1]
        self.ends = ends
        self.is_loose = ends.dtype != object and bool(np.count_nonzero(low < high))
        self.middle = (low + high) / 2.0 if self.is_loose else low
        self.is_complete = int(np.count_nonzero(present(low))) == len(low)


class Ranges:
    """One submission's. Equal ranges are one object, by whichever way they came."""

    def __init__(self, inputs: Values, size: int) -> None:
        self._inputs, self._size = inputs, size
        self._known: dict[bytes, Known] = {}
        self._results: dict[tuple[object, ...], Known] = {}

    def known(self, ends: Range) -> Known:
        if (key := ends.tobytes()) not in self._known:
            self._known[key] = Known(ends)
        return self._known[key]

    def applied(self, step: AnyStep, earlier: Known | None, *needed: Known) -> Known | None:
        """Fill the runs that are still empty by one more step."""
        if isinstance(step, Across):
            sums = [step({**self._inputs, step.source: end}) for end in needed[0].ends]
            return self.filled(earlier, self.known(np.array(sums)))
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
        return self.known(np.where(rows, values.ends, others))

    def _in_every_run(self, step: Step, ranges: dict[str, Known]) -> Known:
        key = (step.function, step.arguments, *map(ranges.get, step.inputs))
        if key not in self._results:  # steps of several names share a formula
            if quantity(step.name).is_text:
                ends = np.full((2, self._size), step(_middles(ranges)), object)
            else:
                ends = _spread(step, ranges, self._size)
            self._results[key] = self.known(ends)
        return self._results[key]

    def with_value(self, variant: Variant, values: Known) -> Known:
        if not variant.bend:
            return values
        return self.known(np.where(np.isfinite(values.ends), variant.bend(values.ends), np.nan))

    def rounded(self, values: Known, figures: int) -> Known:
        last_digit = 10.0 ** (np.floor(np.log10(np.abs(values.ends))) + (1.0 - figures))
        return self.known(values.ends + last_digit * (DOWN_AND_UP / 2))

    def filled(self, first: Known | None, second: Known) -> Known:
        if not first:
            return second
        return self.known(np.where(present(first.ends), first.ends, second.ends))


def _middles(ranges: dict[str, Known]) -> dict[str, Array]:
    return {name: known.middle for name, known in ranges.items()}


def _spread(step: Call, ranges: dict[str, Known], size: int) -> Range:
    """Move each uncertain input to its two ends, all in one call, and add up the effects."""
    trials = _middles(ranges)
    loose = [name for name, known in ranges.items() if known.is_loose and name in step.inputs]
    # Rounding all runs the same way would hardly change a slope, so each is moved by itself.
    is_apart = isinstance(step, StepAcrossRuns) and size <= _MOST_MOVED_APART
    stretches = [slice(run, run + 1) for run in range(size)] if is_apart else [slice(None)]
    moved = list(product(loose, stretches))
    results = np.empty((1 + 2 * len(moved) if moved else 2, size))
    trials |= {name: trials[name][None].repeat(len(results), 0) for name in loose}
    for index, (name, runs) in enumerate(moved):
        trials[name][1 + 2 * index : 3 + 2 * index, runs] = ranges[name].ends[:, runs]
    results[:] = step(trials)
    if not loose:
        return results
    effects = results[1:] - results[0]
    at_low, at_high = effects[::2], effects[1::2]
    moves = np.empty((2, len(moved), size))
    np.fmin(np.fmin(at_low, at_high), 0.0, moves[0])
    np.fmax(np.fmax(at_low, at_high), 0.0, moves[1])
    return results[0] + (np.add.reduce(moves, 1) if moved[1:] else moves[:, 0])
