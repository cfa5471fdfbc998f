"""Decide what each column of a table is, given the experiment and the ``[columns]`` rules."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from pipeline import catalogue
from pipeline.glossary import quantity, split_number
from pipeline.ingest.grid import Cell
from pipeline.ingest.headers import fits, interpret
from pipeline.ingest.numbers import parse
from pipeline.ingest.settings import ColumnRule
from pipeline.ingest.spellings import Meaning, key
from pipeline.ingest.tables import Heading, Table
from pipeline.ingest.values import possible_units
from pipeline.problems import Ask, Notice, fault
from pipeline.readings import Form
from pipeline.text import text

Rules = Mapping[str, list[ColumnRule]]

AUXILIARY = ("run", "repeat", "nominal_size", "schedule")
"""Inputs that any sheet may have. They help to read it, and no experiment sees them."""

_TAPS = ("head", "pressure")
_LOSS_READINGS = (*_TAPS, "head_difference", "pressure_difference")
_SAMPLE = 200
_START = re.compile(r"(?i)\b(?:initial|start|awal|mulai|empty|kosong)\b")
_END = re.compile(r"(?i)\b(?:final|end|stop|akhir|selesai|gross|bruto|kotor)\b")
_TARE = re.compile(r"(?i)^tar[ae]\b(?: mass| weight)?|^(?:berat|massa) tara\b")


@dataclass(frozen=True, eq=False)
class Column:
    heading: Heading
    role: Literal["input", "result", "ignored", "unknown"]
    names: tuple[str, ...] = ()
    rule: ColumnRule = field(default_factory=ColumnRule)
    doubt: Notice | None = None
    """The question to ask, should this column be needed."""
    start: "Column | None" = None
    """The column to take off this one, as a meter's first reading is taken off its last."""

    @property
    def unit(self) -> str | None:
        return self.rule.unit or self.heading.meaning.unit


def rules_for(heading: Heading, rules: Rules) -> list[ColumnRule]:
    """The rules for a header, which may name it whole, by its last row, or without its unit."""
    if not rules:
        return []
    for typed in (heading.typed, *reversed(heading.parts)):
        for spelling in (typed, re.sub(r"[(\[][^(\[]*$", "", typed)):
            if spelling and key(spelling) in rules:
                return rules[key(spelling)]
    return []


def ruled_meaning(heading: Heading, rule: ColumnRule) -> Meaning:
    """A rule overrides the header's name. Each column that it names is another repeat."""
    if rule.name is None or rule.name == "ignore":
        return heading.meaning
    name, number = split_number(rule.name)
    unit = heading.meaning.unit or interpret(heading.typed).unit
    repeat = None if number else heading.line + 1
    fixed = heading.meaning.fixed if name in heading.meaning.names else None
    return Meaning((name,), number, unit, repeat, liquid=heading.meaning.liquid, fixed=fixed)


def input_names(meaning: Meaning, form: Form) -> list[str]:
    """The form's inputs that a header may mean, its usual columns first."""
    names = [name for name in _full_names(meaning) if form.accepts(name) or name in AUXILIARY]
    if meaning.number:
        names = [name for name in names if quantity(name).numbered] or names
    return sorted(names, key=lambda name: name not in form.columns)


def _full_names(meaning: Meaning) -> list[str]:
    if not meaning.number:
        return [name for name in meaning.names if name not in ("head", "pressure_drop")]
    return [f"{n}_{meaning.number}" if quantity(n).numbered else n for n in meaning.names]


def likely_names(names: list[str], cells: list[Cell]) -> list[str]:
    """The quantities that some values could be, by their own unit or else by their size."""
    numbers = [number for number in map(parse, cells) if number]
    if unit := next((number.unit for number in numbers if number.unit), None):
        return [name for name in names if fits(unit, name)]
    values = np.array([number.value for number in numbers])
    return [name for name in names if quantity(name).is_text or possible_units(name, values)]


def understand_columns(
    table: Table, form: Form, rules: Rules, set_elsewhere: Collection[str]
) -> list[Column]:
    columns = [
        _by_header(table, heading, rule, form)
        for heading in _with_pairs_from_one(list(_spread_headings(table)), form, rules)
        for rule in rules_for(heading, rules) or [ColumnRule()]
    ]
    columns = _with_amount_collected(columns, form)
    certain = {c.names[0] for c in columns if c.role == "input" and len(c.names) == 1}
    certain.update(set_elsewhere)
    columns = [_settled(c, table, form, certain) if c.role == "input" else c for c in columns]
    return _with_measured_loss(_with_means_as_results(columns), form)


def _spread_headings(table: Table) -> Iterator[Heading]:
    """A merged header over timings, saved as csv, leaves all but the first without a name."""
    previous = None
    width = len(table.grid.rows[table.top])
    for heading in table.headings:
        is_blank = not heading.parts and (not table.grid.separator or heading.line < width)
        if is_blank and previous and "time" in previous.meaning.names:
            heading = replace(previous, line=heading.line)
        previous = heading
        yield heading


def _with_pairs_from_one(headings: list[Heading], form: Form, rules: Rules) -> list[Heading]:
    """Taps 7 and 8 are 1 and 2 where they are all that the table, or their fitting, has."""
    taps: dict[str, list[Heading]] = defaultdict(list)
    for heading in headings:
        if heading.meaning.number and not set(_TAPS).isdisjoint(heading.meaning.names):
            taps[heading.meaning.group].append(heading)
    renumbered = {}
    for pair in taps.values():
        first, *others = (heading.meaning.number or 0 for heading in pair)
        is_ruled = any(rules_for(heading, rules) for heading in pair)
        if others == [first + 1] and not is_ruled and not form.accepts("pressure_3"):
            for number, heading in enumerate(pair, 1):
                meaning = replace(heading.meaning, number=number)
                renumbered[heading.line] = replace(heading, meaning=meaning)
    return [renumbered.get(heading.line, heading) for heading in headings]


