"""Suggest answers to problems that show only in the readings: a missing size, an absurd speed."""

from dataclasses import replace
from functools import partial

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.guess.deciding.implied_sizes import implied_values
from pipeline.ingest.guess.deciding.questions import with_answers
from pipeline.ingest.guess.deciding.ratios import median
from pipeline.ingest.guess.sheet_map import SheetMap
from pipeline.ingest.guess.table_guess import Calculator
from pipeline.ingest.notation.headers import to_si
from pipeline.ingest.notation.sizes import usual_units
from pipeline.inputs.readings import Form, Readings
from pipeline.messages.problems import Answer, Ask, Notice, Place, fault
from pipeline.messages.text import significant, text
from pipeline.units import conversion

_FLOWS = ("discharge", "volume", "mass", "metered_velocity")
_USUAL_SPEEDS = (0.01, 15)  # m/s; a unit is offered only if it gives a speed between these


def with_implied_values(
    problem: Notice, readings: Readings, form: Form, calculate: Calculator
) -> Notice:
    """Add to a question about a missing value the answers that the author's results imply."""
    ask = problem.ask
    if not ask or ask.kind != "setting" or ask.answers or ask.choices or ask.name in readings:
        return problem
    entry, answers = quantity(ask.name), dict[str, Answer]()
    for value, claim in implied_values(ask.name, readings, form, calculate):
        scale, _ = conversion(entry.unit, entry.shown) or (1, 0)
        typed = f"{significant(value * scale, 3)} {entry.shown}".strip()
        amount = entry.show(float(f"{value:.3g}"), figures=3)
        words = text("ask.value", name=entry.label, amount=amount)
        reason = text("why.implied", header=claim.header)
        answers.setdefault(typed, Answer(words, {ask.name: typed}, reason))
    return with_answers(problem, list(answers.values()))


def impossible_speed(
    speed: float, readings: Readings, sheet_map: SheetMap, calculate: Calculator
) -> Notice:
    """Ask for the flow's unit, offering those in which the speed is one that a bench can have."""
    name = next((name for name in _FLOWS if name in readings), "discharge")
    inputs = (c for table in sheet_map.tables for c in table.columns if c.role == "input")
    columns = [column for column in inputs if column.names == (name,) and column.series == 1]
    show = partial(quantity("velocity").show, figures=3)
    what = text("sanity.impossible_speed", speed=show(speed), name=quantity(name).label)
    if len({column.unit for column in columns}) != 1 or not columns[0].unit:
        return fault(what, Place(readings.file))
    own, reading = to_si(columns[0].unit, name) or (1, 0), readings.inputs[name]
    misfits = {}
    for unit in usual_units(name):
        factor = (to_si(unit, name) or own)[0] / own[0]
        rescaled = replace(reading, repeats=reading.repeats * factor)
        results = calculate(readings.with_input(name, rescaled))
        if results and _USUAL_SPEEDS[0] < speed * factor < _USUAL_SPEEDS[1]:
            ratio = median(results.against_theory[results.against_theory > 0], default=1.0)
            entries = {column.header: {"unit": unit} for column in columns}
            headers = [f'"{header}"' for header in entries]
            words = text("ask.is", headers=headers, what=text("ask.in_unit", unit=unit))
            reason = text("why.speed", speed=show(speed * factor), ratio=ratio)
            misfits[Answer(words, {"columns": entries}, reason)] = abs(np.log(ratio))
    ask = Ask("unit", name, columns[0].header, usual_units(name))
    question = fault(what, readings.place(name, 0), ask)
    return with_answers(question, sorted(misfits, key=misfits.__getitem__))
