"""Name each column by its own words and unit, and then by what the other columns are."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pipeline.glossary import quantity, split_number
from pipeline.ingest.cells.grid import Cell
from pipeline.ingest.guess.finding.model import Heading, Table
from pipeline.ingest.guess.sheet_map import Calibration
from pipeline.ingest.guess.table_guess import Column
from pipeline.ingest.notation.headers import ANY_AMOUNT, fits, interpret, powers_for, scaled_unit
from pipeline.ingest.notation.numbers import is_gap, parse
from pipeline.ingest.notation.sizes import possible_units
from pipeline.ingest.notation.spellings import Meaning
from pipeline.ingest.settings.parsing import ColumnRule
from pipeline.inputs.readings import AUXILIARY, Form, Need
from pipeline.messages.problems import fault
from pipeline.messages.text import Text, text
from pipeline.units import conversion
from pipeline.vocabulary import catalogue

TAPS = ("head", "pressure")
DIFFERENCES = ("head_difference", "pressure_difference")
LOSS_READINGS = (*TAPS, *DIFFERENCES)
_SAMPLE = 200  # cells, which are enough to show a column's size and kind
_MOST_PIPES = 6  # more rows than this, each with another radius, are not one run for each pipe


def name_columns(table: Table, form: Form, known: Collection[str]) -> list[Column]:
    """Return a table's columns with their roles. ``known`` are the inputs given elsewhere."""
    headings = _with_taps_renumbered(list(_with_merged_times(table)), form, known)
    columns = [
        ruled_column(heading, rule, form)
        for heading in headings
        for rule in heading.rules or [ColumnRule()]
    ]
    columns = list(_without_rough_labels(_without_uncertainties(columns), table))
    columns = _with_amount_collected(columns, form, known)
    certain = {*known, *(c.name for c in columns if len(c.names) == 1)}
    columns = [_with_one_name(c, table, form, certain) if c.name else c for c in columns]
    return _with_measured_loss(_with_means_as_results(columns), form)


def ruled_column(heading: Heading, rule: ColumnRule, form: Form) -> Column:
    """Return what a column is by its header and its entry under ``[columns]`` alone."""
    why = text("why.rule") if rule.header else _why(heading.meaning)
    if rule.name == "ignore":
        return Column(heading, "ignored", rule=rule, why=why)
    meaning = _numbered_along_the_pipe(ruled_meaning(heading, rule), form)
    heading = heading if meaning is heading.meaning else replace(heading, meaning=meaning)
    column = partial(Column, heading, rule=rule, unit=meaning.unit, part=rule.part)
    inputs = input_names(meaning, form)
    others = [name for name in _full_names(meaning) if name not in inputs]
    results = tuple(n for n in others if quantity(n).role != "rig" and not _is_tap(n, form))
    if inputs:
        may_be_result = meaning.unit is None and not meaning.is_counted
        return column("input", (*inputs, *(results if may_be_result else ())), why=why)
    if results:
        return column("result", results, why=why)
    return column("unused", why=text("why.no_use" if meaning else "why.unknown"))


def ruled_meaning(heading: Heading, rule: ColumnRule) -> Meaning:
    """Return a header's meaning under a rule. Columns given the same name become repeats."""
    own = heading.meaning
    if rule.name is None or rule.name == "ignore":
        unit = _ruled_unit(own, rule, own.names)
        return own if unit == own.unit else replace(own, unit=unit)
    name, number = split_number(rule.name)
    own = replace(own, unit=own.unit or interpret(heading.typed).unit)
    return Meaning(
        (name,),
        number,
        _ruled_unit(own, rule, (name,)),
        None if number or rule.part else heading.line + 1,
        liquid=own.liquid,
        fixed=own.fixed if name in own.names else None,
    )


def _ruled_unit(own: Meaning, rule: ColumnRule, names: tuple[str, ...]) -> str | None:
    """Return a ruled column's unit, with its header's power of ten unless the rule replaces it."""
    if not (own.power and names and rule.header):
        return rule.unit or own.unit
    bare = (own.unit or "").removeprefix(f"1e{own.power}").strip()
    is_same = not rule.unit or not bare or conversion(rule.unit, bare) == (1, 0)
    has_own = rule.calibration != Calibration() or re.match(r"\W*(?:x ?)?1[0e]", rule.unit or "")
    if not is_same or (has_own and (rule.unit or not own)):
        return rule.unit or bare or None
    return scaled_unit(rule.unit or bare, powers_for(names[0], own.power)[0])


def _why(meaning: Meaning) -> Text:
    key = "misspelt" if meaning.is_misspelt else "words_and_unit" if meaning.unit else "words"
    return text(f"why.{key}")


