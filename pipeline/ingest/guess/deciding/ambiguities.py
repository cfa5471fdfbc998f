"""What is left open about columns whose words are understood: units, rivals and spare taps."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import combinations

import numpy as np

from pipeline.glossary import quantity, split_number
from pipeline.ingest.guess.deciding.choices import IGNORE, Choice, Entry, Option
from pipeline.ingest.guess.deciding.missing_inputs import section_names
from pipeline.ingest.guess.finding.labels import Label
from pipeline.ingest.guess.mapping.columns import apply_marks
from pipeline.ingest.guess.naming.columns import TAPS
from pipeline.ingest.guess.sheet_map import ColumnMap, TableMap
from pipeline.ingest.guess.table_guess import Column, Context, TableGuess
from pipeline.ingest.guess.to_recipe.columns import column_entries
from pipeline.ingest.notation.headers import BRACKETS, fits
from pipeline.ingest.notation.numbers import parse
from pipeline.ingest.notation.sizes import possible_units
from pipeline.ingest.recipe.entries import mean
from pipeline.inputs.readings import COLLECTED, Array, Form
from pipeline.messages.problems import Ask
from pipeline.messages.text import text
from pipeline.units import is_unit

_CONVERTED_WITHIN = 0.02
_SAMPLE = 2000
_MOST_TAPS_PAIRED = 6  # which is 15 pairs to try
_WIDELY = 1.5
"""Columns that are typically this factor apart are not repeats."""
_OF_WATER = {
    "density": ("g/cm³", 0.95, 1.05),
    "viscosity": ("P", 0.003, 0.02),
    "kinematic_viscosity": ("cm²/s", 0.003, 0.02),
}
"""The older units that labs leave unsaid, and water's range in each."""
_Mapped = dict[Column, ColumnMap]


def doubts_of(
    guess: TableGuess,
    table: TableMap,
    labels: list[Label],
    known: Collection[str],
    context: Context,
) -> Iterator[Choice]:
    inputs = {c: m for c, m in zip(guess.columns, table.columns, strict=True) if c.name}

    @cache
    def unneeded(group: str) -> set[str]:
        names = (column.name for column, each in inputs.items() if each.group in (group, ""))
        return _spare({*known, *names}, context.form) | set(_overruled(context))

    mapped = {c: m for c, m in inputs.items() if c.name not in unneeded(m.group)}
    if choice := _spare_taps(guess, known, context):
        yield choice
    else:
        yield from _column_units(guess, mapped, known, context)
    yield from _openings(guess, context)
    yield from _label_units(guess, labels, context)
    yield from _rivals(guess, table, mapped, context)


def _spare(names: set[str], form: Form) -> set[str]:
    """The inputs that a more direct way makes the author's own working."""
    spare = set()
    for need in form.needs:
        taken = next((way for way in need if names.issuperset(way)), None)
        spare |= {name for way in need for name in way} - set(taken) if taken else set()
    return spare


def _overruled(context: Context) -> Iterator[str]:
    return (name for layer in context.layers.above for name in layer.values)


def _column_units(
    guess: TableGuess, mapped: _Mapped, known: Collection[str], context: Context
) -> Iterator[Choice]:
    """One question for all the repeats and taps that lack the same unit."""
    lacking: dict[str, list[Column]] = defaultdict(list)
    first = {c.name: m.series for c, m in sorted(mapped.items(), key=lambda each: -each[1].series)}
    for column, each in mapped.items():
        is_bare = not (each.unit or context.typed(guess, column).units.any() or column.doubt)
        if is_bare and quantity(column.name).unit and each.series == first[column.name]:
            lacking[split_number(column.name)[0]].append(column)
    for name, columns in lacking.items():
        values = np.concatenate(
            [apply_marks(context.typed(guess, c), mapped[c].marks) for c in columns]
        )
        stated = {m.unit for c, m in mapped.items() if split_number(c.name)[0] == name}
        units = possible_units(name, values)
        older, low, high = _OF_WATER.get(name, ("", 0, 0))
        if older and units[1:] and "fluid" not in known and low < np.nanmedian(values) < high:
            units, stated = list(dict.fromkeys([older, *units])), {older}
        if len(units) > 1 and all(len(column.heading.rules) < 2 for column in columns):
            options = [
                Option(
                    {column: {"unit": unit} for column in columns},
                    weight=2.0 * (unit in stated) - 0.1 * order,
                    evidence=(
                        text("why.neighbour" if unit in stated - {older} else "why.plausible"),
                    ),
                )
                for order, unit in enumerate(units)
            ]
            question = text("ask.unit", name=quantity(name).label, choices=", ".join(units))
            ask = Ask("unit", columns[0].name, columns[0].heading.entry, tuple(units))
            yield Choice(question, guess.place(columns[0]), ask, options)


