"""Combine all the tables of a map into runs, and write those as a recipe."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipeline.glossary import split_number
from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import MOST_ROWS
from pipeline.ingest.guess.sheet_map import SheetMap, TableMap
from pipeline.ingest.guess.to_recipe import joins
from pipeline.ingest.guess.to_recipe.columns import blocks_of, cells_left_out
from pipeline.ingest.guess.to_recipe.formulas import changes_of_term, recipe_blocks
from pipeline.ingest.guess.to_recipe.rows import as_runs
from pipeline.ingest.guess.to_recipe.terms import read_label
from pipeline.ingest.notation.names import GROUP_LABELS
from pipeline.ingest.notation.titles import is_constant
from pipeline.ingest.recipe.blocks import Block, stacked
from pipeline.ingest.recipe.cell_reader import CellReader
from pipeline.ingest.recipe.entries import Entries, given, only
from pipeline.ingest.recipe.model import Recipe
from pipeline.ingest.recipe.runs.building import RunBuilder
from pipeline.ingest.recipe.runs.evaluating import BlockEvaluator, Span
from pipeline.ingest.recipe.runs.precedence import (
    ReadSetting,
    by_precedence,
    is_input_of,
    overriding_settings,
)
from pipeline.inputs.readings import Array, Form
from pipeline.messages.problems import Notice
from pipeline.messages.text import text

_MOST_LISTED = 12  # rows in one message


class _Part(NamedTuple):
    """The runs under one group of a table's columns."""

    table: TableMap
    group: str
    runs: Block


def add_sheet(builder: RunBuilder, book: Book, sheet_map: SheetMap) -> Recipe:
    """Give the builder a map's recipe and the author's own results, and return the recipe."""
    builder.has_columns = any(table.read_columns for table in sheet_map.tables)
    if not (found := _recipe_and_results(builder, book, sheet_map)):
        return Recipe()
    recipe, results = found
    builder.add_recipe(book, recipe)
    builder.runs.place, builder.runs.claims = results.place, results.claims
    _add_constant_results(builder, book, sheet_map)
    return recipe


def _recipe_and_results(
    builder: RunBuilder, book: Book, sheet_map: SheetMap
) -> tuple[Recipe, Block] | None:
    """Return the recipe, and a block with the author's results for its runs. None if no runs."""
    parts = list(_parts(builder, book, sheet_map.tables))
    if not (own := [part for part in parts if part.group not in part.table.ties]):
        return None
    runs, cuts = stacked([part.runs for part in own]), None
    _attach(builder, runs, parts, submitted=False)
    if builder.form.along_rows and any(part.group for part in own):
        lines = _table_lines(own)  # sorted after the joins, which count runs in stacked order
        runs, cuts = runs[np.argsort(lines, kind="stable")], np.diff(np.sort(lines)) != 0
    _drop_what_settings_give(builder, book, runs, own[0].table.sheet)
    runs.columns |= _read_results(runs, builder.form)
    blocks = tuple(recipe_blocks(runs, changes_of_term(runs) if cuts is None else cuts))
    left_out = {c: why for t in sheet_map.tables for c, why in cells_left_out(book, t).items()}
    return Recipe(blocks, left_out), Block(runs.place, runs.size, claims=runs.claims)


def add_submission(builder: RunBuilder, book: Book, sheet_map: SheetMap) -> None:
    """Add what a student's file says of runs that are already known."""
    parts = list(_parts(builder, book, sheet_map.tables, is_own=False))
    _attach(builder, builder.runs, parts, submitted=True)
    builder.runs.columns = builder.runs.labels | builder.runs.columns
    _add_constant_results(builder, book, sheet_map)


def _read_results(runs: Block, form: Form) -> dict[str, Entries]:
    """Return the author's results that this experiment may use in place of readings."""
    return {
        name: entries
        for key, entries in runs.claims.items()
        for name in key.names
        if split_number(name)[0] in form.read_results
    }


def _add_constant_results(builder: RunBuilder, book: Book, sheet_map: SheetMap) -> None:
    builder.constant_results = [read_label(book, x, is_result=True) for x in sheet_map.results]


def _parts(
    builder: RunBuilder, book: Book, tables: Iterable[TableMap], *, is_own: bool = True
) -> Iterator[_Part]:
    for table in (table for table in tables if table.read_columns):
        blocks = list(blocks_of(book, table, builder.excluded if is_own else {}))
        for group, block in blocks:
            runs, idle = as_runs(block, table, builder.form)
            if runs.size:
                yield _Part(table, group, runs)
            if idle.size and idle.columns and len(blocks) == 1:
                builder.notices.append(_rows_without_readings(idle))


def _attach(builder: RunBuilder, runs: Block, parts: list[_Part], *, submitted: bool) -> None:
    for table, group, other in parts:
        if group in table.ties:
            tie = table.ties[group]
            builder.notices += joins.attach(runs, other, tie, builder.form, submitted=submitted)


def _rows_without_readings(idle: Block) -> Notice:
    first_column = next(iter(idle.columns.values()))
    rows = [str(row) for row in first_column["row"][:_MOST_LISTED, 0]]
    return Notice(text("table.idle_rows", rows=rows), replace(idle.place, cell=""), level="note")


def _table_lines(parts: list[_Part]) -> Array:
    """Return for each run a number that rises line by line through each table in turn."""
    firsts: dict[int, int] = {}
    lines = []
    for table, _, runs in parts:
        way = "column" if table.sideways else "row"
        own = np.max([entries[way][:, 0] for entries in runs.columns.values()], axis=0)
        lines.append(firsts.setdefault(id(table), len(firsts)) * (MOST_ROWS + 1) + own.astype(int))
    return np.concatenate(lines)


def _drop_what_settings_give(builder: RunBuilder, book: Book, runs: Block, sheet: str) -> None:
    """Merge the labels into the columns, and drop each value that a setting overrules.

    A recipe's block overrules the settings, but a guess must not. So the recipe that is written for
    a guess says nothing where the settings do.
    """
    settings = BlockEvaluator(
        CellReader(book), builder.layers, builder.form, [], [Span(sheet, runs.size)]
    )
    chosen = {}
    for name in dict.fromkeys((*runs.columns, *runs.labels)):
        if is_input_of(builder.form, name) or name in GROUP_LABELS:
            candidates = _candidates(builder, runs, name, settings.setting)
            notices = builder.notices if is_input_of(builder.form, name) else []
            entries = by_precedence(name, candidates, notices)
            is_guessed = entries["term"].astype(bool)
            chosen[name] = entries if is_guessed.all() else only(entries, is_guessed)
    runs.columns, runs.labels = chosen, {}


def _candidates(
    builder: RunBuilder, runs: Block, name: str, read: ReadSetting
) -> Iterator[Entries]:
    """Yield an input's sources, the strongest first: column entry, settings, column, label."""
    column = runs.columns.get(name)
    if name in builder.layers.names and is_input_of(builder.form, name):
        sources = column["source"][:, 0] if column is not None else ()
        is_entry = np.array([bool(source and source.is_entry) for source in sources])
        if column is not None and is_entry.any():
            yield only(column, is_entry)
        yield from overriding_settings(runs, builder.layers, name, read)
    if column is not None:
        yield column
        is_per_run = not is_constant(name) or name in builder.form.sparse
        if is_per_run and given(column).any():
            return  # a label never fills in a reading that one run lacks
    if name in runs.labels:
        yield runs.labels[name]