def input_names(meaning: Meaning, form: Form) -> list[str]:
    """Return the form's inputs that a header may mean, its usual columns first."""
    names = [name for name in _full_names(meaning) if form.accepts(name) or name in AUXILIARY]
    if meaning.number:
        names = [name for name in names if quantity(name).numbered] or names
    if not names and "radius" in meaning.names and meaning.unit:
        return ["pipe_radius"]  # where no probe is traversed, a radius is the pipe's
    return sorted(names, key=lambda name: name not in form.columns)


def _full_names(meaning: Meaning) -> list[str]:
    if not meaning.number:
        return [name for name in meaning.names if name not in ("head", "pressure_drop")]
    return [f"{n}_{meaning.number}" if quantity(n).numbered else n for n in meaning.names]


def _is_tap(name: str, form: Form) -> bool:
    """Whether a name is a tap's. A spare tap is asked about, and is never taken for a result."""
    base, _ = split_number(name)
    return base in TAPS and form.accepts(f"{base}_1")


def likely_names(names: list[str], cells: list[Cell]) -> list[str]:
    """Return the quantities that some values could be, by their unit or else by their size."""
    numbers = [number for number in map(parse, cells) if number]
    if unit := next((number.unit for number in numbers if number.unit), None):
        return [name for name in names if fits(unit, name)]
    values = np.array([number.value for number in numbers])
    return [name for name in names if quantity(name).is_text or possible_units(name, values)]


def _with_merged_times(table: Table) -> Iterator[Heading]:
    """Continue a header of times over the blank ones after it, as a merged cell saved as csv is."""
    previous = None
    width = len(table.grid.rows[table.top])
    for heading in table.headings:
        is_blank = not heading.parts and (not table.grid.separator or heading.line < width)
        if is_blank and not heading.rules and previous and "time" in previous.meaning.names:
            heading = replace(previous, line=heading.line)
        previous = heading
        yield heading


def _without_uncertainties(columns: list[Column]) -> list[Column]:
    """Ignore δV beside ΔV or V, where it is an uncertainty. Alone, it may be a difference."""
    headers = {column.title for column in columns}
    return [
        Column(column.heading, "ignored", why=text("why.working"))
        if column.title.startswith("δ")
        and not column.rule.name
        and headers & {f"Δ{column.title[1:]}", f"∆{column.title[1:]}", column.title[1:]}
        else column
        for column in columns
    ]


def _without_rough_labels(columns: list[Column], table: Table) -> Iterator[Column]:
    """Ignore a column of rough values such as ~47" if another gives that input exactly."""
    alike = Counter(column.name for column in columns if column.name)
    rivals = [c for c in columns if alike[c.name] > 1 and not quantity(c.name).is_text]
    cells = {column: table.cells(column.heading, _SAMPLE) for column in rivals}
    exact = [column for column in rivals if any(map(parse, cells[column]))]
    for column in columns:
        has_text = any(type(cell) is str and not is_gap(cell) for cell in cells.get(column, ()))
        is_rough = has_text and column not in exact and not column.rule.name
        if is_rough and any(other.name == column.name for other in exact):
            column = Column(column.heading, "ignored", why=text("why.paperwork"))
        yield column


def _with_taps_renumbered(
    headings: list[Heading], form: Form, known: Collection[str]
) -> list[Heading]:
    """Number two taps such as 7 and 8 as 1 and 2, if their table or fitting has no others."""
    if "pressure" in form.inputs or "tap_position_1" in known:
        return headings  # each tap's number has a meaning of its own
    taps: dict[str, list[Heading]] = defaultdict(list)
    for heading in headings:
        if heading.meaning.number and not set(TAPS).isdisjoint(heading.meaning.names):
            taps[heading.meaning.group].append(heading)
    renumbered = {}
    for pair in taps.values():
        first, *others = (heading.meaning.number or 0 for heading in pair)
        if others == [first + 1] and not any(h.rules and h.rules[0].name for h in pair):
            for number, heading in enumerate(pair, 1):
                meaning = replace(heading.meaning, number=number)
                renumbered[heading.line] = replace(heading, meaning=meaning)
    return [renumbered.get(heading.line, heading) for heading in headings]


def _with_amount_collected(
    columns: list[Column], form: Form, known: Collection[str]
) -> list[Column]:
    """Read the amount as a final reading less an initial one or a tare, if no column gives it."""

    read = {column.base for column in columns if column.name}
    has_tank = not {"tank_area", "tank_length", "tank_diameter"}.isdisjoint(known)
    for name in ("volume", "mass", "time", "level_rise"):
        if name == "level_rise" and not has_tank and read.isdisjoint(LOSS_READINGS):
            break  # the two levels may be the readings of two taps
        starts, ends = ([c for c in columns if _is_part(c, p, name)] for p in ("start", "end"))
        is_wanted = form.accepts(name) and all(name not in column.names for column in columns)
        if is_wanted and len(starts) == len(ends) == 1:
            why = text("why.difference", end=ends[0].title, start=starts[0].title)
            pair = {starts[0]: replace(starts[0], part="start"), ends[0]: ends[0]}
            columns = [pair[c].as_input(name, why) if c in pair else c for c in columns]
    return columns