def _openings(guess: TableGuess, context: Context) -> Iterator[Choice]:
    """Openings of 0.2 and 0.4 are shares whose percent format was lost, rather than degrees."""
    for column in (c for c in guess.inputs if c.name == "valve_angle" and not c.rule.header):
        typed = context.typed(guess, column)
        is_bare = not (column.unit or typed.units.any() or "/" in typed.marks)
        if is_bare and len(set(typed.numbers)) > 1 and typed.numbers.max() <= 1:
            shares = Option(
                {column: {"unit": "%", "scale": 100}}, weight=6, words=text("ask.shares")
            )
            ask = Ask("unit", column.name, column.heading.entry)
            question = text("ask.unit", name=quantity(column.name).label, choices="°, %")
            yield Choice(
                question, guess.place(column), ask, [shares, Option({column: {"unit": "°"}})]
            )


def _label_units(guess: TableGuess, labels: list[Label], context: Context) -> Iterator[Choice]:
    own = {column.name for column in guess.inputs}
    at = {(label.grid.sheet, label.position): label for label in labels}
    for each in guess.labels:
        label = at.get((each.sheet, each.position))
        number = parse(label.value) if label else None
        is_needed = each.name not in (*own, *_overruled(context)) and quantity(each.name).unit
        if not (label and number and is_needed) or number.unit or each.doubt:
            continue
        # A unit of another quantity is most often one that was copied down from the row above.
        is_slip = each.unit and is_unit(each.unit) and not fits(each.unit, each.name)
        units = possible_units(each.name, np.array([number.value]))
        if (is_slip and units) or (not each.unit and units[1:]):
            options = [
                Option(
                    labels={label: {"quantity": each.name, "unit": unit}},
                    weight=-0.1 * order,
                    evidence=(text("why.plausible"),),
                )
                for order, unit in enumerate(units)
            ]
            key, name = "ask.other_unit" if is_slip else "ask.unit", quantity(each.name).label
            question = text(key, name=name, unit=each.unit, choices=", ".join(units))
            yield Choice(question, label.place, Ask("setting", each.name), options)


def _spare_taps(guess: TableGuess, known: Collection[str], context: Context) -> Choice | None:
    """More than two taps, whose positions are not known, are never paired by guess."""
    form = context.form
    numbered = [
        column
        for column in guess.columns
        if column.heading.meaning.number and column.role != "ignored"
        if not set(TAPS).isdisjoint(column.heading.meaning.names)
    ]
    most = 2 + ("head_3" in form.inputs)
    extra = next((c for c in numbered if (c.heading.meaning.number or 0) > most), None)
    if (
        not extra
        or "pressure" in form.inputs
        or not form.accepts("head_1")
        or "tap_position_1" in known
    ):
        return None
    base = next(name for name in extra.heading.meaning.names if name in TAPS)
    taps = [column for column in numbered if base in column.heading.meaning.names]
    base = base if extra.unit else "head"
    kind = next(name for name in form.across if quantity(name).is_text)

    def paired(first: Column, second: Column, **more: str) -> dict[Column, Entry]:
        return {c: {"quantity": f"{base}_{n}", **more} for n, c in enumerate((first, second), 1)}

    options = []
    if len(taps) % 2 == 0:
        pairs = zip(taps[::2], taps[1::2], strict=True)
        named = [paired(a, b, **{kind: f"{_bare(a)}–{_bare(b)}"}) for a, b in pairs]
        entries = {column: entry for pair in named for column, entry in pair.items()}
        options.append(
            Option(entries, weight=1.0 * (kind == "fitting"), words=text("ask.in_pairs"))
        )
    lowest = min(taps[1:], key=lambda tap: context.typed(guess, tap).numbers.sum())
    likeliest = taps[0], lowest if form.accepts("throat_diameter") else taps[-1]
    for first, second in combinations(taps, 2) if len(taps) <= _MOST_TAPS_PAIRED else [likeliest]:
        words = text("ask.two_taps", first=first.title, second=second.title)
        options.append(
            Option(
                dict.fromkeys(taps, IGNORE) | paired(first, second),
                weight=0.5 * ((first, second) == likeliest),
                words=words,
            )
        )
    question = text(f"table.extra_tap_{kind}", header=extra.heading.entry)
    return Choice(question, guess.place(extra), Ask("meaning", "", extra.heading.entry), options)


def _bare(column: Column) -> str:
    """A tap's own name: the lowest row of its header that is not its unit."""
    parts = (BRACKETS.sub("", part).strip() for part in reversed(column.heading.parts))
    return next((part for part in parts if len(part) == 1 or re.search(r"\d", part)), column.title)


