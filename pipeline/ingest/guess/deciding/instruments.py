"""What a sheet says in passing of its instruments: gauges in mmHg, mercury, slopes and tares."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from pipeline.glossary import split_number
from pipeline.ingest.guess.deciding.choices import Choice, Option, taken
from pipeline.ingest.guess.deciding.questions import with_answers
from pipeline.ingest.guess.finding.scan import Scan
from pipeline.ingest.guess.sheet_map import Calibration, LabelMap
from pipeline.ingest.guess.table_guess import Column, Context, TableGuess
from pipeline.ingest.notation.headers import to_si
from pipeline.ingest.recipe.runs.derived import HEADS
from pipeline.inputs.readings import Array
from pipeline.messages.problems import Answer, Ask, Notice, Place, fault
from pipeline.messages.text import text
from pipeline.units import liquid_column
from pipeline.vocabulary import mentions

_MOST_NOTES = 500
_LONGEST_NOTE = 120
_MERCURY_FACTOR = (12.4, 13.7)
"""Labs take 12.6 for mercury under water, or 13.6 where they forget the water."""
_FACTOR_IN_HEADER = re.compile(r"(?<![\d.,])1[23][.,][56]\d?(?!\d)")
Notes = list[tuple[Place, str]]


def notes_of(scan: Scan) -> Notes:
    """The text outside the tables."""
    found = (
        (grid.place(row, column), typed[:_LONGEST_NOTE])
        for grid, sheet in scan.sheets.items()
        for row, kinds in enumerate(sheet.rows)
        if "t" in kinds
        for column, typed in sheet.cells(row, range(len(kinds)), "t").items()
    )
    return list(islice(found, _MOST_NOTES))


def with_instruments(
    guess: TableGuess, notes: Notes, known: Collection[str], context: Context
) -> TableGuess:
    heads = [column for column in guess.inputs if split_number(column.name)[0] in HEADS]
    if any(column.rule.calibration != Calibration() for column in heads):
        # A scale in the settings already stands for the slope.
        guess.labels = tuple(label for label in guess.labels if label.name != "manometer_angle")
    elif heads and "manometer_angle" not in known:
        context.notices += _slope_without_angle(notes, guess)
    context.notices += _tare_not_taken_off(guess, notes)
    if heads and not {"manometer_fluid", "manometer_density"}.intersection(known):
        guess = _with_gauge(guess, heads, notes, context)
        _look_for_mercury(guess, heads, context)
    return guess


def lever_choice(guess: TableGuess, known: Collection[str], context: Context) -> Iterator[Choice]:
    """Beside a lever, a plain "mass" may be the water's or the one that hangs."""
    masses = [c for c in guess.inputs if c.name == "mass" and not c.rule.name and not c.part]
    masses = [
        c
        for c in masses
        if not (mentions("fluids.water", c.title) or mentions("water_in_a_header", c.title))
    ]
    if masses and "lever_ratio" in known:
        is_set = "lever_ratio" in context.layers.names
        hanging = {column: {"quantity": "hanging_mass"} for column in masses}
        options = [Option(hanging, weight=2, evidence=(text("why.lever"),), is_sure=is_set)]
        options += [] if is_set else [Option({column: {"quantity": "mass"} for column in masses})]
        ask = Ask("meaning", "", masses[0].heading.entry)
        yield Choice(text("ask.lever"), guess.place(masses[0]), ask, options)


