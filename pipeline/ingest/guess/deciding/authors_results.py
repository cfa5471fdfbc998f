"""Offer the author's own flow or loss as an answer, where it differs from ours.

Ours is used until the user chooses. The file is refused meanwhile only if theirs is likelier.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.guess.deciding.choices import IGNORE, Option, apply_option
from pipeline.ingest.guess.deciding.questions import with_answers
from pipeline.ingest.guess.deciding.ratios import median, ratios
from pipeline.ingest.guess.deciding.scoring import Trial, try_out
from pipeline.ingest.guess.mapping.columns import map_columns
from pipeline.ingest.guess.naming.precedents import cells_behind, first_number, lines_of
from pipeline.ingest.guess.table_guess import Column, TableGuess
from pipeline.ingest.notation.headers import fits
from pipeline.ingest.notation.sizes import possible_units
from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.inputs.readings import Need
from pipeline.messages.problems import Notice, fault
from pipeline.messages.text import text

_READ_AS = {
    "discharge": ("discharge",),
    "head_loss_measured": ("head_difference", "pressure_difference"),
}
"""The results that an author may have calculated another way, and the inputs that give them."""
_INSTRUMENTS = ("manometer_fluid", "manometer_density", "manometer_angle")
_DIFFERENT_BEYOND = 0.05  # a smaller difference may come from averaging repeats another way


def with_authors_results_offered(guess: TableGuess) -> TableGuess:
    """Add a question or a notice for each of the author's results that differs from ours."""
    context = guess.context
    is_open = any(c.doubt for c in guess.columns) or any(label.doubt for label in guess.labels)
    if context.is_submission or is_open:
        return guess
    mapped = map_columns(guess).columns
    if any(column.group for column in mapped):
        return guess
    later = {c for c, m in zip(guess.columns, mapped, strict=True) if m.series > 1}
    has = {*guess.available, *(label.name for label in guess.labels)}
    for result, inputs in _READ_AS.items():
        need = next((need for need in guess.form.needs if inputs[:1] in need), ())
        way = next((way for way in need if has.issuperset(way)), ())
        ours = [column for column in guess.inputs if column.name in way and column not in later]
        if not ours or context.trials_left <= 0:
            continue
        theirs = [c for c in guess.columns if c not in ours and _may_give(c, (result, *inputs))]
        questions = (_question(result, column, ours, need, guess, has) for column in theirs)
        if question := next(filter(None, questions), None):
            if question.level == "error":
                return guess.with_changed(ours, doubt=question)
            context.notices.append(question)
    return guess


def _may_give(column: Column, names: tuple[str, ...]) -> bool:
    """Whether a column may hold one of some quantities, as "Corrected flow (L/s)" may a flow."""
    meaning = column.meaning
    if column.rule.name or meaning.mean or meaning.is_foreign:
        return False
    has_unit = column.unit and any(fits(column.unit, name) for name in names)
    return not {*names}.isdisjoint(column.names or (meaning.hints if has_unit else ()))