def _rivals(
    guess: TableGuess, table: TableMap, mapped: _Mapped, context: Context
) -> Iterator[Choice]:
    """Columns of one input that can be neither repeats nor conversions of each other."""
    by_input: dict[tuple[str, str], dict[int, list[Column]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for column, each in mapped.items():
        if not quantity(column.name).is_text and not each.part:
            by_input[column.name, each.group][each.series].append(column)
    values = partial(_in_si, replace(table, lines=table.lines[:_SAMPLE]), mapped, context)
    for (name, _), series in by_input.items():
        first, *others = (series[number] for number in sorted(series))
        for other in others:
            if _contradict(name, mapped[first[0]], mapped[other[0]], values(first), values(other)):
                yield _either(guess, first, other)
        if name == "head_difference" and len(first) == 2 and not any(c.rule.header for c in first):
            left, right = (values([column]) for column in first)
            if len(left) > 2 and np.all(np.diff(left) * np.diff(right) < 0):
                yield _legs(guess, first if np.nansum(left - right) > 0 else first[::-1], context)
                continue
        amounts = [c for c in mapped if c.name in (*COLLECTED, "time") and c.name != name]
        is_own_amount = name in (*COLLECTED, "time") and len(amounts) == len(first)
        if (
            first[1:]
            and quantity(name).role == "reading"
            and not is_own_amount
            and not quantity(name).numbered
            and not all(c.rule.is_repeat for c in first)
        ):
            model = values(first[:1])
            apart = [1.0, *(_typical_ratio(values([column]), model) for column in first[1:])]
            if max(apart) / min(apart) > _WIDELY:
                yield _not_repeats(guess, first, max(apart) / min(apart), context)


def _in_si(table: TableMap, mapped: _Mapped, context: Context, columns: list[Column]) -> Array:
    return mean(np.hstack([column_entries(context.book, table, mapped[c]) for c in columns]))


def _typical_ratio(ours: Array, theirs: Array) -> float:
    with np.errstate(all="ignore"):
        ratios = np.abs(ours / theirs)
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    return float(np.median(ratios)) if len(ratios) > 1 else 1.0


def _contradict(name: str, first: ColumnMap, second: ColumnMap, ours: Array, theirs: Array) -> bool:
    both = np.isfinite(ours) & np.isfinite(theirs)
    if name == "discharge" or first.liquid != second.liquid:
        return False
    if first.unit == second.unit:
        return not np.allclose(ours[both], theirs[both])
    return name == "time" and not np.allclose(ours[both], theirs[both], rtol=_CONVERTED_WITHIN)


def _either(guess: TableGuess, first: list[Column], second: list[Column]) -> Choice:
    question = text(
        "table.twice",
        first=first[0].title,
        second=second[0].title,
        name=quantity(first[0].name).label,
    )
    options = [
        Option(dict.fromkeys(second, IGNORE), weight=0.1, evidence=(text("why.first"),)),
        Option(dict.fromkeys(first, IGNORE)),
    ]
    ask = Ask("meaning", "", second[0].heading.entry)
    return Choice(question, guess.place(second[0]), ask, options, (*first, *second))


def _legs(guess: TableGuess, columns: list[Column], context: Context) -> Choice:
    """Under one manometer, one column rises whenever the other falls. Repeats do not."""
    group = columns[0].heading.meaning.group
    named = {"fitting": group} if group and "fitting" in context.form.across else {}
    legs = {column: {"quantity": f"head_{n}", **named} for n, column in enumerate(columns, 1)}
    options = [
        Option(legs, weight=4, evidence=(text("why.legs"),), words=text("ask.are_legs")),
        Option({column: {"repeat": True} for column in columns}, words=text("ask.are_repeats")),
    ]
    ask = Ask("meaning", "", columns[1].heading.entry)
    question = text("ask.legs", header=columns[0].title)
    return Choice(question, guess.place(columns[0]), ask, options, tuple(columns))


def _not_repeats(
    guess: TableGuess, columns: list[Column], times: float, context: Context
) -> Choice:
    name, headers = columns[0].name, [f'"{column.title}"' for column in columns]
    kind = next((name for name in context.form.across if quantity(name).is_text), None)
    options = [
        Option({c: {"repeat": True} for c in columns}, weight=-3, words=text("ask.are_repeats")),
        *(Option({c: IGNORE for c in columns if c is not kept}, weight=-2) for kept in columns),
    ]
    if kind:
        apart = {c: {"quantity": name, kind: own} for c, own in section_names(columns).items()}
        options.append(
            Option(
                apart,
                weight=2,
                evidence=(text("why.sections"),),
                words=text(f"ask.each_a_{'fitting' if kind == 'fitting' else 'pipe'}"),
            )
        )
    question = text("ask.not_repeats", headers=headers, name=quantity(name).label, times=times)
    ask = Ask("meaning", "", columns[1].heading.entry)
    return Choice(question, guess.place(columns[1]), ask, options, tuple(columns))
