"""Answers for what only shows once the map is applied: a missing size, an impossible speed."""

from dataclasses import replace

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.guess.deciding.implied_sizes import implied
from pipeline.ingest.guess.deciding.questions import with_answers
from pipeline.ingest.guess.sheet_map import SheetMap
from pipeline.ingest.guess.table_guess import Calculator
from pipeline.ingest.notation.headers import to_si
from pipeline.ingest.notation.sizes import usual_units
from pipeline.inputs.readings import Form, Readings
from pipeline.messages.problems import Answer, Ask, Notice, Place, fault
from pipeline.messages.text import significant, text
from pipeline.units import conversion

_FLOWS = ("discharge", "volume", "mass", "metered_velocity")
_USUAL_SPEEDS = (0.01, 15)  # m/s


def with_implied_values(
    problem: Notice, readings: Readings, form: Form, work_out: Calculator
) -> Notice:
    """Offer, for a missing value, what the author's own results imply."""
    ask = problem.ask
    if not ask or ask.kind != "setting" or ask.answers or ask.choices or ask.name in readings:
        return problem
    entry, answers = quantity(ask.name), dict[str, Answer]()
    for value, claim in implied(ask.name, readings, form, work_out):
        scale, _ = conversion(entry.unit, entry.shown) or (1, 0)
        typed = f"{significant(value * scale, 3)} {entry.shown}".strip()
        words = text(
            "ask.value", name=entry.label, amount=entry.show(float(f"{value:.3g}"), figures=3)
        )
        reason = text("why.implied", header=claim.header)
        answers.setdefault(typed, Answer(words, {ask.name: typed}, reason))
    return with_answers(problem, list(answers.values()))


def impossible_speed(
    speed: float, readings: Readings, sheet_map: SheetMap, work_out: Calculator
) -> Notice:
    """Ask for the flow's unit, offering those in which the speed is one that a bench can have."""
    name = next((name for name in _FLOWS if name in readings), "discharge")
    columns = [
        c
        for t in sheet_map.tables
        for c in t.read_columns
        if c.role == "input" and c.names == (name,) and c.series == 1
    ]
    what = text(
        "sanity.impossible_speed",
        speed=quantity("velocity").show(speed, figures=3),
        name=quantity(name).label,
    )
    if not columns or len({column.unit for column in columns}) > 1 or not columns[0].unit:
        return fault(what, Place(readings.file))
    own, reading, ranked = to_si(columns[0].unit, name) or (1, 0), readings.inputs[name], []
    for unit in usual_units(name):
        factor = (to_si(unit, name) or own)[0] / own[0]
        worked = work_out(
            readings.with_input(name, replace(reading, repeats=reading.repeats * factor))
        )
        if worked and _USUAL_SPEEDS[0] < speed * factor < _USUAL_SPEEDS[1]:
            ratios = worked.against_theory[worked.against_theory > 0]
            ratio = float(np.median(ratios)) if len(ratios) else 1.0
            entries = {column.header: {"unit": unit} for column in columns}
            reason = text(
                "why.speed", speed=quantity("velocity").show(speed * factor, figures=3), ratio=ratio
            )
            words = text(
                "ask.is", headers=[f'"{h}"' for h in entries], what=text("ask.in_unit", unit=unit)
            )
            ranked.append((abs(np.log(ratio)), Answer(words, {"columns": entries}, reason)))
    question = fault(
        what, readings.place(name, 0), Ask("unit", name, columns[0].header, usual_units(name))
    )
    return with_answers(
        question, [answer for _, answer in sorted(ranked, key=lambda each: each[0])]
    )
