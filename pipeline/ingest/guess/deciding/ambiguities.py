"""Find what is still ambiguous in columns whose words are understood: units, rivals, spare taps."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.guess.deciding.choices import IGNORE, LIKELY, SLIGHT, Choice, Entry, Option
from pipeline.ingest.guess.deciding.missing_inputs import section_names
from pipeline.ingest.guess.deciding.ratios import ROUNDING, ratios
from pipeline.ingest.guess.finding.labels import Label
from pipeline.ingest.guess.mapping.columns import map_columns
from pipeline.ingest.guess.naming.columns import TAPS
from pipeline.ingest.guess.sheet_map import ColumnMap, TableMap
from pipeline.ingest.guess.table_guess import Column, TableGuess
from pipeline.ingest.guess.to_recipe.columns import column_entries
from pipeline.ingest.notation.decimal_marks import apply_marks
from pipeline.ingest.notation.headers import BRACKETS, fits
from pipeline.ingest.notation.numbers import parse
from pipeline.ingest.notation.sizes import possible_units
from pipeline.ingest.recipe.entries import mean
from pipeline.inputs.readings import COLLECTED, Array, Form
from pipeline.messages.problems import Ask
from pipeline.messages.text import text
from pipeline.units import is_unit

_SAMPLE = 2000  # rows, which are enough to compare two columns
_MOST_TAPS_PAIRED = 6  # which is 15 pairs to try
_REPEATS_WITHIN = 1.5
"""Columns that are typically more than this factor apart are not taken for repeats."""
_OF_WATER = {
    "density": ("g/cm³", 0.95, 1.05),
    "viscosity": ("P", 0.003, 0.02),
    "kinematic_viscosity": ("cm²/s", 0.003, 0.02),
}
"""The CGS units that labs often leave unstated, and the range of water's value in each."""
_Mapped = dict[Column, ColumnMap]


def ambiguities(guess: TableGuess, labels: list[Label]) -> Iterator[Choice]:
    """Yield a choice for each missing unit, spare tap or rival column that matters."""
    table = map_columns(guess)
    inputs = {c: m for c, m in zip(guess.columns, table.columns, strict=True) if c.name}
    overruled = {name for layer in guess.context.layers.above for name in layer.values}

    @cache
    def unneeded(group: str) -> set[str]:
        names = (column.name for column, each in inputs.items() if each.group in (group, ""))
        return _superseded({*guess.known, *names}, guess.form) | overruled

    mapped = {c: m for c, m in inputs.items() if c.name not in unneeded(m.group)}
    if choice := _spare_taps(guess):
        yield choice
    else:
        yield from _column_units(guess, mapped)
    yield from _openings(guess)
    yield from _label_units(guess, labels, overruled)
    yield from _rival_columns(guess, table, mapped)


def _superseded(names: set[str], form: Form) -> set[str]:
    """Return the inputs that are only the author's working, because a more direct way is there."""
    spare = set()
    for need in form.needs:
        taken = next((way for way in need if names.issuperset(way)), None)
        spare |= {name for way in need for name in way} - set(taken) if taken else set()
    return spare


def _column_units(guess: TableGuess, mapped: _Mapped) -> Iterator[Choice]:
    """Ask for a missing unit, once for all the repeats and taps of an input."""
    lacking: dict[str, list[Column]] = defaultdict(list)
    first = {c.name: m.series for c, m in sorted(mapped.items(), key=lambda each: -each[1].series)}
    for column, each in mapped.items():
        is_bare = not (each.unit or guess.typed(column).units.any() or column.doubt)
        if is_bare and quantity(column.name).unit and each.series == first[column.name]:
            lacking[column.base].append(column)
    for name, columns in lacking.items():
        values = np.concatenate([apply_marks(guess.typed(c), mapped[c].marks) for c in columns])
        stated = {m.unit for c, m in mapped.items() if c.base == name}
        units = possible_units(name, values)
        older, low, high = _OF_WATER.get(name, ("", 0, 0))
        if older and units[1:] and "fluid" not in guess.known and low < np.nanmedian(values) < high:
            units, stated = list(dict.fromkeys([older, *units])), {older}
        beside = stated - {older}
        if len(units) > 1 and all(len(column.heading.rules) < 2 for column in columns):
            options = [
                Option(
                    {column: {"unit": unit} for column in columns},
                    weight=LIKELY * (unit in stated) - SLIGHT * order,
                    evidence=(text("why.neighbour" if unit in beside else "why.plausible"),),
                )
                for order, unit in enumerate(units)
            ]
            question = text("ask.unit", name=quantity(name).label, choices=", ".join(units))
            ask = Ask("unit", columns[0].name, columns[0].heading.entry, tuple(units))
            yield Choice(question, guess.place(columns[0]), ask, options)


