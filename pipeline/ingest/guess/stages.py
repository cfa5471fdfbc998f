"""Run the stages that turn a scan of a file into its map."""

from dataclasses import replace

from pipeline.ingest.guess.deciding import instruments, missing_inputs
from pipeline.ingest.guess.deciding.ambiguities import ambiguities
from pipeline.ingest.guess.deciding.authors_results import with_authors_results_offered
from pipeline.ingest.guess.deciding.ranking import decide
from pipeline.ingest.guess.finding.scan import Scan
from pipeline.ingest.guess.mapping.checks import notices_on, with_working_ignored
from pipeline.ingest.guess.mapping.columns import map_columns
from pipeline.ingest.guess.mapping.rows import map_rows
from pipeline.ingest.guess.mapping.table_joins import find_ties
from pipeline.ingest.guess.naming.columns import DIFFERENCES, name_columns
from pipeline.ingest.guess.naming.experiment_vocabulary import (
    apply_vocabulary,
    with_results_as_readings,
)
from pipeline.ingest.guess.naming.foreign_tables import foreign_tables, why_foreign
from pipeline.ingest.guess.naming.label_scope import assign_labels, read_labels
from pipeline.ingest.guess.naming.side_calculations import (
    set_stray_readings_aside,
    without_side_calculations,
)
from pipeline.ingest.guess.naming.table_titles import labels_from_title, with_names_from_titles
from pipeline.ingest.guess.sheet_map import SheetMap, TableMap, Tie
from pipeline.ingest.guess.table_guess import Column, Context, TableGuess, overriding
from pipeline.ingest.guess.to_recipe.columns import blocks_of
from pipeline.ingest.guess.to_recipe.rows import as_runs
from pipeline.ingest.recipe.blocks import Block
from pipeline.inputs.readings import Need
from pipeline.messages.problems import Notice
from pipeline.messages.text import text
from pipeline.vocabulary.dialects import dialects

_NOT_CONSTANT = ("time", *DIFFERENCES)
"""Outside a table, these are more often a worked example's values than those of every run."""


def propose(scan: Scan, context: Context, official: Block | None = None) -> SheetMap:
    """Return the map of a file. Warnings are added to ``context.notices``.

    With ``official`` runs, the file is a student's report on those runs and has none of its own.
    """
    apply_vocabulary(scan, context.form)
    context.marks_seen = scan.decimal_marks
    values, results = read_labels(scan.labels, context)
    elsewhere = {*context.layers.names, *(official.given_names if official else ())}
    known = elsewhere | {value.name for value in values if value.name not in _NOT_CONSTANT}
    guesses = [
        TableGuess(context, table, name_columns(table, context.form, known), known=known)
        for table in scan.tables
    ]
    values = without_side_calculations(guesses, values, elsewhere, context)
    guesses = guesses if official else list(map(with_results_as_readings, guesses))

    is_of_pipes = context.form.name not in dialects()
    unused = foreign_tables(guesses) if is_of_pipes else {}
    ours = [guess for guess in guesses if guess not in unused]
    unmet = {} if official else missing_inputs.needs_to_meet(ours)
    unused |= {g: text("why.no_readings") for g in ours if g not in unmet and not _is_of_use(g)}
    ours = assign_labels([guess for guess in ours if guess not in unused], values, context)
    for guess in ours:
        guess.labels = overriding(guess.labels, labels_from_title(guess))
        set_stray_readings_aside(guess, values, scan.labels)
        labelled = {label.name for label in guess.labels}.difference(DIFFERENCES)
        guess.known = missing_inputs.with_derived(elsewhere | labelled)

    notes, tables = instruments.notes_of(scan), []
    for guess in ours:
        guess = guess if official else _decide_all(guess, unmet.get(guess, []), scan, notes)
        tables.append(map_rows(with_working_ignored(guess, map_columns(guess)), context))
        context.notices += notices_on(guess, tables[-1], scan)
    if is_of_pipes and len(ours) == 1 and (why := why_foreign(ours[0])):
        what = text("table.seems_foreign", why=why, experiment=context.form.name)
        context.notices.append(Notice(what, ours[0].place()))
    tables = _with_ties(tables, context, official)
    tables = with_names_from_titles(dict(zip(tables, ours, strict=True)), context)

    for guess, why in unused.items():
        columns = [c if c.role == "ignored" else c.as_unused(why) for c in guess.columns]
        tables.append(map_columns(TableGuess(context, guess.table, columns)))
    for table, why in scan.set_aside.items():
        columns = [Column(heading, "ignored", why=why) for heading in table.headings]
        tables.append(map_columns(TableGuess(context, table, columns)))
    return SheetMap(tuple(tables), tuple(results))


def _is_of_use(guess: TableGuess) -> bool:
    return any(column.names not in ((), ("run",)) for column in guess.columns)


def _decide_all(
    guess: TableGuess, needs: list[Need], scan: Scan, notes: instruments.Notes
) -> TableGuess:
    """Decide what a table's words leave open. What cannot be decided keeps its question."""
    unread = [label for label in scan.labels if label.is_unread]
    guess = missing_inputs.with_fluid_properties(guess, unread)
    choices = [
        *filter(None, (missing_inputs.choice_for(need, guess, unread) for need in needs)),
        *instruments.lever_choice(guess),
        *ambiguities(guess, scan.labels),
    ]
    guess = instruments.with_instruments(decide(guess, choices), notes)
    return with_authors_results_offered(guess)


def _with_ties(tables: list[TableMap], context: Context, official: Block | None) -> list[TableMap]:
    """Join each table that has no runs of its own to the runs that it is about."""
    if len(tables) == 1 and not official:
        return tables
    parts = {
        runs: (table, group)
        for table in tables
        if table.read_columns
        for group, block in blocks_of(context.book, table)
        if (runs := as_runs(block, table, context.form)[0]).size
    }
    ties: dict[TableMap, dict[str, Tie]] = {table: {} for table in tables}
    for runs, tie in find_ties(list(parts), context.form, official).items():
        table, group = parts[runs]
        ties[table][group] = tie
    return [replace(table, ties=ties[table]) for table in tables]
