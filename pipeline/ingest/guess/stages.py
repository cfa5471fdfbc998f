"""From a scan to a whole map, stage by stage."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from pipeline.glossary import quantity
from pipeline.ingest.guess.deciding import instruments
from pipeline.ingest.guess.deciding import missing_inputs as candidates
from pipeline.ingest.guess.deciding.ambiguities import doubts_of
from pipeline.ingest.guess.deciding.authors_results import with_authors_results
from pipeline.ingest.guess.deciding.choices import Choice, taken
from pipeline.ingest.guess.deciding.questions import said
from pipeline.ingest.guess.deciding.ranking import decided
from pipeline.ingest.guess.finding.labels import Label
from pipeline.ingest.guess.finding.scan import Scan
from pipeline.ingest.guess.mapping.checks import remarks_on, with_working_recognised
from pipeline.ingest.guess.mapping.columns import arranged
from pipeline.ingest.guess.mapping.rows import with_rows
from pipeline.ingest.guess.mapping.table_joins import find_ties
from pipeline.ingest.guess.naming.columns import columns_by_words
from pipeline.ingest.guess.naming.experiment_vocabulary import with_stand_ins
from pipeline.ingest.guess.naming.foreign_tables import signs, strangers
from pipeline.ingest.guess.naming.label_scope import read_labels, share_out
from pipeline.ingest.guess.naming.side_calculations import set_stray_readings_aside, without_scratch
from pipeline.ingest.guess.naming.table_titles import labels_with_title, with_names_from_titles
from pipeline.ingest.guess.sheet_map import SheetMap, TableMap
from pipeline.ingest.guess.table_guess import Column, Context, TableGuess
from pipeline.ingest.guess.to_recipe.columns import blocks_of
from pipeline.ingest.guess.to_recipe.rows import as_runs
from pipeline.ingest.recipe.blocks import Block
from pipeline.inputs.readings import Need
from pipeline.messages.problems import Ask, Notice
from pipeline.messages.text import Text, text
from pipeline.vocabulary import mentions
from pipeline.vocabulary.dialects import dialects

_NOT_CONSTANT = ("time", "head_difference", "pressure_difference")
"""Outside a table, these are more often a worked example's than every run's."""
_PROPERTIES = ("temperature", "kinematic_viscosity", "viscosity")
"""Not needs, yet they change the results, and their units can be nothing else's."""


def propose(scan: Scan, context: Context, official: Block | None = None) -> SheetMap:
    """With ``official`` runs, the file only tells about those."""
    context.marks_seen = scan.decimal_marks
    values, results = read_labels(scan.labels, context)
    elsewhere = {*context.layers.names, *(official.given_names if official else ())}
    known = elsewhere | {value.name for value in values if value.name not in _NOT_CONSTANT}
    guesses = [
        TableGuess(table, columns_by_words(table, context.form, known)) for table in scan.tables
    ]
    values = without_scratch(guesses, values, elsewhere, context)
    guesses = guesses if official else [with_stand_ins(guess, known, context) for guess in guesses]
    is_of_pipes = context.form.name not in dialects()
    spare: dict[TableGuess, Text] = dict(strangers(guesses, context) if is_of_pipes else {})
    ours = [guess for guess in guesses if guess not in spare]
    to_fill = {} if official else _to_fill(ours, scan.labels, known, context)
    spare |= {d: text("why.no_readings") for d in ours if d not in to_fill and not _is_of_use(d)}
    ours = share_out([guess for guess in ours if guess not in spare], values, context)
    for guess in ours:
        guess.labels = labels_with_title(guess, context.form)
        set_stray_readings_aside(guess, values, scan.labels, context)
    notes, tables = instruments.notes_of(scan), []
    for guess in ours:
        has = elsewhere | {
            label.name for label in guess.labels if label.name not in _NOT_CONSTANT[1:]
        }
        if not official:
            guess, table = _decided(guess, to_fill.get(guess, []), has, scan, notes, context)
        else:
            table = arranged(guess, context)
        tables.append(with_rows(with_working_recognised(guess, table, context), context))
        context.notices += remarks_on(guess, tables[-1], scan, context)
    if is_of_pipes and len(ours) == 1 and (why := next(signs(ours[0], context), None)):
        context.notices.append(
            Notice(
                text("table.seems_foreign", why=why, experiment=context.form.name), ours[0].place()
            )
        )
    tables = with_names_from_titles(ours, _with_ties(tables, context, official), context)
    for other, whose in scan.set_aside.items():
        columns = [Column(heading, "ignored", why=whose) for heading in other.headings]
        spare[TableGuess(other, columns)] = whose
    tables += [_unused(guess, why, context) for guess, why in spare.items()]
    return SheetMap(tuple(tables), tuple(results))


def _is_of_use(guess: TableGuess) -> bool:
    return any(column.names not in ((), ("run",)) for column in guess.columns)


