"""From decided columns to a table's map: their units, groups and series of repeats."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from pipeline.glossary import quantity, split_number
from pipeline.ingest.cells.grid import as_typed
from pipeline.ingest.guess.naming.columns import LOSS_READINGS
from pipeline.ingest.guess.sheet_map import ColumnMap, TableMap
from pipeline.ingest.guess.table_guess import Column, Context, TableGuess
from pipeline.ingest.notation.decimal_marks import Marks, infer_marks, marks_in
from pipeline.ingest.notation.sizes import only_unit
from pipeline.ingest.notation.spellings import is_section, key
from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.inputs.readings import Array, Form
from pipeline.messages.text import joined, text
from pipeline.units import conversion
from pipeline.vocabulary import catalogue


def arranged(guess: TableGuess, context: Context) -> TableMap:
    """The map of a table's columns. That of its rows is for ``rows`` to add."""
    guess = _without_shares(guess)
    frame = guess.frame()
    read = {
        column: context.book.column(frame, column.heading.line)
        for column in guess.columns
        if column.role in ("input", "result")
    }
    around = cache(lambda: marks_in(read.values()) or context.marks_seen)
    groups = _groups(list(read), context.form)
    series = _series([column for column in read if column.name], groups)
    columns = []
    for column in guess.columns:
        heading, rule = column.heading, column.rule
        mapped = ColumnMap(
            heading.line,
            heading.typed,
            column.role,
            column.names,
            column.unit,
            why=column.why,
            doubt=column.doubt,
        )
        if column in read:
            mapped = replace(
                mapped,
                liquid=heading.meaning.liquid,
                calibration=rule.calibration,
                marks=context.stated_marks or infer_marks(read[column], around),
                series=series.get(column, 1),
                part=column.part,
                group=groups[column],
                told=_told(column, groups[column], guess, context.form),
                settings=rule.values,
            )
            mapped = _with_unit(mapped, read[column])
        columns.append(mapped)
    return replace(frame, columns=_with_minutes(columns, frame, context))


def _without_shares(guess: TableGuess) -> TableGuess:
    """One loss over several fittings cannot be shared out, whatever the author made of each."""
    groups = {c: c.heading.meaning.group for c in guess.columns if c.role != "unused"}
    parts = {column: group for column, group in groups.items() if is_section(group)}
    has_loss = any(split_number(column.name)[0] in LOSS_READINGS for column in guess.columns)
    if not has_loss or any(c.name for c in parts) or len(set(parts.values())) < 2:
        return guess
    columns = [
        replace(column, role="unused", why=text("why.no_use")) if column in parts else column
        for column in guess.columns
    ]
    return TableGuess(guess.table, columns, guess.labels)


def apply_marks(typed: TypedColumn, marks: Marks) -> Array:
    """A column's numbers in its own unit."""
    grouped = typed.ambiguous & np.isin(typed.marks, list(marks.thousands))
    return np.where(grouped, typed.values * 1000, typed.values)


def _with_unit(column: ColumnMap, typed: TypedColumn) -> ColumnMap:
    """Where no unit is stated and only one makes the values plausible, that is the unit."""
    entry = quantity(column.names[0])
    if column.unit or column.role != "input" or not entry.unit or typed.unit:
        return column
    zero, scale, power = column.calibration
    with np.errstate(all="ignore"):
        values = scale * (apply_marks(typed, column.marks)[typed.units == ""] - zero) ** power
    if not np.isfinite(values).any() or not (unit := only_unit(entry.name, values)):
        return column
    return replace(column, unit=unit, why=joined([column.why, text("why.size", unit=unit)], "; "))


