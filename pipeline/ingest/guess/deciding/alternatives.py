"""Rank what else a column could be, for the menus on the page."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from pipeline.glossary import quantity, split_number
from pipeline.ingest.guess.deciding.missing_inputs import column_options
from pipeline.ingest.guess.finding.model import Heading
from pipeline.ingest.guess.naming.columns import has_readings_for
from pipeline.ingest.guess.table_guess import Column
from pipeline.ingest.notation.headers import fits
from pipeline.ingest.notation.sizes import is_plausible, usual_units
from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.inputs.readings import COLLECTED, Array, Form
from pipeline.messages.text import Wording, joined, text
from pipeline.units import conversion

# Weights on the scale of those in ``missing_inputs``. They were set by trial.
_BY_SIZE_ALONE, _NEEDED, _USUAL, _TAKEN, _WORKED_OUT = -3.5, 2.0, 1.0, -1.0, 6.0
_MOST_TAPS = 8  # that a menu lists
_FARTHEST = np.log(4.5)  # a little beyond the commonest slip, which is a factor of 4


class Alternative(NamedTuple):
    weight: float
    name: str
    unit: str
    reason: Wording


def inputs_of(form: Form) -> list[str]:
    """Return every input that a column can be said to hold."""
    bare = (name for name in form.optional if not split_number(name)[1])
    rows = {*form.numbered, *(name for name in bare if quantity(name).numbered)}
    numbered = (f"{name}_{tap}" for name in sorted(rows) for tap in range(1, _MOST_TAPS + 1))
    return list(dict.fromkeys((*(n for n in form.inputs if n != "head"), *numbered)))


def as_inputs(
    heading: Heading, typed: TypedColumn, form: Form, others: Collection[str]
) -> Iterator[Alternative]:
    """Yield each input that a column could be. ``others`` are those that the sheet has."""
    stated = heading.meaning.unit or typed.unit
    column = Column(heading, "unused", unit=heading.meaning.unit)
    unmet = {
        n for need in form.needs if not has_readings_for(need, others) for way in need for n in way
    }
    for name in form.inputs:
        entry = quantity(name)
        if entry.is_text == typed.is_numeric or name == "head":
            continue
        bonus = _NEEDED * (name in unmet and name not in others) + _TAKEN * (name in others)
        bonus += _USUAL * (name in form.columns)
        if len(typed.numbers) > 2:  # an amount is mostly the same in every run, and a head is not
            bonus += _USUAL * (typed.is_steady == (name in COLLECTED or entry.role == "rig"))
        if entry.is_text:
            yield Alternative(bonus, name, "", "")
        elif option := next(column_options(name, column, typed), None):
            reason = joined(option.evidence or [text("why.plausible")], "; ")
            yield Alternative(option.weight + bonus, name, option.unit, reason)
        elif unit := next(_fitting_units(name, stated, typed.numbers), None):
            yield Alternative(_BY_SIZE_ALONE + bonus, name, unit, text("why.plausible"))


def as_results(
    heading: Heading, typed: TypedColumn, results: Mapping[str, Array]
) -> Iterator[Alternative]:
    """Yield each result that spans much the same range as a column's numbers."""
    own = np.abs(typed.numbers[typed.numbers != 0])
    for name, values in results.items() if len(own) else ():
        entry = quantity(name)
        if entry.role != "result" or entry.is_text or not entry.typed:
            continue
        sizes = np.abs(values[np.isfinite(values) & (values != 0)])
        units = list(_fitting_units(name, heading.meaning.unit or typed.unit, own))
        for unit in units if len(sizes) else ():
            scale, _ = conversion(unit, entry.unit) or (1, 0)
            ratios = np.percentile(own, (0, 50, 100)) * scale / np.percentile(sizes, (0, 50, 100))
            if (misfit := float(np.abs(np.log(ratios)).mean())) < _FARTHEST:
                is_named = split_number(name)[0] in heading.meaning.names + heading.meaning.hints
                weight = _WORKED_OUT * (1 - misfit**0.5) + _USUAL * is_named
                yield Alternative(weight, name, unit, text("why.near_result", ratio=ratios[1]))


def _fitting_units(name: str, stated: str | None, values: Array) -> Iterator[str]:
    if stated:
        return iter([stated] if fits(stated, name) else [])
    return (unit for unit in usual_units(name) if is_plausible(name, values, unit))


def units_for(name: str, values: Array) -> list[str]:
    """Return the usual units, first those that make some values plausible."""
    units = filter(None, usual_units(name))
    return sorted(units, key=lambda unit: not is_plausible(name, values, unit))