def _to_fill(
    guesses: list[TableGuess], labels: list[Label], known: Collection[str], context: Context
) -> dict[TableGuess, list[Need]]:
    """The tables whose other columns are to meet what the whole file lacks, and those needs."""
    named = {*known, *(column.name for guess in guesses for column in guess.inputs)}
    named |= {derived for part, derived in _GIVES.items() if part in named}

    def lacks(guess: TableGuess) -> list[Need]:
        has = {*known, *(column.name for column in guess.inputs)}
        return [
            need
            for need in context.form.needs
            if not candidates.is_served(
                need, named if _is_of_the_rig(need) or context.form.keys else has
            )
        ]

    def promise(guess: TableGuess) -> tuple[int, float]:
        found = (candidates.choice_for(n, guess, [], named, context) for n in read[guess])
        weights = [choice.options[0].weight for choice in found if choice]
        served = len(context.form.needs) - len(read[guess])
        title = f"{guess.table.grid.sheet} {guess.table.title}"
        words = 2 * mentions("this_experiment", title) - 3 * any(signs(guess, context))
        return served + len(weights), sum(weights) + candidates.SERVED * served + words

    lacking = {guess: lacks(guess) for guess in guesses}
    read = {d: [need for need in needs if not _is_of_the_rig(need)] for d, needs in lacking.items()}
    is_split = all(candidates.is_served(n, named) for needs in read.values() for n in needs)
    complete = [guess for guess in guesses if not read[guess]]
    if not guesses or (is_split and not complete):
        return {}
    models = complete or [max(guesses, key=promise)]
    # Tables that are laid out alike hold the same things, whatever their words.
    shapes = {_shape(guess) for guess in models}
    return {
        d: lacking[d] for d in guesses if d in models or (_shape(d) in shapes and any(_shape(d)))
    }


_GIVES = {
    "pipe_radius": "diameter",
    "nominal_size": "diameter",
    "tap_position_2": "length",
    "tank_length": "tank_area",
    "tank_diameter": "tank_area",
}


def _is_of_the_rig(need: Need) -> bool:
    return quantity(need[-1][0]).role == "rig"


def _shape(guess: TableGuess) -> tuple[str | None, ...]:
    return tuple(column.unit or column.heading.typed for column in guess.columns)


def _decided(
    guess: TableGuess,
    needs: list[Need],
    known: set[str],
    scan: Scan,
    notes: instruments.Notes,
    context: Context,
) -> tuple[TableGuess, TableMap]:
    known |= {derived for part, derived in _GIVES.items() if part in known}
    unread = [label for label in scan.labels if label.is_unread]
    guess = _with_properties(guess, unread, known, context)
    table = arranged(guess, context)
    choices = [
        *filter(
            None, (candidates.choice_for(need, guess, unread, known, context) for need in needs)
        ),
        *instruments.lever_choice(guess, known, context),
        *doubts_of(guess, table, scan.labels, known, context),
    ]
    before = guess.columns, guess.labels
    guess = decided(guess, choices, context) if choices else guess
    guess = instruments.with_instruments(guess, notes, known, context)
    table = table if before == (guess.columns, guess.labels) else arranged(guess, context)
    asked = with_authors_results(guess, table, known, context)
    return asked, table if asked is guess else arranged(asked, context)


def _with_properties(
    guess: TableGuess, unread: list[Label], known: set[str], context: Context
) -> TableGuess:
    has = known | {column.name for column in guess.inputs}
    unused = [c for c in guess.columns if c.role == "unused" and c.unit and not c.heading.meaning]
    for name in _PROPERTIES if unused or unread else ():
        if name in has or (name != "temperature" and not has.isdisjoint(_PROPERTIES[1:])):
            continue
        options = [
            o for c in unused for o in candidates.column_options(name, c, context.typed(guess, c))
        ]
        options += candidates.label_options(name, unread)
        if len(sure := [option for option in options if option.is_sure]) == 1:
            choice = Choice(
                text("ask.input", name=quantity(name).label),
                guess.place(),
                Ask("setting", name),
                sure,
            )
            context.notices.append(said(choice, sure[0], guess))
            guess, has = taken(guess, sure[0], context), has | {name}
    return guess


def _with_ties(tables: list[TableMap], context: Context, official: Block | None) -> list[TableMap]:
    if len(tables) == 1 and not official:
        return tables
    parts = {runs: (table, group) for table, group, runs in _runs(tables, context)}
    ties = find_ties(list(parts), context.form, official) if parts else {}
    return [
        replace(
            table,
            ties={parts[runs][1]: tie for runs, tie in ties.items() if parts[runs][0] is table},
        )
        for table in tables
    ]


def _runs(tables: list[TableMap], context: Context) -> Iterator[tuple[TableMap, str, Block]]:
    for table in (table for table in tables if table.read_columns):
        for group, block in blocks_of(context.book, table):
            if (runs := as_runs(block, table, context.form)[0]).size:
                yield table, group, runs


def _unused(guess: TableGuess, why: Text, context: Context) -> TableMap:
    columns = [
        replace(c, role="unused", names=(), why=why) if c.role != "ignored" else c
        for c in guess.columns
    ]
    return arranged(TableGuess(guess.table, columns), context)
