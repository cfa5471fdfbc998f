"""The columns and labels that could meet a need which no header names outright."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import reduce
from itertools import combinations, groupby, permutations, product
from operator import add

import numpy as np

from pipeline.glossary import quantity, split_number
from pipeline.ingest.guess.deciding.choices import Choice, Option
from pipeline.ingest.guess.finding.labels import Label
from pipeline.ingest.guess.table_guess import Column, Context, TableGuess
from pipeline.ingest.notation.headers import fits, powers_for, scaled_unit, to_si
from pipeline.ingest.notation.numbers import parse
from pipeline.ingest.notation.sizes import is_plausible, usual_units
from pipeline.ingest.notation.spellings import Meaning, is_section
from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.ingest.recipe.runs.needs import NEED_NAMES
from pipeline.inputs.readings import COLLECTED, Array, Need
from pipeline.messages.problems import Ask
from pipeline.messages.text import Text, text

_LOSSES = ("head_loss_measured", "head_loss_darcy", "head_loss_minor", "head_loss_total")
_DIFFERENCES = ("head_difference", "pressure_difference")
_ANY_LOSS = (*_DIFFERENCES, *_LOSSES, "pressure_drop", "pressure_loss")
_KIN = {
    "head_difference": (*_ANY_LOSS, "head", "pressure"),
    "pressure_difference": (*_ANY_LOSS, "head", "pressure"),
    "head": ("pressure",),
    "pressure": ("head",),
    "metered_velocity": ("velocity",),
    "level_rise": ("head", "head_difference"),
    "notch_head": ("head", "head_difference", "notch_angle"),
    "hanging_mass": ("mass",),
    "length": ("probe_distance", "tap_position"),
}
"""The quantities whose words labs also use for each input."""
_KNOWN_BY_UNIT = (
    "discharge",
    "volume",
    "mass",
    "time",
    "temperature",
    "viscosity",
    "kinematic_viscosity",
)
"""Inputs whose unit nothing else on a bench has."""
_NEEDS_RIG = {"level_rise": "tank_area", "hanging_mass": "lever_ratio", "notch_head": "notch_angle"}
_STEADY = ("volume", "mass", "time", "level_rise", "hanging_mass")
"""Readings that may be the same in every run."""
_REPEATS_WITHIN = 0.1
_MOST_PER_INPUT = 24
_MOST_PAIRED = 4
_MOST_OPTIONS = 40

# What each piece of evidence weighs. A measured value e times its theory weighs −1.
_WORDS, _KIN_WORDS, _UNIT, _EACH_COLUMN, _AGAINST = 3.0, 2.0, 1.5, 0.4, -3.0
SERVED = _WORDS + _UNIT + 1
"""What a need weighs that a header meets outright."""


def is_served(need: Need, names: Collection[str]) -> bool:
    """Whether all that must be read for some way is there. A rig's value is asked for later."""
    read = ([name for name in way if quantity(name).role != "rig"] or way for way in need)
    return any(all(name in names for name in way) for way in read)


def choice_for(
    need: Need, guess: TableGuess, labels: list[Label], known: Collection[str], context: Context
) -> Choice | None:
    """``known`` are the inputs that the table has from elsewhere than its own columns."""
    options = [o for way in need for o in _by_way(way, need, guess, known, context)]
    options += _changes_of_instrument(options, guess, context)
    name = need[0][0]
    if quantity(name).role == "rig":
        options += label_options(name, labels)
    if not options:
        return None
    options = sorted(options, key=lambda option: -option.weight)[:_MOST_OPTIONS]
    kind = NEED_NAMES.get(name)
    question = (
        text(f"ask.{kind}")
        if kind in ("flow", "loss")
        else text("ask.input", name=quantity(name).label)
    )
    best = next(iter(options[0].columns), None)
    names = tuple(
        dict.fromkeys(n for way in need for n in way if n == name or quantity(n).role != "rig")
    )
    ask = Ask("meaning", "", best.heading.entry, names) if best else Ask("setting", name)
    return Choice(question, guess.place(best), ask, options)


