"""The author's own flow or loss, offered as an answer where it differs from ours.

Ours stays until the user chooses. The file waits for that choice only if theirs is the likelier.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.guess.deciding.choices import IGNORE, Option, taken
from pipeline.ingest.guess.deciding.questions import with_answers
from pipeline.ingest.guess.deciding.scoring import Trial, tried
from pipeline.ingest.guess.naming.precedents import cells_behind, first_number, lines_of
from pipeline.ingest.guess.sheet_map import TableMap
from pipeline.ingest.guess.table_guess import Column, Context, TableGuess
from pipeline.ingest.notation.headers import fits
from pipeline.ingest.notation.sizes import possible_units
from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.inputs.readings import Need
from pipeline.messages.problems import Ask, Notice, fault
from pipeline.messages.text import text

_READ_AS = {
    "discharge": ("discharge",),
    "head_loss_measured": ("head_difference", "pressure_difference"),
}
"""The results that an author may have made in another way, and the inputs that could give them."""
_INSTRUMENTS = ("manometer_fluid", "manometer_density", "manometer_angle")
_DIFFERENT_BEYOND = 0.05  # less may be another mean of the repeats


def with_authors_results(
    guess: TableGuess, table: TableMap, known: Collection[str], context: Context
) -> TableGuess:
    is_open = any(c.doubt for c in guess.columns) or any(label.doubt for label in guess.labels)
    if context.is_submission or is_open or any(column.group for column in table.columns):
        return guess
    later = {c for c, m in zip(guess.columns, table.columns, strict=True) if m.series > 1}
    has = {*known, *(c.name for c in guess.inputs), *(label.name for label in guess.labels)}
    for result, inputs in _READ_AS.items():
        need = next((need for need in context.form.needs if inputs[:1] in need), ())
        way = next((way for way in need if has.issuperset(way)), ())
        ours = [column for column in guess.inputs if column.name in way and column not in later]
        theirs = [c for c in guess.columns if c not in ours and _may_give(c, (result, *inputs))]
        for column in theirs if ours and context.trials_left > 0 else ():
            if question := _question(result, column, ours, need, guess, has, context):
                if question.level != "error":
                    context.notices.append(question)
                    break
                columns = [replace(c, doubt=question) if c in ours else c for c in guess.columns]
                return TableGuess(guess.table, columns, guess.labels)
    return guess


def _may_give(column: Column, names: tuple[str, ...]) -> bool:
    """By its header; or by some words and its unit, as "Corrected flow (L/s)" does."""
    meaning = column.heading.meaning
    if column.rule.name or meaning.mean or meaning.is_foreign:
        return False
    has_unit = column.unit and any(fits(column.unit, name) for name in names)
    return not {*names}.isdisjoint(column.names or (meaning.hints if has_unit else ()))


def _question(
    result: str,
    column: Column,
    ours: list[Column],
    need: Need,
    guess: TableGuess,
    has: Collection[str],
    context: Context,
) -> Notice | None:
    line, formula = column.heading.line, _formula(column, ours, need, guess, context)
    if not (column.names or formula):
        return None
    columns = [replace(c, role="result") if c is column and c.name else c for c in guess.columns]
    compared, same = TableGuess(guess.table, columns, guess.labels), (result, *_READ_AS[result])
    context.trials_left -= 1
    trial = tried(compared, context)
    if result not in trial.values or trial.explained.get(line) in same:
        return None
    offers = [(o, tried(taken(compared, o, context), context)) for o in _legs_added(ours)]
    offers = [(option, other) for option, other in offers if other.explained.get(line) in same]
    are_legs = bool(offers)
    # A typed "hf" is as likely the theory's. Beside a U-tube, it would be converted twice.
    on_u_tube = any(c.heading.meaning.liquid for c in ours) or not {*has}.isdisjoint(_INSTRUMENTS)
    if not offers and (column.name or (formula and not on_u_tube)):
        options = _as_the_reading(result, column, need, guess, context)
        offers = [(option, tried(taken(guess, option, context), context)) for option in options]
    gaps = [_gap(result, trial, other) for _, other in offers]
    if not offers or not np.min(gaps) > _DIFFERENT_BEYOND + _rounding(context.typed(guess, column)):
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
    place, ask = guess.place(column), Ask("meaning", "", column.heading.entry)
    # Without a theory to rank them, a formula may be a slip, but added legs hardly are.
    is_likelier = (
        other.misfit <= trial.misfit if are_legs else formula and other.misfit < trial.misfit
    )
    if is_likelier or (trial.is_far_off and other.is_convincing):
        return with_answers(fault(what, place, ask), [option.answer(), keep.answer()])
    # Where the column bears an input's name, the checks on the results already warn of it.
    notice = Notice(what, place, level="note" if column.name else "warning", ask=ask)
    return with_answers(notice, [keep.answer(), option.answer()])


def _formula(
    column: Column, ours: list[Column], need: Need, guess: TableGuess, context: Context
) -> str:
    """A column's formula, if it is made from this need's readings and from no other's."""
    grid, typed = guess.table.grid, context.typed(guess, column)
    if not grid.formulas or not len(typed.numbers):
        return ""
    first = first_number(grid.sheet, typed)
    behind = cells_behind(context.book, first)
    used = [c for c in guess.columns if any(cell in lines_of(guess, c) for cell in behind)]
    others = {name for each in context.form.needs if each != need for way in each for name in way}
    is_of_another = any(c.name in others and quantity(c.name).role == "reading" for c in used)
    is_read = any(c in ours or (c.role == "unused" and column.name) for c in used)
    return f"={grid.formulas[first[1:]]}" if is_read and not is_of_another else ""


def _legs_added(ours: list[Column]) -> Iterator[Option]:
    """Legs that are read up and down from one zero. This answer keeps the readings in use."""
    if sorted(column.name for column in ours) == ["head_1", "head_2"]:
        words = text("ask.legs_added", headers=[f'"{column.title}"' for column in ours])
        yield Option({c: {"scale": -1} for c in ours if c.name == "head_2"}, words=words)


def _as_the_reading(
    result: str, column: Column, need: Need, guess: TableGuess, context: Context
) -> Iterator[Option]:
    """The author's column in place of all the others that meet its need."""
    rivals = {c: IGNORE for c in guess.inputs if any(c.name in way for way in need)}
    names = [column.name] if column.name else _READ_AS[result]
    typed = context.typed(guess, column)
    stated = column.unit or typed.unit
    for name in names:
        for unit in [stated] if stated else possible_units(name, typed.numbers):
            if fits(unit, name):
                words = text("ask.take_theirs", header=column.title, unit=unit)
                yield Option({**rivals, column: {"quantity": name, "unit": unit}}, words=words)


def _rounding(typed: TypedColumn) -> float:
    """The share by which its values are typically rounded: a sixth, for 0.00003."""
    shown = np.isfinite(typed.values) & (typed.values != 0)
    shares = np.nan_to_num(typed.last_digits[shown] / np.abs(typed.values[shown]))
    return float(np.median(shares)) / 2 if len(shares) else 0


def _gap(result: str, ours: Trial, theirs: Trial) -> float:
    """How far apart two readings typically are. NaN, unless both give the same runs."""
    first, second = ours.values[result], theirs.values.get(result, np.empty(0))
    if first.shape != second.shape:
        return np.nan
    with np.errstate(all="ignore"):
        gaps = np.abs(np.abs(second / first) - 1)
    return float(np.median(gaps[np.isfinite(gaps)])) if np.isfinite(gaps).any() else np.nan
