"""Read a table's columns into blocks: one for each group of columns, with repeats side by side."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import as_typed, position_of
from pipeline.ingest.guess.sheet_map import ColumnMap, TableMap
from pipeline.ingest.guess.to_recipe.terms import (
    column_source,
    column_term,
    constant_entries,
    evaluate_term,
    joined_terms,
    read_label,
)
from pipeline.ingest.notation.names import GROUP_LABELS, ends_of_reach
from pipeline.ingest.notation.titles import size_in
from pipeline.ingest.recipe.blocks import Block
from pipeline.ingest.recipe.cell_reader import mark_left_out
from pipeline.ingest.recipe.entries import (
    ENTRY,
    Entries,
    Source,
    first_given,
    first_source,
    given,
    only,
)
from pipeline.ingest.recipe.model import SheetCell
from pipeline.ingest.recipe.stated import formula_of
from pipeline.ingest.recipe.syntax import String
from pipeline.inputs.readings import Array
from pipeline.messages.text import Wording

_MOST_KEPT_ROWS = 5000  # a longer column is read again, since caching it costs too much memory
Read = list[tuple[ColumnMap, Entries]]


def blocks_of(
    book: Book, table: TableMap, excluded: Mapping[SheetCell, Wording] | None = None
) -> Iterator[tuple[str, Block]]:
    """Yield each group of columns with its block, which has a row for each of the table's lines."""
    read = [(column, column_entries(book, table, column)) for column in table.read_columns]
    labels = [(label, read_label(book, label)) for label in table.labels]
    size, left_out = len(table.lines), {**cells_left_out(book, table), **(excluded or {})}
    for group in dict.fromkeys(column.group for column, _ in read if column.group) or [""]:
        block = Block(book.header_place(table), size)
        members = _with_parts_joined(book, [(c, e) for c, e in read if c.group in (group, "")])
        if group:  # a row that is empty under this group is not one of its runs
            rows = np.any([given(entries) for c, entries in read if c.group == group], axis=0)
            members = [(c, e if _is_rig(c) else only(e, rows)) for c, e in members]
        for _, entries in members:
            mark_left_out(entries, table.sheet, left_out)
        _add_columns(block, members)
        for column, entries in members:
            _add_stated(book, block, table, column, entries)
        _add_inputs_in_names(book, block, table)
        for label, entry in sorted(labels, key=lambda each: not each[0].owner):
            entries = np.repeat(entry, size, axis=0)
            entries = only(entries, block.rows_named(label.owner)) if label.owner else entries
            block.labels[label.name] = first_given(block.labels.get(label.name), entries)
        yield group, block


def column_entries(book: Book, table: TableMap, column: ColumnMap) -> Entries:
    key = (book.column(table, column.line), table.top, column)
    if (entries := book.entries.get(key)) is None:
        term = column_term(book, column_source(book, table, column), column.calibration)
        entries = evaluate_term(book, term, np.array(table.lines), column.names[0])
    if len(entries) <= _MOST_KEPT_ROWS:
        book.entries[key], entries = entries, entries.copy()
    return entries


def cells_left_out(book: Book, table: TableMap) -> dict[SheetCell, Wording]:
    """Return the cells that are left out. A line keeps the rig's sizes and its shared cells."""
    if not table.left_out:
        return {}
    reasons = {at: why for name, why in table.left_out.items() if (at := position_of(name))}
    whys = [table.left_out.get(table.line_name(line)) for line in table.lines]
    for column in (column for column in table.read_columns if not _is_rig(column)):
        typed = book.column(table, column.line)
        cells = list(zip(map(tuple, typed.positions.tolist()), whys, typed.given, strict=True))
        kept = {at for at, why, _ in cells if not why}
        reasons |= {at: why for at, why, is_given in cells if why and is_given and at not in kept}
    return {SheetCell(table.sheet.casefold(), at): why for at, why in reasons.items()}


def _is_rig(column: ColumnMap) -> bool:
    return quantity(column.names[0]).role == "rig"