def _groups(columns: list[Column], form: Form) -> dict[Column, str]:
    """For each column, the pipe, fitting or level that it alone belongs to; "" if to all."""
    named = {column: _group_name(column, form) for column in columns}
    groups_with = Counter(names for names, _ in {(c.names, group) for c, group in named.items()})

    has_losses = form.accepts("head_difference") and any(
        split_number(column.name)[0] in LOSS_READINGS for column in columns
    )

    def is_real(column: Column, group: str) -> bool:
        is_repeated = column.role == "input" and groups_with[column.names] > 1
        # Pipes may share a flow, but never a loss.
        is_repeated &= not has_losses or split_number(column.name)[0] in LOSS_READINGS
        if is_section(group) and not column.rule.values and "fitting" in form.across:
            return True
        if catalogue.fitting_kind(group) and not column.rule.values:
            return False
        return bool(form.across and (is_repeated or column.heading.level or column.rule.values))

    real = {group for column, group in named.items() if group and is_real(column, group)}
    groups = {column: group if group in real else "" for column, group in named.items()}
    # A reading that each group has of its own is not one that they share.
    owned = {column.name for column, group in groups.items() if group and column.name}
    return {
        column: group or (column.title if _is_apart(column, owned) else "")
        for column, group in groups.items()
    }


def _is_apart(column: Column, owned: set[str]) -> bool:
    return column.name in owned and column.name in ("head_difference", "pressure_difference")


def _group_name(column: Column, form: Form) -> str:
    ruled = [as_typed(stated.value) for n, stated in column.rule.values.items() if n in form.across]
    return " ".join(ruled) or column.heading.level or column.heading.meaning.group


def _told(column: Column, group: str, guess: TableGuess, form: Form) -> dict[str, str]:
    heading = column.heading
    told = dict([heading.meaning.fixed] if heading.meaning.fixed and column.name else [])
    if not group or column.rule.values.keys() & set(form.across):
        return told
    if heading.level:
        # Under the title "valve gap 2 cm", the levels across are the next thing that varies.
        stated = {label.name for label in guess.labels}
        names = [n for n in form.across if not quantity(n).is_text and n not in stated]
    else:
        names = [name for name in form.across if quantity(name).is_text]
    return told | dict.fromkeys(names[:1], group)


def _series(columns: list[Column], groups: dict[Column, str]) -> dict[Column, int]:
    """Columns of one input are repeats if they are numbered or headed alike.

    The same number again in another unit is the author's conversion, and starts another series.
    """
    units: dict[Hashable, dict[str | None, int]] = defaultdict(dict)
    numbers: dict[str, dict[Hashable, int]] = defaultdict(dict)
    with_parts = {column.name for column in columns if column.part}
    series = {}
    for column in sorted(columns, key=lambda column: not column.rule.name):
        entry, meaning = quantity(column.name), column.heading.meaning
        count = meaning.repeat or (None if entry.numbered else meaning.number)
        alike: Hashable = column
        if column.name in with_parts:
            alike = None
        elif count and not entry.is_text:
            seen = units[entry.name, count, groups[column]]
            nth_unit = seen.setdefault(column.unit, len(seen))
            alike = nth_unit, meaning.liquid, meaning.fixed, column.rule.calibration
        elif entry.role == "reading":
            alike = key(column.heading.typed)
        known = numbers[entry.name]
        series[column] = known.setdefault(alike, len(known) + 1)
    return series


def _with_minutes(
    columns: list[ColumnMap], frame: TableMap, context: Context
) -> tuple[ColumnMap, ...]:
    """Whole minutes beside seconds under 60 are one time."""
    times = [c for c in columns if c.role == "input" and c.names == ("time",) and not c.part]
    for first, second in pairwise(times):
        units = [conversion(column.unit or "", "s") for column in (first, second)]
        if units == [(60, 0), (1, 0)] and first.series != second.series:
            minutes, seconds = (context.book.column(frame, c.line).numbers for c in (first, second))
            if (
                np.all(minutes % 1 == 0)
                and np.all(minutes >= 0)
                and np.all((seconds >= 0) & (seconds < 60))
            ):
                part = replace(first, part="minutes", series=second.series)
                columns = [part if column is first else column for column in columns]
    return tuple(columns)
