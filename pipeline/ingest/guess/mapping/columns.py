"""Map a table's decided columns: their units, their groups and their series of repeats."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import as_typed
from pipeline.ingest.guess.naming.columns import DIFFERENCES, LOSS_READINGS
from pipeline.ingest.guess.sheet_map import ColumnMap, TableMap
from pipeline.ingest.guess.table_guess import Column, TableGuess
from pipeline.ingest.notation.decimal_marks import apply_marks, infer_marks, marks_in
from pipeline.ingest.notation.sizes import only_unit
from pipeline.ingest.notation.spellings import is_section, key
from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.inputs.readings import Form
from pipeline.messages.text import joined, text
from pipeline.units import conversion
from pipeline.vocabulary import catalogue


def map_columns(guess: TableGuess) -> TableMap:
    """Return the map of a table's columns. ``map_rows`` then adds what its rows are."""
    guess, table, context = _without_results_per_fitting(guess), guess.table, guess.context
    read = {c: guess.typed(c) for c in guess.columns if c.role in ("input", "result")}
    around = cache(lambda: marks_in(read.values()) or context.marks_seen)
    groups = _groups(list(read), guess.form)
    series = _series([column for column in read if column.name], groups)

    def mapped(column: Column) -> ColumnMap:
        heading = column.heading
        plain = ColumnMap(heading.line, heading.typed, column.role, column.names, column.unit)
        plain = replace(plain, why=column.why, doubt=column.doubt)
        if column not in read:
            return plain
        full = replace(
            plain,
            liquid=column.meaning.liquid,
            calibration=column.rule.calibration,
            marks=context.stated_marks or infer_marks(read[column], around),
            series=series.get(column, 1),
            part=column.part,
            group=groups[column],
            told=_inputs_in_header(column, groups[column], guess),
            settings=column.rule.values,
        )
        return _with_unit(full, read[column])

    columns, lines = tuple(map(mapped, guess.columns)), tuple(table.lines)
    whole = TableMap(table.grid.sheet, table.top, lines, columns, table.sideways, guess.labels)
    return _with_minutes(whole, context.book)


def _without_results_per_fitting(guess: TableGuess) -> TableGuess:
    """Drop the author's results for single fittings, where only their joint loss was measured."""
    groups = {c: c.meaning.group for c in guess.columns if c.role != "unused"}
    parts = {column: group for column, group in groups.items() if is_section(group)}
    has_loss = any(column.base in LOSS_READINGS for column in guess.columns)
    if not has_loss or any(c.name for c in parts) or len(set(parts.values())) < 2:
        return guess
    return guess.with_changed(parts, role="unused", why=text("why.no_use"))


def _with_unit(column: ColumnMap, typed: TypedColumn) -> ColumnMap:
    """Give a column without a unit the only one that makes its values plausible, if any."""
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
    """Return the pipe, fitting or level that each column belongs to, or "" if it serves all."""
    named = {column: _group_name(column, form) for column in columns}
    groups_with = Counter(names for names, _ in {(c.names, group) for c, group in named.items()})
    has_losses = form.accepts("head_difference") and any(c.base in LOSS_READINGS for c in columns)

    def is_real(column: Column, group: str) -> bool:
        is_repeated = column.role == "input" and groups_with[column.names] > 1
        # Two columns of flow may be repeats, so only columns of loss show separate pipes.
        is_repeated &= not has_losses or column.base in LOSS_READINGS
        if is_section(group) and not column.rule.values and "fitting" in form.across:
            return True
        if catalogue.fitting_kind(group) and not column.rule.values:
            return False
        return bool(form.across and (is_repeated or column.heading.level or column.rule.values))

    real = {group for column, group in named.items() if group and is_real(column, group)}
    groups = {column: group if group in real else "" for column, group in named.items()}
    # Beside the losses of named groups, a loss without a name is one more group.
    owned = {column.name for column, group in groups.items() if group}.intersection(DIFFERENCES)
    return {c: group or (c.title if c.name in owned else "") for c, group in groups.items()}


def _group_name(column: Column, form: Form) -> str:
    ruled = [as_typed(stated.value) for n, stated in column.rule.values.items() if n in form.across]
    return " ".join(ruled) or column.heading.level or column.meaning.group


def _inputs_in_header(column: Column, group: str, guess: TableGuess) -> dict[str, str]:
    """Return the inputs that a header gives: an amount that it fixes, and its group's name."""
    heading, form = column.heading, guess.form
    inputs = dict([heading.meaning.fixed] if heading.meaning.fixed and column.name else [])
    if not group or column.rule.values.keys() & set(form.across):
        return inputs
    if heading.level:
        # Under the title "valve gap 2 cm", the levels across are the next thing that varies.
        stated = {label.name for label in guess.labels}
        names = [n for n in form.across if not quantity(n).is_text and n not in stated]
    else:
        names = [name for name in form.across if quantity(name).is_text]
    return inputs | dict.fromkeys(names[:1], group)


def _series(columns: list[Column], groups: dict[Column, str]) -> dict[Column, int]:
    """Number each input's series. Columns that are counted or headed alike are repeats in one.

    The same count again in another unit is the author's conversion, and starts another series.
    """
    units: dict[Hashable, dict[str | None, int]] = defaultdict(dict)
    numbers: dict[str, dict[Hashable, int]] = defaultdict(dict)
    with_parts = {column.name for column in columns if column.part}
    series = {}
    for column in sorted(columns, key=lambda column: not column.rule.name):
        entry, meaning = quantity(column.name), column.meaning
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


def _with_minutes(table: TableMap, book: Book) -> TableMap:
    """Read a column of whole minutes and the next, of seconds under 60, as one time."""
    times = [c for c in table.columns if c.role == "input" and c.names == ("time",) and not c.part]
    for first, second in pairwise(times):
        units = [conversion(column.unit or "", "s") for column in (first, second)]
        if units == [(60, 0), (1, 0)] and first.series != second.series:
            minutes, seconds = (book.column(table, c.line).numbers for c in (first, second))
            are_whole = np.all((minutes % 1 == 0) & (minutes >= 0))
            if are_whole and np.all((seconds >= 0) & (seconds < 60)):
                part = replace(first, part="minutes", series=second.series)
                columns = tuple(part if column is first else column for column in table.columns)
                table = replace(table, columns=columns)
    return table
