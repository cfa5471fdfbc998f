"""What else a column or a label could be, the likeliest first, for a user to choose from."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from pipeline.glossary import quantity, split_number
from pipeline.ingest.guess.deciding.missing_inputs import column_options, is_served
from pipeline.ingest.guess.finding.model import Heading
from pipeline.ingest.guess.table_guess import Column
from pipeline.ingest.notation.headers import fits
from pipeline.ingest.notation.sizes import is_plausible, usual_units
from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.inputs.readings import COLLECTED, Array, Form
from pipeline.messages.text import Wording, joined, text
from pipeline.units import conversion

# In the weights of ``candidates``.
_BY_SIZE_ALONE, _NEEDED, _USUAL, _TAKEN, _WORKED_OUT = -3.5, 2.0, 1.0, -1.0, 6.0
_FARTHEST = np.log(4.5)  # past the commonest slip, a factor of 4


class Alternative(NamedTuple):
    weight: float
    name: str
    unit: str
    reason: Wording


def inputs_of(form: Form) -> list[str]:
    """All that a column can be said to hold. Of a row of taps, the first eight."""
    rows = {*form.numbered, *(name for name in form.optional if _is_row(name))}
    numbered = (f"{name}_{tap}" for name in sorted(rows) for tap in range(1, 9))
    return list(dict.fromkeys((*(n for n in form.inputs if n != "head"), *numbered)))


def _is_row(name: str) -> bool:
    return quantity(name).numbered and not split_number(name)[1]


def as_inputs(
    heading: Heading, typed: TypedColumn, form: Form, others: Collection[str], *, is_label: bool
) -> Iterator[Alternative]:
    """``others`` are the inputs that the rest of the sheet gives."""
    stated = heading.meaning.unit or typed.unit
    column = Column(heading, "unused", unit=heading.meaning.unit)
    unmet = {n for need in form.needs if not is_served(need, others) for way in need for n in way}
    for name in form.inputs:
        entry = quantity(name)
        if entry.is_text == typed.is_numeric or name == "head":
            continue
        bonus = _NEEDED * (name in unmet and name not in others) + _TAKEN * (name in others)
        bonus += _USUAL * (name in (form.settings if is_label else form.columns))
        if len(typed.numbers) > 2:  # an amount is mostly the same in every run, and a head is not
            is_steady = len(set(typed.numbers.tolist())) == 1
            bonus += _USUAL * (is_steady == (name in COLLECTED or entry.role == "rig"))
        bonus += _NEEDED * (is_label and entry.role == "rig")
        if entry.is_text:
            yield Alternative(bonus, name, "", "")
        elif option := next(column_options(name, column, typed), None):
            reason = joined(option.evidence or [text("why.plausible")], "; ")
            yield Alternative(option.weight + bonus, name, option.columns[column]["unit"], reason)
        elif unit := next(_fitting_units(name, stated, typed.numbers), None):
            yield Alternative(_BY_SIZE_ALONE + bonus, name, unit, text("why.plausible"))


def as_results(
    heading: Heading, typed: TypedColumn, worked: Mapping[str, Array]
) -> Iterator[Alternative]:
    """The results that span much the same range as these numbers."""
    own = np.abs(typed.numbers[typed.numbers != 0])
    for name, values in worked.items() if len(own) else ():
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
        return iter([stated] * fits(stated, name))
    return (unit for unit in usual_units(name) if is_plausible(name, values, unit))


def units_for(name: str, values: Array) -> list[str]:
    """The usual units, and first those that make these values plausible."""
    units = filter(None, usual_units(name))
    return sorted(units, key=lambda unit: not is_plausible(name, values, unit))