def _by_way(
    way: tuple[str, ...], need: Need, guess: TableGuess, known: Collection[str], context: Context
) -> Iterator[Option]:
    own = {column.name for column in guess.inputs}
    lacking = [
        n
        for n in way
        if n not in own and n not in known and (len(way) == 1 or quantity(n).role != "rig")
    ]
    rivals = {name for other in need for name in other} - set(way)
    free = [
        column
        for column in guess.columns
        if (column.role in ("unused", "result") or column.name in rivals)
        and not column.rule.name
        and context.typed(guess, column).is_numeric
    ]
    fills = [_fills(name, free, guess, known, context) for name in lacking]
    is_pair = split_number(way[0])[1] is not None
    for chosen in product(*fills) if lacking else ():
        if any(a.clashes(b) for index, a in enumerate(chosen) for b in chosen[:index]):
            continue
        option = reduce(add, chosen)
        if is_pair and len(chosen) == 2 and not _are_taps(*chosen, guess, context):
            continue
        # Two readings are more direct than one, which may have been worked out from them.
        # Bare numbers pair up in so many ways that a pair of them is the less likely.
        directness = (-1 if option.is_blind else 1) * (len(way) > 1)
        weight = option.weight / len(chosen) + _EACH_COLUMN * directness
        if option.is_blind and "time" in own.intersection(way):
            weight += _as_amount_timed(option, guess, context) - 0.1 * need.index(way)
        yield replace(option, weight=weight)


def _as_amount_timed(option: Option, guess: TableGuess, context: Context) -> float:
    """Times are of no use without an amount, which is most often the same in every run."""
    values = context.typed(guess, next(iter(option.columns))).numbers
    return _UNIT if len(set(values.tolist())) == 1 else _EACH_COLUMN


def _changes_of_instrument(
    options: list[Option], guess: TableGuess, context: Context
) -> list[Option]:
    """Two columns of which each run has just one, as where a gauge takes over from a U-tube."""
    singles = [o for o in options if len(o.columns) == 1 and not o.is_blind]
    filled = {o: context.typed(guess, next(iter(o.columns))).given for o in singles}
    partial = [option for option in singles if not filled[option].all()][:_MOST_PAIRED]
    return [
        _together([first, second], text("why.takes_over"))
        for first, second in combinations(partial, 2)
        if not (filled[first] & filled[second]).any() and not first.clashes(second)
    ]


def _are_taps(first: Option, second: Option, guess: TableGuess, context: Context) -> bool:
    """In one unit, the first mostly the higher."""
    (upstream, entry), (downstream, other) = (
        next(iter(o.columns.items())) for o in (first, second)
    )
    high, low = (context.typed(guess, column).values for column in (upstream, downstream))
    is_one_section = upstream.heading.meaning.group == downstream.heading.meaning.group
    return (
        is_one_section
        and entry["unit"] == other["unit"]
        and bool(np.nansum(np.sign(high - low)) > 0)
    )


def _fills(
    name: str, free: list[Column], guess: TableGuess, known: Collection[str], context: Context
) -> list[Option]:
    """Single columns, sets of repeats, and sets with a column for each pipe or fitting."""
    has_rig = name not in _NEEDS_RIG or _NEEDS_RIG[name] in known
    singles = [
        option
        for column in free
        if has_rig or name in column.heading.meaning.hints
        for option in column_options(name, column, context.typed(guess, column))
    ]

    def unit_of(option: Option) -> str:
        return str(next(iter(option.columns.values()))["unit"])

    sets: list[Option] = []
    for _, alike in groupby(sorted(singles, key=unit_of), unit_of):
        options = list(alike)
        if len(options) > 1 and not quantity(name).numbered and quantity(name).role == "reading":
            sets += (repeats := list(_repeats(options, guess, context)))
            sets += _differences(options, guess, context) if name in COLLECTED else []
            are_named = all(_names_a_section(option, context) for option in options)
            if name in _DIFFERENCES and (are_named or not repeats):
                sets += _sections(options, context)
    return sorted([*singles, *sets], key=lambda option: -option.weight)[:_MOST_PER_INPUT]