def _with_gauge(
    guess: TableGuess, heads: list[Column], notes: Notes, context: Context
) -> TableGuess:
    """12 mmHg is 163 mm of water on a gauge, and 151 mm on a U-tube that has water over it."""
    in_hg = [
        c
        for c in heads
        if (liquid_column(c.unit or "") or "  ")[1] == "mercury" and not c.rule.name
    ]
    if not in_hg or not context.form.accepts("pressure_difference"):
        return guess
    words = [*(column.title for column in in_hg), *(typed for _, typed in notes)]
    as_gauge = {c: {"quantity": c.name.replace("head", "pressure")} for c in in_hg}
    option = Option(as_gauge, evidence=(text("why.gauge"),))
    if any(mentions("gauge", typed) for typed in words):
        if not any(mentions("u_tube", typed) for typed in words):
            context.notices.append(Notice(text("table.gauge"), guess.place(in_hg[0]), level="note"))
            return taken(guess, option, context)
    elif any(mentions("manometer", typed) for typed in words) or len(in_hg) > 1:
        return guess
    u_tube = Answer(text("ask.u_tube"), {"manometer_fluid": "mercury"})
    answers = (u_tube, replace(option, words=text("ask.gauge"), evidence=()).answer())
    what = text("table.gauge_or_u_tube", header=in_hg[0].heading.entry)
    context.notices.append(
        Notice(
            what,
            guess.place(in_hg[0]),
            ask=Ask("meaning", "", in_hg[0].heading.entry, answers=answers),
        )
    )
    return guess


def _look_for_mercury(guess: TableGuess, heads: list[Column], context: Context) -> None:
    """A header that multiplies by 12.6 says mercury. Numbers that do so only suggest it."""
    if any(c.heading.meaning.liquid or liquid_column(c.unit or "") for c in heads):
        return

    def in_metres(column: Column) -> Array:
        scale = to_si(column.unit or "", "head") or (np.nan, 0)
        return context.typed(guess, column).values * scale[0]

    named = {column.name: column for column in reversed(heads)}
    for loss in (
        c for c in guess.columns if c.role == "result" and "head_loss_measured" in c.names
    ):
        if "head_1" in named and "head_2" in named:
            drop = in_metres(named["head_1"]) - in_metres(named["head_2"])
        else:
            drop = in_metres(named.get("head_difference", heads[0]))
        with np.errstate(all="ignore"):
            ratios = np.abs(in_metres(loss) / drop)
        ratios = ratios[np.isfinite(ratios)]
        if (
            not len(ratios)
            or np.mean((ratios > _MERCURY_FACTOR[0]) & (ratios < _MERCURY_FACTOR[1])) < 0.75
        ):
            continue
        place, at = guess.place(loss), guess.table.header_position(loss.heading)
        label = LabelMap(
            "manometer_fluid",
            place.sheet,
            at,
            loss.title,
            "mercury",
            why=text("why.factor", header=loss.title),
        )
        answers = [
            Answer(text("ask.u_tube"), {"manometer_fluid": "mercury"}, label.why),
            Answer(text("ask.piezometers"), {"manometer_fluid": "water"}),
        ]
        ask = Ask("setting", "manometer_fluid")
        if _FACTOR_IN_HEADER.search(loss.title):
            what = text("ask.taken", answer=answers[0].words, reason="", file=place.file)
            context.notices.append(Notice(what, place, ask=replace(ask, answers=tuple(answers))))
            guess.labels += (label,)
        elif not context.is_submission:
            doubt = with_answers(fault(text("ask.mercury"), place, ask), answers)
            guess.labels += (replace(label, doubt=doubt),)
        return


def _slope_without_angle(notes: Notes, guess: TableGuess) -> Iterator[Notice]:
    for place, typed in _with_unused_headers(notes, guess):
        if mentions("inclined", typed) and mentions("manometer", typed):
            yield Notice(text("table.inclined"), place, ask=Ask("setting", "manometer_angle"))
            return


def _tare_not_taken_off(guess: TableGuess, notes: Notes) -> Iterator[Notice]:
    masses = [column for column in guess.inputs if column.name == "mass"]
    if not masses or any(c.part or c.rule.calibration != Calibration() for c in masses):
        return
    for place, typed in _with_unused_headers(notes, guess):
        if mentions("tare", typed) or (mentions("container", typed) and mentions("mass", typed)):
            yield Notice(text("table.tare", header=masses[0].heading.entry), place)
            return


def _with_unused_headers(notes: Notes, guess: TableGuess) -> Notes:
    return notes + [(guess.place(c), c.title) for c in guess.columns if c.role == "unused"]
