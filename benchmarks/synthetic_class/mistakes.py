"""Choose a student's mistakes, and work the table through with them."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from random import Random
from typing import Any

from .labs import Lab
from .physics import significant
from .steps import Step, changed
from .student import Student

COPYING = ["power_of_ten", "swapped_digits", "shifted_row", "arbitrary"]


@dataclass
class Fault:
    kind: str
    keys: list[str]
    runs: range
    factor: float
    pick: int  # which digits are swapped, or which way the rows slip

    @property
    def name(self) -> str | None:
        return None if self.kind in ("arbitrary", "regime") else self.kind


Origin = tuple[str, int, Fault, float]  # quantity, run, cause, size


def swapped(value: float, digits: int, pick: int) -> float | None:
    mantissa, exponent = f"{abs(value):.{digits - 1}e}".split("e")
    d = mantissa.replace(".", "")
    swaps = [d[:i] + b + a + d[i + 2 :] for i, (a, b) in enumerate(pairwise(d)) if a != b]
    swaps = [swap for swap in swaps if swap[0] != "0"]
    if not swaps:
        return None
    return float(f"{'-' * (value < 0)}0.{swaps[pick % len(swaps)]}e{int(exponent) + 1}")


def spoil(fault: Fault, step: Step, runs: list[Any], i: int, digits: int) -> Any:
    """The mistaken value, or something false where the mistake cannot be made."""
    if step.key not in fault.keys or i not in fault.runs or not (value := step.formula(runs[i])):
        return None
    if fault.kind in step.slips:
        return step.slips[fault.kind](runs[i])
    if fault.kind == "swapped_digits":
        return (swapped(value / step.scale, digits, fault.pick) or 0) * step.scale
    if fault.kind == "shifted_row":
        j = i + (1 if fault.pick % 2 else -1)
        return 0 <= j < len(runs) and step.formula(runs[j])
    return value * fault.factor


def work(lab: Lab, s: Student, faults: list[Fault]) -> tuple[dict[str, list[Any]], list[Origin]]:
    """The shown columns as written, and the cells in which the faults first appear.

    `fair` shares every shown value with `own` but makes no mistake in a column that is left out,
    so that such a mistake is charged to the first cells that show it.
    """
    own, fair = ([changed(run) for run in lab.runs] for _ in range(2))
    for runs in own, fair:
        for before, run in pairwise([None, *runs]):
            run.before = before
    columns: dict[str, list[Any]] = {step.key: [] for step in lab.steps if step.shown}
    origins: list[Origin] = []
    for step in lab.steps:
        for i, run in enumerate(own):
            value, right = step.formula(run), step.formula(fair[i])
            # Only the first fault may lie in a column that is left out.
            causes = faults[:1] if value != right else []
            for fault in faults:
                if wrong := spoil(fault, step, own, i, s.digits):
                    value = wrong
                    causes = [fault, *(cause for cause in causes if cause is not fault)]
            if step.shown:
                cell, due = written(value, step, s), written(right, step, s)
                columns[step.key].append(cell)
                size = abs(cell / due - 1) if isinstance(due, float) and due else 1.0
                origins += [(step.key, i, cause, size) for cause in causes]
                if s.chained and isinstance(cell, float):
                    value = cell * step.scale
                right = value
            setattr(run, step.key, value)
            setattr(fair[i], step.key, right)
    return columns, origins


def written(value: Any, step: Step, s: Student) -> Any:
    if value is None or isinstance(value, str):
        return value
    return significant(value / step.scale, s.stored)


def draw(rng: Random, lab: Lab, kind: str, first: bool) -> Fault:
    steps = [step for step in lab.steps if kind in step.slips and (first or step.shown)]
    if kind in COPYING:
        steps = [step for step in lab.steps if step.shown and step.key != "regime"]
    if kind == "shifted_row":  # its own neighbours are not known until the column is finished
        steps = [step for step in steps if step.key != "pressure_predicted"]
    # A wrong bore is used wherever the bore is; the other mistakes belong to one formula.
    if steps and kind != "nominal_for_bore":
        steps = [rng.choice(steps)]
    single = {"swapped_digits": 1, "arbitrary": 0.8, "regime": 0.7, "power_of_ten": 0.4,
              "shifted_row": 0.5, "one_timing": 0.3, "missing_square": 0.2}  # fmt: skip
    i = rng.randrange(len(lab.runs))
    runs = range(i, i + 1) if rng.random() < single.get(kind, 0) else range(len(lab.runs))
    factor = 10.0 ** rng.choice([-3, -2, -1, 1, 2, 3])
    if kind == "arbitrary":  # even in the logarithm, since the small ones are the hard ones
        factor = 1 + rng.choice([-1, 1]) * 0.03 * (0.5 / 0.03) ** rng.random()
    return Fault(kind, [step.key for step in steps], runs, factor, rng.randrange(12))


def choose(rng: Random, lab: Lab, s: Student, count: int, used: Counter[str]) -> list[Fault]:
    """`count` faults that each change a cell, and never the same quantity."""
    kinds = sorted({*COPYING, *(kind for step in lab.steps for kind in step.slips)})
    faults: list[Fault] = []
    while len(faults) < count:
        # Favour the mistakes seen least, or those that few labs allow would hardly be tested.
        weights = [((4 if kind == "arbitrary" else 1) / (1 + used[kind])) ** 3 for kind in kinds]
        trial = [*faults, draw(rng, lab, rng.choices(kinds, weights)[0], not faults)]
        origins = work(lab, s, trial)[1]
        hit = [{key for key, _, cause, _ in origins if cause is fault} for fault in trial]
        seen = {id(cause) for _, _, cause, size in origins if size}
        if len(seen) == len(trial) and sum(map(len, hit)) == len(set().union(*hit)):
            faults = trial
            used[trial[-1].kind] += 1
    return faults
