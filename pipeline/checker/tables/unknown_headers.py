"""Identify the columns whose headers the reader did not understand."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pipeline.checker.judging.column import Column
from pipeline.checker.judging.judge import Judge
from pipeline.checker.tables.meanings import FANNING, THEORETICAL_FACTORS, UNSTATED_UNITS
from pipeline.checker.tables.submitted_cells import SubmittedCells
from pipeline.glossary import quantity
from pipeline.ingest.notation.headers import BRACKETS, interpret, lone_unit, to_si, with_unit
from pipeline.ingest.notation.spellings import Meaning
from pipeline.inputs.readings import Array, Claim, present
from pipeline.vocabulary import mentions, plain, words

# These were tuned on synthetic classes and on real reports.
_NEAR = 0.05  # most values must lie this near to a step before it is worth judging them by it
_FEWEST_ALIKE = 3  # different values that must fit, where the header gives no hint
_WORTH_OF_A_MISTAKE = 0.9  # a value that a known mistake gives counts nearly as a right one
_COST_OF_A_CHART = 0.01  # so that an exact formula wins over a reading off the chart
_LIKELIEST_HINTS = 3  # these are tried even if no value is near


def meaning_without_formula(header: str) -> Meaning:
    """Interpret a header such as "f (Fanning) = hgD/2LV²" as a plain "f"."""
    name, _, formula = header.partition("=")
    if mentions("fanning", name):
        name = words("fanning").sub(" ", plain(name)).replace("( )", " ")
        name = name if interpret(name) else f"f {name}"
    meaning = interpret(name.strip())
    unit = next(filter(None, map(lone_unit, BRACKETS.findall(formula)[-1:])), None)
    return (unit and with_unit(meaning, unit)) or meaning


def in_si(claim: Claim, names: tuple[str, ...], unit: str | None) -> Claim:
    """Return a column that is as typed as one of these quantities, converted from its unit."""
    scale = factors[0] if unit and (factors := to_si(unit, names[0])) else 1
    values, rounding = claim.values * scale, claim.rounding * scale
    return replace(claim, candidates=names, values=values, rounding=rounding, unit=unit)


def has_other_unit(header: str, name: str) -> bool:
    """Tell whether a header's unit rules a quantity out, as "Mean V (cc/s)" does a volume."""
    if "/" not in header or quantity(name).is_text or not quantity(name).unit:
        return False
    unit = next(map(lone_unit, BRACKETS.findall(header)[-1:]), None)
    return bool(unit and "/" in unit and not to_si(unit, name))


def identify_by_numbers(claim: Claim, judge: Judge, submitted: SubmittedCells) -> Claim | None:
    """Return a column as the step that most values follow, rightly or by a known mistake."""
    hints = interpret(claim.header.partition("=")[0]).hints
    given, best, found = present(claim.values), (0.5, True, 0.0), None
    for name, scale in _candidates(claim, judge, hints, submitted):
        column = Column(name, claim.values * scale, claim.rounding * scale)
        is_hinted = name in hints
        judge.evaluate(column, diagnose=is_hinted)
        fitting = given & ~column.unexplained & ~column.unsure
        is_varied = len(set(column.values[fitting].tolist())) >= _FEWEST_ALIKE
        is_loose = any(choice.name == "chart" for choice in column.choices)
        if not is_hinted and (is_loose or not (is_varied or (claim.unit and column.is_settled))):
            continue
        explained = fitting.sum() + _WORTH_OF_A_MISTAKE * (
            len(column.mistakes) - column.uncertain_mistakes
        )
        misfit = np.nan_to_num(np.abs(column.values / judge.all_values.predict(name)[0] - 1)).sum()
        score = (
            explained / given.sum() - _COST_OF_A_CHART * is_loose,
            is_hinted,
            -round(misfit, 6),
        )
        if score > best:
            best, factor = score, 1 if scale == FANNING else scale  # judging applies that one
            values, rounding = claim.values * factor, claim.rounding * factor
            unit = quantity(name).unit
            found = replace(claim, candidates=(name,), values=values, rounding=rounding, unit=unit)
    return found


def _candidates(
    claim: Claim, judge: Judge, hints: tuple[str, ...], submitted: SubmittedCells
) -> Iterator[tuple[str, float]]:
    names = [name for name in judge.truth.plan if not quantity(name).is_text]
    has_theory = any(judge.all_values.shows(name) for name in THEORETICAL_FACTORS)
    for name in sorted(names, key=lambda name: not quantity(name).typed):
        factors = to_si(claim.unit, name) if claim.unit else None
        is_barred = name == "f_moody" or (name == "f_laminar" and not has_theory)
        if quantity(name).role == "rig" or is_barred or (claim.unit and not factors):
            continue
        scales: Sequence[float] = factors[:1] if factors else scales_without_unit(name, submitted)
        if powers := re.findall(r"10\^?\(?-?(\d)", claim.header):
            scales = [s * 10.0 ** (sign * int(powers[0])) for s in scales for sign in (1, -1)]
        predicted = [working.predict(name)[0] for working in (judge.all_values, judge.truth)]
        near = [s for s in scales if any(_is_near(claim, s, each) for each in predicted)]
        is_named = name in hints[:_LIKELIEST_HINTS] and len(scales) == 1
        yield from ((name, scale) for scale in near or (scales if is_named else ()))


def scales_without_unit(name: str, submitted: SubmittedCells) -> Sequence[float]:
    if name.startswith("f_") and submitted.may_be_fanning:
        return 1, FANNING
    return UNSTATED_UNITS if quantity(name).unit else (1,)


def _is_near(claim: Claim, scale: float, predicted: Array) -> bool:
    apart = np.abs(claim.values * scale - predicted) - claim.rounding * scale
    return bool(2 * np.sum(apart < _NEAR * np.abs(predicted)) > present(claim.values).sum())