def column_options(name: str, column: Column, typed: TypedColumn) -> Iterator[Option]:
    """A column as one input, in each unit that it could have."""
    meaning, entry, values = column.heading.meaning, quantity(name), typed.numbers
    weight, evidence = _weighed_words(name, meaning)
    is_steady = len(set(values.tolist())) * 2 <= len(values)
    is_count = len(values) > 2 and bool(np.all(np.diff(values) == 1)) and values[0] in (0, 1)
    if (
        weight is None
        or (is_count and not evidence)
        or (entry.sign != "any" and (values < 0).any())
    ):
        return
    if len(values) > 2 and is_steady != (entry.role == "rig") and not _may_be_either(name, values):
        if not evidence:
            return
        weight += _AGAINST
    stated = meaning.unit or column.unit or typed.unit
    # ExperimentSplit have far more manometers than gauges.
    is_bare_pressure = (
        entry.unit == "Pa" and not stated and "pressure" not in str(meaning.hints + meaning.names)
    )
    for order, unit in enumerate(_units(name, stated, meaning.power, values)):
        is_sure = (
            bool(stated)
            and weight >= 0
            and (_is_named(name, meaning) or (name in _KNOWN_BY_UNIT and not meaning.power))
        )
        yield Option(
            {column: {"quantity": name, "unit": unit}},
            weight=weight + _UNIT * bool(stated) - 0.1 * order - 0.6 * is_bare_pressure,
            evidence=(*evidence, *([text("why.unit", unit=stated)] if stated else [])),
            is_sure=is_sure
            and not (meaning.power > 0 and len(powers_for(name, meaning.power)) > 1),
            is_blind=not (stated or evidence),
            is_bold=not _is_named(name, meaning),
        )


def _may_be_either(name: str, values: Array) -> bool:
    """One tap of a pair may stand still, and a temperature may drift."""
    is_fluid = name in _KNOWN_BY_UNIT and quantity(name).role == "rig"
    return name in _STEADY or is_fluid or split_number(name)[1] is not None


def _weighed_words(name: str, meaning: Meaning) -> tuple[float | None, tuple[Text, ...]]:
    """How far a header's words speak for an input; None if they name something else."""
    base, number = split_number(name)
    said = meaning.names or meaning.hints
    is_foreign = meaning.is_foreign and not (name == "level_rise" and name in said)
    against = _AGAINST * is_foreign - 1.0 * meaning.mean
    counted = meaning.number or {"start": 1, "end": 2}.get(meaning.part)
    if (number and counted in (1, 2) and counted != number) or (meaning.part and name == "time"):
        return None, ()
    against += _AGAINST * bool(meaning.part and name in COLLECTED)
    if base in said or not set(_KIN.get(base, ())).isdisjoint(said):
        weight = _WORDS if base in said[:3] else _KIN_WORDS
        is_one_tap = not number and {"head", "pressure"}.issuperset(said)
        weight += 0.5 * bool(number and counted) - 0.5 * is_one_tap
        return weight + against, (text("why.some_words"),)
    is_other_kind = meaning and all(not quantity(each).unit for each in meaning.names)
    if name in _DIFFERENCES and is_section(meaning.group) and not is_other_kind:
        return _KIN_WORDS + against, (text("why.section"),)
    return (None if meaning else against - 1.0 * bool(said)), ()


def _is_named(name: str, meaning: Meaning) -> bool:
    """Whether the words leave no doubt. A lone "pressure" may be one tap's, and "hf" a theory's."""
    base, number = split_number(name)
    if name == "metered_velocity":
        return meaning.names == ("velocity",)
    if name in _DIFFERENCES:
        return (
            not meaning
            and bool(meaning.hints)
            and meaning.hints[0] in _ANY_LOSS
            and len(meaning.hints) < 9
        )
    return base in meaning.hints[:2] and (not number or meaning.number == number)


def _units(name: str, stated: str | None, power: int, values: Array) -> list[str]:
    if stated and name == "pressure" and not fits(stated, name):
        stated = f"{stated} H2O"  # a main's pressure in metres
    if stated and not to_si(stated, name):
        return []
    units = [stated] if stated else list(usual_units(name))
    if power and not (stated or "").startswith("1e"):
        units = [scaled_unit(unit, each) for unit in units for each in powers_for(name, power)]
    return units if stated else [unit for unit in units if is_plausible(name, values, unit)]


