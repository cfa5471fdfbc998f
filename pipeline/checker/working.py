"""The range that each value may take, given the earlier values that a student wrote down."""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from pipeline.calculation.steps import Across, AnyStep, Running, Step, Values
from pipeline.checker.variants import Range, Variant, hull
from pipeline.glossary import quantity
from pipeline.readings import Array, present

Variants = tuple[Variant, ...]


class Working:
    """One student's chain of values. A step that they did not show is worked out for them."""

    def __init__(
        self, steps: Mapping[str, Sequence[AnyStep]], inputs: Values, averaged: frozenset[str]
    ) -> None:
        self.steps, self.inputs, self.averaged = steps, inputs, averaged
        self.size = len(next(iter(inputs.values())))
        self.written: dict[str, Range] = {}
        """What the student may have gone on with: anything that rounds to the value shown."""
        self._known: dict[tuple[str, Variants, int], Array | None] = {}
        self._ancestors: dict[str, frozenset[str]] = {}

    def copy(self) -> "Working":
        twin = Working(self.steps, self.inputs, self.averaged)
        twin.written, twin._ancestors = dict(self.written), self._ancestors
        return twin

    def write(self, name: str, values: Range) -> None:
        self.written[name] = hull(values, self.written.get(name, np.nan))
        self._known = {
            key: known for key, known in self._known.items() if name not in self._all_before(key[0])
        }

    def reach(self, name: str) -> set[str]:
        """A quantity, and those that it rests on up to the ones that the student wrote down."""
        found, waiting = set(), [name]
        while waiting:
            found.add(current := waiting.pop())
            for needed in {n for step in self.steps.get(current, ()) for n in step.needs} - found:
                if needed not in self.written or not present(self.written[needed][0]).all():
                    waiting.append(needed)
        return found

    def predict(
        self, name: str, variants: Variants = (), figures: int = 0, own: Range | None = None
    ) -> Range:
        """What ``name`` comes to. With ``figures``, steps not shown may be rounded to so many.

        ``own`` is the column itself, from which a running sum takes its previous value.
        """
        with np.errstate(all="ignore"):
            values = self._work(name, variants, figures)
            step = next(iter(self.steps.get(name, ())), None)
            if own is not None and isinstance(step, Running):
                before, added = (
                    step.rows(self.inputs | {step.source: own[0]}),
                    self._value(step.source, variants, figures),
                )  # type: ignore[operator]
                values = np.where(
                    (before >= 0) & present(own[0][before]), own[:, before] + added, values
                )
        return np.full((2, self.size), np.nan) if values is None else values

    def value(self, name: str, variants: Variants = (), figures: int = 0) -> Range:
        """What the student went on with: as they wrote it, or else as it comes out."""
        with np.errstate(all="ignore"):
            values = self._value(name, variants, figures)
        return np.full((2, self.size), np.nan) if values is None else values

    def _all_before(self, name: str) -> frozenset[str]:
        if name not in self._ancestors:
            needs = {needed for step in self.steps.get(name, ()) for needed in step.needs}
            self._ancestors[name] = frozenset({name}).union(*map(self._all_before, needs))
        return self._ancestors[name]

    def _value(self, name: str, variants: Variants, figures: int) -> Array | None:
        before = self._all_before(name)
        if not any(variant.rewrite and variant.at & before for variant in variants):
            variants = tuple(variant for variant in variants if variant.at & before)
        key = (name, variants, figures)
        if key not in self._known:
            written = self.written.get(name)
            if written is not None and present(written[0]).all():
                values: Array | None = written
            else:
                values = self._work(name, variants, figures)
                if values is not None and values.ndim == 2 and figures and self._is_worked(name):
                    half = 0.5 * 10.0 ** (np.floor(np.log10(np.abs(values))) + 1 - figures)
                    values = values + half * np.array([[-1], [1]])
                if written is not None:
                    values = (
                        written if values is None else np.where(present(written), written, values)
                    )
            self._known[key] = values
        return self._known[key]

    def _is_worked(self, name: str) -> bool:
        return name in self.averaged or (
            name not in self.inputs and quantity(name).typed and quantity(name).role != "rig"
        )

    def _work(self, name: str, variants: Variants, figures: int) -> Array | None:
        given = self.inputs.get(name)
        if quantity(name).is_text and given is not None:
            return given
        values = None if given is None else np.array([given, given])
        own = [variant for variant in variants if name in variant.at]
        steps = reduce(
            lambda s, v: v.rewrite(name, s) if v.rewrite else s, own, self.steps.get(name, ())
        )
        for step in steps:
            if values is not None and present(values[0]).all():
                break
            found = self._apply(
                step, variants, figures, None if values is None else present(values[0])
            )
            if found is not None:
                values = found if values is None else np.where(present(values), values, found)
        for variant in own:
            if variant.bend and values is not None:
                values = variant.bend(values)
        return values

    def _apply(
        self, step: AnyStep, variants: Variants, figures: int, done: Array | None
    ) -> Array | None:
        ranges = {}
        for needed in step.needs:
            if (found := self._value(needed, variants, figures)) is None:
                return None
            ranges[needed] = found
        if isinstance(step, Across):
            return np.array(
                [step.apply(end, {**self.inputs, step.source: end}) for end in ranges[step.source]]
            )
        middles = {name: (r[0] + r[1]) / 2 if r.ndim == 2 else r for name, r in ranges.items()}
        applies = step.when(middles) if step.when else np.True_
        if not (applies & (True if done is None else ~done)).any():
            return None
        if quantity(step.name).is_text:
            return np.where(np.broadcast_to(applies, (2, self.size)), step(middles), "").astype(
                object
            )
        return np.where(applies, self._spread(step, ranges, middles), np.nan)

    def _spread(self, step: Step, ranges: Mapping[str, Array], middles: dict[str, Array]) -> Range:
        """Move each uncertain input to its two ends, all in one call, and add up the effects."""
        loose = [
            name for name in dict.fromkeys(step.inputs) if (ranges[name][0] < ranges[name][1]).any()
        ]
        trials = dict(middles)
        for index, name in enumerate(loose):
            trials[name] = np.repeat(middles[name][None], 1 + 2 * len(loose), axis=0)
            trials[name][1 + 2 * index : 3 + 2 * index] = ranges[name]
        results = np.empty((1 + 2 * len(loose), self.size))
        results[:] = step(trials)
        if not loose:
            return results[[0, 0]]
        effects = (results[1:] - results[0]).reshape(len(loose), 2, self.size)
        down, up = (
            np.fmin.reduce(effects, axis=1, initial=0),
            np.fmax.reduce(effects, axis=1, initial=0),
        )
        return results[0] + np.array([down.sum(axis=0), up.sum(axis=0)])