def _question(
    result: str, column: Column, ours: list[Column], need: Need, guess: TableGuess, has: set[str]
) -> Notice | None:
    """Return the notice that offers one of the author's columns, if it differs from our result."""
    line, formula = column.heading.line, _formula(column, ours, need, guess)
    if not (column.names or formula):
        return None
    compared = guess.with_changed([column], role="result") if column.name else guess
    same = (result, *_READ_AS[result])
    guess.context.trials_left -= 1
    trial = try_out(compared)
    if result not in trial.values or trial.explained.get(line) in same:
        return None
    offers = [(o, try_out(apply_option(compared, o))) for o in _legs_added(ours)]
    offers = [(option, other) for option, other in offers if other.explained.get(line) in same]
    are_legs = bool(offers)
    # A typed "hf" may be theory, and one read beside a U-tube would be converted twice.
    on_u_tube = any(c.meaning.liquid for c in ours) or not has.isdisjoint(_INSTRUMENTS)
    if not offers and (column.name or (formula and not on_u_tube)):
        options = _as_the_reading(result, column, need, guess)
        offers = [(option, try_out(apply_option(guess, option))) for option in options]
    gaps = [_gap(result, trial, other) for _, other in offers]
    if not offers or not np.min(gaps) > _DIFFERENT_BEYOND + _rounding(guess.typed(column)):
        return None
    option, other = min(offers, key=lambda offer: offer[1].misfit)
    made = [text("why.authors_formula", formula=formula)] if formula else []
    stays_a_result = column.names and column.name != ours[0].name
    keep = Option(
        {column: {"quantity": column.name or result} if stays_a_result else IGNORE},
        words=text("ask.keep_ours", headers=[f'"{c.title}"' for c in ours]),
        evidence=tuple(replace(trial, explained={}).evidence(guess)),
    )
    option = replace(option, evidence=(*made, *replace(other, explained={}).evidence(guess)))
    what = text("ask.authors_way", header=column.title, name=quantity(result).label)
    place, ask = guess.place(column), column.ask_meaning()
    # On a tie with ours, added legs are believed. A formula is not, since it may be a slip.
    is_likelier = (
        other.misfit <= trial.misfit if are_legs else formula and other.misfit < trial.misfit
    )
    if is_likelier or (trial.is_far_off and other.is_convincing):
        return with_answers(fault(what, place, ask), [option.answer(), keep.answer()])
    # Where the column bears an input's name, the checks on the results already warn of it.
    notice = Notice(what, place, level="note" if column.name else "warning", ask=ask)
    return with_answers(notice, [keep.answer(), option.answer()])


def _formula(column: Column, ours: list[Column], need: Need, guess: TableGuess) -> str:
    """Return a column's formula, if that uses this need's readings and no other need's."""
    grid, typed = guess.table.grid, guess.typed(column)
    if not grid.formulas or not len(typed.numbers):
        return ""
    first = first_number(grid.sheet, typed)
    behind = cells_behind(guess.context.book, first)
    used = [c for c in guess.columns if any(cell in lines_of(guess, c) for cell in behind)]
    others = {name for each in guess.form.needs if each != need for way in each for name in way}
    is_of_another = any(c.name in others and quantity(c.name).role == "reading" for c in used)
    is_read = any(c in ours or (c.role == "unused" and column.name) for c in used)
    return f"={grid.formulas[first[1:]]}" if is_read and not is_of_another else ""


def _legs_added(ours: list[Column]) -> Iterator[Option]:
    """Yield the option of adding two legs, which are read up and down from one zero."""
    if sorted(column.name for column in ours) == ["head_1", "head_2"]:
        words = text("ask.legs_added", headers=[f'"{column.title}"' for column in ours])
        yield Option({c: {"scale": -1} for c in ours if c.name == "head_2"}, words=words)


def _as_the_reading(result: str, column: Column, need: Need, guess: TableGuess) -> Iterator[Option]:
    """Yield options that read the author's column in place of all others that meet its need."""
    rivals = {c: IGNORE for c in guess.inputs if any(c.name in way for way in need)}
    names = [column.name] if column.name else _READ_AS[result]
    typed = guess.typed(column)
    stated = column.unit or typed.unit
    for name in names:
        for unit in [stated] if stated else possible_units(name, typed.numbers):
            if fits(unit, name):
                words = text("ask.take_theirs", header=column.title, unit=unit)
                yield Option({**rivals, column: {"quantity": name, "unit": unit}}, words=words)


def _rounding(typed: TypedColumn) -> float:
    """Return the share by which a column is typically rounded: a sixth, for 0.00003."""
    shown = np.isfinite(typed.values) & (typed.values != 0)
    shares = np.nan_to_num(typed.last_digits[shown] / np.abs(typed.values[shown]))
    return median(shares, default=0) / 2


def _gap(result: str, ours: Trial, theirs: Trial) -> float:
    """Return how far apart two trials' results typically are, or NaN if their runs differ."""
    first, second = ours.values[result], theirs.values.get(result, np.empty(0))
    if first.shape != second.shape:
        return np.nan
    return median(np.abs(np.abs(ratios(second, first)) - 1), default=np.nan)
