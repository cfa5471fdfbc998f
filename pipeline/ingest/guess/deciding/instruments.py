"""Use what a sheet mentions of its instruments: gauges in mmHg, mercury, slopes and tares."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from pipeline.ingest.guess.deciding.choices import LIKELY, Choice, Option, apply_option
from pipeline.ingest.guess.deciding.questions import with_answers
from pipeline.ingest.guess.deciding.ratios import MOST_ROWS, ratios
from pipeline.ingest.guess.finding.scan import Scan
from pipeline.ingest.guess.sheet_map import Calibration, LabelMap
from pipeline.ingest.guess.table_guess import Column, TableGuess
from pipeline.ingest.notation.headers import to_si
from pipeline.ingest.recipe.runs.derived import HEADS
from pipeline.inputs.readings import Array
from pipeline.messages.problems import Answer, Ask, Notice, Place, fault
from pipeline.messages.text import text
from pipeline.units import liquid_column
from pipeline.vocabulary import mentions

_MOST_NOTES = 500  # a sheet with more text than this is a report, and is not searched further
_LONGEST_NOTE = 120  # characters; words further apart may be about different things
_MERCURY_FACTOR = (12.4, 13.7)
"""Labs take 12.6 for mercury under water, or 13.6 where they forget the water."""
_FACTOR_IN_HEADER = re.compile(r"(?<![\d.,])1[23][.,][56]\d?(?!\d)")
Notes = list[tuple[Place, str]]


def notes_of(scan: Scan) -> Notes:
    """Return the text outside the tables, with its places."""
    found = (
        (grid.place(row, column), typed[:_LONGEST_NOTE])
        for grid, sheet in scan.sheets.items()
        for row, kinds in enumerate(sheet.rows)
        if "t" in kinds
        for column, typed in sheet.cells(row, range(len(kinds)), "t").items()
    )
    return list(islice(found, _MOST_NOTES))


def with_instruments(guess: TableGuess, notes: Notes) -> TableGuess:
    """Decide what kind of manometer a table has, and warn of a slope or a tare that is not used."""
    heads = [column for column in guess.inputs if column.base in HEADS]
    texts = notes + [(guess.place(c), c.title) for c in guess.columns if c.role == "unused"]
    if any(column.rule.calibration != Calibration() for column in heads):
        # A scale in the settings already stands for the slope.
        guess = replace(guess, labels=tuple(x for x in guess.labels if x.name != "manometer_angle"))
    elif heads and "manometer_angle" not in guess.known:
        guess.context.notices += islice(_slopes_without_angle(texts), 1)
    guess.context.notices += islice(_tares_not_taken_off(guess, texts), 1)
    if heads and guess.known.isdisjoint(("manometer_fluid", "manometer_density")):
        return _with_mercury(_with_gauge(guess, heads, notes), heads)
    return guess


def lever_choice(guess: TableGuess) -> Iterator[Choice]:
    """Ask whether a plain "mass" beside a lever is that of the water or of the hanging weight."""
    masses = [
        column
        for column in guess.inputs
        if column.name == "mass" and not column.rule.name and not column.part
        if not any(mentions(kind, column.title) for kind in ("fluids.water", "water_in_a_header"))
    ]
    if masses and "lever_ratio" in guess.known:
        is_set = "lever_ratio" in guess.context.layers.names
        hanging = {column: {"quantity": "hanging_mass"} for column in masses}
        options = [Option(hanging, weight=LIKELY, evidence=(text("why.lever"),), is_sure=is_set)]
        options += [] if is_set else [Option({column: {"quantity": "mass"} for column in masses})]
        yield Choice(text("ask.lever"), guess.place(masses[0]), masses[0].ask_meaning(), options)


def _with_gauge(guess: TableGuess, heads: list[Column], notes: Notes) -> TableGuess:
    """Read mmHg as a pressure if the sheet names a gauge, and warn where it may be either.

    12 mmHg is 163 mm of water on a gauge, and 151 mm on a U-tube that has water over it.
    """
    liquids = {c: liquid_column(c.unit or "") for c in heads if not c.rule.name}
    in_hg = [column for column, liquid in liquids.items() if liquid and liquid[1] == "mercury"]
    if not in_hg or not guess.form.accepts("pressure_difference"):
        return guess
    first, notices = in_hg[0], guess.context.notices
    words = [*(column.title for column in in_hg), *(typed for _, typed in notes)]
    as_gauge = {c: {"quantity": c.name.replace("head", "pressure")} for c in in_hg}
    if any(mentions("gauge", typed) for typed in words):
        if not any(mentions("u_tube", typed) for typed in words):
            notices.append(Notice(text("table.gauge"), guess.place(first), level="note"))
            return apply_option(guess, Option(as_gauge, evidence=(text("why.gauge"),)))
    elif any(mentions("manometer", typed) for typed in words) or len(in_hg) > 1:
        return guess
    u_tube = Answer(text("ask.u_tube"), {"manometer_fluid": "mercury"})
    gauge = Option(as_gauge, words=text("ask.gauge")).answer()
    what = text("table.gauge_or_u_tube", header=first.heading.entry)
    ask = replace(first.ask_meaning(), answers=(u_tube, gauge))
    notices.append(Notice(what, guess.place(first), ask=ask))
    return guess


def _with_mercury(guess: TableGuess, heads: list[Column]) -> TableGuess:
    """Take the manometer for mercury if a header multiplies by 12.6. If only numbers do, ask."""
    if not (loss := _loss_for_mercury(guess, heads)):
        return guess
    place, at = guess.place(loss), guess.table.header_position(loss.heading)
    why = text("why.factor", header=loss.title)
    label = LabelMap("manometer_fluid", place.sheet, at, loss.title, "mercury", why=why)
    answers = [
        Answer(text("ask.u_tube"), {"manometer_fluid": "mercury"}, why),
        Answer(text("ask.piezometers"), {"manometer_fluid": "water"}),
    ]
    ask = Ask("setting", "manometer_fluid")
    if _FACTOR_IN_HEADER.search(loss.title):
        what = text("ask.taken", answer=answers[0].words, reason="", file=place.file)
        guess.context.notices.append(Notice(what, place, ask=replace(ask, answers=tuple(answers))))
    elif guess.context.is_submission:
        return guess
    else:
        label = replace(label, doubt=with_answers(fault(text("ask.mercury"), place, ask), answers))
    return guess.with_labels([label])


def _loss_for_mercury(guess: TableGuess, heads: list[Column]) -> Column | None:
    """Return the author's column of losses that are about 12.6 times the readings, if any."""
    if any(c.meaning.liquid or liquid_column(c.unit or "") for c in heads):
        return None

    def in_metres(column: Column) -> Array:
        scale, _ = to_si(column.unit or "", "head") or (np.nan, 0)
        return guess.typed(column).values * scale

    named = {column.name: column for column in reversed(heads)}
    if "head_1" in named and "head_2" in named:
        drop = in_metres(named["head_1"]) - in_metres(named["head_2"])
    else:
        drop = in_metres(named.get("head_difference", heads[0]))
    low, high = _MERCURY_FACTOR
    for column in guess.columns:
        if column.role == "result" and "head_loss_measured" in column.names:
            factors = np.abs(ratios(in_metres(column), drop))
            if len(factors) and np.mean((low < factors) & (factors < high)) >= MOST_ROWS:
                return column
    return None


def _slopes_without_angle(texts: Notes) -> Iterator[Notice]:
    for place, typed in texts:
        if mentions("inclined", typed) and mentions("manometer", typed):
            yield Notice(text("table.inclined"), place, ask=Ask("setting", "manometer_angle"))


def _tares_not_taken_off(guess: TableGuess, texts: Notes) -> Iterator[Notice]:
    masses = [column for column in guess.inputs if column.name == "mass"]
    if not masses or any(c.part or c.rule.calibration != Calibration() for c in masses):
        return
    for place, typed in texts:
        if mentions("tare", typed) or (mentions("container", typed) and mentions("mass", typed)):
            yield Notice(text("table.tare", header=masses[0].heading.entry), place)
