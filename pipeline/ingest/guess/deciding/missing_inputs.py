"""Find the columns and labels that could give an input which no header names outright."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import combinations, groupby, permutations, product
from operator import add, attrgetter

import numpy as np

from pipeline.glossary import quantity, split_number
from pipeline.ingest.guess.deciding.choices import SLIGHT, Choice, Option, apply_option, clash
from pipeline.ingest.guess.deciding.ratios import median, ratios
from pipeline.ingest.guess.finding.labels import Label
from pipeline.ingest.guess.naming.columns import DIFFERENCES, has_readings_for
from pipeline.ingest.guess.naming.foreign_tables import why_foreign
from pipeline.ingest.guess.table_guess import Column, TableGuess
from pipeline.ingest.notation.headers import fits, powers_for, scaled_unit, to_si
from pipeline.ingest.notation.numbers import parse
from pipeline.ingest.notation.sizes import is_plausible, usual_units
from pipeline.ingest.notation.spellings import Meaning, is_section
from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.ingest.recipe.runs.needs import NEED_NAMES
from pipeline.inputs.readings import COLLECTED, Array, Need
from pipeline.messages.problems import Ask
from pipeline.messages.text import Text, text
from pipeline.vocabulary import mentions

_LOSSES = ("head_loss_measured", "head_loss_darcy", "head_loss_minor", "head_loss_total")
_ANY_LOSS = (*DIFFERENCES, *_LOSSES, "pressure_drop", "pressure_loss")
_RELATED = {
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
_PROPERTIES = ("temperature", "kinematic_viscosity", "viscosity")
_KNOWN_BY_UNIT = ("discharge", "volume", "mass", "time", *_PROPERTIES)
"""Inputs whose unit nothing else on a bench has."""
_DERIVED_FROM = {
    "pipe_radius": "diameter",
    "nominal_size": "diameter",
    "tap_position_2": "length",
    "tank_length": "tank_area",
    "tank_diameter": "tank_area",
}
_NEEDS_RIG = {"level_rise": "tank_area", "hanging_mass": "lever_ratio", "notch_head": "notch_angle"}
_STEADY = ("volume", "mass", "time", "level_rise", "hanging_mass")
"""Readings that may be the same in every run."""
_REPEATS_WITHIN = 0.1  # unnamed columns must be this near to count as repeats
_MOST_PER_INPUT = 24  # this limit and the next two keep the number of combinations small
_MOST_PAIRED = 4
_MOST_OPTIONS = 40

# What each piece of evidence weighs, on the scale of ``choices.LIKELY``. These were set by trial.
_WORDS, _RELATED_WORDS, _UNIT, _EACH_COLUMN, _AGAINST = 3.0, 2.0, 1.5, 0.4, -3.0
_WEAKLY_AGAINST, _TAP_NUMBER, _BARE_PRESSURE, _TITLE = -1.0, 0.5, -0.6, 2.0
_NAMED_OUTRIGHT = _WORDS + _UNIT + 1
_STRONG_HINTS = 3  # the first hints come from a header's longest known spellings
_MOST_CLEAR_HINTS = 8  # a header that hints at more quantities than this names none of them


def with_derived(names: set[str]) -> set[str]:
    """Add the inputs that follow from others, as a diameter does from a radius."""
    return names | {derived for part, derived in _DERIVED_FROM.items() if part in names}


def needs_to_meet(guesses: list[TableGuess]) -> dict[TableGuess, list[Need]]:
    """Choose the tables in which to look for what the file lacks, and return their unmet needs.

    They are the tables that have all the readings, or else the one that promises most.
    """
    in_file = with_derived({name for guess in guesses for name in guess.available})

    def is_met(need: Need, guess: TableGuess) -> bool:
        may_be_elsewhere = _is_of_the_rig(need) or guess.form.keys
        return has_readings_for(need, in_file if may_be_elsewhere else guess.available)

    lacking = {g: [need for need in g.form.needs if not is_met(need, g)] for g in guesses}
    unread = {g: [need for need in lacking[g] if not _is_of_the_rig(need)] for g in guesses}
    is_split = all(has_readings_for(need, in_file) for needs in unread.values() for need in needs)
    complete = [guess for guess in guesses if not unread[guess]]
    if is_split and not complete:
        return {}
    models = complete or [
        max(guesses, key=lambda g: _promise(replace(g, known=in_file), unread[g]))
    ]
    # Tables that are laid out alike hold the same things, whatever their words.
    shapes = {_shape(guess) for guess in models}
    return {
        g: lacking[g] for g in guesses if g in models or (_shape(g) in shapes and any(_shape(g)))
    }


def _is_of_the_rig(need: Need) -> bool:
    return quantity(need[-1][0]).role == "rig"


def _shape(guess: TableGuess) -> tuple[str, ...]:
    return tuple(column.unit or column.heading.typed for column in guess.columns)


def _promise(guess: TableGuess, unmet: list[Need]) -> tuple[int, float]:
    """Return how many needs a table could meet, and the weight of the evidence for that."""
    choices = filter(None, (choice_for(need, guess, []) for need in unmet))
    weights = [choice.options[0].weight for choice in choices]
    met = len(guess.form.needs) - len(unmet)
    is_titled = mentions("this_experiment", " ".join(guess.table.titles))
    words = _TITLE * is_titled + _AGAINST * bool(why_foreign(guess))
    return met + len(weights), sum(weights) + _NAMED_OUTRIGHT * met + words


def with_fluid_properties(guess: TableGuess, unread: list[Label]) -> TableGuess:
    """Take a temperature or a viscosity from the only unknown column or label in such a unit."""
    has = guess.available
    unused = [c for c in guess.columns if c.role == "unused" and c.unit and not c.meaning]
    for name in _PROPERTIES:
        if name in has or (name != "temperature" and has & {"viscosity", "kinematic_viscosity"}):
            continue
        options = [option for c in unused for option in column_options(name, c, guess.typed(c))]
        sure = [option for option in (*options, *label_options(name, unread)) if option.is_sure]
        if len(sure) == 1:
            question = text("ask.input", name=quantity(name).label)
            choice = Choice(question, guess.place(), Ask("setting", name), sure)
            guess.context.notices.append(choice.as_warning(sure[0], guess))
            guess, has = apply_option(guess, sure[0]), has | {name}
    return guess


def choice_for(need: Need, guess: TableGuess, labels: list[Label]) -> Choice | None:
    """Return the choice among all that could meet a need, or None if nothing could."""
    options = [o for way in need for o in _options_for_way(way, need, guess)]
    options += _changes_of_instrument(options, guess)
    name = need[0][0]
    if quantity(name).role == "rig":
        options += label_options(name, labels)
    if not options:
        return None
    options = sorted(options, key=lambda option: -option.weight)[:_MOST_OPTIONS]
    kind = NEED_NAMES.get(name)
    question = text(
        f"ask.{kind if kind in ('flow', 'loss') else 'input'}", name=quantity(name).label
    )
    best = next(iter(options[0].columns), None)
    names = dict.fromkeys(n for way in need for n in way if n == name or quantity(n).role != "rig")
    ask = best.ask_meaning(*names) if best else Ask("setting", name)
    return Choice(question, guess.place(best), ask, options)


def _options_for_way(way: tuple[str, ...], need: Need, guess: TableGuess) -> Iterator[Option]:
    """Yield each set of columns that completes one way to meet a need, such as volume and time."""
    own = {column.name for column in guess.inputs}
    to_read = [name for name in way if len(way) == 1 or quantity(name).role != "rig"]
    if not (lacking := [name for name in to_read if name not in guess.available]):
        return
    rivals = {name for other in need for name in other} - set(way)
    free = [
        column
        for column in guess.columns
        if (column.role in ("unused", "result") or column.name in rivals)
        and not column.rule.name
        and guess.typed(column).is_numeric
    ]
    per_input = [_options_for_input(name, free, guess) for name in lacking]
    is_pair = split_number(way[0])[1] is not None
    for chosen in product(*per_input):
        if clash(*chosen) or (is_pair and len(chosen) == 2 and not _are_taps(*chosen, guess)):
            continue
        option = reduce(add, chosen)
        # Two readings are more direct than one, which may have been worked out from them.
        # But columns without words or units can be paired in many ways, so such a pair is weak.
        directness = (-1 if option.lacks_evidence else 1) * (len(way) > 1)
        weight = option.weight / len(chosen) + _EACH_COLUMN * directness
        if option.lacks_evidence and "time" in own.intersection(way):
            # Times need an amount, which is most often the same in every run.
            as_amount = _UNIT if guess.typed(option.column).is_steady else _EACH_COLUMN
            weight += as_amount - SLIGHT * need.index(way)
        yield replace(option, weight=weight)


def _changes_of_instrument(options: list[Option], guess: TableGuess) -> list[Option]:
    """Pair columns of which each run has just one, as where a gauge takes over from a U-tube."""
    singles = [o for o in options if len(o.columns) == 1 and not o.lacks_evidence]
    filled = {o: guess.typed(o.column).given for o in singles}
    partial = [option for option in singles if not filled[option].all()][:_MOST_PAIRED]
    return [
        _combined([first, second], text("why.takes_over"))
        for first, second in combinations(partial, 2)
        if not (filled[first] & filled[second]).any() and not clash(first, second)
    ]


def _are_taps(upstream: Option, downstream: Option, guess: TableGuess) -> bool:
    """Whether two columns are of one section and in one unit, with the first mostly the higher."""
    first, second = upstream.column, downstream.column
    are_alike = first.meaning.group == second.meaning.group and upstream.unit == downstream.unit
    drops = guess.typed(first).values - guess.typed(second).values
    return are_alike and bool(np.nansum(np.sign(drops)) > 0)


def _options_for_input(name: str, free: list[Column], guess: TableGuess) -> list[Option]:
    """Return an input's options: single columns, repeats, differences, or one for each section."""
    has_rig = name not in _NEEDS_RIG or _NEEDS_RIG[name] in guess.known
    singles = [
        option
        for column in free
        if has_rig or name in column.meaning.hints
        for option in column_options(name, column, guess.typed(column))
    ]
    sets: list[Option] = []
    unit_of = attrgetter("unit")
    for _, alike in groupby(sorted(singles, key=unit_of), unit_of):
        options = list(alike)
        if len(options) > 1 and not quantity(name).numbered and quantity(name).role == "reading":
            sets += (repeats := list(_repeats(options, guess)))
            sets += _differences(options, guess) if name in COLLECTED else []
            are_named = all(_names_a_section(option, guess) for option in options)
            if name in DIFFERENCES and (are_named or not repeats):
                sets += _sections(options, guess)
    return sorted([*singles, *sets], key=lambda option: -option.weight)[:_MOST_PER_INPUT]