def _repeats(options: list[Option], guess: TableGuess, context: Context) -> Iterator[Option]:
    """Columns that lie within a few percent of each other, row by row."""
    meanings = {option: next(iter(option.columns)).heading.meaning for option in options}
    left = [
        o for o, meaning in meanings.items() if not meaning.mean and not is_section(meaning.group)
    ]
    while left:
        values = [context.typed(guess, next(iter(option.columns))).values for option in left]
        with np.errstate(all="ignore"):
            apart = [np.abs(each / values[0] - 1) for each in values]
        near = [
            option
            for option, gaps in zip(left, apart, strict=True)
            if option is left[0]
            or (np.isfinite(gaps).any() and np.median(gaps[np.isfinite(gaps)]) < _REPEATS_WITHIN)
        ]
        left = [option for option in left if option not in near]
        if len(near) > 1:
            yield _together(near, text("why.repeats"))


def _differences(options: list[Option], guess: TableGuess, context: Context) -> Iterator[Option]:
    """A gross amount less its tare, or a meter's reading less the one before."""
    for start, end in permutations(options[:_MOST_PAIRED], 2):
        (low, entry), (high, _) = (next(iter(each.columns.items())) for each in (start, end))
        before, after = (context.typed(guess, column).values for column in (low, high))
        is_tare = len(set(before.tolist())) == 1 and np.all(before < after)
        is_marked = (low.heading.meaning.part, high.heading.meaning.part) == ("start", "end")
        if is_tare or is_marked or (len(before) > 2 and np.array_equal(before[1:], after[:-1])):
            why = text("why.difference", end=high.title, start=low.title)
            whole = _together([replace(start, columns={low: {**entry, "part": "start"}}), end], why)
            is_guess = whole.is_blind and is_tare  # any constant below a column would pass
            weight = whole.weight - _AGAINST * is_marked - _UNIT * is_guess
            yield replace(whole, weight=weight, is_sure=False)


def _sections(options: list[Option], context: Context) -> Iterator[Option]:
    """A loss for each pipe or fitting, all at the same flows."""
    kind = next((name for name in context.form.across if quantity(name).is_text), None)
    named = [option for option in options if _names_a_section(option, context)]
    worded = [option for option in options if option.weight >= _KIN_WORDS]
    for chosen in (named, worded if worded != named else []) if kind else ():
        if len(chosen) > 1:
            together = _together(chosen, text("why.sections"))
            entries = {
                column: {**together.columns[column], str(kind): name}
                for column, name in section_names(list(together.columns)).items()
            }
            are_bare = all(
                not (c.heading.meaning or "pressure" in c.heading.meaning.hints) for c in entries
            )
            is_sure = chosen is named and are_bare and all(c.unit for c in entries)
            yield replace(together, columns=entries, is_sure=is_sure)


def _names_a_section(option: Option, context: Context) -> bool:
    group = next(iter(option.columns)).heading.meaning.group
    return is_section(group) or group in context.layers.owners


def section_names(columns: list[Column]) -> dict[Column, str]:
    """A name of its own for each column's pipe or fitting."""
    groups, titles = [c.heading.meaning.group for c in columns], [c.title for c in columns]
    numbers = [str(number) for number in range(1, len(columns) + 1)]
    names = next(n for n in (groups, titles, numbers) if all(n) and len(set(n)) == len(columns))
    return dict(zip(columns, names, strict=True))


def _together(options: list[Option], reason: Text) -> Option:
    whole = reduce(add, options)
    weight = whole.weight / len(options) + _EACH_COLUMN * len(options)
    return replace(whole, weight=weight, evidence=(*whole.evidence, reason))


def label_options(name: str, labels: list[Label]) -> Iterator[Option]:
    """Labels that were not understood, as one input. Those worded alike go together."""
    alike: dict[str, list[Label]] = {}
    for label in labels:
        alike.setdefault(label.typed, []).append(label)
    for label, *others in alike.values():
        weight, evidence = _weighed_words(name, label.meaning)
        if not (number := parse(label.value)) or weight is None or label.meaning.is_foreign:
            continue
        stated, values = number.unit or label.meaning.unit, np.array([number.value])
        for order, unit in enumerate(_units(name, stated, label.meaning.power, values)):
            if (evidence or stated) and is_plausible(name, values, unit):
                yield Option(
                    labels={each: {"quantity": name, "unit": unit} for each in (label, *others)},
                    weight=weight + _UNIT * bool(stated) - 0.1 * order,
                    evidence=(*evidence, *([text("why.unit", unit=stated)] if stated else [])),
                    is_sure=bool(stated)
                    and (_is_named(name, label.meaning) or name in _KNOWN_BY_UNIT),
                    is_blind=not evidence and name not in _KNOWN_BY_UNIT,
                )