def _openings(guess: TableGuess) -> Iterator[Choice]:
    """Ask whether openings such as 0.2 and 0.4 are degrees, or shares that lost their % format."""
    for column in (c for c in guess.inputs if c.name == "valve_angle" and not c.rule.header):
        typed = guess.typed(column)
        is_bare = not (column.unit or typed.units.any() or "/" in typed.marks)
        if is_bare and len(set(typed.numbers)) > 1 and typed.numbers.max() <= 1:
            as_percent = {column: {"unit": "%", "scale": 100}}
            shares = Option(as_percent, weight=3 * LIKELY, words=text("ask.shares"))
            degrees = Option({column: {"unit": "°"}})
            ask = Ask("unit", column.name, column.heading.entry)
            question = text("ask.unit", name=quantity(column.name).label, choices="°, %")
            yield Choice(question, guess.place(column), ask, [shares, degrees])


def _label_units(guess: TableGuess, labels: list[Label], overruled: set[str]) -> Iterator[Choice]:
    """Ask for the unit of a label that has none, or that has another quantity's."""
    own = {column.name for column in guess.inputs}
    at = {(label.grid.sheet, label.position): label for label in labels}
    for each in guess.labels:
        label = at.get((each.sheet, each.position))
        number = parse(label.value) if label else None
        is_needed = each.name not in (*own, *overruled) and quantity(each.name).unit
        if not (label and number and is_needed) or number.unit or each.doubt:
            continue
        # A unit of another quantity is most often one that was copied down from the row above.
        is_slip = each.unit and is_unit(each.unit) and not fits(each.unit, each.name)
        units = possible_units(each.name, np.array([number.value]))
        if (is_slip and units) or (not each.unit and units[1:]):
            options = [
                Option(
                    labels={label: {"quantity": each.name, "unit": unit}},
                    weight=-SLIGHT * order,
                    evidence=(text("why.plausible"),),
                )
                for order, unit in enumerate(units)
            ]
            key, name = "ask.other_unit" if is_slip else "ask.unit", quantity(each.name).label
            question = text(key, name=name, unit=each.unit, choices=", ".join(units))
            yield Choice(question, label.place, Ask("setting", each.name), options)


def _spare_taps(guess: TableGuess) -> Choice | None:
    """Ask how to pair more than two taps whose positions are not known. That is never guessed."""
    form = guess.form
    numbered = [
        column
        for column in guess.columns
        if column.meaning.number and column.role != "ignored"
        if not set(TAPS).isdisjoint(column.meaning.names)
    ]
    most = 2 + ("head_3" in form.inputs)
    extra = next((c for c in numbered if (c.meaning.number or 0) > most), None)
    reads_a_pair = form.accepts("head_1") and "pressure" not in form.inputs
    if not extra or not reads_a_pair or "tap_position_1" in guess.known:
        return None
    base = next(name for name in extra.meaning.names if name in TAPS)
    taps = [column for column in numbered if base in column.meaning.names]
    base = base if extra.unit else "head"
    kind = guess.context.section_kind

    def paired(first: Column, second: Column, **more: str) -> dict[Column, Entry]:
        return {c: {"quantity": f"{base}_{n}", **more} for n, c in enumerate((first, second), 1)}

    options = []
    if len(taps) % 2 == 0:
        pairs = zip(taps[::2], taps[1::2], strict=True)
        named = [paired(a, b, **{kind: f"{_tap_name(a)}–{_tap_name(b)}"}) for a, b in pairs]
        entries = {column: entry for pair in named for column, entry in pair.items()}
        weight = LIKELY / 2 if kind == "fitting" else 0
        options.append(Option(entries, weight=weight, words=text("ask.in_pairs")))
    lowest = min(taps[1:], key=lambda tap: guess.typed(tap).numbers.sum())
    likeliest = taps[0], lowest if form.accepts("throat_diameter") else taps[-1]
    for first, second in combinations(taps, 2) if len(taps) <= _MOST_TAPS_PAIRED else [likeliest]:
        words = text("ask.two_taps", first=first.title, second=second.title)
        entries = dict.fromkeys(taps, IGNORE) | paired(first, second)
        weight = LIKELY / 4 if (first, second) == likeliest else 0
        options.append(Option(entries, weight=weight, words=words))
    question = text(f"table.extra_tap_{kind}", header=extra.heading.entry)
    return Choice(question, guess.place(extra), extra.ask_meaning(), options)


def _tap_name(column: Column) -> str:
    """Return a tap's own name: the lowest row of its header that is not its unit."""
    parts = (BRACKETS.sub("", part).strip() for part in reversed(column.heading.parts))
    return next((part for part in parts if len(part) == 1 or re.search(r"\d", part)), column.title)