def column_options(name: str, column: Column, typed: TypedColumn) -> Iterator[Option]:
    """Yield the options that read a column as one input, one for each unit that it could have."""
    meaning, entry, values = column.meaning, quantity(name), typed.numbers
    weight, evidence = _weigh_words(name, meaning)
    if weight is None or (entry.sign != "any" and (values < 0).any()):
        return
    if len(values) > 2:  # enough to show whether they vary, as readings do and the rig's do not
        is_mostly_steady = len(set(values.tolist())) * 2 <= len(values)
        is_odd = is_mostly_steady != (entry.role == "rig") and not _may_vary_or_not(name)
        if (is_odd or typed.is_row_count) and not evidence:
            return
        weight += _AGAINST * is_odd
    stated = meaning.unit or column.unit or typed.unit
    # Benches have far more manometers than gauges.
    names_pressure = any("pressure" in each for each in meaning.hints + meaning.names)
    is_bare_pressure = entry.unit == "Pa" and not stated and not names_pressure
    is_clear = _is_named(name, meaning) or (name in _KNOWN_BY_UNIT and not meaning.power)
    has_open_power = meaning.power > 0 and len(powers_for(name, meaning.power)) > 1
    for order, unit in enumerate(_units(name, stated, meaning.power, values)):
        yield Option(
            {column: {"quantity": name, "unit": unit}},
            weight=weight
            + _UNIT * bool(stated)
            - SLIGHT * order
            + _BARE_PRESSURE * is_bare_pressure,
            evidence=(*evidence, *([text("why.unit", unit=stated)] if stated else [])),
            is_sure=bool(stated) and weight >= 0 and is_clear and not has_open_power,
            lacks_evidence=not (stated or evidence),
            goes_beyond_words=not _is_named(name, meaning),
        )