def _with_parts_joined(book: Book, members: Read) -> Read:
    """Subtract each start from its end, and add minutes to their seconds."""
    whole = [(column, entries) for column, entries in members if not column.part]
    for part, amounts in ((c, entries) for c, entries in members if c.part):
        for index, (column, entries) in enumerate(whole):
            if (column.names, column.series, column.role) == (part.names, part.series, part.role):
                sign = "-" if part.part == "start" else "+"
                term = joined_terms(sign, entries["term"][0, 0], amounts["term"][0, 0])
                both = evaluate_term(book, term, entries["line"], column.names[0])
                # A run may have only its minutes filled in, or only its seconds.
                alone = first_given(entries, amounts)
                whole[index] = column, first_given(both, alone) if sign == "+" else both
    return whole


def _add_columns(block: Block, members: Read) -> None:
    """Add each input with its repeats side by side, and the author's results as claims."""
    series: dict[tuple[str, int], list[Entries]] = defaultdict(list)
    for column, entries in members:
        if column.role == "result" and entries["source"].any():
            block.add_claim(entries)
        elif column.role != "result":
            series[column.names[0], column.series].append(entries)
    order = {name: index for index, name in enumerate(dict.fromkeys(name for name, _ in series))}
    for name, number in sorted(series, key=lambda each: (order[each[0]], each[1])):
        entries = np.concatenate(series[name, number], axis=1, dtype=ENTRY)
        first = block.columns.get(name)
        if first is not None and not quantity(name).is_text and entries.shape[1] == 1:
            both = given(first) & given(entries)
            if both.any() and first_source(first).liquid == first_source(entries).liquid:
                block.add_claim(only(entries, both))
        block.columns[name] = first_given(first, entries)


def _add_stated(
    book: Book, block: Block, table: TableMap, column: ColumnMap, entries: Entries
) -> None:
    """Add the inputs that a column's header, or its entry in the settings, gives for its runs."""

    for name, typed in column.told.items() if entries["row"].any() else ():
        own, is_amount = first_source(entries), quantity(name).role == "reading"
        at = None if is_amount else table.header_position(column.line)
        source = Source(own.place, own.origin, own.typed, (name,), marks=own.marks, position=at)
        told = constant_entries(book, String(typed), source).repeat(block.size, axis=0)
        if is_amount:  # the 5 litres of "Time for 5 litres" hold for the runs timed there
            told = first_given(block.columns.get(name), only(told, given(entries)))
        block.columns[name] = told
    for name, stated in column.settings.items():
        formula = formula_of(name, stated, table.sheet)
        source = replace(formula.source, is_entry=True)
        block.columns[name] = constant_entries(book, formula.operand, source).repeat(
            block.size, axis=0
        )


def _add_inputs_in_names(book: Book, block: Block, table: TableMap) -> None:
    """Add the diameter in a name such as "Pipa 2 Ø=7,7 mm", and the end of a reach "A – B"."""

    def read_as(name: str, names: Entries, rows: Array) -> Entries:
        source = replace(first_source(names), names=(name,), unit=None, is_in_words=True)
        if source.line:
            term = column_term(book, source)
            return only(evaluate_term(book, term, np.array(table.lines), name), rows)
        size = String(size_in(names["word"][0, 0])[name])
        source = replace(source, is_entry=False, stated=None)
        return constant_entries(book, size, source).repeat(block.size, axis=0)

    for label in GROUP_LABELS:
        if label in block.columns and "diameter" not in block.columns:
            words = block.columns[label]["word"][:, 0]
            sizes = {word: size_in(word) for word in set(words)}
            for name in sorted(set().union(*sizes.values())):
                rows = np.array([name in sizes[word] for word in words])
                block.columns.setdefault(name, read_as(name, block.columns[label], rows))
    if "point" in block.columns and (line := first_source(block.columns["point"]).line):
        rows = np.array([bool(ends_of_reach(as_typed(cell))) for cell in book.line(line).cells])
        if rows.any():
            block.columns["next_point"] = read_as("next_point", block.columns["point"], rows)
