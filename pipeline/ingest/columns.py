"""Decide what each column of a table is, given the experiment and the ``[columns]`` rules."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from pipeline import catalogue
from pipeline.glossary import quantity, split_number
from pipeline.ingest.entries import possible_units
from pipeline.ingest.grid import Cell
from pipeline.ingest.headers import Meaning, fits, interpret, key
from pipeline.ingest.numbers import parse
from pipeline.ingest.settings import ColumnRule
from pipeline.ingest.tables import Heading, Table
from pipeline.problems import Ask, Notice, fault
from pipeline.readings import Form
from pipeline.text import text

Rules = Mapping[str, list[ColumnRule]]
_ALWAYS = ("run", "repeat", "nominal_size", "schedule")


@dataclass(frozen=True)
class Column:
    heading: Heading
    role: Literal["input", "result", "ignored", "unknown"]
    names: tuple[str, ...] = ()
    rule: ColumnRule = ColumnRule("")  # noqa: RUF009 - ColumnRule is frozen
    doubt: Notice | None = None
    """The question to ask, should this column be needed."""

    @property
    def unit(self) -> str | None:
        return self.rule.unit or self.heading.meaning.unit


def rules_for(heading: Heading, rules: Rules) -> list[ColumnRule]:
    """The rules for a header, which may name it whole, by its last row, or without its unit."""
    for typed in (heading.typed, *reversed(heading.parts)) if rules else ():
        for spelling in (typed, re.sub(r"[(\[][^(\[]*$", "", typed)):
            if spelling and key(spelling) in rules:
                return rules[key(spelling)]
    return []


def input_names(meaning: Meaning, form: Form) -> list[str]:
    """The form's inputs that a header may mean, its usual columns first."""
    names = [n for n in _with_numbers(meaning) if form.accepts(n) or n in _ALWAYS]
    if meaning.number and any(quantity(name).numbered for name in names):
        names = [name for name in names if quantity(name).numbered]
    return sorted(names, key=lambda name: name not in form.columns)


def _with_numbers(meaning: Meaning) -> list[str]:
    number = max(meaning.number or 0, 0)
    return [
        f"{name}_{number}" if number and quantity(name).numbered else name
        for name in meaning.names
        if number or name not in ("head", "pressure_drop")
    ]


def ruled_meaning(heading: Heading, rule: ColumnRule) -> Meaning:
    if rule.name in (None, "ignore"):
        return heading.meaning
    name, number = split_number(str(rule.name))
    unit = heading.meaning.unit or interpret(heading.typed).unit
    # A rule overrides the header's name. Each column that it names is another repeat.
    return Meaning((name,), number or -1 - heading.line, unit, liquid=heading.meaning.liquid)


def understand_columns(
    table: Table, form: Form, rules: Rules, set_elsewhere: Collection[str]
) -> list[Column]:
    columns = list(_first_reading(table, form, rules))
    certain = {c.names[0] for c in columns if c.role == "input" and len(c.names) == 1}
    columns = [
        _settled(column, table, form, certain | set(set_elsewhere))
        if column.role == "input"
        else column
        for column in columns
    ]
    single = {c.names for c in columns if c.role == "input" and not c.heading.meaning.mean}
    columns = [
        replace(c, role="result") if c.heading.meaning.mean and c.names in single else c
        for c in columns
    ]
    return _with_measured_loss(columns, form)


def _first_reading(table: Table, form: Form, rules: Rules) -> Iterator[Column]:
    previous = None
    for heading in table.headings:
        if not heading.parts and previous and "time" in previous.meaning.names:
            if _is_blank_cell(table, heading):  # what is left of a merged header in a csv file
                heading = replace(previous, line=heading.line)
        previous = heading
        for rule in rules_for(heading, rules) or [ColumnRule("")]:
            ruled = replace(heading, meaning=_along_the_pipe(ruled_meaning(heading, rule), form))
            inputs = input_names(ruled.meaning, form)
            others = [n for n in _with_numbers(ruled.meaning) if n not in inputs]
            results = tuple(n for n in others if quantity(n).role != "rig")
            if rule.name == "ignore":
                yield Column(heading, "ignored", rule=rule)
            elif (
                tap := next((n for n in others if split_number(n)[0] in ("head", "pressure")), "")
            ) and (form.accepts(f"{split_number(tap)[0]}_1") and ruled.meaning.number):
                reason = text("table.extra_tap", header=heading.typed)
                doubt = fault(reason, table.place(heading), Ask("meaning", "", heading.typed))
                yield Column(ruled, "unknown", doubt=doubt)
            elif inputs:
                unsure = results if ruled.meaning.unit is None and not ruled.meaning.number else ()
                yield Column(ruled, "input", (*inputs, *unsure), rule)
            else:
                yield Column(ruled, "result" if results else "unknown", results, rule)