def _may_vary_or_not(name: str) -> bool:
    """Whether an input may vary or stay the same, as one tap of a pair or a temperature may."""
    return name in (*_STEADY, *_PROPERTIES) or split_number(name)[1] is not None


def _weigh_words(name: str, meaning: Meaning) -> tuple[float | None, tuple[Text, ...]]:
    """Return how far a header's words speak for an input, or None if they name something else."""
    base, number = split_number(name)
    said = meaning.said
    is_foreign = meaning.is_foreign and not (name == "level_rise" and name in said)
    against = _AGAINST * is_foreign + _WEAKLY_AGAINST * meaning.mean
    counted = meaning.number or {"start": 1, "end": 2}.get(meaning.part)
    if (number and counted in (1, 2) and counted != number) or (meaning.part and name == "time"):
        return None, ()
    against += _AGAINST * bool(meaning.part and name in COLLECTED)
    if base in said or not set(_RELATED.get(base, ())).isdisjoint(said):
        weight = _WORDS if base in said[:_STRONG_HINTS] else _RELATED_WORDS
        is_one_tap = not number and {"head", "pressure"}.issuperset(said)
        weight += _TAP_NUMBER * (bool(number and counted) - is_one_tap)
        return weight + against, (text("why.some_words"),)
    is_other_kind = meaning and all(not quantity(each).unit for each in meaning.names)
    if name in DIFFERENCES and is_section(meaning.group) and not is_other_kind:
        return _RELATED_WORDS + against, (text("why.section"),)
    return (None if meaning else against + _WEAKLY_AGAINST * bool(said)), ()