def _rival_columns(guess: TableGuess, table: TableMap, mapped: _Mapped) -> Iterator[Choice]:
    """Ask about columns of one input that can be neither repeats nor conversions of each other."""
    sample = replace(table, lines=table.lines[:_SAMPLE])

    def values(*columns: Column) -> Array:
        entries = [column_entries(guess.context.book, sample, mapped[c]) for c in columns]
        return mean(np.hstack(entries))

    for first, *others in _series_by_input(mapped):
        name = first[0].name
        for other in others:
            if _contradict(mapped[first[0]], mapped[other[0]], values(*first), values(*other)):
                yield _either(guess, first, other)
        if name == "head_difference" and len(first) == 2 and not any(c.rule.header for c in first):
            left, right = map(values, first)
            if len(left) > 2 and np.all(np.diff(left) * np.diff(right) < 0):
                yield _legs(guess, first if np.nansum(left - right) > 0 else first[::-1])
                continue
        if _must_be_alike(first, mapped):
            model = values(first[0])
            apart = [1.0, *(_typical_ratio(values(column), model) for column in first[1:])]
            if max(apart) / min(apart) > _REPEATS_WITHIN:
                yield _not_repeats(guess, first, max(apart) / min(apart))


def _series_by_input(mapped: _Mapped) -> list[list[list[Column]]]:
    """Return, for each input of each group, the columns of each of its series in order."""
    by_input: dict[tuple[str, str], dict[int, list[Column]]] = defaultdict(dict)
    for column, each in mapped.items():
        if not quantity(column.name).is_text and not each.part:
            by_input[column.name, each.group].setdefault(each.series, []).append(column)
    return [[series[number] for number in sorted(series)] for series in by_input.values()]


def _must_be_alike(repeats: list[Column], mapped: _Mapped) -> bool:
    """Whether repeats should be nearly equal. Times that each have their own amount need not."""
    entry, timed = quantity(repeats[0].name), (*COLLECTED, "time")
    if len(repeats) < 2 or entry.role != "reading" or entry.numbered:
        return False
    partners = [column for column in mapped if column.name in timed and column.name != entry.name]
    has_own_amounts = entry.name in timed and len(partners) == len(repeats)
    return not has_own_amounts and not all(column.rule.is_repeat for column in repeats)


def _typical_ratio(ours: Array, theirs: Array) -> float:
    sizes = np.abs(ratios(ours, theirs))
    return float(np.median(sizes[sizes > 0])) if np.count_nonzero(sizes) > 1 else 1.0


def _contradict(first: ColumnMap, second: ColumnMap, ours: Array, theirs: Array) -> bool:
    """Whether two series of one input differ by more than the author's conversion explains."""
    name, both = first.names[0], np.isfinite(ours) & np.isfinite(theirs)
    if name == "discharge" or first.liquid != second.liquid:
        return False
    if first.unit == second.unit:
        return not np.allclose(ours[both], theirs[both])
    return name == "time" and not np.allclose(ours[both], theirs[both], rtol=ROUNDING)


def _either(guess: TableGuess, first: list[Column], second: list[Column]) -> Choice:
    """Ask which of two series of one input is to count."""
    label = quantity(first[0].name).label
    question = text("table.twice", first=first[0].title, second=second[0].title, name=label)
    options = [
        Option(dict.fromkeys(second, IGNORE), weight=SLIGHT, evidence=(text("why.first"),)),
        Option(dict.fromkeys(first, IGNORE)),
    ]
    ask = second[0].ask_meaning()
    return Choice(question, guess.place(second[0]), ask, options, (*first, *second))


def _legs(guess: TableGuess, columns: list[Column]) -> Choice:
    """Ask whether two columns that move in opposite ways are the legs of one manometer."""
    group = columns[0].meaning.group
    named = {"fitting": group} if group and "fitting" in guess.form.across else {}
    legs = {column: {"quantity": f"head_{n}", **named} for n, column in enumerate(columns, 1)}
    options = [
        Option(legs, weight=2 * LIKELY, evidence=(text("why.legs"),), words=text("ask.are_legs")),
        Option({column: {"repeat": True} for column in columns}, words=text("ask.are_repeats")),
    ]
    ask = columns[1].ask_meaning()
    question = text("ask.legs", header=columns[0].title)
    return Choice(question, guess.place(columns[0]), ask, options, tuple(columns))


def _not_repeats(guess: TableGuess, columns: list[Column], times: float) -> Choice:
    """Ask whether columns that lie far apart are repeats, or each a pipe's or fitting's own."""
    name, headers = columns[0].name, [f'"{column.title}"' for column in columns]
    as_repeats = {column: {"repeat": True} for column in columns}
    only_one = ({c: IGNORE for c in columns if c is not kept} for kept in columns)
    options = [
        Option(as_repeats, weight=-1.5 * LIKELY, words=text("ask.are_repeats")),
        *(Option(entries, weight=-LIKELY) for entries in only_one),
    ]
    if kind := guess.context.section_kind:
        apart = {c: {"quantity": name, kind: own} for c, own in section_names(columns).items()}
        words = text("ask.each_a_fitting" if kind == "fitting" else "ask.each_a_pipe")
        options.append(Option(apart, weight=LIKELY, evidence=(text("why.sections"),), words=words))
    question = text("ask.not_repeats", headers=headers, name=quantity(name).label, times=times)
    ask = columns[1].ask_meaning()
    return Choice(question, guess.place(columns[1]), ask, options, tuple(columns))