def _is_part(column: Column, part: str, name: str) -> bool:
    """Whether an unused column is the "start" or the "end" reading of an amount."""
    hints, hint = column.meaning.hints, "head" if name == "level_rise" else name
    if column.role != "unused" or column.meaning.part != part or hint not in hints:
        return False
    if column.unit:
        return fits(column.unit, name)
    # Without a unit, 09:50 is as likely a time of day, and a bare "Start" could be anything.
    return name != "time" and len(hints) < len(ANY_AMOUNT)


def _numbered_along_the_pipe(meaning: Meaning, form: Form) -> Meaning:
    """Number the taps along the pipe: the inlet of "Elbow 2" is tap 3, and its ΔP is drop 2."""
    counter = re.search(r"\d{1,2}$", meaning.group)
    if not counter or not catalogue.fitting_kind(meaning.group) or "fitting" in form.across:
        return meaning
    number = meaning.number or int(counter[0])
    if meaning.number in (1, 2):
        number += 2 * (int(counter[0]) - 1)
    return replace(meaning, number=number, group="")


def _with_one_name(column: Column, table: Table, form: Form, certain: set[str]) -> Column:
    """Choose for T (time or temperature) or V (volume or velocity) by what else the sheet has."""
    names, heading = list(column.names), column.heading
    if names == ["nominal_size"] and "sch" in str(table.cells(heading, 1)[0]).lower():
        return replace(column, names=("diameter",))
    if names == ["pipe_radius"] and not column.rule.name and len(table.lines) > _MOST_PIPES:
        cells = table.cells(heading, _SAMPLE)
        if len(set(cells)) == len(cells):  # such as a "position" along the pipe
            return column.as_unused(text("why.unknown"))
    if len(names) == 1 or column.unit or quantity(names[0]).is_text:
        return replace(column, names=(names[0],)) if names[1:] else column
    if heading.meaning.mean and "time" in certain and "time" in names:
        return replace(column, names=("time",))
    names = [name for name in names if name not in certain] or names
    names = likely_names(names, table.cells(heading, _SAMPLE)) or names
    names = [name for name in names if _is_still_needed(name, form, certain)] or names
    column = replace(column, why=text("why.elimination"))
    if results := tuple(name for name in names if not form.accepts(name)):
        return replace(column, role="result", names=results)
    doubt = None
    if len(names) > 1:
        labels = [quantity(name).label for name in names]
        reason = text("table.ambiguous", header=heading.entry, labels=labels)
        doubt = fault(reason, table.place(heading), column.ask_meaning(*names))
    return replace(column, names=(names[0],), doubt=doubt)


def has_readings_for(need: Need, names: Collection[str]) -> bool:
    """Whether some way to meet a need has all its readings. A rig's value is asked for later."""
    read = ([name for name in way if quantity(name).role != "rig"] or way for way in need)
    return any(all(name in names for name in way) for way in read)


def _is_still_needed(name: str, form: Form, certain: set[str]) -> bool:
    """Whether an input would help to meet a need that is still open."""
    unmet = [need for need in form.needs if not any(map(certain.issuperset, need))]
    return any(name in way for need in unmet for way in need)


def _with_means_as_results(columns: list[Column]) -> list[Column]:
    """Take a mean beside its repeats for the author's own result."""
    single = {c.names for c in columns if c.name and not c.meaning.mean}
    return [
        replace(c, role="result", why=text("why.mean"))
        if c.meaning.mean and c.names in single
        else c
        for c in columns
    ]


def _with_measured_loss(columns: list[Column], form: Form) -> list[Column]:
    """Read a head loss as the manometer's reading, in a table that has a flow and no other loss."""
    inputs = {column.base for column in columns if column.name}
    lacks_loss = inputs.isdisjoint(LOSS_READINGS) and form.accepts("head_difference")
    if not lacks_loss or inputs.isdisjoint(("time", "discharge", "notch_head")):
        return columns
    results = [column for column in columns if column.role == "result"]
    losses = [column for column in results if "head_loss_measured" in column.names]
    if len(results) > len(losses):
        losses = [column for column in losses if len(column.names) == 1]
    why = text("why.only_loss")
    return [c.as_input("head_difference", why) if c in losses else c for c in columns]