def _is_named(name: str, meaning: Meaning) -> bool:
    """Whether a header clearly names an input. "Pressure" may be one tap's, and "hf" a theory's."""
    base, number = split_number(name)
    if name == "metered_velocity":
        return meaning.names == ("velocity",)
    if name in DIFFERENCES:
        has_few_hints = 0 < len(meaning.hints) <= _MOST_CLEAR_HINTS
        return not meaning and has_few_hints and meaning.hints[0] in _ANY_LOSS
    return base in meaning.best_hints and (not number or meaning.number == number)


def _units(name: str, stated: str | None, power: int, values: Array) -> list[str]:
    """Return the units to try: the stated one if it fits, or else the plausible usual ones."""
    if stated and name == "pressure" and not fits(stated, name):
        stated = f"{stated} H2O"  # a main's pressure in metres
    if stated and not to_si(stated, name):
        return []
    units = [stated] if stated else list(usual_units(name))
    if power and not (stated or "").startswith("1e"):
        units = [scaled_unit(unit, each) for unit in units for each in powers_for(name, power)]
    return units if stated else [unit for unit in units if is_plausible(name, values, unit)]


def _repeats(options: list[Option], guess: TableGuess) -> Iterator[Option]:
    """Yield each set of columns that lie within a few percent of each other, row by row."""
    left = [o for o in options if not (o.column.meaning.mean or is_section(o.column.meaning.group))]
    while left:
        near, model = [left[0]], guess.typed(left[0].column).values
        for option in left[1:]:
            gaps = np.abs(ratios(guess.typed(option.column).values, model) - 1)
            if median(gaps, default=np.inf) < _REPEATS_WITHIN:
                near.append(option)
        left = [option for option in left if option not in near]
        if len(near) > 1:
            yield _combined(near, text("why.repeats"))