def _with_amount_collected(columns: list[Column], form: Form) -> list[Column]:
    """A final reading less the initial one or the tare is the amount, if no column gives it."""

    def marked(word: re.Pattern[str], name: str) -> list[Column]:
        unknown = (c for c in columns if c.role == "unknown")
        headers = ((c, _TARE.sub("empty mass", c.heading.typed)) for c in unknown)
        meanings = ((c, interpret(word.sub("", h))) for c, h in headers if word.search(h))
        return [
            Column(replace(c.heading, meaning=meaning), "input", (name,), c.rule)
            for c, meaning in meanings
            # Without a unit, 09:50 is as likely a time of day.
            if meaning.names == (name,) and (meaning.unit or name != "time")
        ]

    for name in ("volume", "mass", "time"):
        starts, ends = marked(_START, name), marked(_END, name)
        is_wanted = form.accepts(name) and all(name not in column.names for column in columns)
        if is_wanted and len(starts) == len(ends) == 1:
            pair = (replace(starts[0], role="ignored"), replace(ends[0], start=starts[0]))
            by_line = {column.heading.line: column for column in pair}
            columns = [by_line.get(column.heading.line, column) for column in columns]
    return columns


def _by_header(table: Table, heading: Heading, rule: ColumnRule, form: Form) -> Column:
    if rule.name == "ignore":
        return Column(heading, "ignored", rule=rule)
    meaning = _along_the_pipe(ruled_meaning(heading, rule), form)
    heading = replace(heading, meaning=meaning)
    inputs = input_names(meaning, form)
    others = [name for name in _full_names(meaning) if name not in inputs]
    taps = [base for base, number in map(split_number, others) if number and base in _TAPS]
    if taps and form.accepts(f"{taps[0]}_1"):
        reason = text("table.extra_tap", header=heading.typed)
        doubt = fault(reason, table.place(heading), Ask("meaning", "", heading.typed))
        return Column(heading, "unknown", doubt=doubt)
    results = tuple(name for name in others if quantity(name).role != "rig")
    if not inputs:
        return Column(heading, "result" if results else "unknown", results, rule)
    may_be_result = meaning.unit is None and not meaning.is_counted
    return Column(heading, "input", (*inputs, *results) if may_be_result else tuple(inputs), rule)


def _along_the_pipe(meaning: Meaning, form: Form) -> Meaning:
    """Where taps are counted along the pipe, the inlet of "Elbow 2" is tap 3, and its ΔP drop 2."""
    counter = re.search(r"\d{1,2}$", meaning.group)
    if not counter or not catalogue.fitting_kind(meaning.group) or "fitting" in form.across:
        return meaning
    number = meaning.number or int(counter[0])
    if meaning.number in (1, 2):
        number += 2 * (int(counter[0]) - 1)
    return replace(meaning, number=number, group="")


def _settled(column: Column, table: Table, form: Form, certain: set[str]) -> Column:
    """Settle T (time or temperature) and V (volume or velocity) by what else the sheet has."""
    names, heading = list(column.names), column.heading
    if names == ["nominal_size"] and "sch" in str(table.cells(heading, 1)[0]).lower():
        return replace(column, names=("diameter",))
    if len(names) == 1 or column.unit or quantity(names[0]).is_text:
        return replace(column, names=(names[0],))
    if heading.meaning.mean and "time" in certain and "time" in names:
        return replace(column, names=("time",))
    names = [name for name in names if name not in certain] or names
    names = likely_names(names, table.cells(heading, _SAMPLE)) or names
    names = [name for name in names if _is_wanted(name, form, certain)] or names
    if results := tuple(name for name in names if not form.accepts(name)):
        return replace(column, role="result", names=results)
    doubt = None
    if len(names) > 1:
        labels = [quantity(name).label for name in names]
        reason = text("table.ambiguous", header=heading.typed, labels=labels, name=names[0])
        doubt = fault(reason, table.place(heading), Ask("meaning", "", heading.typed, tuple(names)))
    return replace(column, names=(names[0],), doubt=doubt)


def _is_wanted(name: str, form: Form, certain: set[str]) -> bool:
    """Whether an input would help to meet a need that is still open."""
    unmet = [need for need in form.needs if not any(map(certain.issuperset, need))]
    return any(name in way for need in unmet for way in need)


def _with_means_as_results(columns: list[Column]) -> list[Column]:
    """A mean beside its repeats is the author's own working."""
    single = {c.names for c in columns if c.role == "input" and not c.heading.meaning.mean}
    return [
        replace(c, role="result") if c.heading.meaning.mean and c.names in single else c
        for c in columns
    ]


def _with_measured_loss(columns: list[Column], form: Form) -> list[Column]:
    """A head loss is the manometer's reading, in a table with no other, and no other results."""
    inputs = {split_number(c.names[0])[0] for c in columns if c.role == "input"}
    lacks_loss = inputs.isdisjoint(_LOSS_READINGS) and form.accepts("head_difference")
    if not lacks_loss or inputs.isdisjoint(("time", "discharge")):
        return columns
    results = [column for column in columns if column.role == "result"]
    losses = [column for column in results if "head_loss_measured" in column.names]
    if len(results) > len(losses):
        losses = [column for column in losses if len(column.names) == 1]
    return [
        replace(column, role="input", names=("head_difference",)) if column in losses else column
        for column in columns
    ]