def _along_the_pipe(meaning: Meaning, form: Form) -> Meaning:
    """Where taps are counted along the pipe, the inlet of "Elbow 2" is tap 3, and its ΔP drop 2."""
    place = re.search(r"\d{1,2}$", meaning.group)
    if not (place and catalogue.fitting_kind(meaning.group)) or "fitting" in form.across:
        return meaning
    tap = 2 * int(place[0]) - 2 + meaning.number if meaning.number in (1, 2) else meaning.number
    return replace(meaning, number=tap or int(place[0]), group="")


def _is_blank_cell(table: Table, heading: Heading) -> bool:
    return not table.grid.separator or heading.line < len(table.grid.rows[table.top])


def _settled(column: Column, table: Table, form: Form, certain: set[str]) -> Column:
    """Settle T (time or temperature) and V (volume or velocity) by what else the sheet has."""
    names = list(column.names)
    first = (
        table.grid.cell(*table.positions(column.heading)[0]) if names == ["nominal_size"] else ""
    )
    if "sch" in str(first).lower():
        return replace(column, names=("diameter",))
    if len(names) == 1 or column.unit or quantity(names[0]).is_text:
        return replace(column, names=column.names[:1])
    if column.heading.meaning.mean and "time" in certain and "time" in names:
        return replace(column, names=("time",))
    cells = [table.grid.cell(*position) for position in table.positions(column.heading)]
    wanted = {
        name
        for need in form.needs
        if not any(certain.issuperset(way) for way in need)
        for way in need
        for name in way
    }
    names = [name for name in names if name not in certain] or names
    names = likely_names(names, cells) or names
    names = [name for name in names if name in wanted] or names
    results = tuple(name for name in names if not form.accepts(name))
    if results:
        return replace(column, role="result", names=results)
    doubt = None
    if len(names) > 1:
        header, labels = column.heading.typed, [quantity(name).label for name in names]
        reason = text("table.ambiguous", header=header, labels=labels, name=names[0])
        doubt = fault(reason, table.place(column.heading), Ask("meaning", "", header, tuple(names)))
    return replace(column, names=(names[0],), doubt=doubt)


def likely_names(names: list[str], cells: list[Cell]) -> list[str]:
    """The quantities that some values could be, by their own unit or else by their size."""
    numbers = [number for number in map(parse, cells[:200]) if number]
    if unit := next((number.unit for number in numbers if number.unit), None):
        return [name for name in names if fits(unit, name)]
    values = np.array([number.value for number in numbers])
    return [name for name in names if quantity(name).is_text or possible_units(name, values)]


def _with_measured_loss(columns: list[Column], form: Form) -> list[Column]:
    """A head loss is the manometer's reading, in a table with no other, and no other results."""
    losses = [c for c in columns if c.role == "result" and "head_loss_measured" in c.names]
    taps = ("head", "head_difference", "pressure", "pressure_difference")
    has_taps = any(split_number(c.names[0])[0] in taps for c in columns if c.role == "input")
    has_flow = any(c.names[0] in ("time", "discharge") for c in columns if c.role == "input")
    if has_taps or not has_flow or not form.accepts("head_difference"):
        return columns
    if sum(column.role == "result" for column in columns) > len(losses):
        losses = [column for column in losses if len(column.names) == 1]
    return [
        replace(column, role="input", names=("head_difference",)) if column in losses else column
        for column in columns
    ]