def _differences(options: list[Option], guess: TableGuess) -> Iterator[Option]:
    """Yield options that subtract a tare from a gross amount, or a meter's last reading."""
    for start, end in permutations(options[:_MOST_PAIRED], 2):
        low, high, entry = start.column, end.column, start.columns[start.column]
        before, after = (guess.typed(column).values for column in (low, high))
        is_tare = len(set(before.tolist())) == 1 and np.all(before < after)
        is_marked = (low.meaning.part, high.meaning.part) == ("start", "end")
        if is_tare or is_marked or (len(before) > 2 and np.array_equal(before[1:], after[:-1])):
            why = text("why.difference", end=high.title, start=low.title)
            whole = _combined([replace(start, columns={low: {**entry, "part": "start"}}), end], why)
            is_guess = whole.lacks_evidence and is_tare  # any small constant would pass for a tare
            weight = whole.weight - _AGAINST * is_marked - _UNIT * is_guess
            yield replace(whole, weight=weight, is_sure=False)


def _sections(options: list[Option], guess: TableGuess) -> Iterator[Option]:
    """Yield options that read each column as the loss of its own pipe or fitting."""
    kind = guess.context.section_kind
    named = [option for option in options if _names_a_section(option, guess)]
    worded = [option for option in options if option.weight >= _RELATED_WORDS]
    for chosen in [named] if worded == named else [named, worded]:
        if kind and len(chosen) > 1:
            whole = _combined(chosen, text("why.sections"))
            names = section_names(list(whole.columns))
            entries = {c: {**whole.columns[c], kind: name} for c, name in names.items()}
            are_bare = not any(c.meaning or "pressure" in c.meaning.hints for c in entries)
            is_sure = chosen is named and are_bare and all(c.unit for c in entries)
            yield replace(whole, columns=entries, is_sure=is_sure)


def _names_a_section(option: Option, guess: TableGuess) -> bool:
    group = option.column.meaning.group
    return is_section(group) or group in guess.context.layers.owners


def section_names(columns: list[Column]) -> dict[Column, str]:
    """Return a distinct name for each column's pipe or fitting."""
    groups, titles = [c.meaning.group for c in columns], [c.title for c in columns]
    numbers = [str(number) for number in range(1, len(columns) + 1)]
    names = next(n for n in (groups, titles, numbers) if all(n) and len(set(n)) == len(columns))
    return dict(zip(columns, names, strict=True))


def _combined(options: list[Option], reason: Text) -> Option:
    whole = reduce(add, options)
    weight = whole.weight / len(options) + _EACH_COLUMN * len(options)
    return replace(whole, weight=weight, evidence=(*whole.evidence, reason))


def label_options(name: str, labels: list[Label]) -> Iterator[Option]:
    """Yield options that read an unknown label as one input. Labels worded alike go together."""
    alike: dict[str, list[Label]] = {}
    for label in labels:
        alike.setdefault(label.typed, []).append(label)
    for label, *others in alike.values():
        weight, evidence = _weigh_words(name, label.meaning)
        if not (number := parse(label.value)) or weight is None or label.meaning.is_foreign:
            continue
        stated, values = number.unit or label.meaning.unit, np.array([number.value])
        is_clear = _is_named(name, label.meaning) or name in _KNOWN_BY_UNIT
        for order, unit in enumerate(_units(name, stated, label.meaning.power, values)):
            if (evidence or stated) and is_plausible(name, values, unit):
                yield Option(
                    labels={each: {"quantity": name, "unit": unit} for each in (label, *others)},
                    weight=weight + _UNIT * bool(stated) - SLIGHT * order,
                    evidence=(*evidence, *([text("why.unit", unit=stated)] if stated else [])),
                    is_sure=bool(stated) and is_clear,
                    lacks_evidence=not evidence and name not in _KNOWN_BY_UNIT,
                )
